"""From a cohort's windows to a fitted model, in a run's folder."""
