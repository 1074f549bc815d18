"""``szscreen saliency``"""

from pathlib import Path

import click

from device.atomic_write import write_atomically
from device.cli import need_extra, printable
from device.errors import InputError
from training import progress
from training.registry.rows import is_external


@click.command("saliency")
@click.argument("folder", metavar="RUN", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Draw what a spectrogram CNN looks at.

    RUN is a folder that train or evaluate made. The figure, of Grad-CAM and activation
    maximisation, goes there as saliency.png.
    """
    need_extra("train", "torch", "captum", "matplotlib")
    from training.fitting.run_folder import Run, stored_settings
    from training.studies.saliency import class_maps
    from training.studies.saliency_figure import draw

    progress.show()
    if (stored := stored_settings(folder)) and is_external(stored.model):
        raise InputError(f"{stored.model} takes a waveform, and saliency is for spectrograms.")
    run = Run.open(folder)
    write_atomically(folder / "saliency.png", draw(class_maps(run), run.settings))
    click.echo(printable(f"Wrote {folder / 'saliency.png'}"))
