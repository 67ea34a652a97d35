"""What an on-chip converter does to the relay's answers: python -m benchmarks.converter [--draws N] SET...

A set is a folder of records with a `cases.json`. Each goes through the converter of `[input]` and the
acquisition layer. Exit 1 if the recommended front end gets one wrong, or is slow.
"""

import argparse
import json
import statistics
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from firmware.model.relay import Model
from host.acquisition.input_stage import sample
from host.acquisition.prepare import prepare
from host.compiler.compile import compile_settings
from host.replay.events import Trip, first_trip
from host.settings.load import load_settings
from host.settings.schema import Settings
from test_vectors.records.read import read_record
from test_vectors.waveforms import Waveforms

# Bits, current full scale in rated currents, scans, and samples a cycle. The first is the recommended one.
FRONT_ENDS = (
    (12, 20, 8, 24),
    (12, 20, 1, 24),
    (12, 40, 8, 24),
    (12, 128, 1, 24),
    (10, 20, 16, 24),
    (10, 20, 8, 24),
    (10, 20, 1, 24),
    (10, 20, 2, 12),
)
MEDIAN_CYCLES, SLOWEST_CYCLES = 0.5, 1.5


@dataclass
class Tally:
    cases: int = 0
    false: list[str] = field(default_factory=list)  # a trip that is not due, or is too early
    missed: list[str] = field(default_factory=list)  # no trip, a late one, or one of other poles
    cycles: list[float] = field(default_factory=list)  # of zone 1

    def add(self, case: dict[str, Any], trip: Trip | None, settings: Settings) -> None:
        self.cases += 1
        wanted = case["expect"]
        delay_s = next((zone.delay_ms / 1000 for zone in settings.zone if zone.name == wanted), 0)
        if trip and trip.time_s > (case.get("until_s") or trip.time_s):
            trip = None
        cycles = (trip.time_s - case["inception_s"] - delay_s) * case["hz"] if trip and wanted else None
        if trip and (cycles is None or cycles < 0):
            self.false.append(case["record"])
        elif wanted and not (
            trip
            and cycles is not None
            and cycles <= 3
            and wanted in ("any", trip.zone)
            and trip.poles == case.get("poles", trip.poles)
        ):
            self.missed.append(case["record"])
        elif cycles is not None and case["group"] in ("zone1", "close_in"):
            self.cycles.append(cycles)


def with_front_end(settings: Settings, bits: int, times_rated: int, scans: int, samples: int) -> Settings:
    system = settings.system
    stage = {"adc_bits": bits, "scans": scans, "noise_lsb": 1, "offset_lsb": 1}
    stage_scales = {
        "voltage_full_scale_v": 1.6 * system.rated_voltage_v,
        "current_full_scale_a": times_rated * system.rated_current_a,
    }
    return settings.replace({"system.samples_per_cycle": samples}, input=stage | stage_scales)


def _with_other_noise(stretch: Waveforms, draw: int) -> Waveforms:
    """The first scan seeds the noise, and a gain of 1.0001 changes it."""
    return replace(stretch, values=stretch.values * (1 + 1e-4 * draw))


def judge(folder: Path, front_ends: list[tuple[int, int, int, int]], draws: int) -> list[Tally]:
    tallies = [Tally() for _ in front_ends]
    relays: dict[str, list[tuple[Settings, Model]]] = {}
    for case in json.loads((folder / "cases.json").read_text(encoding="utf-8")):
        if case["settings"] not in relays:
            plain = load_settings(folder / case["settings"])
            variants = [with_front_end(plain, *each) for each in front_ends]
            relays[case["settings"]] = [(each, Model(compile_settings(each).image)) for each in variants]
        (stretch,) = prepare(read_record(folder / case["record"]), relays[case["settings"]][0][0]).stretches
        for tally, (settings, model) in zip(tallies, relays[case["settings"]], strict=True):
            for draw in range(draws):
                samples = sample(_with_other_noise(stretch, draw), settings)
                model.reset()
                outputs = model.process(samples.counts, samples.binary)
                tally.add(case, first_trip(outputs, samples.time_s, settings), settings)
    return tallies


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", type=Path)
    parser.add_argument("--draws", type=int, default=1, help="of the noise and the offsets, for each case")
    parser.add_argument("--recommended", action="store_true", help="try only the first front end")
    asked = parser.parse_args()
    front_ends, passed = list(FRONT_ENDS[: 1 if asked.recommended else None]), True
    print(
        "| Set | Bits | Full scale | Scans | Samples | Cases | False | Missed | Zone 1, median and slowest |"
    )
    for folder in asked.sets:
        for front_end, tally in zip(front_ends, judge(folder, front_ends, asked.draws), strict=True):
            median, slowest = statistics.median(tally.cycles or [0]), max(tally.cycles, default=0)
            counts = *front_end, tally.cases, len(tally.false), len(tally.missed)
            speed = f"{median:.2f}, {slowest:.2f}" if tally.cycles else ""
            print("| " + " | ".join(map(str, (folder.name, *counts, speed))) + " |", flush=True)
            slow = round(median, 2) > MEDIAN_CYCLES or slowest > SLOWEST_CYCLES
            if front_end == FRONT_ENDS[0] and (tally.false or tally.missed or slow):
                print(f"  false: {tally.false}; missed: {tally.missed}")
                passed = False
    sys.exit(not passed)


if __name__ == "__main__":
    main()
