"""How often the relay misbehaves in each family of random scenarios: python -m benchmarks.security"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product

from verification.workloads.families import FAMILIES, Draw, Wrong

RATES = (12, 24, 36, 48)


def wrong_cases(family: str, samples_per_cycle: int, seeds: range) -> list[str]:
    found = []
    for seed in seeds:
        draw = Draw(f"{family} {seed}", samples_per_cycle)
        try:
            FAMILIES[family](draw)
        except Wrong as wrong:
            found.append(f"{family}, {samples_per_cycle} a cycle, seed {seed}: {wrong}\n  {draw.scenario}")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES), metavar="FAMILY")
    parser.add_argument("--cases", type=int, default=200, help="in each family, at each sample rate")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--rate", type=int, choices=RATES, action="append", help="samples a cycle")
    parser.add_argument("--show", action="store_true", help="print each wrong case with its scenario")
    asked = parser.parse_args()
    rates, seeds = asked.rate or RATES, range(asked.first_seed, asked.first_seed + asked.cases)
    print(f"{f'Wrong of {asked.cases}, at samples a cycle':36}", *(f"{rate:4}" for rate in rates))
    with ProcessPoolExecutor() as pool:
        jobs = {(f, r): pool.submit(wrong_cases, f, r, seeds) for f, r in product(asked.families, rates)}
        for family in asked.families:
            print(f"{family:36}", *(f"{len(jobs[family, rate].result()):4}" for rate in rates), flush=True)
    wrong = sum(len(job.result()) for job in jobs.values())
    print(f"{wrong:,} wrong of {len(jobs) * asked.cases:,}")
    if asked.show:
        print(*(case for job in jobs.values() for case in job.result()), sep="\n")


if __name__ == "__main__":
    main()
