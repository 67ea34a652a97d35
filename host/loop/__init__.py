"""A relay at each end of the line: the channel between them, and the breakers that they work."""
