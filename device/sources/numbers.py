"""Moved to ``tables``."""

from device.sources.tables.numbers import number, time_of_day_s  # noqa: F401
