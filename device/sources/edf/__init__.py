"""EDF and BDF, with or without annotations."""
