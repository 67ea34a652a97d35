"""The stand-alone Mega in simavr, in closed loop: its pins open the breakers of a simulated line."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hil.link.session import Session
from hil.standalone.build import StandaloneBuild
from hil.standalone.fetch import read_state
from hil.standalone.remote import StandaloneRelay
from hil.standalone.simavr import SimulatedMega
from hil.standalone.stored import TRIP_PINS
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import Simulation, simulate
from test_vectors.synth.switching import Order
from verification.standalone.signals import DENSE, at_the_pins

INCEPTION_S = 0.24  # by then the board has checked its flash, found its zeros, and got ready
BREAKER_S = 0.04


def line_with(duration_s: float, inception_deg: float = 60, load_deg: float = 12, **fault: Any) -> Scenario:
    faults = [{"start_s": INCEPTION_S, **fault}] if fault else []
    tables = {"system": {"load_angle_deg": load_deg}, "local": {"sir": 0.5}, "fault": faults}
    return Scenario.model_validate({"duration_s": duration_s, "inception_deg": inception_deg, **tables})


@dataclass
class Loop:
    """Each trip pin opens its pole at both ends, as a transfer trip would."""

    built: StandaloneBuild
    scenario: Scenario
    breaker_s: float = BREAKER_S
    disturb: Callable[[Any], Any] = lambda shares: shares  # what befalls the signals on their way to the pins

    def __post_init__(self) -> None:
        self.mega = SimulatedMega(self.built)
        self.rate_hz = DENSE * self.scenario.system.frequency_hz
        self._orders: list[Order] = []
        self._opened = 0
        self._feed()

    def _feed(self) -> None:
        self.simulation: Simulation = simulate(self.scenario, self._orders)
        self.shares = self.disturb(at_the_pins(self.simulation.local, self.built.settings, self.rate_hz))
        self.mega.feed(self.shares, self.rate_hz)

    def run_until(self, seconds: float) -> None:
        while self.mega.run_to_change(seconds):
            time_s, pins = self.mega.pin_changes[-1]
            if poles := pins & TRIP_PINS & ~self._opened:
                self._opened |= poles
                self._orders += [
                    Order(time_s + self.breaker_s, end, pole, False)
                    for end in (0, 1)
                    for pole in range(3)
                    if poles >> pole & 1
                ]
                self._feed()

    @property
    def trips(self) -> list[tuple[float, int]]:
        """Each change of the three trip pins."""
        changes = [(time_s, pins & TRIP_PINS) for time_s, pins in self.mega.pin_changes]
        return [
            now for before, now in zip([(0.0, 0), *changes], changes, strict=False) if now[1] != before[1]
        ]

    def relay(self) -> StandaloneRelay:
        return StandaloneRelay(Session(self.mega, "mega"))

    def state(self) -> dict[str, Any]:
        relay = self.relay()
        return read_state(relay, relay.stored())
