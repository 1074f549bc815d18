"""Every model as a row: its front end, its network and its presets."""
