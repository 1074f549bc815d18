"""What surrounds a network, and how its windows add up to a verdict."""
