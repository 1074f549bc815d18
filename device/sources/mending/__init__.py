"""What an amplifier's link does to its samples, found and put right: live or in a file."""
