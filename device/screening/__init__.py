"""A recording or a stream, through every stage, to a result."""
