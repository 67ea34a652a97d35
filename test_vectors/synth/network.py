"""The power system's equations for each position of the switches.

    source -- [line behind] -- local bus -x- protected line -x- remote bus -- [line beyond] -- source
                                   '-x- [parallel circuit] -x-'

An adjacent line is there only if a fault lies on it. It is of the protected line's kind, a whole number of
line lengths long. The unknowns are the node voltages, the series capacitors' voltages, the branch currents
and the transformer's fluxes. A series capacitor needs no node: its voltage is taken from a branch's.
"""

import cmath
import math
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from test_vectors.synth.exponentials import Complex, Real
from test_vectors.synth.scenario import Capacitor, End, Line, Scenario

# The stretch (-1 behind, 0 the line, 1 beyond, or PARALLEL), and the place in line lengths.
Node = tuple[int, float]
Sequences = tuple[complex, complex]  # positive and zero

PARALLEL = 2
BUSES: tuple[Node, Node] = ((-1, 0.0), (1, 1.0))
TERMINALS: tuple[Node, Node] = ((0, 0.0), (0, 1.0))
# Breakers 0 and 1 are the line's, local and remote, and 2 and 3 the parallel circuit's. They lead to these.
BREAKERS: tuple[Node, ...] = (*TERMINALS, (PARALLEL, 0.0), (PARALLEL, 1.0))
EARTH = 3  # a fault's fourth conductor

CONTACT_OHM = 1e-4  # a closed breaker or a bolted fault: its drop stays under one count of the relay
LEAKAGE_S = 1e-7  # keeps the voltage of an isolated node defined
# Losses rise with frequency, which damps the ringing: each branch has this many reactances in parallel.
LINE_DAMPING, SOURCE_DAMPING = 300, 100
DRAIN_S = 0.02  # a wound voltage transformer saturates, and empties an isolated phase in about this time
WINDING_X_OVER_R = 40
FLUX_DECAY = 1e-3  # 1/s: next to nothing, but it keeps every mode stable

REACTOR_Q, REACTOR_DAMPING = 300, 1000  # a shunt reactor loses a third of a percent of its rating
ARC_A = 20  # under this current an arc has cooled, and is a resistance that takes its voltage at this current
# An inverter is a current source. It is drawn as a voltage behind this impedance, which takes next to no
# negative sequence. Its transformer passes the zero sequence.
INVERTER_PU, TRANSFORMER_DEG = cmath.rect(20, math.radians(3)), 88
# A varistor is usually set to this multiple of its capacitor's peak voltage at a rated current of some 2 kA.
PROTECTIVE_LEVEL_PU, CAPACITOR_RATED_A = 2.3, 2000
VARISTOR_SLOPE = 0.025  # of the capacitor's reactance: ten times rated current adds a tenth to the voltage
DISCHARGE_S = 60  # through the resistors inside a capacitor's cans

# The inputs are the two sources' voltages; if any fault has an arc, three arc voltages for each fault; and
# the three voltages of each varistor.
SOURCE_INPUTS = 6
# Rows of the outputs. The currents of each fault's three phases follow, then those of the parallel circuit's
# breakers, the capacitors' voltages and an inverter's.
END_ROWS = (slice(0, 6), slice(6, 12))
FLUX_ROW, FAULT_ROW = 12, 15

_ZERO_SEQUENCE = np.full((3, 3), 1 / 3)
_PROJECTIONS = np.array([np.eye(3) - _ZERO_SEQUENCE, _ZERO_SEQUENCE])


class Bank(NamedTuple):
    """A series capacitor. One at a bus lies between that bus and the protected line's breaker."""

    node: Node
    reactance_ohm: float
    varistor_v: float


