"""The real relay and ours, in words, and kept apart."""

from collections.abc import Callable, Sequence

from host.locator.fault import Fault
from host.replay.account import Account, Difference
from host.replay.events import Trip
from host.replay.real_relay import Change, Kind, Summary
from host.replay.recorded import RecordedTrip
from host.replay.replay import Result
from host.report.line_story import place, poles
from support.text import printable

MOST_NAMES = 4
_CHANGES: dict[Kind, str] = {
    "zone": "Its zones picked up",
    "sent": "Its scheme sent",
    "received": "Its scheme received",
    "scheme_trip": "Its scheme let it trip",
    "scheme": "Its scheme shows",
    "breaker": "Its breaker signals changed",
}


def for_each(each: Sequence[Account], tell: Callable[[Account], list[str]]) -> list[str]:
    """With several faults, the first sentence on each says which it is."""
    sentences = []
    for account in each:
        if told := tell(account):
            which = f"Fault at {account.fault.inception_s:.4f} s: " if account.fault and len(each) > 1 else ""
            sentences += [which + told[0], *told[1:]]
    return sentences


def trip_words(trip: Trip, fault: Fault | None, result: Result) -> str:
    text = f"{trip.zone} trips {poles(trip.poles)}"
    if fault is None:
        return f"{text} at {trip.time_s:.4f} s"
    after_s = trip.time_s - fault.inception_s
    return (
        f"{text} after {1000 * after_s:.1f} ms ({after_s * result.settings.system.frequency_hz:.2f} cycles)"
    )


def real_trip_words(trip: RecordedTrip, fault: Fault | None) -> str:
    when = f"after {1000 * (trip.time_s - fault.inception_s):.1f} ms" if fault else f"at {trip.time_s:.4f} s"
    return f"tripped {when} (channel {trip.position}, {' '.join(printable(trip.channel).split())})"


def lead_words(real: RecordedTrip, ours: Trip) -> str:
    lead_ms = 1000 * (real.time_s - ours.time_s)
    return f"ours is {abs(lead_ms):.1f} ms {'sooner' if lead_ms >= 0 else 'later'}"


def real_sentences(account: Account) -> list[str]:
    fault, sentences = account.fault, []
    if account.real_trip:
        sentences.append(f"The real relay {real_trip_words(account.real_trip, fault)}.")
    elif account.shows_trips:
        sentences.append("The real relay's trip channels did not come on.")
    for kind, words in _CHANGES.items():
        came = sorted((c for c in account.changes if c.kind == kind and c.time_s is not None), key=_time_s)
        if came:
            sentences.append(f"{words}: {_listed([_timed(change, fault) for change in came])}.")
        if kind == "zone" and fault and (idle := account.idle_zone(1)):
            sentences.append(f"Its zone 1 never picked up ({_listed(idle)}).")
    if account.summary:
        sentences.append(_summary(account.summary))
    if sentences and sentences[0].startswith("Its "):
        sentences[0] = "The real relay's " + sentences[0].removeprefix("Its ")
    return sentences


def _time_s(change: Change) -> float:
    return change.time_s or 0


def _timed(change: Change, fault: Fault | None) -> str:
    time_s = _time_s(change)
    return f"{change.name} at " + (
        f"{1000 * (time_s - fault.inception_s):+.1f} ms" if fault else f"{time_s:.4f} s"
    )


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - MOST_NAMES} more" if len(names) > MOST_NAMES else ""
    return ", ".join(names[:MOST_NAMES]) + more


def _summary(summary: Summary) -> str:
    facts = [f"the type {summary.type}"] * bool(summary.type)
    if summary.location is not None:
        text = f"the place {summary.location:g} {summary.unit}".rstrip()
        if not summary.unit and summary.distance_pu is not None:
            text += f" of a line {summary.length:g} long ({100 * summary.distance_pu:.1f}%)"
        facts.append(text)
    facts += [f"the targets {summary.targets}"] * bool(summary.targets)
    return f"Its header gives {', '.join(facts)}."


def our_sentences(account: Account) -> list[str]:
    result, trip = account.result, account.our_trip
    sentences = [f"Our {trip_words(trip, account.fault, result)}." if trip else "No trip by our relay."]
    if result.trip and result.fault is None and result.faults and account.fault is result.faults[-1]:
        sentences.append(f"For none of the faults, our {trip_words(result.trip, None, result)}.")
    return sentences


def far_sentences(result: Result) -> list[str]:
    """Our relay, run on the other end's record."""
    far = result.remote
    if far is None or not far.joined:
        return []
    if (trip := far.trip) is None:
        return [f"At {far.name}, our relay does not trip."]
    cause = next((fault for fault in reversed(far.faults) if fault.inception_s <= trip.time_s), None)
    return [f"At {far.name}, our {trip_words(trip, cause, result)}."]


def difference_sentences(account: Account) -> list[str]:
    sentences = [_difference(account, difference) for difference in account.differences]
    real, ours = account.real_trip, account.our_trip
    if real and ours and Difference.TIME not in account.differences:
        sentences.append(f"Both relays trip; {lead_words(real, ours)}.")
    return sentences


def _difference(account: Account, difference: Difference) -> str:
    real, ours, fault, header = account.real_trip, account.our_trip, account.fault, account.summary
    by_scheme = any(c.kind in ("scheme_trip", "received") and c.time_s is not None for c in account.changes)
    if difference == Difference.ONLY_REAL:
        did = "The real relay tripped" if real else "The line was switched off"
        cut_short = fault is not None and fault.cleared_s is not None and fault.direction == "forward"
        return f"{did}, and ours does not trip{' before the fault is cleared' * cut_short}."
    if difference == Difference.ZONE and ours:
        how = "; it had its scheme's signal" * by_scheme
        return f"Ours trips by {ours.zone}, but the real relay's zone 1 never picked up{how}."
    if difference == Difference.TIME and real and ours:
        return f"Both relays trip, but {lead_words(real, ours)}."
    if difference == Difference.POLES and ours and account.opening:
        return f"Ours trips {poles(ours.poles)}, and the current stopped in {poles(account.opening.poles)}."
    if difference == Difference.TYPE and header and fault:
        return f"The real relay calls the fault {header.type}, and our locator {fault.type}."
    if difference == Difference.PLACE and header and fault:
        its = 100 * (header.distance_pu or 0)
        return f"The real relay puts the fault at {its:.1f}% of the line, and our locator at {place(fault)}."
    return "Ours trips, and the record shows no trip by the real relay."
