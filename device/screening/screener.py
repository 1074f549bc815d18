"""The Python interface: a recording or a stream of chunks in, a result out."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from device.backends import Backend, open_backend
from device.bundle import Bundle, ReferenceBundle, catalog
from device.limits import check_signal
from device.result import Result
from device.screening.exam import Exam
from device.sources import open_recording
from device.sources.base import Source


class Screener:
    """Screens resting EEG. Use one for each thread.

    Parameters
    ----------
    model
        A bundled model's name, or the path of a ``.szm`` bundle. By default, the best bundled
        model for each recording's electrodes.
    backend
        ``"onnx"``, ``"tflite"`` or ``"auto"``.
    explain
        Whether results carry a LIME summary.
    trust_model
        Give verdicts even where the model has not been shown to work, with a warning.
    """

    def __init__(
        self,
        model: str | os.PathLike[str] | None = None,
        *,
        backend: str = "auto",
        explain: bool = True,
        trust_model: bool = False,
    ) -> None:
        self._backend_name, self._explain, self._trust_model = backend, explain, trust_model
        self._backends: dict[str, Backend] = {}
        self._bundle = None
        if model is not None:
            self._bundle = catalog.find_any(model if isinstance(model, str) else Path(model))
        # Now rather than at the first recording, so that a bad choice is reported once.
        self._backend(self._bundle or catalog.find_bundle(catalog.DEFAULTS[0]))

    def diagnose(
        self,
        recording: Any,
        *,
        channels: Sequence[str] | None = None,
        rate: float | None = None,
        board: str | None = None,
        start: float | None = None,
        seconds: float | None = None,
    ) -> Result:
        """Screen a file, an MNE ``Raw``, or an array of microvolts (n_channels, n_samples).

        ``channels`` (in file order), ``rate`` (in Hz) and ``board`` (BrainFlow's name for it)
        supply what the recording does not state. ``start`` and ``seconds`` choose a part of it.
        """
        with open_recording(
            recording, channels=channels, rate_hz=rate, board=board, start_s=start, seconds=seconds
        ) as source:
            exam = self.start_from(source)
            for chunk in source.chunks():
                exam.push(chunk.microvolts, lost_s=chunk.lost_s)
            return exam.finish(source.warnings)

    def start(
        self,
        channels: Sequence[str],
        rate: float,
        *,
        source: str = "stream",
        rail_uv: float | None = None,
        origin: str | None = None,
        stated: str = "",
    ) -> Exam:
        """Begin an exam on samples that the caller will push.

        ``channels`` names each row, ``rate`` is in Hz, ``source`` names the recording in the
        result, and ``rail_uv`` is the amplifier's limit, if known. ``origin`` and ``stated``
        are for szscreen's own sources; see ``Source``.
        """
        check_signal(source, len(channels), rate)
        bundle = self._bundle or catalog.default_for(channels)
        return Exam(
            bundle,
            self._backend(bundle),
            channels,
            rate,
            source=source,
            rail_uv=rail_uv,
            explain=self._explain,
            origin=origin,
            stated=stated,
            trust_model=self._trust_model,
        )

    def start_from(self, source: Source, *, name: str | None = None) -> Exam:
        """Begin an exam with all that an open source knows, under its own name or ``name``."""
        return self.start(
            source.channels,
            source.rate_hz,
            source=source.name if name is None else name,
            rail_uv=source.rail_uv,
            origin=source.origin,
            stated=source.stated,
        )

    def _backend(self, bundle: Bundle | ReferenceBundle) -> Backend | None:
        if isinstance(bundle, ReferenceBundle):
            return None
        if bundle.sha256 not in self._backends:
            self._backends[bundle.sha256] = open_backend(
                bundle.graphs, self._backend_name, shape=bundle.model.front_end.shape
            )
        return self._backends[bundle.sha256]
