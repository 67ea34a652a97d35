"""The network's state equations for one position of the switches: their steady state and natural modes."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from test_vectors.synth.exponentials import Complex, Real
from test_vectors.synth.network import Network, Switches, equations_of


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


@lru_cache(maxsize=128)
def state_space_of(network: Network, switches: Switches) -> StateSpace:
    e, both = equations_of(network, switches)
    stores, rest = np.flatnonzero(e.diagonal()), np.flatnonzero(e.diagonal() == 0)
    size, count = len(e), len(stores)
    # Columns: states, then sources. The voltages of nodes without capacitance follow from these at once.
    whole = np.hstack([both[:, stores], both[:, size:]])
    whole -= both[:, rest] @ np.linalg.solve(both[rest][:, rest], whole[rest])
    slopes = np.asarray(np.linalg.solve(e[stores][:, stores], whole[stores]), np.float64)
    outputs = whole[size:]
    return StateSpace(slopes[:, :count], slopes[:, count:], outputs[:, :count], outputs[:, count:])


@lru_cache(maxsize=128)
def modes_of(network: Network, switches: Switches) -> Modes:
    space = state_space_of(network, switches)
    rates, vectors = (part.astype(np.complex128) for part in np.linalg.eig(space.a))
    kept = rates.imag >= 0
    inverse = np.linalg.inv(vectors)[kept] * np.where(rates.imag[kept] > 0, 2, 1)[:, None]
    vectors = vectors[:, kept]
    return Modes(rates[kept], vectors, space.c @ vectors, inverse, inverse @ space.b, space.d)


@lru_cache(maxsize=256)
def _response(network: Network, switches: Switches, rate: complex) -> Complex:
    """From the sources' phasors to those of the states, with the outputs below them."""
    space = state_space_of(network, switches)
    states = np.linalg.solve(rate * np.eye(len(space.a)) - space.a, space.b)
    return np.concatenate([states, space.c @ states + space.d])


def steady(network: Network, switches: Switches, rates: Complex, sources: Complex) -> tuple[Complex, Complex]:
    """The same as `Modes.forced`, for a position whose modes nothing excites: it spares finding them."""
    tones = [_response(network, switches, rate) @ sources[:, k] for k, rate in enumerate(rates.tolist())]
    both, count = np.array(tones).T, len(state_space_of(network, switches).a)
    return both[:count], both[count:]
