"""The random line of a closed-loop case, its two relays, and what may be expected of them."""

import math
from collections.abc import Sequence
from typing import Any

from firmware.model.relay import Model
from host.compiler.compile import compile_settings
from host.loop.channel import ENDS
from host.loop.closed import Loop, close_loop
from host.loop.wiring import Terminal, playing
from host.settings.schema import Settings
from test_vectors.synth.scenario import Scenario
from verification.trial import Tables, merged, settings_for
from verification.workloads.families.draw import Draw

SCHEMES = ("permissive_overreach", "permissive_underreach", "blocking")
ZONE_2_S, EARTH_FAULT_S = 0.4, 0.5
MEASURING_CYCLES = 6  # the slowest that a zone is, through a CVT behind a weak source
# What a blocking signal may take beyond the channel's delay: the two relays' difference in speed.
COORDINATION_MARGIN_MS = 10


class Misbehaved(AssertionError):
    """The relays did not do what was expected."""


class FalseTrip(Misbehaved):
    """A relay tripped while the line had no fault."""


class Uncleared(Misbehaved):
    """A fault on the line is still fed when the record ends."""


def terminal(settings: Settings) -> Terminal:
    return Terminal(settings, playing(Model(compile_settings(settings).image)))


class Protected(Draw):
    """A random line with a scheme, breakers of 30 to 60 ms and a channel of 2 to 20 ms.

    Half the lines have the earth-fault stage in the scheme, half the permissive overreaching ones echo and
    trip for a weak infeed, and a quarter of the relays lack their breaker's auxiliary contacts.
    """

    def __init__(self, seed: str, samples_per_cycle: int = 24, schemes: Sequence[str] = SCHEMES) -> None:
        super().__init__(seed, samples_per_cycle)
        self.scheme = schemes[int(self.random() * len(schemes))]
        self.breaker_s, self.channel_s = self.uniform(0.03, 0.06), self.uniform(0.002, 0.02)
        vt_side, contacts = self.choice(("line", "line", "bus")), self.random() < 0.75
        self.change(
            local={"vt_side": vt_side},
            remote={"vt_side": vt_side, "cvt": self.scenario["local"]["cvt"]},
            protection={
                "breaker_ms": 1e3 * self.breaker_s,
                "channel_ms": 1e3 * self.channel_s,
                "auxiliary_contacts": contacts,
            },
        )
        scheme: Tables = {"type": self.scheme, "zone": "Z2", "reverse_zone": "Z3"}
        weak_infeed, earth_fault = self.random() < 0.5, self.random() < 0.5
        if self.scheme == "blocking":
            scheme["coordination_ms"] = math.ceil(1e3 * self.channel_s) + COORDINATION_MARGIN_MS
        if self.scheme == "permissive_overreach" and weak_infeed:
            scheme |= {"echo": True, "weak_infeed": True}
        self.settings: Tables = {
            "system": self._relay()["system"],
            # Zone 2 covers the line despite a parallel circuit's coupling. Zone 3 sees all that the other
            # end's zone 2 sees behind this one, twice over.
            "zone": [
                {"name": "Z1", "reach_pu": 0.8},
                {"name": "Z2", "reach_pu": 1.5, "delay_ms": 1e3 * ZONE_2_S},
                {"name": "Z3", "reach_pu": 1, "delay_ms": 2000, "direction": "reverse"},
            ],
            "scheme": scheme,
        }
        if self.quadrilateral:
            widest = self._relay()["zone"][0]
            for zone in self.settings["zone"]:
                share = 1 if zone["name"] == "Z3" else 0.8  # it must be wider than the other end's zone 2
                zone |= {key: share * widest[key] for key in ("resistance_ohm", "earth_resistance_ohm")}
                zone["shape"] = "quadrilateral"
        if earth_fault:
            self.with_earth_fault_stage(in_scheme=True)

    def with_earth_fault_stage(self, in_scheme: bool) -> None:
        self.settings["earth_fault"] = {
            "pickup_a": 0.15,
            "delay_ms": 1e3 * EARTH_FAULT_S,
            "in_scheme": in_scheme,
        }

    @property
    def cycle_s(self) -> float:
        return 1 / float(self.scenario["system"]["frequency_hz"])

    @property
    def breaking_s(self) -> float:
        """From a trip to the last pole's current zero, which an offset may put off for a whole cycle."""
        return self.breaker_s + self.cycle_s

    @property
    def quick_s(self) -> float:
        """The longest that the scheme may take to clear a fault: an echo passes the channel twice."""
        signalling_s = 2 * self.channel_s + COORDINATION_MARGIN_MS / 1e3
        return MEASURING_CYCLES * self.cycle_s + signalling_s + self.breaking_s

    def close_loop(self, duration_s: float, **changes: Any) -> Loop:
        self.scenario = merged(self.scenario, changes | {"duration_s": duration_s})
        relay = terminal(settings_for(self.scenario, **self.settings))
        self.loop = close_loop(Scenario.model_validate(self.scenario), relay, relay)
        return self.loop


def expect(condition: object, problem: str, kind: type[Misbehaved] = Misbehaved) -> None:
    if not condition:
        raise kind(problem)


def expect_no_trip(loop: Loop, since_s: float = 0, until_s: float = math.inf) -> None:
    for name, end in zip(ENDS, loop.ends, strict=True):
        trips = [trip for trip in end.trips if since_s <= trip.time_s < until_s]
        expect(not trips, f"{name}: {trips}", FalseTrip)


def expect_cleared(loop: Loop, within_s: float) -> None:
    """Nothing trips before the fault, and each time that it is fed ends in time."""
    expect_no_trip(loop, until_s=loop.fed_s[0][0])
    trips = [end.trips for end in loop.ends]
    expect(loop.cleared_s, f"fed {loop.fed_s}, with the trips {trips}", Uncleared)
    expect(loop.longest_fed_s <= within_s, f"fed {loop.fed_s}, longer than {within_s:.3f} s: {trips}")


def expect_poles(loop: Loop, poles: str, until_s: float = math.inf) -> None:
    """Up to an instant, just these poles have opened at both ends."""
    for side, name in enumerate(ENDS):
        opened = "".join(
            pole
            for k, pole in enumerate("ABC")
            if any(since_s < until_s for since_s, _ in loop.open_s(side, k))
        )
        expect(opened == poles, f"{name}: opens {opened or 'nothing'}, not {poles}: {loop.ends[side].trips}")
