"""From a relay's contacts to the orders that its breaker carries out."""

from collections.abc import Iterator

import numpy as np

from host.loop.channel import ENDS
from host.loop.wiring import TRIPS, Outputs, States, contact
from test_vectors.records.record import Floats
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.switching import Order


def rises(states: States) -> list[int]:
    """The samples at which a contact closes."""
    if not states.any():
        return []
    return [0] * bool(states[0]) + (np.flatnonzero(states[1:] > states[:-1]) + 1).tolist()


def orders_of(scenario: Scenario, end: int, time_s: Floats, outputs: Outputs) -> Iterator[Order]:
    """A command acts once, as it rises, and a trip goes before a close, as in a trip-free breaker."""
    breaker_s, closes = scenario.protection.breaker_ms / 1e3, rises(contact(outputs, "CLOSE"))
    own = [b for b in scenario.breaker if b.end in (ENDS[end], "both") and not b.on_parallel]
    for phase, name in enumerate(TRIPS):
        tripping = contact(outputs, name)
        for k in rises(tripping):
            yield Order(float(time_s[k]) + breaker_s, end, phase, closes=False)
        meeting_s = [float(time_s[k]) + breaker_s for k in closes if not tripping[k]]
        yield from (Order(at_s, end, phase, closes=True) for at_s in meeting_s)
        # A pole that closes while a trip stands opens again.
        for at_s in (*meeting_s, *(b.close_s for b in own if b.close_s and "ABC"[phase] in b.poles)):
            if tripping[np.searchsorted(time_s, at_s, side="right") - 1]:
                yield Order(at_s + breaker_s, end, phase, closes=False)
