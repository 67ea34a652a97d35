"""The events of a set of real records against its labels: python -m verification.events_on FIELD [OTHER...]

Every labelled inception has a fault listed near it. The two ends of an event, whose names differ only after
the hyphen, are joined, and no other two records are, with their clocks or without. `triage` finds the same
pairs in all the folders at once.
"""

import json
import sys
from contextlib import nullcontext
from itertools import permutations
from pathlib import Path

from host.locator.pairing import Signature, join
from host.replay.replay import Result, replay
from host.settings.load import load_settings
from host.triage.examine import Options
from host.triage.run import triage
from host.triage.shelf import Shelf
from host.triage.walk import walk
from test_vectors.records.read import read_record

WITHIN_CYCLES = {"high_resistance": 3.0}
USUAL_CYCLES = 0.5


def inceptions(folder: Path) -> tuple[list[str], dict[str, Result]]:
    """The misses, and one replay of each of the folder's own records, on its real line if that is known."""
    misses, results, errors = [], {}, []
    cases = json.loads((folder / "cases.json").read_text(encoding="utf-8"))
    for case in sorted(cases, key=lambda case: (case["group"] == "real_line", case["group"] == "inside")):
        if case["inception_s"] is None:
            continue
        result = replay(read_record(folder / case["record"]), load_settings(folder / case["settings"]))
        error = min((abs(f.inception_s - case["inception_s"]) for f in result.faults), default=1) * case["hz"]
        errors.append(error)
        if error > WITHIN_CYCLES.get(case["group"], USUAL_CYCLES):
            misses.append(f"{case['record']} {case['settings']}: the nearest fault is {error:.2f} cycles off")
        if not case["record"].startswith(".."):
            results[Path(case["record"]).stem] = result
    errors.sort()
    print(f"inceptions: {len(errors) - len(misses)}/{len(errors)}, the worst {errors[-1]:.2f} cycles off")
    return misses, results


def is_pair(one: str, other: str) -> bool:
    return "-" in one and one != other and one.partition("-")[0] == other.partition("-")[0]


def pairings(results: dict[str, Result]) -> list[str]:
    def signature(result: Result, clock: bool) -> Signature:
        assert result.end is not None
        return Signature.of(result.end, result.record.start if clock else None, result.record.station)

    misses, pairs = [], list(permutations(results, 2))
    for clock in (True, False):
        signatures = {name: signature(result, clock) for name, result in results.items()}
        for one, other in pairs:
            here, there = (results[name].settings.system for name in (one, other))
            factors = (
                (getattr(there, key) or 1) / (getattr(here, key) or 1) for key in ("vt_ratio", "ct_ratio")
            )
            found = join(signatures[one], signatures[other].scaled(*factors))
            if (found.offset_s is not None) != is_pair(one, other):
                misses.append(f"{one} with {other}, {'with' if clock else 'without'} clocks: {found.reason}")
    true = [(results[one], results[other]) for one, other in pairs if is_pair(one, other)]
    for near, far in true:
        both = replay(near.record, near.settings, remote=far.record, remote_settings=far.settings)
        if both.faults[0].method != "two_ended":
            misses.append(f"{near.record.name} is not located from both ends: {both.warnings}")
    print(f"pairings: {len(misses)} wrong of {len(pairs)}, {len(true)} true; with clocks and without")
    return misses


def triaged(folders: list[Path], names: list[str]) -> list[str]:
    shelf = Shelf.of(folders[0] / "settings")
    rows = triage(walk(folders), Options(shelf), lambda *_: nullcontext(lambda _: None), jobs=1)
    found = {frozenset(Path(p).stem for p in (r.record, r.remote_record)) for r in rows if r.remote_record}
    wanted = {frozenset(pair) for pair in permutations(names, 2) if is_pair(*pair)}
    print(f"triage: {len(rows)} events, {len(found)} paired, {sum(bool(r.error) for r in rows)} not read")
    wrong = (wanted - found) | {pair for pair in found if not is_pair(*pair)}
    misses = [f"triage is wrong on {' and '.join(sorted(pair))}" for pair in wrong]
    return misses + [
        f"{r.record} has a place and no settings" for r in rows if r.distance_pu and not r.settings
    ]


def main() -> None:
    folders = [Path(name) for name in sys.argv[1:]]
    if not folders:
        sys.exit(__doc__)
    misses, results = inceptions(folders[0])
    misses += pairings(results) + triaged(folders, list(results))
    sys.exit("\n".join(misses) or 0)


if __name__ == "__main__":
    main()
