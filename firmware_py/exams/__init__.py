"""From an amplifier or a file to a stored exam."""
