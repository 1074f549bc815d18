"""Judge a generator's spectrograms against recorded ones."""
