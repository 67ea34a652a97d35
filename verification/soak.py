"""A day of load, with noise and a wandering frequency, through the model and the C core; then a fault."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

from firmware.model.relay import Model
from firmware.probes import probe_names
from hil.native import TRAP_UNDEFINED, NativeCore, build_native
from verification.workloads.example_line import example_fault

CYCLE, MINUTE = 24, 72_000  # samples
WANDER_HZ, WANDER_MINUTES = 0.5, 10
NOISE_COUNTS = 4  # 2% of the load current's peak


def minutes_of_load(cycle: NDArray[np.int16], minutes: int) -> Iterator[NDArray[np.int16]]:
    """The load of which this is one cycle. After each round of the frequency it is in phase again."""
    phasors, noise = np.fft.rfft(cycle, axis=0)[1] * 2 / CYCLE, np.random.default_rng(1)
    for minute in range(minutes):
        rounds = (minute + np.arange(MINUTE) / MINUTE) / WANDER_MINUTES
        ahead = WANDER_HZ * 60 * WANDER_MINUTES * (1 - np.cos(2 * np.pi * rounds))
        clean = np.outer(np.exp(1j * (2 * np.pi * np.arange(MINUTE) / CYCLE + ahead)), phasors).real
        yield np.rint(clean).astype(np.int16) + noise.integers(
            -NOISE_COUNTS, NOISE_COUNTS + 1, (MINUTE, 6), np.int16
        )


def soak(library: Path, minutes: int) -> Iterator[str]:
    """What goes wrong in so many minutes, a multiple of WANDER_MINUTES."""
    image, fault = example_fault()
    model, core = Model(image), NativeCore(library, image.to_bytes())
    names = np.array(probe_names(image))
    counters = np.char.startswith(names, "logic.") & (names != "logic.average_change") | np.char.startswith(
        names, "zone"
    )
    first = None
    for minute, counts in enumerate(minutes_of_load(fault.counts[5 * CYCLE : 6 * CYCLE], minutes)):
        outputs = model.process(counts[:-1])
        if outputs["trip"].any() or outputs["pickup"].any():
            yield f"minute {minute}: the relay picks up"
        if (outputs != core.process(counts[:-1])).any():
            yield f"minute {minute}: the outputs differ"
        # The model adds each sum up afresh and the C keeps it running, so a drift shows as a difference.
        ours, theirs = (relay.trace(counts[-1:]).probes[0] for relay in (model, core))
        if (ours != theirs).any():
            yield f"minute {minute}: {', '.join(names[ours != theirs])} differ"
        first = theirs if first is None else first
        # Noise may start a timer, which stops at a cycle. Whatever could wrap would pass that.
        if (moved := counters & (np.abs(theirs.astype(np.int64) - first) > CYCLE)).any():
            yield f"minute {minute}: {', '.join(names[moved])} keep counting"
    young, *old = (np.flatnonzero(r.process(fault.counts)["trip"])[:1] for r in (Model(image), model, core))
    if not len(young) or any(trip.tolist() != young.tolist() for trip in old):
        yield f"the fault trips at sample {young} at the start, and at {old} in the end"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hours", type=int, nargs="?", default=24)
    minutes = 60 * parser.parse_args().hours
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        problems = list(soak(build_native(Path(folder), ("-O2", *TRAP_UNDEFINED)), minutes))
    print(*problems[:20], f"{minutes * MINUTE:,} samples, {len(problems)} problems", sep="\n")
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main())
