"""A study of a settings file: faults, load and swings on its own line, through the integer relay."""
