"""Samples to clean windows and their spectra: the one path for training, files and boards."""
