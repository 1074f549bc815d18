"""Screen resting EEG for schizophrenia. Research use only; not a medical device."""
