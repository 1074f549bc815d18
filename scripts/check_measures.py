"""Check the measures against planted signals, MNE and specparam. See docs/measures.md.

Usage: check_measures.py [MANIFEST.csv...]

Real recordings need MNE. The comparison with specparam is made if that is installed.
"""

import csv
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np

from device.arrays import Doubles
from device.electrodes import TEN_TWENTY, sites
from device.measurement import HEADLINES, Measures
from device.measures.reference import MIN_PEOPLE, build_reference, compare
from device.measures.shape import ALPHA_HZ, FIT_HZ
from device.measures.sites import part
from device.screening.measuring import measure
from device.signal.spectra import BANDS
from device.sources import open_recording

_MUSE = ("TP9", "AF7", "AF8", "TP10")


def planted() -> None:
    """Minutes of 1/f noise, with a Gaussian peak of 4 to 20 times the background or with none."""
    rng = np.random.default_rng(0)
    peaks, exponents, invented = [], [], []
    for names, rate, _ in product((TEN_TWENTY, _MUSE), (64, 95, 128, 250), range(25)):
        hz = np.maximum(np.fft.rfftfreq(60 * rate, 1 / rate), 0.5)
        exponent, centre = rng.uniform(0.5, 2.5), rng.uniform(7.5, 13)
        bump = np.exp(-0.5 * np.square((hz - centre) / rng.uniform(0.3, 1.2)))
        for size in (rng.uniform(4, 20), 0):
            density = hz**-exponent + size * centre**-exponent * bump
            noise = np.fft.rfft(rng.standard_normal((len(names), 60 * rate)))
            samples = np.fft.irfft(noise * np.sqrt(density))
            found = measure(20 * samples / samples.std(), channels=names, rate=rate).measures
            exponents.append(abs(found.aperiodic_exponent - exponent))
            if size:
                peaks.append(abs((found.alpha_peak_hz or np.inf) - centre))
            else:
                invented.append(found.alpha_peak_hz is not None)
    print("planted")
    print(f"  peaks within 0.25 Hz: {_within(peaks, 0.25)}")
    print(f"  exponents within 0.15: {_within(exponents, 0.15)}")
    print(f"  peaks found where there was none: {sum(invented)} of {len(invented)}")


def real(manifest: Path) -> None:
    with manifest.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    paths = [manifest.parent / row["path"] for row in rows]
    found = [measure(path).measures for path in paths]
    print(f"{manifest}: {len(rows)} recordings")
    # The others have no estimate that MNE could make alone: it would keep the bad windows.
    whole = [(p, m) for p, m in zip(paths, found, strict=True) if m and _all_good(m)]
    spectra = [(m, *_welch(path, list(m.power))) for path, m in whole]
    _against_mne(spectra)
    if find_spec("specparam"):
        _against_specparam(spectra)

    controls = [m for m, row in zip(found, rows, strict=True) if m and row["label"] == "control"]
    others = [m for m, row in zip(found, rows, strict=True) if m and row["label"] != "control"]
    if controls and others:
        slowing = [np.array([m.theta_alpha_ratio for m in group]) for group in (others, controls)]
        auc = np.mean(slowing[0][:, None] > slowing[1])
        low, high = _interval(*slowing)
        print(
            f"  theta/alpha, {len(others)} others against {len(controls)} controls: "
            f"AUC {auc:.2f} (95% bootstrap interval {low:.2f} to {high:.2f})"
        )
    if len(controls) > MIN_PEOPLE:
        _left_out_in_turn(controls)


def _all_good(measures: Measures) -> bool:
    return all(state.good_share == 1 for state in measures.electrodes.values())


def _welch(path: Path, names: Sequence[str]) -> tuple[Doubles, Doubles]:
    """Frequencies and densities, from the samples at their own rate."""
    from mne.time_frequency import psd_array_welch

    with open_recording(path) as source:
        rows, rate = [sites(source.channels)[name] for name in names], source.rate_hz
        samples = np.concatenate([chunk.microvolts[rows] for chunk in source.chunks()], axis=1)
    length = round(4 * rate)
    density, hz = psd_array_welch(
        samples - samples.mean(axis=0), rate, n_fft=length, n_overlap=length // 2, verbose="error"
    )
    return np.round(hz, 6), density


def _against_mne(spectra: Sequence[tuple[Measures, Doubles, Doubles]]) -> None:
    errors = [
        abs(bands[band] / (row[(hz >= low) & (hz < high)].sum() * hz[1]) - 1)
        for measures, hz, density in spectra
        for bands, row in zip(measures.power.values(), density, strict=True)
        for band, low, high in BANDS
    ]
    print(f"  band powers within 5% of MNE, in {len(spectra)} with no bad window: ", end="")
    print(_within(errors, 0.05))


def _against_specparam(spectra: Sequence[tuple[Measures, Doubles, Doubles]]) -> None:
    from specparam import SpectralModel

    model = SpectralModel(
        peak_width_limits=(1, 8), max_n_peaks=6, min_peak_height=0.1, verbose=False
    )
    exponents, peaks = [], []
    for measures, hz, density in spectra:
        model.fit(hz, np.exp(np.log(density).mean(axis=0)), FIT_HZ)
        exponents.append((measures.aperiodic_exponent, model.get_params("aperiodic", "exponent")))
        model.fit(hz, density[[part(name) == "back" for name in measures.power]].mean(0), FIT_HZ)
        theirs = np.atleast_2d(model.get_params("periodic"))
        theirs = theirs[(theirs[:, 0] >= ALPHA_HZ[0]) & (theirs[:, 0] <= ALPHA_HZ[1])]
        if len(theirs) and measures.alpha_peak_hz:
            peaks.append(abs(measures.alpha_peak_hz - theirs[theirs[:, 1].argmax(), 0]))
    ours, their_exponents = np.array(exponents, dtype=float).T
    print(f"  exponents within 0.15 of specparam: {_within(abs(ours - their_exponents), 0.15)}")
    print(f"  their correlation: {np.corrcoef(ours, their_exponents)[0, 1]:.2f}")
    print(f"  peaks within 0.5 Hz of specparam, where both find one: {_within(peaks, 0.5)}")


def _left_out_in_turn(controls: Sequence[Measures]) -> None:
    ranks = []
    for index, person in enumerate(controls):
        if reference := build_reference([*controls[:index], *controls[index + 1 :]]):
            ranks.append(compare(person, reference).percentiles or {})
    for name in HEADLINES:
        given = [rank[name] for rank in ranks if rank.get(name) is not None]
        outside = sum(not 5 <= percentile <= 95 for percentile in given)
        print(f"  {name} outside the 5th to 95th of the rest: {outside} of {len(given)}")


def _interval(higher: Doubles, lower: Doubles) -> Doubles:
    draw = np.random.default_rng(0).choice
    aucs = [np.mean(draw(higher, (len(higher), 1)) > draw(lower, len(lower))) for _ in range(2000)]
    return np.quantile(aucs, [0.025, 0.975])


def _within(errors: Sequence[float], limit: float) -> str:
    count = sum(error <= limit for error in errors)
    return f"{count} of {len(errors)} (median {np.median(errors):.3f}, most {max(errors):.3f})"


if __name__ == "__main__":
    planted()
    for argument in sys.argv[1:]:
        real(Path(argument))
