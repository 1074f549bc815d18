"""Moved to ``tables``."""

from device.sources.tables.table import Table, names_electrodes  # noqa: F401
