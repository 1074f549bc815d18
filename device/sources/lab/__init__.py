"""What analysis software saves or holds: BrainVision, MATLAB, NumPy, and all that MNE reads."""
