"""The long checks: fuzzers, mutation, the soak, golden vectors, and their workloads. Not installed."""
