"""How often the relay misbehaves in each family of random scenarios: python -m benchmarks.security"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product

from verification.workloads.families import FAMILIES, Draw, FalseTrip, Wrong

RATES = (12, 24, 36, 48)


def wrong_cases(family: str, samples_per_cycle: int, seeds: range) -> tuple[list[str], list[str]]:
    """The false trips, and the trips that are late or missing."""
    false: list[str] = []
    late: list[str] = []
    for seed in seeds:
        draw = Draw(f"{family} {seed}", samples_per_cycle)
        try:
            FAMILIES[family](draw)
        except Wrong as wrong:
            case = f"{family}, {samples_per_cycle} a cycle, seed {seed}: {wrong}\n  {draw.scenario}"
            (false if isinstance(wrong, FalseTrip) else late).append(case)
    return false, late


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES), metavar="FAMILY")
    parser.add_argument("--cases", type=int, default=200, help="in each family, at each sample rate")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--rate", type=int, choices=RATES, action="append", help="samples a cycle")
    parser.add_argument("--show", action="store_true", help="print each late case too, with its scenario")
    asked = parser.parse_args()
    rates, seeds = asked.rate or RATES, range(asked.first_seed, asked.first_seed + asked.cases)
    print(f"{f'False/late of {asked.cases}, at samples a cycle':40}", *(f"{rate:>6}" for rate in rates))
    with ProcessPoolExecutor() as pool:
        jobs = {(f, r): pool.submit(wrong_cases, f, r, seeds) for f, r in product(asked.families, rates)}
        for family in asked.families:
            cells = ("{}/{}".format(*map(len, jobs[family, rate].result())) for rate in rates)
            print(f"{family:40}", *(f"{cell:>6}" for cell in cells), flush=True)
    false, late = ([case for job in jobs.values() for case in job.result()[kind]] for kind in (0, 1))
    print(
        f"{len(false):,} false trips and {len(late):,} late or missing ones, of {len(jobs) * asked.cases:,}"
    )
    for case in false + late * asked.show:
        print(case)
    sys.exit(bool(false))


if __name__ == "__main__":
    main()
