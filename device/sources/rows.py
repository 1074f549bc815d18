"""Moved to ``tables``."""

from device.sources.tables.rows import RowReader  # noqa: F401
