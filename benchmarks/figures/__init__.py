"""The manual's pictures, and the tables of its worked fault."""
