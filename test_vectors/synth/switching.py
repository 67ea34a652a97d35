"""Carrying the network from one switching to the next: timed ones, and those that a level brings on."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from test_vectors.synth.exponentials import Complex, Piece, Real
from test_vectors.synth.inverter import InverterControl
from test_vectors.synth.modes import modes_of, steady
from test_vectors.synth.network import (
    ARC_A,
    EARTH,
    FAULT_ROW,
    FLUX_ROW,
    PARALLEL,
    SOURCE_INPUTS,
    Switches,
    network_of,
)
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.sources import source_voltages

CHOPPING_A = 0.1  # a pole that is opening, or a fault that is clearing, goes out at this current
SEARCH_POINTS = 128  # to a cycle, and again to each of two finer steps: an instant is found within 10 ns
VARISTOR_RELEASE = 1 - 1e-5  # it stops just under the voltage at which it starts, so that it cannot chatter

Action = Callable[[], None]


@dataclass(frozen=True)
class Stage:
    """The network's outputs, in primary units, up to the next switching."""

    outputs: Piece
    switches: Switches


class Order(NamedTuple):
    """The contacts of one pole of the line's breakers meet, or part and then break at a current zero."""

    time_s: float
    end: int  # 0 is the local one
    phase: int
    closes: bool


@dataclass(frozen=True)
class _Watch:
    """`action` is due once `sign` times the output in `row` has fallen to `level`."""

    row: int
    sign: float
    level: float
    action: Action


def _conductors(letters: str) -> set[int]:
    return {"ABCG".index(letter) for letter in letters}


def _first_due(
    outputs: Piece, watches: list[_Watch], until_s: float, cycle_s: float
) -> tuple[float, list[Action]]:
    signs = np.array([[watch.sign] for watch in watches])
    levels = np.array([[watch.level] for watch in watches])
    watched = Piece(outputs.start_s, outputs.rates, outputs.weights[[watch.row for watch in watches]] * signs)
    for before_s in np.arange(outputs.start_s, until_s, cycle_s).tolist():
        step_s = min(cycle_s, until_s - before_s)
        due = None
        for _ in range(3):
            step_s /= SEARCH_POINTS
            below = watched.on_grid(before_s + step_s, step_s, SEARCH_POINTS) <= levels
            if not below.any():
                break
            point = int(below.any(axis=0).argmax())
            before_s += point * step_s
            due = before_s + step_s, [watches[k].action for k in np.flatnonzero(below[:, point])]
        if due:
            return due
    return until_s, []


