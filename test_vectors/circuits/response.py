"""The transfer function of a netlist."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from test_vectors.circuits.netlist import CircuitError, Netlist, check_wiring, find_output, read_netlist
from test_vectors.circuits.nodal import (
    Polynomial,
    check_feedback,
    equations_of,
    liveliest_node,
    polynomials,
)

Roots = NDArray[np.complex128]

OUTPUT = "out"
RESOLUTION = 1e-9  # of a root, relative: less damping than this is none, and a closer zero cancels a pole
RATES = (1e-9, 1e15)  # rad/s: products of roots within these stay inside a float


@dataclass(frozen=True)
class Transfer:
    """`gain * prod(s - zeros) / prod(s - poles)`, with s in rad/s, from an input driven with `phasor`."""

    zeros: Roots
    poles: Roots
    gain: float
    phasor: complex


@dataclass(frozen=True)
class Response:
    name: str
    inputs: tuple[Transfer, ...]

    def at(self, frequency_hz: ArrayLike) -> NDArray[np.complex128]:
        """The output's phasor over that of the first source, with all sources driving."""
        s = 2j * np.pi * np.asarray(frequency_hz, np.float64)[..., None]
        shares = []
        for path in self.inputs:
            factors = 1 / (s - path.poles)
            factors[..., : len(path.zeros)] *= s - path.zeros
            shares.append(path.phasor * path.gain * factors.prod(axis=-1))
        total = np.sum(shares, axis=0)
        # Inputs that cancel leave only rounding, which must not pass for a response.
        return np.where(np.abs(total) > RESOLUTION * np.abs(shares).sum(axis=0), total, 0j)


def _at_origin(polynomial: Polynomial) -> int:
    return next(k for k, coefficient in enumerate(polynomial) if coefficient)


def _roots(polynomial: Polynomial) -> Roots:
    """Found on a frequency scale that evens out the coefficients."""
    origin = _at_origin(polynomial)
    rest = polynomial[origin:]
    spread = rest[0] / rest[-1]
    scale = Fraction(2) ** (
        (spread.numerator.bit_length() - spread.denominator.bit_length()) // max(len(rest) - 1, 1)
    )
    roots = np.roots([float(value * scale**k / rest[0]) for k, value in enumerate(rest)][::-1]) * float(scale)
    if not all(RATES[0] < abs(root) < RATES[1] for root in roots):
        raise OverflowError
    return np.concatenate([np.zeros(origin, np.complex128), roots])


def _cancel(zeros: Roots, poles: Roots) -> tuple[Roots, Roots]:
    kept = []
    for zero in zeros:
        close = np.flatnonzero(
            (np.abs(poles - zero) <= RESOLUTION * abs(zero)) & ((poles.imag == 0) == (zero.imag == 0))
        )
        if len(close):
            poles = np.delete(poles, close[0])
        else:
            kept.append(zero)
    return np.array(kept, np.complex128), poles


def solve(netlist: Netlist, output: str = OUTPUT) -> Response:
    """Raise unless the circuit has one stable, bounded response at `output`."""
    if diodes := netlist.diodes:
        raise CircuitError(
            f"{netlist.name}, line {diodes[0].line}: {diodes[0].name} is a diode, and a front end must be "
            "linear; if it only clamps, leave it out"
        )
    name, output = netlist.name, find_output(netlist, output)
    check_wiring(netlist, output)
    equations = equations_of(netlist)
    denominator, *numerators = polynomials(equations, output)
    reference = next(iter(netlist.inputs.values()))
    paths = [(top, phasor) for top, phasor in zip(numerators, netlist.inputs.values(), strict=True) if top]
    if not paths:
        raise CircuitError(f"{name}: no signal reaches node {output}")
    if any(len(top) > len(denominator) for top, _ in paths):
        raise CircuitError(
            f"{name}: the gain to node {output} rises with frequency without limit; "
            "add the resistance that ends it"
        )
    try:
        poles = _roots(denominator)
        inputs = tuple(
            Transfer(*_cancel(_roots(top), poles), float(top[-1] / denominator[-1]), phasor / reference)
            for top, phasor in paths
        )
        if not all(1e-200 < abs(path.gain) < 1e200 for path in inputs):
            raise OverflowError
    except (OverflowError, np.linalg.LinAlgError):
        raise CircuitError(
            f"{name}: the part values lie too far apart to compute; check their suffixes"
        ) from None
    # A charge that no resistor drains is harmless as long as no input can add to it.
    for pole in [*poles[poles != 0], *(pole for path in inputs for pole in path.poles if pole == 0)]:
        if pole.real >= -RESOLUTION * abs(pole):
            raise CircuitError(
                f"{name}: the circuit is unstable: node {liveliest_node(equations, pole)} has a mode at "
                f"{abs(pole.imag) / (2 * np.pi):.4g} Hz that does not die away"
            )
    check_feedback(equations, 1e3 * np.abs(poles).max(initial=1))
    return Response(name, inputs)


def front_end(path: Path) -> tuple[Roots, Roots, float]:
    """The zeros, poles (rad/s) and gain from a netlist's one source to its node `out`."""
    netlist = read_netlist(Path(path))
    if len(netlist.inputs) > 1:
        second = list(netlist.inputs)[1]
        raise CircuitError(
            f"{path}, line {second.line}: a front end has one input, and {second.name} is a second"
        )
    (transfer,) = solve(netlist).inputs
    return transfer.zeros, transfer.poles, transfer.gain
