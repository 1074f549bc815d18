"""Recordings that are saved as text: their shape, their numbers and their clocks."""
