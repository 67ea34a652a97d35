"""Check `needed_reach_ohm` on sets of records: 3% more reach picks up, and 3% less does not.

A set is a folder whose cases.json lists objects with the paths of a `record` and its `settings`, and a
`group`. The pickups are read from the events of a whole new replay, and not from the search's own runs.
"""

import argparse
import json
import sys
from pathlib import Path

from firmware.image import LOOPS
from host.replay.replay import Result, replay
from host.settings.zone import with_reach

MARGIN = 0.03


def picks_up(result: Result, number: int, reach_ohm: float) -> bool:
    """Whether a zone at another reach picks up between the inception and the end of the result's fault."""
    assert result.fault
    zones = list(result.settings.zone)
    zones[number] = with_reach(zones[number], reach_ohm)
    again = replay(result.record, result.settings.model_copy(update={"zone": zones}))
    names = {f"{zones[number].name}.{loop}" for loop in LOOPS}
    on: set[str] = set()
    for event in again.events:
        if event.signal in names and event.time_s <= result.fault.end_s:
            if event.time_s >= result.fault.inception_s and (on or event.state):
                return True
            (on.add if event.state else on.discard)(event.signal)
    return bool(on)


def miss(result: Result, number: int = 0) -> str | None:
    zone = result.zones[number]
    if result.fault is None:
        return "no fault was found"
    needed = zone.needed_reach_ohm
    if needed is None:
        thrice = 3 * result.settings.zone[number].reach_ohm
        return (
            "no reach is given, but three times the set one picks up"
            if picks_up(result, number, thrice)
            else None
        )
    if "no single value" in zone.reason:
        return None
    if not picks_up(result, number, needed * (1 + MARGIN)):
        return f"3% above {needed} ohm does not pick up"
    return f"3% below {needed} ohm picks up" if picks_up(result, number, needed * (1 - MARGIN)) else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+", metavar="SET")
    parser.add_argument("--group", default="outside", help="The cases to check (default: outside).")
    arguments = parser.parse_args()
    count = wrong = excused = 0
    for folder in arguments.sets:
        for case in json.loads((folder / "cases.json").read_text(encoding="utf-8")):
            if case["group"] == arguments.group:
                result = replay(folder / case["record"], folder / case["settings"])
                if why := miss(result):
                    print(f"  {case['record']} with {case['settings']}: {why}")
                count, wrong = count + 1, wrong + bool(why)
                excused += "no single value" in result.zones[0].reason
    print(
        f"The needed reach holds to 3% on {count - wrong - excused} of {count} cases; "
        f"{excused} have no single value"
    )
    return int(not count or wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
