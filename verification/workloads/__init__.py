"""The faults, scenes and settings that tests, benchmarks and fuzzers share."""
