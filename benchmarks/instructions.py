"""Instructions a sample, counted in the emulator, beside a Fourier relay: python -m benchmarks.instructions

Exits 1 if either relay trips wrongly, or ours passes its budget.
"""

import sys
from dataclasses import dataclass
from itertools import product

import numpy as np

from benchmarks.baseline import firmware as fourier
from benchmarks.targets import verdict
from hil.boards import BOARDS
from hil.emulator.count import count_instructions
from host.compiler.compile import compile_settings
from host.replay.events import first_trip
from host.settings.load import load_settings
from host.settings.schema import Settings, Supervision
from test_vectors.examples.find import DEMO_SETTINGS
from verification.workloads.fault_cases import INCEPTION_S, fault_cases

CORES = {"RV32EC": "rv32ec", "Cortex-M0": "microbit"}
BUDGET_INSTRUCTIONS = 4000
TARGET_RATIO = 3


@dataclass(frozen=True)
class Measured:
    worst: int
    mean: float
    wrong: int
    median_cycles: float


def measure(board: str, settings: Settings, defines: dict[str, object]) -> Measured:
    """Our relay, or with `defines` the Fourier relay."""
    image = fourier.image(settings) if defines else compile_settings(settings).image.to_bytes()
    sources = fourier.SOURCES if defines else fourier.CORE
    counts, cycles, wrong = [], [], 0
    for case in fault_cases(settings):
        counted = count_instructions(BOARDS[board], sources, image, case.samples.counts, defines=defines)
        counts.append(counted.instructions)
        trip = first_trip(counted.outputs, case.samples.time_s, settings)
        wrong += (trip and (trip.zone, trip.poles)) != case.expected
        if trip and trip.zone == "Z1":
            cycles.append((trip.time_s - INCEPTION_S) * settings.system.frequency_hz)
    every = np.concatenate(counts)
    return Measured(int(every.max()), float(every.mean()), wrong, float(np.median(cycles)))


def main() -> int:
    supervised = load_settings(DEMO_SETTINGS)
    plain = supervised.model_copy(update={"supervision": Supervision(enabled=False)})
    relays: dict[str, tuple[Settings, dict[str, object]]] = {
        "default supervision": (supervised, {}),
        "supervision off": (plain, {}),
        "Fourier": (plain, fourier.defines(plain, one_angle=False)),
        "Fourier, one angle": (plain, fourier.defines(plain, one_angle=True)),
    }
    print(f"Three mho zones, {len(fault_cases(supervised))} faults, in an emulator")
    print(f"{'Core':10} {'Relay':25} {'Worst':>6} {'Mean':>6} {'Wrong trips':>12} {'Zone 1, cycles':>15}")
    found = {}
    for core, relay in product(CORES, relays):
        m = found[core, relay] = measure(CORES[core], *relays[relay])
        print(
            f"{core:10} {relay:25} {m.worst:6} {m.mean:6.0f} {m.wrong:12} {m.median_cycles:15.2f}", flush=True
        )
    for core, baseline in product(CORES, ("Fourier", "Fourier, one angle")):
        ratio = found[core, baseline].worst / found[core, "supervision off"].worst
        target = verdict(ratio >= TARGET_RATIO, TARGET_RATIO) if core == "RV32EC" else ""
        print(f"{core}: '{baseline}' takes {ratio:.2f} times the instructions of 'supervision off'{target}")
    worst = max(found[core, "default supervision"].worst for core in CORES)
    print(f"With default supervision the worst sample takes {worst} (budget {BUDGET_INSTRUCTIONS})")
    return int(worst > BUDGET_INSTRUCTIONS or any(each.wrong for each in found.values()))


if __name__ == "__main__":
    sys.exit(main())
