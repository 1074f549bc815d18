"""How many simulated bridges are named, and how many real recordings are said to have one.

    python scripts/measure_bridges.py RECORDING...

Each recording is judged as it is, and with a random pair of neighbours bridged: each keeps a
twentieth of its difference from the pair's mean, and gains an amplifier's white noise. That is
sized, at 1-24 Hz, as a share of the median electrode's EEG.
"""

import re
from collections import Counter
from collections.abc import Sequence

import click
import numpy as np

from device import electrodes
from device.arrays import Doubles
from device.bundle import catalog
from device.signal.electrode_tally import ElectrodeTally
from device.signal.quality import assess
from device.signal.signal_path import SignalPath
from device.signal.window import Window
from device.sources import open_recording

NEIGHBOURS = re.findall(
    r"(\w+)-(\w+)",
    "F7-F3 F4-F8 F7-T3 F8-T4 F3-C3 F4-C4 T3-C3 C3-Cz Cz-C4 C4-T4 T3-T5 T4-T6 C3-P3 Cz-Pz C4-P4 "
    "T5-P3 P3-Pz Pz-P4 P4-T6 T5-O1 T6-O2 P3-O1 P4-O2 O1-O2",
)
NOISE_SHARES = (0.05, 0.1)
KEPT = 0.05
RATE_HZ = 128


def named(windows: Sequence[Doubles], names: Sequence[str]) -> list[set[str]]:
    tally = ElectrodeTally(names)
    for samples in windows:
        tally.add(assess(Window(samples.astype(np.float32), RATE_HZ)))
    return [set(pair) for pair in tally.bridges()]


def bridged(
    samples: Doubles, rows: list[int], noise_uv: float, rng: np.random.Generator
) -> Doubles:
    joined, mean = samples.copy(), samples[rows].mean(axis=0)
    joined[rows] = mean + KEPT * (samples[rows] - mean) + rng.normal(0, noise_uv, (2, len(mean)))
    return joined


def read(recording: str) -> tuple[list[str], list[Doubles], float]:
    """The sites, the windows, and the size of white noise that equals the EEG at 1-24 Hz."""
    with open_recording(recording) as source:
        sites = electrodes.sites(source.channels)
        path = SignalPath(source.rate_hz, RATE_HZ, hop_s=2)
        windows = [
            window.microvolts.astype(np.float64)
            for chunk in source.chunks()
            for window in path.push(chunk.microvolts[list(sites.values())], chunk.lost_s)
        ]
    referred = [Window((w - w.mean(axis=0)).astype(np.float32), RATE_HZ) for w in windows]
    density = np.median([window.power[:, 1:24].mean(axis=1) for window in referred])
    return list(sites), windows, float(np.sqrt(density * RATE_HZ / 2))


@click.command(help=__doc__)
@click.argument("recordings", nargs=-1, required=True)
def main(recordings: tuple[str, ...]) -> None:
    rng, counts = np.random.default_rng(0), Counter[tuple[int, str]]()
    for recording in recordings:
        sites, whole, size_uv = read(recording)
        for model in catalog.DEFAULTS:
            names = catalog.find_bundle(model).model.electrodes
            windows = [samples[[sites.index(name) for name in names]] for samples in whole]
            if found := named(windows, names):
                click.echo(f"{recording}, {len(names)} electrodes: {sorted(map(sorted, found))}")
            counts[len(names), "as recorded"] += bool(found)
            pairs = [pair for pair in NEIGHBOURS if set(pair) <= set(names)]
            for share in NOISE_SHARES:
                pair = pairs[rng.integers(len(pairs))]
                rows = [names.index(name) for name in pair]
                joined = [bridged(samples, rows, share * size_uv, rng) for samples in windows]
                counts[len(names), f"with {share:.0%} noise"] += set(pair) in named(joined, names)
    for (n_electrodes, case), count in counts.items():
        click.echo(f"{n_electrodes} electrodes, {case}: named in {count} of {len(recordings)}")


if __name__ == "__main__":
    main()
