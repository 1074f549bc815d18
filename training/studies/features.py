"""A front end as a scikit-learn transformer."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from device import electrodes as montage
from device.arrays import Doubles, Floats
from device.errors import InputError
from device.frontends import FRONT_ENDS, FrontEnd
from device.limits import check_signal
from device.signal.signal_path import SignalPath
from device.sources.given import Given

_MIN_ELECTRODES = 3


@dataclass(frozen=True, slots=True)
class _Epochs:
    microvolts: Doubles  # (n, n_channels, n_samples)
    channels: tuple[str, ...]
    rate_hz: float


class Features(TransformerMixin, BaseEstimator):
    """One row of a front end's features for each window, by the device's own signal path.

    It takes MNE ``Epochs``, a list of them, or microvolts of shape (n_windows, n_channels,
    n_samples). A window's whole seconds are used. Fitting learns only the electrodes and that
    length, so nothing leaks between folds. No window is judged for quality or left out.

    Parameters
    ----------
    front_end
        Its name, such as ``"cospectra"``, ``"spectrogram"`` or ``"waveform"``.
    channels, rate
        An array's channel names, and its sampling rate in Hz. ``Epochs`` state their own.
    electrodes
        Those to use, in this order. By default, the scalp electrodes that are not marked as bad.
    model_rate
        The rate, in Hz, that windows are resampled to.
    settings
        The front end's own, such as ``{"size": 64}``.
    flatten
        False keeps the front end's shape, as a network would take it.

    Attributes
    ----------
    electrodes_
        The electrodes in use, in order.
    front_end_
        The front end, with its ``shape`` and ``window_s``.
    """

    def __init__(
        self,
        front_end: str = "cospectra",
        *,
        channels: Sequence[str] | None = None,
        rate: float | None = None,
        electrodes: Sequence[str] | None = None,
        model_rate: int = 128,
        settings: Mapping[str, Any] | None = None,
        flatten: bool = True,
    ) -> None:
        self.front_end, self.channels, self.rate = front_end, channels, rate
        self.electrodes, self.model_rate = electrodes, model_rate
        self.settings, self.flatten = settings, flatten

    def fit(self, X: Any, y: object = None) -> Self:
        layouts = {(e.channels, e.microvolts.shape[2] / e.rate_hz): None for e in self._read(X)}
        names = _shared([channels for channels, _ in layouts])
        names = names if self.electrodes is None else tuple(self.electrodes)
        if len(names) < _MIN_ELECTRODES:
            raise InputError(
                f"Features has {len(names)} electrode(s) to work on, and needs {_MIN_ELECTRODES}."
            )
        shortest_s = min(seconds for _, seconds in layouts)
        if shortest_s < 1:
            raise InputError(f"A window lasts {shortest_s:.2f} s, and one second is needed.")
        self.front_end_, self.electrodes_ = self._build(names, int(shortest_s)), names
        return self

    def transform(self, X: Any) -> Floats:
        check_is_fitted(self)
        rows: list[Floats] = []
        for epochs in self._read(X):
            picks = montage.match(
                epochs.channels, self.electrodes_, source="The input", model="the fitted Features"
            )
            for microvolts in epochs.microvolts:
                rows.append(self._features(microvolts[picks], epochs.rate_hz, len(rows)))
        features = np.stack(rows)
        return features.reshape(len(rows), -1) if self.flatten else features

    def get_feature_names_out(self, input_features: object = None) -> np.ndarray:
        check_is_fitted(self)
        count = np.prod(self.front_end_.shape)
        return np.array([f"{self.front_end}{number}" for number in range(count)], dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

    def _build(self, names: Sequence[str], window_s: int) -> FrontEnd:
        if self.front_end not in FRONT_ENDS:
            raise InputError(
                f"There is no front end {self.front_end!r}. Choose one of {', '.join(FRONT_ENDS)}."
            )
        if self.model_rate % 2:
            raise InputError(f"model_rate is {self.model_rate}, and must be an even number.")
        check_signal("model_rate", len(names), self.model_rate)
        kind = FRONT_ENDS[self.front_end]
        try:
            return kind(len(names), int(self.model_rate), window_s, **(self.settings or {}))
        except (TypeError, ValueError) as error:
            raise InputError(f"{self.front_end} cannot take these settings: {error}.") from error

    def _features(self, microvolts: Doubles, rate_hz: float, number: int) -> Floats:
        front_end = self.front_end_
        if (seconds := microvolts.shape[1] / rate_hz) < front_end.window_s:
            raise InputError(
                f"Window {number} lasts {seconds:.2f} s, and Features was fitted on "
                f"{front_end.window_s} s."
            )
        path = SignalPath(rate_hz, front_end.rate_hz, window_s=front_end.window_s)
        windows = [*path.push(microvolts), *path.flush()]
        if not windows or windows[0].start_s:
            raise InputError(f"Window {number} has samples that are not finite. Leave it out.")
        return front_end(windows[0])

    def _read(self, X: Any) -> Iterator[_Epochs]:
        # scikit-learn's splitters turn Epochs into a list, with one epoch in each.
        listed = isinstance(X, list | tuple) and len(X) > 0 and all(map(_is_mne, X))
        for part in X if listed else [X]:
            epochs = self._from_mne(part) if _is_mne(part) else self._from_array(part)
            check_signal("The input", len(epochs.channels), epochs.rate_hz)
            yield epochs

    def _from_mne(self, epochs: Any) -> _Epochs:
        given = Given("The input", self.channels, self.rate)
        kinds = epochs.get_channel_types()
        wanted = "eeg" if "eeg" in kinds else "misc"  # what create_info gives by default
        labels = {
            row: label
            for row, label in given.labels(epochs.ch_names).items()
            if kinds[row] == wanted and epochs.ch_names[row] not in epochs.info["bads"]
        }
        microvolts = 1e6 * _checked(epochs.get_data())[:, list(labels)]
        return _Epochs(microvolts, tuple(labels.values()), given.rate(float(epochs.info["sfreq"])))

    def _from_array(self, windows: Any) -> _Epochs:
        microvolts = _checked(windows)
        if self.rate is None:
            raise InputError("An array does not state its sampling rate. Give Features(rate=...).")
        numbered = tuple(f"channel {row + 1}" for row in range(microvolts.shape[1]))
        channels = numbered if self.channels is None else tuple(self.channels)
        if len(channels) != len(numbered):
            raise InputError(
                f"The array has {len(numbered)} channels, and channels names {len(channels)}."
            )
        return _Epochs(microvolts, channels, self.rate)


def _is_mne(thing: object) -> bool:
    return hasattr(thing, "get_data") and hasattr(thing, "ch_names")


def _checked(windows: Any) -> Doubles:
    wanted = "Features takes Epochs, or real numbers of shape (n_windows, n_channels, n_samples)"
    try:
        array = np.asarray(windows).astype(np.float64, casting="same_kind", copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{wanted}.") from error
    if array.ndim != 3 or not array.size:
        raise InputError(f"{wanted}, and was given shape {array.shape}.")
    return array


def _shared(layouts: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """The scalp sites that all have. Where no label names a site, the channels that all have."""
    first, *others = (tuple(montage.sites(labels)) or labels for labels in layouts)
    return tuple(name for name in first if all(name in other for other in others))
