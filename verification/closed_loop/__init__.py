"""Random events on a line that is protected from both ends, each with what an engineer expects of it."""
