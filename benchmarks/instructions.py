"""Instructions a sample, counted in the emulator, beside a Fourier relay: python -m benchmarks.instructions

Exits 1 if a relay trips wrongly, or if two builds of one relay differ in an output.
"""

import sys
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from benchmarks.contenders import CONSTANT, FIXED, PLAIN, Contender, contenders, show_ratios
from benchmarks.targets import verdict
from hil.boards import BOARDS
from hil.emulator.count import count_instructions
from hil.fixed.source import in_folder
from host.replay.events import first_trip
from host.settings.load import load_settings
from test_vectors.examples.find import DEMO_SETTINGS
from verification.workloads.fault_cases import INCEPTION_S, fault_cases

CORES = {"RV32EC": "rv32ec", "Cortex-M0": "microbit"}
TARGET_INSTRUCTIONS, TARGET_RATIO = 2100, 3

# Runs a relay from a fresh start on each array of counts, and gives each one's costs and outputs.
Runner = Callable[[Contender, list[NDArray[np.int16]]], list[tuple[NDArray[np.int64], NDArray[np.void]]]]


def compare(title: str, run: Runner) -> tuple[dict[str, int], bool]:
    """Print the table. The results are each relay's worst sample, and whether all were right."""
    settings = load_settings(DEMO_SETTINGS)
    cases, worst, outputs, right = fault_cases(settings), {}, {}, True
    print(f"\n{title}, on three mho zones and {len(cases)} faults")
    print(f"{'Relay':48} {'Worst':>6} {'Mean':>6} {'Wrong trips':>12} {'Zone 1, cycles':>15}")
    for relay in contenders(settings):
        costs, given = zip(*run(relay, [case.samples.counts for case in cases]), strict=True)
        trips = [
            first_trip(out, case.samples.time_s, settings) for out, case in zip(given, cases, strict=True)
        ]
        wrong = sum((t and (t.zone, t.poles)) != case.expected for t, case in zip(trips, cases, strict=True))
        median_s = np.median([trip.time_s - INCEPTION_S for trip in trips if trip and trip.zone == "Z1"])
        every, outputs[relay.name] = np.concatenate(costs), np.concatenate(given)
        worst[relay.name], same = int(every.max()), np.array_equal(outputs[relay.name], outputs[relay.twin])
        right &= same and not wrong
        print(
            f"{relay.name:48} {every.max():6} {every.mean():6.0f} {wrong:12} "
            f"{median_s * settings.system.frequency_hz:15.2f}{'' if same else '  OUTPUTS DIFFER'}",
            flush=True,
        )
    show_ratios(worst)
    return worst, right


def in_unicorn(board: str) -> Runner:
    def run(
        relay: Contender, inputs: list[NDArray[np.int16]]
    ) -> list[tuple[NDArray[np.int64], NDArray[np.void]]]:
        with in_folder(relay.sources) as folder:
            sources = sorted(folder.glob("*.c"))
            runs = [
                count_instructions(BOARDS[board], sources, relay.image, c, None, relay.defines)
                for c in inputs
            ]
        return [(each.instructions, each.outputs) for each in runs]

    return run


def main() -> int:
    found = {core: compare(f"Instructions on {core}", in_unicorn(board)) for core, board in CORES.items()}
    worst = found["RV32EC"][0]
    ratio, met = worst[CONSTANT] / worst[PLAIN + FIXED], worst[FIXED] <= TARGET_INSTRUCTIONS
    print(f"\nOn RV32EC the fixed build takes {worst[FIXED]} instructions{verdict(met, TARGET_INSTRUCTIONS)}")
    print(f"'{CONSTANT}' over '{PLAIN + FIXED}': {ratio:.2f}{verdict(ratio >= TARGET_RATIO, TARGET_RATIO)}")
    return int(not all(right for _, right in found.values()))


if __name__ == "__main__":
    sys.exit(main())
