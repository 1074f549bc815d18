"""Progress for the commands."""

from training.progress import show as show_progress

__all__ = ["show_progress"]
