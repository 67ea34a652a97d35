"""Replay speed on one core of this computer, side by side: python -m benchmarks.host_speed"""

import math
import re
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

import shiftrelay
from benchmarks.baseline import vectorized
from benchmarks.targets import verdict
from firmware.model.engine import run as model
from hil.native import NativeCore, build_native
from test_vectors.examples.find import DEMO_SETTINGS
from verification.workloads.example_line import example_fault

SAMPLES = 360_000  # five minutes
ROUNDS = 9
TARGETS = {"C core, -O2": 2, "numpy Fourier": 10}
HOT_KERNELS = (
    *("half_cycle_sum", "shift_add", "_form_inputs", "_read_arm", "_phase_margin", "_judge", "grade_margin"),
    *("_meter_currents", "_meter_sequences", "_meter_load", "judge_currents", "judge_voltages"),
)
PACKED = re.compile(r"\bv?p(?:add|sub|sra|sll|min|max|abs)\w*d\b|\.4s\b")  # x86, then ARM

Counts = NDArray[np.int16]


def workloads(fault: Counts) -> dict[str, Counts]:
    load = np.resize(fault[216:240], (36_000 - len(fault), 6))
    noise = np.random.default_rng(1).integers(-3, 4, (SAMPLES, 6), dtype=np.int16)
    return {
        "noisy load, with a fault every 30 s": np.resize(np.concatenate([load, fault]), (SAMPLES, 6)) + noise,
        "a fault every 0.45 s": np.resize(fault, (SAMPLES, 6)) + noise,
    }


def nanoseconds(relays: dict[str, Callable[[Counts], object]], counts: Counts) -> dict[str, float]:
    """The best of some rounds. Each round runs every relay, so that they meet the same machine."""
    best = dict.fromkeys(relays, np.inf)
    for _ in range(ROUNDS):
        for name, relay in relays.items():
            start = time.perf_counter()
            relay(counts)
            best[name] = min(best[name], (time.perf_counter() - start) / len(counts) * 1e9)
    return best


def vector_instructions(compiled: Iterable[Any]) -> Counter[str]:
    """Packed integer arithmetic in the code of each kernel, before its callers may inline it."""
    found: Counter[str] = Counter()
    for kernel in compiled:
        name = kernel.py_func.__name__
        if name in HOT_KERNELS:
            for assembly in kernel.inspect_asm().values():
                own = re.search(rf"^_?_ZN\w+\d{name}\w+:$(.*?)(?=^_?_ZN\w+:$|\Z)", assembly, re.M | re.S)
                found[name] += len(PACKED.findall(own[1])) if own else 0
    return found


def compile_anew() -> set[Any]:
    """Every kernel, compiled in this process: numba shows no code that it has loaded from its cache."""
    options = model.run.kernel.compiled.targetoptions.copy()  # type: ignore[attr-defined]
    model.run.expect(math.inf)
    with event.install_recorder("numba:compile") as recorder:
        shiftrelay.Relay(shiftrelay.load_settings(DEMO_SETTINGS)).process(np.zeros((1, 6), np.int16))
        numba.jit(model.run.kernel.compiled.signatures, **options)(model.run.kernel.compiled.py_func)  # type: ignore[attr-defined]
    return {each.data["dispatcher"] for _, each in recorder.buffer}


def main() -> int:
    found = vector_instructions(compile_anew())
    settings = shiftrelay.load_settings(DEMO_SETTINGS)
    image, samples = example_fault()
    ours = shiftrelay.Relay(settings).process(samples.counts)["trip"] != 0
    theirs = [relay(settings, samples.counts)[0] for relay in (vectorized.trips, vectorized.trips_in_blocks)]
    print(f"The example fault trips at sample {ours.argmax()}; the numpy relays at", *map(np.argmax, theirs))
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        relays: dict[str, Callable[[Counts], object]] = {
            "Relay.process": shiftrelay.Relay(settings).process,
            "C core, -O2": NativeCore(build_native(Path(folder)), image.to_bytes()).process,
            "numpy Fourier": lambda counts: vectorized.trips(settings, counts),
            "numpy Fourier, float32 blocks": lambda counts: vectorized.trips_in_blocks(settings, counts),
        }
        for label, counts in workloads(samples.counts).items():
            print(f"Three zones, default supervision, {label}:")
            times = nanoseconds(relays, counts)
            for name, each in times.items():
                ratio, target = each / times["Relay.process"], TARGETS.get(name)
                met = verdict(ratio >= target, target) if target else ""
                print(f"  {name:30} {each:7.1f} ns a sample {ratio:6.1f} times{met}", flush=True)
    print("Vector instructions:", ", ".join(f"{kernel.strip('_')} {found[kernel]}" for kernel in HOT_KERNELS))
    return int(not all(found[kernel] for kernel in HOT_KERNELS) or not all(t.any() for t in theirs))


if __name__ == "__main__":
    sys.exit(main())
