"""Zone 1 beside the rival's, on the same samples: the table of docs/performance.md.

With --tune it searches instead for the rival's quickest tuning that never trips falsely on these seeds.
"""

import argparse
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from random import Random
from statistics import fmean, median

from firmware.model.relay import Model, expect_samples
from firmware.signals import TRIP_ZONE
from host.campaign.pairing import image_for
from host.campaign.summary import VT_NAMES
from host.reference.rival import TUNINGS, Tuning, decide, rival_trip
from host.reference.rival_filters import Array, Measured, measure
from verification.workloads.zone_1_cases import FAULT_S, LENGTHS_KM, TRANSFORMERS, WATCHED_S, Shot, shot

HZ, CYCLE = 50, 24
SLACK = 0.01  # at first the search accepts a tuning that is so much slower, to get out of a local optimum
SIRS = (0, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 10, 20, 1000)
REACHES = (0.2, 0.3, 0.4, 0.5, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95)
CHOICES: dict[str, Sequence[float]] = {
    "fast_reach": REACHES,
    "fast_time": range(7),
    "fast_sir": SIRS,
    "inner_reach": REACHES,
    "inner_time": range(13),
    "outer_time": range(2, 50, 2),
    "weak_sir": SIRS,
    "block_time": range(0, 96, 3),
    "smooth": (0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.45, 0.6, 1),
    "smooth_time": range(13),
    "filter_sir": SIRS,
    "distortion": (0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.45, 0.6, 0.8, 1.2),
    "saturated_time": range(0, 60, 3),
    "saturated_reach": (-1000, 0, 0.1, *REACHES),
}


@dataclass
class Score:
    cycles: list[float] = field(default_factory=list)
    false: int = 0
    missed: int = 0

    def add(self, inside: bool, trip_s: float | None) -> None:
        if trip_s is None:
            self.missed += inside
        elif inside and trip_s >= FAULT_S:
            self.cycles.append((trip_s - FAULT_S) * HZ)
        else:
            self.false += 1

    def cells(self) -> list[str]:
        times = [f"{figure(self.cycles):.2f}" if self.cycles else "-" for figure in (median, max)]
        return [*times, str(self.false), str(self.missed)]


def _outputs(case: Shot) -> Array:
    return Model(image_for(case.settings)).process(case.samples.counts, case.samples.binary)


def table(seeds: range, show: bool = False) -> Iterator[list[str]]:
    totals = Score(), Score()
    for transformer, sir in product(TRANSFORMERS, LENGTHS_KM):
        scores = Score(), Score()
        for seed in seeds:
            case = shot(sir, transformer, seed)
            outputs = _outputs(case)
            ours = next(iter(case.samples.time_s[outputs["trip"] & TRIP_ZONE != 0]), None)
            theirs = rival_trip(case.samples, outputs["status"], case.settings, case.settings.zone[0])
            for side, trip_s in enumerate((ours, theirs.time_s if theirs else None)):
                scores[side].add(case.inside, trip_s)
                totals[side].add(case.inside, trip_s)
                if show and case.inside == (trip_s is None):
                    scenario = case.scenario.model_dump(exclude_unset=True)
                    print(f"{('Ours', 'The rival')[side]} is wrong, with a trip at {trip_s}: {scenario}")
        yield [VT_NAMES[str(transformer).lower()], f"{sir:g}", *scores[0].cells(), *scores[1].cells()]
    yield ["All", "", *totals[0].cells(), *totals[1].cells()]


def _near(value: float, choices: Sequence[float], rng: Random) -> float:
    """Mostly a neighbour among the choices, and sometimes any."""
    nearest = sorted(choices, key=lambda choice: abs(choice - value))
    return rng.choice(nearest[1:4] if rng.random() < 0.7 else nearest)


class Search:
    """Simulated annealing, in which a tuning that trips falsely is never accepted."""

    def __init__(self, cases: list[tuple[Shot, Array]], gain: float) -> None:
        self.inside: list[Measured] = []
        self.outside: list[Measured] = []
        for case, status in cases:
            measured = measure(case.samples, status, case.settings, case.settings.zone[0], gain)
            (self.inside if case.inside else self.outside).append(measured)

    def mean_cycles(self, tuning: Tuning) -> float:
        """A miss counts as a trip at the end of the record."""
        trips = (decide(measured, tuning, CYCLE)[0] for measured in self.inside)
        return fmean(k / CYCLE - FAULT_S * HZ if k >= 0 else WATCHED_S * HZ for k in trips)

    def is_secure(self, tuning: Tuning, first: int | None = None) -> bool:
        for number, measured in enumerate(self.outside[:first]):
            if decide(measured, tuning, CYCLE)[1]:
                self.outside.insert(0, self.outside.pop(number))  # it is likely to fail the next tuning too
                return False
        return True

    def improve(self, best: Tuning, steps: int, rng: Random) -> tuple[float, Tuning]:
        least = self.mean_cycles(best) if self.is_secure(best) else math.inf
        now, now_cycles = best, least
        for step in range(steps):
            keys = rng.sample(list(CHOICES), rng.randint(1, 3) if least < math.inf else len(CHOICES))
            tuning = now._replace(**{key: _near(getattr(now, key), CHOICES[key], rng) for key in keys})
            if not self.is_secure(tuning, first=100):
                continue
            allowed = now_cycles * (1 + SLACK * (1 - step / steps) * rng.random())
            if (cycles := self.mean_cycles(tuning)) <= allowed and self.is_secure(tuning):
                now, now_cycles = tuning, cycles
                least, best = min((least, best), (cycles, tuning))
        return least, best


def tune(seeds: range, steps: int, kind: str, gain: float | None) -> None:
    start = TUNINGS[kind]._replace(filter_gain=gain or TUNINGS[kind].filter_gain)
    transformers = TRANSFORMERS[:1] if kind == "wound" else TRANSFORMERS[1:]
    shots = (shot(sir, each, seed) for each, sir, seed in product(transformers, LENGTHS_KM, seeds))
    cases = [(case, _outputs(case)["status"]) for case in shots]
    cycles, tuning = Search(cases, start.filter_gain).improve(start, steps, Random(0))
    print(f"A mean of {cycles:.3f} cycles with {tuning}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=100_000, help="the rival was tuned from seed 0")
    parser.add_argument("--cases", type=int, default=250, help="for each SIR and transformer")
    parser.add_argument("--show", action="store_true", help="print each wrong case with its scenario")
    parser.add_argument("--tune", choices=TUNINGS, help="for this voltage_transformer")
    parser.add_argument("--steps", type=int, default=3000, help="of the search")
    parser.add_argument("--filter-gain", type=float, help="try the search with another CVT filter")
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.cases)
    expect_samples(math.inf)
    if asked.tune:
        tune(seeds, asked.steps, asked.tune, asked.filter_gain)
        return
    rows = list(table(seeds, asked.show))
    print("| VT | SIR | Ours: median | Slowest | False | Missed | Rival: median | Slowest | False | Missed |")
    print("|---|" + "--:|" * 9)
    for row in rows:
        print("|", " | ".join(row), "|")


if __name__ == "__main__":
    main()
