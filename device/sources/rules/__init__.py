"""What holds for every format: marks, bad channels, the reference, and a chosen part."""
