"""A closed loop in words."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from firmware.definition.signals import IN_PERMISSIVE
from host.loop.breakers import rises
from host.loop.closed import Loop
from host.loop.wiring import contact


class Happening(NamedTuple):
    time_s: float
    side: int
    words: str


def _poles(letters: str) -> str:
    return f"pole {letters}" if len(letters) == 1 else f"poles {letters}"


def trip_sentence(loop: Loop, side: int) -> str:
    if (trip := loop.ends[side].trip) is None:
        return "no trip"
    text = f"{trip.zone} trips {_poles(trip.poles)} at {trip.time_s:.4f} s"
    if began_s := [since_s for since_s, _ in loop.fed_s if since_s <= trip.time_s]:
        text += f", {1e3 * (trip.time_s - began_s[-1]):.1f} ms after the fault began"
    return text


def clearing_sentence(loop: Loop) -> str:
    if not loop.fed_s:
        return "none is ever fed"
    parts = []
    for number, (since_s, until_s) in enumerate(loop.fed_s):
        again = f"fed again at {since_s:.4f} s and " if number else ""
        if until_s < math.inf:
            parts.append(f"{again}cleared at {until_s:.4f} s, after {1e3 * (until_s - since_s):.1f} ms")
        else:
            parts.append(
                f"{again}NOT cleared when the record ends at {loop.simulation.scenario.duration_s:g} s"
            )
    return "; ".join(parts)


def _at_one_end(loop: Loop, side: int) -> Iterator[tuple[float, str]]:
    end = loop.ends[side]
    time_s = end.samples.time_s
    signals = {"sends": contact(end.outputs, "SEND"), "receives": end.samples.binary & IN_PERMISSIVE != 0}
    for words, states in (signals | {"gives CLOSE": contact(end.outputs, "CLOSE")}).items():
        yield from ((time_s[k], words) for k in rises(states))
    yield from ((trip.time_s, f"{trip.zone} trips {trip.poles}") for trip in end.trips)
    for phase, pole in enumerate("ABC"):
        for since_s, until_s in loop.open_s(side, phase):
            yield from [(since_s, f"{pole} opens")] * (since_s > 0)
            yield from [(until_s, f"{pole} closes")] * (until_s < math.inf)


def happenings(loop: Loop) -> list[Happening]:
    """The signals, commands and poles of both ends, in order of time."""
    found = (
        Happening(float(at_s), side, words) for side in (0, 1) for at_s, words in _at_one_end(loop, side)
    )
    return sorted(found, key=lambda happening: happening.time_s)
