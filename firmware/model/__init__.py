"""The Python model, which is the relay's specification. Each file of rules has a twin of its name in core/.

The signal path is quantities.py, meters.py and comparators.py; each function of it works on a block of
samples. The logic, which logic.py calls in order, takes a sample at a time, line for line like the C.
"""
