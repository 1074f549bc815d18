"""The model in use: its self-test, its swap and the way back."""
