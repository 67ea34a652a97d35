"""Both ends in a closed loop: the families of random events, and the schemes' times on the demo's line.

Exit 1 on a false trip, an uncleared fault, or a scheme that is slower than its limit.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from statistics import median

from firmware.model.relay import expect_samples
from host.campaign.export import as_toml
from host.campaign.workers import cores
from verification.closed_loop import families, security
from verification.closed_loop.demo_line import limit_ms, trip_times_ms
from verification.closed_loop.line import SCHEMES, FalseTrip, Misbehaved, Protected, Uncleared
from verification.trial import settings_for

FAMILIES = families.FAMILIES | security.SECURITY
RATES = (12, 24, 36, 48)
SAMPLES_A_CASE = 5000
PLACES, ANGLES_DEG = [k / 20 for k in range(21)], (0, 45, 90, 135)
DEMO = "demo_line"


def wrong_cases(
    family: str, seeds: range, rate: int, schemes: Sequence[str], folder: Path | None
) -> list[tuple[type[Misbehaved], str]]:
    expect_samples(SAMPLES_A_CASE * len(seeds))
    found = []
    for seed in seeds:
        draw = Protected(f"{family} {seed}", rate, schemes)
        try:
            FAMILIES[family](draw)
        except Misbehaved as wrong:
            found.append((type(wrong), f"{family} {seed}, {draw.settings['scheme']['type']}: {wrong}"))
            if folder:
                settings = settings_for(draw.scenario, **draw.settings)
                tables = settings.model_dump(exclude_unset=True, exclude_none=True)
                folder.mkdir(parents=True, exist_ok=True)
                (folder / f"{family}-{seed}.toml").write_text(as_toml(draw.scenario), "utf-8")
                (folder / f"{family}-{seed}-settings.toml").write_text(as_toml(tables), "utf-8")
    return found


def _demo_line(pool: ProcessPoolExecutor, schemes: Sequence[str]) -> bool:
    print(f"\n{'Both ends of the demo line trip, in ms':42}{'median':>8}{'slowest':>9}{'limit':>7}  at")
    rows = list(product((False, True), schemes))
    jobs = [pool.submit(trip_times_ms, scheme, weak, PLACES, ANGLES_DEG) for weak, scheme in rows]
    good = True
    for (weak, scheme), job in zip(rows, jobs, strict=True):
        times_ms, most_ms = job.result(), limit_ms(scheme, weak)
        worst = max(times_ms, key=times_ms.__getitem__)
        figures = f"{median(times_ms.values()):8.1f}{times_ms[worst]:9.1f}{most_ms:7g}"
        print(f"{scheme + ', weak infeed' * weak:42}{figures}  {worst}", flush=True)
        good &= times_ms[worst] <= most_ms
    return good


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"among {', '.join([*FAMILIES, DEMO])}")
    parser.add_argument("--cases", type=int, default=500, help="in each family")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--rate", type=int, choices=RATES, default=24, help="samples a cycle")
    parser.add_argument("--scheme", choices=SCHEMES, action="append", help="draw only from these")
    parser.add_argument("--jobs", type=int, default=cores())
    parser.add_argument("--show", action="store_true", help="print each wrong case")
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="write each wrong case's files for `simulate`"
    )
    asked = parser.parse_args()
    parts, schemes = asked.parts or [*FAMILIES, DEMO], asked.scheme or SCHEMES
    if unknown := set(parts) - {*FAMILIES, DEMO}:
        parser.error(f"there is no part {min(unknown)}")
    seeds, good = range(asked.first_seed, asked.first_seed + asked.cases), True
    print(f"{f'Of {asked.cases} cases':26}{'false trip':>12}{'uncleared':>11}{'otherwise wrong':>17}")
    with ProcessPoolExecutor(asked.jobs) as pool:
        chosen = [part for part in parts if part != DEMO]
        jobs = [pool.submit(wrong_cases, f, seeds, asked.rate, schemes, asked.keep) for f in chosen]
        for family, job in zip(chosen, jobs, strict=True):
            kinds = Counter(kind for kind, _ in job.result())
            print(f"{family:26}{kinds[FalseTrip]:12}{kinds[Uncleared]:11}{kinds[Misbehaved]:17}", flush=True)
            good &= not kinds[FalseTrip] + kinds[Uncleared]
        if asked.show:
            print(*(f"{kind.__name__}: {text}" for job in jobs for kind, text in job.result()), sep="\n")
        if DEMO in parts:
            good &= _demo_line(pool, schemes)
    sys.exit(not good)


if __name__ == "__main__":
    main()
