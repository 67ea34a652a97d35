"""How long each scheme takes to trip both ends of the demo's line, with a channel of 10 ms."""

import math
from collections.abc import Iterable
from itertools import product

from host.loop.closed import close_loop
from host.settings.load import load_settings
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.synth.scenario import Scenario
from verification.closed_loop.line import terminal
from verification.trial import Tables
from verification.workloads.families.draw import START_S, TYPES

COORDINATION_MS = 20
BOTH_FED_MS, WEAK_INFEED_MS = 35, 60


def limit_ms(scheme: str, weak_infeed: bool) -> float:
    return (WEAK_INFEED_MS if weak_infeed else BOTH_FED_MS) + COORDINATION_MS * (scheme == "blocking")


def trip_times_ms(
    scheme: str, weak_infeed: bool, places: Iterable[float], angles_deg: Iterable[float]
) -> dict[tuple[str, float, float], float]:
    """Until the later end trips, for each type, place and inception angle. Infinite if one does not."""
    keys: Tables = {"type": scheme, "zone": "Z2", "reverse_zone": "Z3"}
    keys |= {"coordination_ms": COORDINATION_MS} if scheme == "blocking" else {}
    keys |= {"weak_infeed": True} if weak_infeed else {}
    relay = terminal(load_settings(DEMO_SETTINGS).replace(scheme=keys))
    network = {
        "duration_s": START_S + 0.1,
        "system": {"load_angle_deg": 12},
        "remote": {"source": not weak_infeed},
    }
    times_ms = {}
    for kind, at, angle_deg in product(TYPES, places, angles_deg):
        fault = {"type": kind, "at": at, "start_s": START_S}
        scenario = Scenario.model_validate(network | {"fault": [fault], "inception_deg": angle_deg})
        trips = [end.trip for end in close_loop(scenario, relay, relay).ends]
        times_ms[kind, at, angle_deg] = max(1e3 * (t.time_s - START_S) if t else math.inf for t in trips)
    return times_ms
