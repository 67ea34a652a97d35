"""The network's state equations for one position of the switches: their steady state and natural modes."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from test_vectors.synth.exponentials import Complex, Real
from test_vectors.synth.network import EARTH, Network, Switches, equations_of, storage_of

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class StateSpace:
    """`x' = a x + b u` and `y = c x + d u`, where u is the voltages of sources and arcs."""

    a: Real
    b: Real
    c: Real
    d: Real


@dataclass(frozen=True)
class Modes:
    """The state matrix diagonalized, so that its exponential is `exp(rates * t)`.

    Of a conjugate pair only one mode is kept, with twice the weight.
    """

    rates: Complex
    states: Complex  # (states, modes)
    outputs: Complex  # (outputs, modes)
    from_states: Complex  # (modes, states)
    from_sources: Complex  # (modes, inputs)
    feedthrough: Real  # (outputs, inputs)

    def forced(self, rates: Complex, sources: Complex) -> tuple[Complex, Complex]:
        """The phasors of states and outputs, for the (inputs, tones) phasors of the sources."""
        half, modes = sources / 2, self.rates[:, None]
        own = self.from_sources @ half / (rates - modes)
        twin = self.from_sources.conj() @ half / (rates - modes.conj())
        states = self.states @ own + self.states.conj() @ twin
        return states, self.outputs @ own + self.outputs.conj() @ twin + self.feedthrough @ sources


@lru_cache(maxsize=4)
def _storage(network: Network) -> tuple[Indices, Indices, Indices, Real]:
    """The unknowns that store energy, those with the inputs' columns, the other unknowns, and their E⁻¹."""
    e = storage_of(network)
    stores, rest = e.diagonal().nonzero()[0], (e.diagonal() == 0).nonzero()[0]
    columns = np.concatenate([stores, np.arange(len(e), len(e) + network.inputs)])
    return stores, columns, rest, np.asarray(np.linalg.inv(e.take(stores, 0).take(stores, 1)), np.float64)


def state_space_of(network: Network, switches: Switches) -> StateSpace:
    both = equations_of(network, switches)
    stores, columns, rest, inverse = _storage(network)
    size, count = len(stores) + len(rest), len(stores)
    # The voltages of nodes without capacitance follow from the states and the sources at once.
    whole, others = both.take(columns, 1), both.take(rest, 1)
    whole -= others @ np.linalg.solve(others.take(rest, 0), whole.take(rest, 0))
    slopes, outputs = inverse @ whole.take(stores, 0), whole[size:]
    return StateSpace(slopes[:, :count], slopes[:, count:], outputs[:, :count], outputs[:, count:])


@lru_cache(maxsize=128)
def _clarke(count: int, phase: int) -> Real:
    """From `count` three-phase quantities to all their β, α and zero components, with α along `phase`."""
    rows = np.roll([[0, 1, -1], [2, -1, -1], [1, 1, 1]], phase, axis=1) / np.sqrt([[2], [6], [3]])
    return np.vstack([np.kron(np.eye(count), row) for row in rows])


def _uncoupled(network: Network, switches: Switches, count: int) -> tuple[Real, list[int]]:
    """An orthogonal transform of the states, and the edges of the groups that it leaves uncoupled.

    If two phases are switched alike, their difference is a circuit of its own. So is the zero sequence,
    unless a fault to earth or unlike poles join it to the rest. Small circuits' modes are found far sooner.
    """
    in_series = (switches.open_poles, switches.varistors)
    series = [[{k for k, own in parts if own == phase} for parts in in_series] for phase in range(3)]
    faulted = [
        [
            (phase in joined, (k, phase) in switches.cooled_arcs)
            for k, (joined, _) in enumerate(switches.faults)
        ]
        for phase in range(3)
    ]
    for phase in range(3 * (network.transformer is None)):  # a core's flux is too slow to bear the rounding
        if (series[phase - 1], faulted[phase - 1]) == (series[phase - 2], faulted[phase - 2]):
            earthed = any(EARTH in joined and len(joined) > 1 for joined, _ in switches.faults)
            zero_apart = not earthed and series[phase] == series[phase - 1]
            return _clarke(count // 3, phase), [0, count // 3, *[2 * count // 3] * zero_apart, count]
    return np.eye(count), [0, count]


@lru_cache(maxsize=128)
def modes_of(network: Network, switches: Switches) -> Modes:
    space = state_space_of(network, switches)
    count = len(space.a)
    transform, edges = _uncoupled(network, switches, count)
    a, rates, vectors = (
        transform @ space.a @ transform.T,
        np.empty(count, complex),
        np.zeros((count, count), complex),
    )
    for group in map(slice, edges, edges[1:]):
        rates[group], vectors[group, group] = np.linalg.eig(a[group, group])
    # A conjugate pair stands side by side, and its real and imaginary parts span the same plane.
    paired, kept = rates.imag < 0, (rates.imag >= 0).nonzero()[0]
    parts = np.linalg.inv(np.where(paired, vectors.imag, vectors.real)) @ transform
    inverse = parts.take(kept, 0).astype(complex)
    inverse.imag[rates.imag[kept] > 0] = parts[paired]
    states = np.asarray(transform.T @ vectors.take(kept, 1), np.complex128)
    return Modes(rates[kept], states, np.matmul(space.c, states), inverse, inverse @ space.b, space.d)


@lru_cache(maxsize=256)
def _response(network: Network, switches: Switches, rate: complex) -> tuple[Complex, Complex]:
    """From the sources' phasors to those of the states, and of the outputs."""
    e, both = storage_of(network), equations_of(network, switches)
    size = len(e)
    unknowns = np.asarray(np.linalg.solve(rate * e - both[:size, :size], both[:size, size:]), np.complex128)
    return unknowns.take(_storage(network)[0], 0), np.matmul(both[size:, :size], unknowns) + both[
        size:, size:
    ]


def steady(network: Network, switches: Switches, rates: Complex, sources: Complex) -> tuple[Complex, Complex]:
    """The same as `Modes.forced`, for a position whose modes nothing excites: it spares finding them."""
    responses = [_response(network, switches, rate) for rate in rates.tolist()]
    states, outputs = (
        np.array([response @ tone for response, tone in zip(part, sources.T, strict=True)]).T
        for part in zip(*responses, strict=True)
    )
    return states, outputs