@dataclass(frozen=True)
class Network:
    """All that shapes the equations, and no more, so that scenarios which share it share the modes."""

    omega: float
    line: Line
    sources: tuple[Sequences | None, ...]
    voltage_nodes: tuple[Node, ...]
    drained: bool
    faults: tuple[Node, ...]
    transformer: tuple[Node, float] | None  # and its saturated inductance
    arc_volts: tuple[float, ...]  # of each fault
    inverter_end: int | None
    breakers: int  # 2, or 4 if the parallel circuit's are ever worked
    banks: tuple[Bank, ...]

    def varistor_input(self, bank: int) -> int:
        return SOURCE_INPUTS + 3 * len(self.faults) * any(self.arc_volts) + 3 * bank

    @property
    def inputs(self) -> int:
        return self.varistor_input(len(self.banks))

    def current_row(self, breaker: int) -> int:
        return 6 * breaker + 3 if breaker < 2 else FAULT_ROW + 3 * (len(self.faults) + breaker - 2)

    def bank_row(self, bank: int) -> int:
        return self.current_row(self.breakers) + 3 * bank

    def is_fed(self, stretch: int, phase: int, open_poles: AbstractSet[tuple[int, int]]) -> bool:
        """Whether any source reaches a phase of this stretch."""
        circuits = range(0, PARALLEL + self.line.parallel, PARALLEL)
        closed = {first: [(first + end, phase) not in open_poles for end in (0, 1)] for first in circuits}
        joined = any(map(all, closed.values()))
        live = [joined or source is not None for source in self.sources]  # the two buses
        if stretch in closed:
            return any(pole and bus for pole, bus in zip(closed[stretch], live, strict=True))
        return live[stretch > 0]


@dataclass(frozen=True)
class Switches:
    open_poles: frozenset[tuple[int, int]]  # breaker and phase
    faults: tuple[tuple[frozenset[int], float], ...]  # the conductors that each joins, and its resistance
    energized: bool
    saturated: frozenset[int]
    cooled_arcs: frozenset[tuple[int, int]] = frozenset()  # fault and phase
    varistors: frozenset[tuple[int, int]] = frozenset()  # the bank and phase of each that conducts


def node_at(place: float | str, on_parallel: bool = False) -> Node:
    if isinstance(place, str):
        return BUSES[place == "remote_bus"]
    stretch = PARALLEL if on_parallel else (place > 1) - (place < 0)
    return stretch, round(place, 4)  # a shorter section would only add stiffness


def network_of(scenario: Scenario) -> Network:
    line, system, ends = scenario.line, scenario.system, (scenario.local, scenario.remote)
    omega = 2 * math.pi * system.frequency_hz

    def source(end: End) -> Sequences | None:
        z1, z0 = (cmath.rect(ohm, math.radians(end.source_angle_deg)) for ohm in scenario.source_ohms(end))
        return (z1, z0) if end.source else None

    def bank(capacitor: Capacitor) -> Bank:
        line_ohm = line.length_km * line.z1_ohm_per_km * math.sin(math.radians(line.z1_angle_deg))
        ohm = capacitor.reactance_ohm or capacitor.compensation_pct / 100 * line_ohm
        usual_v = PROTECTIVE_LEVEL_PU * math.sqrt(2) * CAPACITOR_RATED_A * ohm
        volts = 1e3 * capacitor.varistor_kv if capacitor.varistor_kv else usual_v
        return Bank(node_at(capacitor.at, capacitor.on_parallel), ohm, volts)

    sources, inverter_end = [source(end) for end in ends], None
    if plant := scenario.inverter:
        base_ohm, inverter_end = system.voltage_kv**2 / plant.rating_mva, int(plant.end == "remote")
        z0 = cmath.rect(plant.x0_pu * base_ohm, math.radians(TRANSFORMER_DEG))
        sources[inverter_end] = INVERTER_PU * base_ohm, z0
    transformer = None
    if unit := scenario.transformer:
        reactance = unit.saturated_reactance_pu * system.voltage_kv**2 / unit.rating_mva
        transformer = node_at(unit.at), reactance / omega
    return Network(
        omega,
        line,
        tuple(sources),
        tuple((BUSES if end.vt_side == "bus" else TERMINALS)[k] for k, end in enumerate(ends)),
        # Reactors leave no standing charge that could saturate a voltage transformer: the line rings instead.
        not line.reactor_pct and not all(end.cvt and end.vt_side == "line" for end in ends),
        tuple(node_at(fault.at, fault.on_parallel) for fault in scenario.fault),
        transformer,
        tuple(fault.arc_v for fault in scenario.fault),
        inverter_end,
        4 if any(breaker.on_parallel for breaker in scenario.breaker) else 2,
        tuple(map(bank, scenario.capacitor)),
    )