class _Run:
    """The switches and the state of one simulation."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.network = network_of(scenario)
        self.sources, *self.later_sources = source_voltages(scenario)
        self.state: Real = np.zeros(0)
        self.open_poles: set[tuple[int, int]] = set()
        self.opening: set[tuple[int, int]] = set()
        self.faults: list[set[int]] = [set() for _ in scenario.fault]
        self.clearing: set[int] = set()
        self.unfed_since_s: dict[int, float] = {}  # of transient faults
        self.varistors: dict[
            tuple[int, int], int
        ] = {}  # bank and phase: the sign of the voltage that it holds
        self.burning: dict[tuple[int, int], int] = {}  # an arc's fault and phase: the sign of its voltage
        self.inverter = scenario.inverter and InverterControl(scenario, scenario.inverter, self.sources)
        self.energized = False
        self.saturated: dict[int, int] = {}  # phase: the sign of its flux
        self.rated_flux = scenario.system.voltage_kv * 1e3 * math.sqrt(2 / 3) / self.network.omega

    def timetable(self, orders: Sequence[Order]) -> list[tuple[float, Action]]:
        """The timed switchings, last first. Those at time zero that belong to the steady state are made."""
        scenario = self.scenario
        table: list[tuple[float, Action]] = [
            (piece.start_s, partial(setattr, self, "sources", piece)) for piece in self.later_sources
        ]
        for k, fault in enumerate(scenario.fault):
            if fault.start_s == 0:
                self.faults[k] = _conductors(fault.type)
            else:
                table.append((fault.start_s, partial(self.faults[k].update, _conductors(fault.type))))
            if fault.clear_s is not None:
                table.append((fault.clear_s, partial(self.clearing.add, k)))
        for breaker in scenario.breaker:
            ends = {"local": [0], "remote": [1], "both": [0, 1]}[breaker.end]
            first = PARALLEL * breaker.on_parallel
            poles = {(first + end, phase) for end in ends for phase in _conductors(breaker.poles)}
            if breaker.open_s == 0:
                self.open_poles |= poles
            else:
                table.append((breaker.open_s, partial(self.opening.update, poles)))
            if breaker.close_s is not None:
                table.append((breaker.close_s, partial(self.close, poles)))
        for order in orders:
            act = self.close if order.closes else self.opening.update
            table.append((order.time_s, partial(act, {(order.end, order.phase)})))
        if scenario.transformer:
            table.append(
                (scenario.transformer.start_s, partial(self.energize, scenario.transformer.remanence_pu))
            )
        return sorted(table, key=lambda entry: entry[0])[::-1]

    def close(self, poles: set[tuple[int, int]]) -> None:
        self.open_poles -= poles
        self.opening -= poles

    def cool_faults(self, now_s: float) -> float:
        """Let transient faults go out that have been unfed for long enough. Returns when the next will."""
        next_s = math.inf
        for k, fault in enumerate(self.scenario.fault):
            if not fault.transient or k in self.clearing:
                continue
            phases, stretch = self.faults[k] - {EARTH}, self.network.faults[k][0]
            if not phases or any(self.network.is_fed(stretch, phase, self.open_poles) for phase in phases):
                self.unfed_since_s.pop(k, None)
            elif (out_s := self.unfed_since_s.setdefault(k, now_s) + fault.extinction_s) <= now_s:
                self.clearing.add(k)
            else:
                next_s = min(next_s, out_s)
        return next_s

    def energize(self, remanence_pu: float) -> None:
        self.energized = True
        self.state[-3:] = remanence_pu * self.rated_flux * np.array([1, -0.5, -0.5])

    def saturate(self, phase: int, sign: int) -> None:
        self.saturated[phase] = sign
        self.state[phase - 3] = 0

    def desaturate(self, phase: int, knee: float) -> None:
        self.state[phase - 3] = self.saturated.pop(phase) * knee

    def arcs(self) -> list[tuple[int, int]]:
        """The fault and phase of each arc."""
        arcing = (k for k, volts in enumerate(self.network.arc_volts) if volts)
        return [(k, phase) for k in arcing for phase in self.faults[k] - {EARTH}]

    def arc_watches(self) -> Iterator[_Watch]:
        for arc in self.arcs():
            row = FAULT_ROW + 3 * arc[0] + arc[1]
            if (
                arc in self.burning
            ):  # it cools at less than it strikes at, so that rounding cannot make it chatter
                yield _Watch(row, self.burning[arc], ARC_A / 2, partial(self.burning.__delitem__, arc))
            else:
                for sign in (1, -1):
                    yield _Watch(row, -sign, -ARC_A, partial(self.burning.__setitem__, arc, sign))

    def varistor_watches(self) -> Iterator[_Watch]:
        for k, bank in enumerate(self.network.banks):
            for phase in range(3):
                row, which = self.network.bank_row(k) + phase, (k, phase)
                if which in self.varistors:
                    stop = partial(self.varistors.__delitem__, which)
                    yield _Watch(row, self.varistors[which], VARISTOR_RELEASE * bank.varistor_v, stop)
                else:
                    for sign in (1, -1):
                        start = partial(self.varistors.__setitem__, which, sign)
                        yield _Watch(row, -sign, -bank.varistor_v, start)

    def watches(self, outputs: Piece) -> list[_Watch]:
        zeros: list[tuple[int, Action]] = [
            (self.network.current_row(breaker) + phase, partial(self.open_poles.add, (breaker, phase)))
            for breaker, phase in self.opening - self.open_poles
        ]
        for k in self.clearing:
            fault = self.faults[k]
            zeros += [(FAULT_ROW + 3 * k + phase, partial(fault.discard, phase)) for phase in fault - {EARTH}]
        watches = [
            _Watch(row, np.sign(outputs.weights[row].sum().real), CHOPPING_A, act) for row, act in zeros
        ]
        watches += (*self.arc_watches(), *self.varistor_watches())
        if self.scenario.transformer and self.energized:
            knee = self.scenario.transformer.knee_pu * self.rated_flux
            for phase in range(3):
                row = FLUX_ROW + phase
                if phase in self.saturated:
                    watches.append(
                        _Watch(row, self.saturated[phase], 0, partial(self.desaturate, phase, knee))
                    )
                else:
                    watches += [
                        _Watch(row, -sign, -knee, partial(self.saturate, phase, sign)) for sign in (1, -1)
                    ]
        return watches

    def inputs(self, now_s: float, switches: Switches) -> tuple[Complex, Complex]:
        """The rates, and the weights from now on, of the voltages of sources, arcs and varistors."""
        rates = self.sources.rates
        weights = np.zeros((self.network.inputs, len(rates)), np.complex128)
        weights[:SOURCE_INPUTS] = self.sources.weights * np.exp(rates * (now_s - self.sources.start_s))
        if self.inverter:
            rates, weights = self.inverter.drive(
                now_s, switches, bool(self.opening or self.open_poles), weights
            )
        if self.burning or self.varistors:
            direct = np.zeros((len(weights), 1))
            for (k, phase), sign in self.burning.items():
                direct[SOURCE_INPUTS + 3 * k + phase] = sign * self.network.arc_volts[k]
            for (k, phase), sign in self.varistors.items():
                direct[self.network.varistor_input(k) + phase] = sign * self.network.banks[k].varistor_v
            rates, weights = np.append(rates, 0), np.hstack([weights, direct])
        return rates, weights

    def stage(self, now_s: float) -> tuple[Stage, Piece]:
        """The outputs and the states from now on. With no state yet, this is the steady state."""
        faults = zip(self.faults, self.scenario.fault, strict=True)
        switches = Switches(
            frozenset(self.open_poles),
            tuple((frozenset(joined), fault.resistance_ohm if joined else 0) for joined, fault in faults),
            self.energized,
            frozenset(self.saturated),
            frozenset(self.arcs() - self.burning.keys()),
            frozenset(self.varistors),
        )
        rates, sources = self.inputs(now_s, switches)
        if len(self.state):
            modes = modes_of(self.network, switches)
            states, outputs = modes.forced(rates, sources)
            free = modes.from_states @ (self.state - states.sum(axis=1).real)
            rates = np.concatenate([rates, modes.rates])
            states = np.concatenate([states, modes.states * free], axis=1)
            outputs = np.concatenate([outputs, modes.outputs * free], axis=1)
        else:
            states, outputs = steady(self.network, switches, rates, sources)
        return Stage(Piece(now_s, rates, outputs), switches), Piece(now_s, rates, states)


def solve(scenario: Scenario, orders: Sequence[Order] = (), until_s: float = math.inf) -> list[Stage]:
    """The stages of a scenario in order. The first is the steady state, even if it lasts no time."""
    run = _Run(scenario)
    timetable = run.timetable(orders)
    stages, now_s, until_s = [], 0.0, min(until_s, scenario.duration_s)
    while True:
        stage, states = run.stage(now_s)
        stages.append(stage)
        now_s = min(run.cool_faults(now_s), timetable[-1][0] if timetable else math.inf, until_s)
        actions: list[Action] = []
        if watches := run.watches(stage.outputs):
            now_s, actions = _first_due(stage.outputs, watches, now_s, 1 / scenario.system.frequency_hz)
        if now_s >= until_s:
            return stages
        run.state = states.at(now_s).real.copy()
        while timetable and timetable[-1][0] <= now_s:
            actions.append(timetable.pop()[1])
        for action in actions:
            action()
