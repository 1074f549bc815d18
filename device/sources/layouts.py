"""The former name of ``device.boards.find_board``."""

from device.boards import find_board as find_layout

__all__ = ["find_layout"]
