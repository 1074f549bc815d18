"""The appliance's states, the commands that change them, and the button and LED."""