def _stretches(network: Network) -> list[list[Node]]:
    """The nodes of the three stretches of line, each from the local to the remote side.

    The protected line is also cut where its parallel circuit is, so that their sections can be coupled.
    """
    line = network.line
    marks = {*BUSES, *TERMINALS, *network.faults, *(network.transformer or ())[:1]}
    marks |= {bank.node for bank in network.banks}
    stretches = []
    for stretch in (-1, 0, 1):
        places = {place for side, place in marks if (0 if side == PARALLEL else side) == stretch}
        fixed = sorted(places | {math.floor(min(places)), math.ceil(max(places))})
        nodes = [fixed[0]]
        for near, far in pairwise(fixed):
            cuts = (
                math.ceil((far - near) * line.length_km / line.section_km - 1e-9) if line.c1_nf_per_km else 1
            )
            nodes += [near + (far - near) * k / cuts for k in range(1, cuts)] + [far]
        stretches.append([(stretch, place) for place in nodes])
    return stretches


def _three_phase(sequences: Real) -> Real:
    """Expand a positive- and a zero-sequence matrix into the one of a transposed three-phase system."""
    _, rows, columns = sequences.shape
    blocks: Real = (sequences.reshape(2, -1).T @ _PROJECTIONS.reshape(2, 9)).reshape(rows, columns, 3, 3)
    return blocks.transpose(0, 2, 1, 3).reshape(3 * rows, 3 * columns)


def _couple(e: Real, a: Real, rows: list[int], impedance: complex, mutual_pu: float, omega: float) -> None:
    """Give two like sections of line a mutual impedance."""
    whole = impedance * np.array([[1, mutual_pu], [mutual_pu, 1]])
    series = np.linalg.inv(np.linalg.inv(whole) - np.eye(2) / (LINE_DAMPING * abs(impedance)))
    e[np.ix_(rows, rows)], a[np.ix_(rows, rows)] = series.imag / omega, -series.real


def _stamp(incidence: Real, branches: Complex, farads: Real, omega: float) -> tuple[Real, Real]:
    """E and A of both sequences. `branches` has the rows Z1, Z0 and damping; `farads` are the nodes'."""
    count, size = farads.shape[1], len(incidence)
    rows = slice(count, count + branches.shape[1])
    shunts = 1 / (branches[2].real * np.abs(branches[:2]))
    series = 1 / (1 / branches[:2] - shunts)  # so that the whole is as asked at rated frequency
    e, a = (
        np.zeros((2, size, size)),
        incidence - incidence.T - incidence[rows].T * shunts[:, None] @ incidence[rows],
    )
    stores, losses = (matrix.reshape(2, -1)[:, :: size + 1] for matrix in (e, a))
    stores[:, :count], stores[:, rows] = farads, series.imag / omega
    losses[:, :count] -= LEAKAGE_S
    losses[:, rows] = -series.real
    return e, a


def _holds(near: Node, far: Node, bank: Bank) -> bool:
    """A capacitor lies in the section that begins at its place; from the remote end on, in that before it."""
    return bank.node not in BUSES and bank.node == (near if bank.node[1] < 1 else far)


