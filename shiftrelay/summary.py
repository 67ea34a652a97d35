"""A replay's result, in words."""

import math
from itertools import groupby
from typing import TYPE_CHECKING

from shiftrelay.console import show, show_table

if TYPE_CHECKING:
    from host.replay.events import Event
    from host.replay.replay import Result

HEADINGS = ("Record", "Trip", "Poles", "Time (s)", "After (ms)", "Fault", "Place")
SHORT_ROWS = 30
_DETAIL = frozenset({"READY", "I0", "I2", "V0", "V2"})  # these change with every disturbance


def _operate_ms(result: "Result") -> float | None:
    if result.trip and result.fault:
        return 1000 * (result.trip.time_s - result.fault.inception_s)
    return None


def _place(result: "Result") -> str:
    fault = result.fault
    if fault is None or fault.distance_pu is None:
        return "behind the relay" if fault and fault.direction == "reverse" else ""
    share = f"{100 * fault.distance_pu:.1f}% of the line"
    return share if fault.distance_km is None else f"{fault.distance_km:.1f} km, {share}"


def table_row(result: "Result") -> tuple[str, ...]:
    """The cells that follow the record's name."""
    trip, after_ms = result.trip, _operate_ms(result)
    tripped = (trip.zone, trip.poles, f"{trip.time_s:.4f}") if trip else ("no trip", "", "")
    after = "" if after_ms is None else f"{after_ms:.1f}"
    if not result.valid:
        return ("invalid", "", "", "", "", "see phase_rotation")
    return (*tripped, after, result.fault.type if result.fault else "", _place(result))


def show_summary(result: "Result", all_events: bool = False) -> None:
    trip, fault, after_ms = result.trip, result.fault, _operate_ms(result)
    show(result.record.name, "bold")
    if not result.valid:
        show(f"This result is invalid: {result.invalid_reason}.", "bold red")
    if trip:
        poles = f"phase {trip.poles}" if len(trip.poles) == 1 else "all three phases"
        text = f"Trip:  {trip.zone} trips {poles} at {trip.time_s:.4f} s"
        if after_ms is not None:
            cycles = after_ms / 1000 * result.settings.system.frequency_hz
            text += f", {after_ms:.1f} ms ({cycles:.2f} cycles) after the fault began"
        show(text, "bold")
    else:
        show("Trip:  none", "bold")
    if fault:
        place = _place(result) + (f" ({fault.method} method)" if fault.distance_pu is not None else "")
        impedance = f"R = {fault.r_ohm:z.3f} ohm, X = {fault.x_ohm:z.3f} ohm secondary"
        show(
            "Fault: "
            + "; ".join(filter(None, (f"{fault.type} at {fault.inception_s:.4f} s", place, impedance)))
        )
    else:
        show("Fault: none found")
    _show_reasons(result)
    _show_events(result, all_events)


def _show_reasons(result: "Result") -> None:
    from host.report import story
    from host.report.view import View

    zones = [f"{zone.name} {story.zone_outcome(zone)}. {zone.reason}" for zone in result.zones]
    parts = {
        "Real:": filter(None, [story.recorded_sentence(result)]),
        "Zones:": zones if result.trip else [],
        "Why:": [] if result.trip else [*zones, *story.remarks(View(result))],
    }
    for heading, lines in parts.items():
        for number, line in enumerate(lines):
            show(f"{'' if number else heading:7}{line}")


def _show_events(result: "Result", all_events: bool) -> None:
    events = [event for event in result.events if all_events or event.signal not in _DETAIL]
    instants = [list(group) for _, group in groupby(events, lambda event: event.time_s)]
    shown = instants if all_events else _most_telling(result, instants)
    rows = []
    for together in shown:
        time_s = together[0].time_s
        on, off = (" ".join(e.signal for e in together if e.state == state) for state in (True, False))
        since = [f"{1000 * (time_s - result.fault.inception_s):+.1f}"] if result.fault else []
        rows.append((f"{time_s:.4f}", *since, on, off))
    if rows:
        show()
        show_table(("Time (s)", *(["From fault (ms)"] if result.fault else []), "On", "Off"), rows)
    if len(shown) < len(instants):
        show(f"and {len(instants) - len(shown)} more; --all-events lists them")


def _most_telling(result: "Result", instants: list[list["Event"]]) -> list[list["Event"]]:
    """The trip commands first, and then the time of the fault: earlier chatter must not hide either."""
    from_s, until_s = (result.fault.inception_s, result.fault.end_s) if result.fault else (0, math.inf)

    def trips(together: list["Event"]) -> bool:
        return any(event.state and event.signal.startswith("TRIP.") for event in together)

    def rank(together: list["Event"]) -> tuple[bool, bool, float]:
        return not trips(together), together[0].time_s < from_s, abs(together[0].time_s - from_s)

    telling = (together for together in instants if together[0].time_s <= until_s or trips(together))
    return sorted(sorted(telling, key=rank)[:SHORT_ROWS], key=lambda together: together[0].time_s)
