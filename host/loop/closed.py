"""The network and both relays in a closed loop.

The network is solved for the breaker orders known so far, and the relays are run on its waveforms. Up to the
first order that they add or take back, those waveforms were right. So is every order given until then, which
takes the breaker's time to act. The rounds end when the relays give just the orders that were assumed.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from host.acquisition.input_stage import Samples, sample
from host.loop.breakers import orders_of, rises
from host.loop.channel import Played, exchange
from host.loop.wiring import TRIPS, Outputs, Play, Terminal, contact
from host.replay.events import TIME_DIGITS, Trip, first_trip
from host.settings.schema import Settings
from test_vectors.synth.network import EARTH, Switches, network_of
from test_vectors.synth.scenario import Scenario, ScenarioError
from test_vectors.synth.simulate import Simulation, simulate
from test_vectors.synth.switching import Order

FIRST_LOOK_S = 0.1  # after a fault's start: long enough for an undelayed trip


@dataclass(frozen=True)
class End:
    """What one relay was given, and what it did."""

    settings: Settings
    samples: Samples
    outputs: Outputs

    @cached_property
    def trips(self) -> list[Trip]:
        """One for each sample at which a further pole is told to open."""
        first = self.samples.repeated
        starts = sorted({first + k for name in TRIPS for k in rises(contact(self.outputs[first:], name))})
        found = (first_trip(self.outputs[k:], self.samples.time_s[k:], self.settings) for k in starts)
        return [trip for trip in found if trip]

    @property
    def trip(self) -> Trip | None:
        return self.trips[0] if self.trips else None


@dataclass(frozen=True)
class Loop:
    simulation: Simulation
    ends: tuple[End, ...]  # local and remote

    @cached_property
    def fed_s(self) -> list[tuple[float, float]]:
        """From when to when a source fed any fault. The end is infinite if the record's comes first."""
        network = network_of(self.simulation.scenario)
        return self._spans_s(
            lambda switches: any(
                network.is_fed(stretch, phase, switches.open_poles)
                for (stretch, _), (joined, _) in zip(network.faults, switches.faults, strict=True)
                if len(joined) > 1
                for phase in joined - {EARTH}
            )
        )

    @property
    def cleared_s(self) -> float | None:
        """From when on no fault was fed any more. None if one still is, or if none ever was."""
        return self.fed_s[-1][1] if self.fed_s and self.fed_s[-1][1] < math.inf else None

    @property
    def longest_fed_s(self) -> float:
        return max((until_s - since_s for since_s, until_s in self.fed_s), default=0)

    def open_s(self, end: int, phase: int) -> list[tuple[float, float]]:
        """From when to when a pole was open."""
        return self._spans_s(lambda switches: (end, phase) in switches.open_poles)

    def _spans_s(self, holds: Callable[[Switches], bool]) -> list[tuple[float, float]]:
        edges_s: list[float] = []
        for stage in self.simulation.stages:
            if holds(stage.switches) != len(edges_s) % 2:
                edges_s.append(round(float(stage.outputs.start_s), TIME_DIGITS))
        return list(zip(edges_s[::2], [*edges_s[1::2], math.inf], strict=False))


def _orders(scenario: Scenario, played: Sequence[Played]) -> set[Order]:
    given = (orders_of(scenario, end, own.time_s, outputs) for end, (own, outputs) in enumerate(played))
    return {order for orders in given for order in orders if order.time_s < scenario.duration_s}


def _solve(scenario: Scenario, terminals: Sequence[Terminal]) -> Loop:
    # An arc or a varistor switches all the time, so it pays not to follow an uncleared fault to the end.
    costly = scenario.capacitor or any(fault.arc_v for fault in scenario.fault)
    until_s = scenario.inception_s + FIRST_LOOK_S if costly else math.inf
    assumed: set[Order] = set()
    while True:
        simulation = simulate(scenario, sorted(assumed), until_s)
        seen = zip((simulation.local, simulation.remote), terminals, strict=True)
        samples = [sample(waveforms, terminal.settings) for waveforms, terminal in seen]
        played = exchange(terminals, samples, scenario.protection)
        given = _orders(scenario, played)
        if given != assumed:
            known_s = min(given ^ assumed).time_s + scenario.protection.breaker_ms / 1e3
            assumed = {order for order in given if order.time_s < known_s}
        elif until_s >= scenario.duration_s:
            return Loop(
                simulation, tuple(End(t.settings, *own) for t, own in zip(terminals, played, strict=True))
            )
        until_s = math.inf


def _never_taking_back(play: Play) -> Play:
    """A relay whose answer to a beginning stands, so that the rounds end even with an erratic board."""
    last: list[Played] = []

    def held(samples: Samples) -> Outputs:
        outputs = play(samples).copy()
        for before, answered in last:
            size = min(len(answered), len(outputs))
            differs = (before.counts[:size] != samples.counts[:size]).any(axis=1)
            same = int(np.append(differs | (before.binary[:size] != samples.binary[:size]), True).argmax())
            outputs[:same] = answered[:same]
        last[:] = [(samples, outputs)]
        return outputs

    return held


def close_loop(scenario: Scenario, local: Terminal, remote: Terminal, board: Play | None = None) -> Loop:
    """`board` takes the local relay's place.

    The model's loop is the first guess for it. If the board answers that loop's samples as the model did, it
    has given the very orders that they follow from. Otherwise the loop is solved with its own answers.
    """
    if scenario.test_set:
        raise ScenarioError("a [test_set] has no breakers and no other end, so there is no loop to close")
    recorder = scenario.recorder.model_copy(update={"breaker_status": scenario.protection.auxiliary_contacts})
    scenario = scenario.model_copy(update={"recorder": recorder})
    loop = _solve(scenario, (local, remote))
    if board is None:
        return loop
    board = _never_taking_back(board)
    if np.array_equal(board(loop.ends[0].samples), loop.ends[0].outputs):
        return loop
    return _solve(scenario, (replace(local, play=board), remote))