@lru_cache(maxsize=4)
def _unswitched(network: Network) -> tuple[dict[Node, int], Real, Real]:
    """Each node's first row, and E and [A B] of `E z' = A z + B u` with every switch open.

    The first rows are the series capacitors'.
    """
    line, stretches = network.line, _stretches(network)
    twin = [(PARALLEL, place) for _, place in stretches[1]] if line.parallel else []
    own_nodes = twin if network.breakers > len(TERMINALS) else twin[1:-1]
    index = {node: k for k, node in enumerate(chain(*stretches, own_nodes), len(network.banks))}
    count = len(network.banks) + len(index)
    if own_nodes != twin:  # its breakers stay closed, so its ends are the buses
        index[twin[0]], index[twin[-1]] = index[BUSES[0]], index[BUSES[1]]
    sections = [pair for nodes in (*stretches, twin) for pair in pairwise(nodes)]
    size = count + len(sections) + sum(source is not None for source in network.sources)
    size += len(TERMINALS) * bool(line.reactor_pct) + (network.transformer is not None)
    # The last three columns of A are the two sources' voltages and the earth.
    incidence, branches = np.zeros((size + 3, size + 3)), list[complex]()

    def branch(near: int, far: int, impedances: Sequences, damping: float, *banks: int) -> None:
        row = count + len(branches) // 3
        incidence[row, near], incidence[row, far] = 1, -1
        for bank in banks:
            incidence[row, bank] = -1
        branches.extend((*impedances, damping))

    z1 = cmath.rect(line.z1_ohm_per_km, math.radians(line.z1_angle_deg))
    z0 = cmath.rect(line.z0_ohm_per_km, math.radians(line.z0_angle_deg))
    farads = 1e-9 * np.array([line.c1_nf_per_km, line.c0_nf_per_km or line.c1_nf_per_km * 2 / 3])
    nearby_km = [0.0] * count  # of line, whose capacitance each node has
    for near, far in sections:
        km = (far[1] - near[1]) * line.length_km
        banks = [k for k, bank in enumerate(network.banks) if _holds(near, far, bank)]
        branch(index[near], index[far], (z1 * km, z0 * km), LINE_DAMPING, *banks)
        for node in (near, far):
            nearby_km[index[node]] += km / 2
    for end, node in enumerate((stretches[0][0], stretches[2][-1])):
        if source := network.sources[end]:
            branch(size + end, index[node], source, SOURCE_DAMPING)
    if line.reactor_pct:
        ohm = len(TERMINALS) / (line.reactor_pct / 100 * network.omega * farads[0] * line.length_km)
        reactor = ohm * (1 / REACTOR_Q + 1j)
        for node in TERMINALS:
            branch(index[node], size + 2, (reactor, reactor * line.reactor_x0_ratio), REACTOR_DAMPING)
    e, a = _stamp(incidence, np.array(branches).reshape(-1, 3).T, np.outer(farads, nearby_km), network.omega)
    for number, (near, far) in enumerate(sections):
        if near[0] == PARALLEL:
            pair = [count + sections.index(((0, near[1]), (0, far[1]))), count + number]
            _couple(e[1], a[1], pair, z0 * (far[1] - near[1]) * line.length_km, line.mutual_pu, network.omega)
    for k, bank in enumerate(network.banks):
        e[:, k, k] = 1 / (network.omega * bank.reactance_ohm)
        a[:, k, k] -= e[:, k, k] / DISCHARGE_S
    e, whole = _three_phase(e[:, :size, :size]), _three_phase(a[:, :size, :-1])
    if network.transformer:
        # Set after the expansion, whose rounding would couple the cores by a trace: the eigenvalue solver
        # would scale that trace up, and lose the flux.
        e[-3:, -3:], whole[-3:, -9:-6] = np.eye(3), -FLUX_DECAY * np.eye(3)
    others = np.zeros((len(whole), network.inputs - SOURCE_INPUTS))
    return {node: 3 * k for node, k in index.items()}, e, np.hstack([whole, others])


