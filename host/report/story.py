"""What happened, and why, in words."""

import numpy as np

from firmware.definition.meanings import signal_meanings
from firmware.image import LOOPS
from host.replay.account import accounts
from host.replay.other_end import end_name
from host.replay.replay import Result
from host.replay.zones import ZoneResult
from host.report import relays
from host.report.line_story import fault_label, fault_sentence, headline, on_the_line, place
from host.report.view import RESTRAINTS, View

__all__ = [
    "METHOD_NAMES", "account", "end_name", "fault_label", "fault_sentence", "glossary", "headline", "place",
    "recorded_sentence", "remarks", "trip_sentence", "zone_outcome",
]  # fmt: skip

MOST_LATER_TRIPS = 3
METHOD_NAMES = {"phasor": "phasor", "zero_crossing": "zero-crossing", "two_ended": "two-ended"}


def _as_clause(meaning: str) -> str:
    """Its first sentence, to follow a name and a colon."""
    text = meaning.partition(". ")[0].removesuffix(".").replace("`", "")
    return text if text[1].isupper() else text[0].lower() + text[1:]


_SIGNALS = {name: _as_clause(text) for _, names, text in signal_meanings() for name in names}


def _meaning(signal: str) -> str:
    owner, _, part = signal.rpartition(".")
    if known := _SIGNALS.get(signal):
        return known
    if part in LOOPS:
        return f"this loop has picked up in zone {owner}"
    return f"zone {owner} trips" if part == "TRIP" else ""


def glossary(view: View) -> list[tuple[str, str]]:
    """The signals that came on and what they mean, with those of one meaning together: TRIP.A, B, C."""
    names: dict[str, str] = {}
    for name, lane in view.signals.items():
        if len(lane.spans) and (meaning := _meaning(name)):
            names[meaning] = f"{names[meaning]}, {name.rpartition('.')[2]}" if meaning in names else name
    return [(name, meaning) for meaning, name in names.items()]


def account(result: Result) -> list[tuple[str, list[str]]]:
    """What the record shows, what our relay would do, and where the two relays differ."""
    each = accounts(result)
    parts = {
        "On the line": on_the_line(result),
        "The real relay": relays.for_each(each, relays.real_sentences),
        "Our relay": relays.for_each(each, relays.our_sentences) + relays.far_sentences(result),
        "Where they differ": relays.for_each(each, relays.difference_sentences),
    }
    return [(heading, sentences) for heading, sentences in parts.items() if sentences]


def trip_sentence(result: Result) -> str:
    trip = result.trip
    return f"Our relay: {relays.trip_words(trip, result.fault, result) if trip else 'No trip'}"


def recorded_sentence(result: Result) -> str | None:
    """The real relay's operate time, beside ours."""
    if (theirs := result.recorded_trip) is None:
        return None
    beside = f"; {relays.lead_words(theirs, result.trip)}" if result.trip else ""
    return f"The real relay {relays.real_trip_words(theirs, result.fault)}{beside}."


def zone_outcome(zone: ZoneResult) -> str:
    return "tripped" if zone.tripped else "picked up" if zone.picked_up else "never picked up"


def remarks(view: View) -> list[str]:
    """What restrained the relay, beyond the zones' reasons, and what it did after its first trip."""
    return [*_restraints(view), *_later_trips(view)]


def _restraints(view: View) -> list[str]:
    trip, fault = view.result.trip, view.result.fault
    start_s, end_s = (view.span_s[0], trip.time_s) if trip else view.whole_s
    if fault:
        start_s, end_s = fault.inception_s, min(end_s, fault.end_s)
    sentences = []
    for name in RESTRAINTS if trip or not fault else ():
        spans = view.signals[name].within((start_s, end_s))
        total_s = float(np.diff(spans).sum())
        if total_s > view.cycle_s / 4:  # less is a loop on its way across a boundary
            since = f"{' in all, first' * (len(spans) > 1)} from {_when(view, spans[0, 0])}"
            sentences.append(f"{name} was on for {1000 * total_s:.0f} ms{since}: {_meaning(name)}.")
    ready = view.signals["READY"].spans
    if fault and not len(view.signals["READY"].within((fault.inception_s, fault.inception_s))):
        later = ready[ready[:, 0] > fault.inception_s]
        until = f" until {_when(view, later[0, 0])}" if len(later) else ""
        sentences.append(f"Too little is recorded before the fault: the relay was not ready{until}.")
    return sentences


def _later_trips(view: View) -> list[str]:
    commands: dict[float, str] = {}
    for pole in "ABC":
        for on_s, _ in view.signals[f"TRIP.{pole}"].spans:
            commands[on_s] = commands.get(on_s, "") + pole
    later = [f"{'+'.join(commands[on_s])} at {_when(view, on_s)}" for on_s in sorted(commands)[1:]]
    more = f", and {len(later) - MOST_LATER_TRIPS} more" if len(later) > MOST_LATER_TRIPS else ""
    return [f"Later trip commands: {', '.join(later[:MOST_LATER_TRIPS])}{more}."] if later else []


def _when(view: View, time_s: float) -> str:
    fault = view.result.fault
    return f"{1000 * (time_s - fault.inception_s):+.1f} ms" if fault else f"{time_s:.4f} s"
