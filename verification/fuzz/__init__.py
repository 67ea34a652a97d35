"""Coverage-guided fuzzers of the parsers: python -m verification.fuzz.NAME SECONDS."""