def _close_breaker(
    network: Network, index: dict[Node, int], breaker: int, phases: list[int], a: Real, currents: Real
) -> None:
    """Join a bus to a circuit in some phases, and fill in the rows of the currents into the circuit."""
    bus = BUSES[breaker % 2]
    ends = [(index[bus], 1), (index[BREAKERS[breaker]], -1)]
    ends += [
        (3 * k, -1) for k, bank in enumerate(network.banks) if bank.node == bus and breaker < len(TERMINALS)
    ]
    for phase in phases:
        for row, sign in ends:
            currents[phase, row + phase] = sign / CONTACT_OHM
            for other, other_sign in ends:
                a[row + phase, other + phase] -= sign * other_sign / CONTACT_OHM


def _switch(network: Network, switches: Switches, index: dict[Node, int], e: Real, a: Real) -> Real:
    """Add the closed switches to [A B], and return [C D]."""
    c = np.zeros((network.bank_row(len(network.banks)) + 3 * (network.inverter_end is not None), a.shape[1]))
    for breaker in range(network.breakers):
        closed = [phase for phase in range(3) if (breaker, phase) not in switches.open_poles]
        _close_breaker(network, index, breaker, closed, a, c[network.current_row(breaker) :])
    for phase in range(3):
        for end in (0, 1):
            c[6 * end + phase, index[network.voltage_nodes[end]] + phase] = 1
        for circuit in range(0, network.breakers, PARALLEL):
            if (
                network.drained
                and switches.open_poles
                and not network.is_fed(circuit, phase, switches.open_poles)
            ):
                rows = [row + phase for (stretch, _), row in index.items() if stretch == circuit]
                a[rows, rows] -= e[rows, rows] / DRAIN_S
        for k, bank in enumerate(network.banks):
            row = 3 * k + phase
            c[network.bank_row(k) + phase, row] = 1
            if (k, phase) in switches.varistors:
                siemens = 1 / (VARISTOR_SLOPE * bank.reactance_ohm)
                a[row, row] -= siemens
                a[row, len(a) + network.varistor_input(k) + phase] = siemens
        if network.transformer:
            # The state is the flux; in saturation, the flux beyond the knee, which carries the current.
            node, henry = index[network.transformer[0]] + phase, network.transformer[1]
            flux = len(a) - 3 + phase
            c[FLUX_ROW + phase, flux] = 1
            a[flux, node] = switches.energized
            if phase in switches.saturated:
                a[flux, flux], a[node, flux] = -network.omega / WINDING_X_OVER_R, -1 / henry
    for k, first in enumerate(index[node] for node in network.faults):
        currents = c[FAULT_ROW + 3 * k :][:3]
        currents[:, first : first + 3] = conductances = _fault_conductances(network, switches, k)
        if network.arc_volts[k]:
            currents[:, len(a) + SOURCE_INPUTS + 3 * k :][:, :3] = -conductances
        a[first : first + 3] -= currents
    if network.inverter_end is not None:
        first = index[(min, max)[network.inverter_end](node for node in index if node[0] != PARALLEL)]
        c[-3:, first : first + 3] = np.eye(3)
    return c


def _fault_conductances(network: Network, switches: Switches, k: int) -> Real:
    """From a fault's phase voltages to its currents. Each conductor has half its resistance to one point."""
    conductors, ohm = switches.faults[k]
    legs = np.zeros(4)
    for conductor in conductors:
        arc_ohm = network.arc_volts[k] / ARC_A if (k, conductor) in switches.cooled_arcs else 0
        legs[conductor] = 1 / (max(ohm, CONTACT_OHM) / 2 + arc_ohm)
    if not conductors:
        return np.zeros((3, 3))
    shares = legs / legs.max()  # of the common point's voltage
    whole: Real = np.diag(legs) - np.outer(legs, shares) / shares.sum()
    return whole[:3, :3]


def storage_of(network: Network) -> Real:
    """E of `E z' = A z + B u`, which no switch changes."""
    return _unswitched(network)[1]


def equations_of(network: Network, switches: Switches) -> Real:
    """[A B] above [C D], of `E z' = A z + B u` and `y = C z + D u`."""
    index, e, unswitched = _unswitched(network)
    a = unswitched.copy()
    c = _switch(network, switches, index, e, a)
    return np.concatenate([a, c])
