"""A replay's result, in words."""

import math
from collections.abc import Iterable
from itertools import groupby
from typing import TYPE_CHECKING

from shiftrelay.console import show, show_table

if TYPE_CHECKING:
    from host.replay.account import Account
    from host.replay.events import Event
    from host.replay.replay import Result

HEADINGS = ("Record", "Our trip", "Poles", "Time (s)", "After (ms)", "Fault", "Place")
SHORT_ROWS = 30
_DETAIL = frozenset({"READY", "I0", "I2", "V0", "V2"})  # these change with every disturbance


def _operate_ms(result: "Result") -> float | None:
    if result.trip and result.fault:
        return 1000 * (result.trip.time_s - result.fault.inception_s)
    return None


def table_row(result: "Result") -> tuple[str, ...]:
    """The cells that follow the record's name."""
    from host.report.line_story import place

    trip, fault, after_ms = result.trip, result.fault, _operate_ms(result)
    tripped = (trip.zone, trip.poles, f"{trip.time_s:.4f}") if trip else ("no trip", "", "")
    after = "" if after_ms is None else f"{after_ms:.1f}"
    if not result.valid:
        return ("invalid", "", "", "", "", "see phase_rotation")
    others = f" (and {len(result.faults) - 1} more)" * (len(result.faults) > 1)
    return (*tripped, after, *((fault.type + others, place(fault)) if fault else ("", "")))


def show_summary(result: "Result", all_events: bool = False) -> None:
    from host.replay.account import accounts
    from host.report import relays

    show(result.record.name, "bold")
    if not result.valid:
        show(f"This result is invalid: {result.invalid_reason}.", "bold red")
    each = accounts(result)
    show("\nWhat the record shows", "bold")
    _show_line(result)
    _show("Real:", relays.for_each(each, relays.real_sentences))
    show("\nWhat our relay would do", "bold")
    _show_ours(result, each)
    if differences := relays.for_each(each, relays.difference_sentences):
        show("\nWhere the real relay and ours differ", "bold")
        _show("", differences)
    _show_events(result, all_events)


def _show(label: str, lines: Iterable[str]) -> None:
    for number, line in enumerate(lines):
        show(f"{'' if number else label:7}{line}")


def _show_line(result: "Result") -> None:
    from host.report import line_story as words

    _show("Fault:", ["none found"] * (not result.faults))
    for event in words.in_order(result):
        if isinstance(event, str):
            _show("Poles:", [event])
            continue
        where = words.place(event) + (f" ({event.method} method)" if event.distance_pu is not None else "")
        impedance = f"R = {event.r_ohm:z.3f} ohm, X = {event.x_ohm:z.3f} ohm secondary"
        began = f"{event.type} at {event.inception_s:.4f} s"
        _show("Fault:", [f"{began}; {where}; {impedance}", words.course(event)])
    _show("Ends:", words.ends_sentences(result))


def _show_ours(result: "Result", each: list["Account"]) -> None:
    from host.report import relays, story
    from host.report.view import View

    frequency_hz, trips = result.settings.system.frequency_hz, []
    caused = [(account.our_trip, account.fault) for account in each if account.our_trip or result.trip]
    for trip, fault in [(result.trip, None)] * (result.fault is None and bool(result.faults)) + caused:
        its = f"the fault at {fault.inception_s:.4f} s" if fault and len(each) > 1 else "the fault"
        if trip is None:
            trips += [f"none for {its}"] * (fault is not None)
            continue
        poles = f"phase {trip.poles}" if len(trip.poles) == 1 else "all three phases"
        text = f"{trip.zone} trips {poles} at {trip.time_s:.4f} s"
        if fault:
            after_s = trip.time_s - fault.inception_s
            text += f", {1000 * after_s:.1f} ms ({after_s * frequency_hz:.2f} cycles) after {its} began"
        trips.append(text)
    _show("Trip:", trips or ["none"])
    _show("Far:", relays.far_sentences(result))
    zones = [f"{zone.name} {story.zone_outcome(zone)}. {zone.reason}" for zone in result.zones]
    if result.fault and len(each) > 1:
        zones.insert(0, f"For the fault at {result.fault.inception_s:.4f} s:")
    _show(*(("Zones:", zones) if result.trip else ("Why:", [*zones, *story.remarks(View(result))])))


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
