"""The type test: plans made for the settings under test, what their rows show, and the report."""
