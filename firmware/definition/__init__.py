"""The one definition of the relay's settings, state, signals, flags and durations.

The model uses these modules as they are. `python -m firmware.generate` writes the C headers and the manual's
tables from them, with each docstring as the comment or the meaning.
"""
