"""Nodal analysis with nullors, in exact fractions.

Each source, inductor, diode and amplifier adds its current as an unknown, and one equation. An ideal op-amp
is a nullor: its output gives any current, and its equation is V+ = V-. Exact arithmetic settles the order of
the circuit, and whether it is singular, with no tolerance to choose.
"""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from test_vectors.circuits.elements import GROUND, Element
from test_vectors.circuits.netlist import CircuitError, Netlist

Unknown = str | Element  # a node's voltage, or an element's current
Matrix = dict[tuple[Unknown, Unknown], Fraction]
Polynomial = list[Fraction]  # in s, the constant first

OPEN_LOOP_GAIN = 1e6  # of an op-amp, where the sign of its feedback is asked, or diodes may open its loop
DIODE_OHM = Fraction(1, 1000)  # in these equations every diode conducts


@dataclass(frozen=True)
class Equations:
    """`(g + s c) x = b`, where b is 1 in the row of the source that drives."""

    netlist: Netlist
    unknowns: list[Unknown]
    g: Matrix
    c: Matrix

    def at(self, s: complex) -> NDArray[np.complex128]:
        index = {unknown: k for k, unknown in enumerate(self.unknowns)}
        matrix = np.zeros((len(index), len(index)), np.complex128)
        for entries, factor in ((self.g, 1), (self.c, s)):
            for (row, column), value in entries.items():
                matrix[index[row], index[column]] += factor * float(value)
        return matrix

    def across(self, nodes: tuple[str, ...]) -> list[int]:
        """The row that takes the voltage between two nodes from the unknowns."""
        return [(unknown == nodes[0]) - (unknown == nodes[1]) for unknown in self.unknowns]


def equations_of(netlist: Netlist) -> Equations:
    g: Matrix = defaultdict(Fraction)
    c: Matrix = defaultdict(Fraction)

    def stamp(
        matrix: Matrix, rows: tuple[Unknown, ...], columns: tuple[Unknown, ...], value: Fraction
    ) -> None:
        for j, row in enumerate(rows):
            for k, column in enumerate(columns):
                if GROUND not in (row, column):
                    matrix[row, column] += value if j == k else -value

    one = Fraction(1)
    for part in netlist.elements:
        ends, own = part.nodes[:2], (part,)
        if part.kind in "RC":
            stamp(*((g, ends, ends, 1 / part.value) if part.kind == "R" else (c, ends, ends, part.value)))
            continue
        stamp(g, ends, own, one)
        stamp(g, own, part.nodes[2:] if part.kind == "X" else own if part.kind in "IG" else ends, one)
        if part.kind == "L":
            stamp(c, own, own, -part.value)
        elif part.kind in "EG":
            stamp(g, own, part.nodes[2:], -part.value)
        elif part.kind == "D":
            stamp(g, own, own, -DIODE_OHM)
    currents = [part for part in netlist.elements if part.kind not in "RC"]
    return Equations(netlist, [*currents, *netlist.nodes], dict(g), dict(c))


def _cramer(equations: Equations, output: str, s: int) -> list[Fraction] | Unknown:
    """The determinant, then the output's numerator for each input; or an unknown that nothing settles."""
    index = {unknown: k for k, unknown in enumerate(equations.unknowns)}
    rows: list[dict[int, Fraction]] = [defaultdict(Fraction) for _ in index]
    for entries, factor in ((equations.g, 1), (equations.c, s)):
        for (row, column), value in entries.items():
            rows[index[row]][index[column]] += factor * value
    inputs = range(len(index), len(index) + len(equations.netlist.inputs))
    for k, source in zip(inputs, equations.netlist.inputs, strict=True):
        rows[index[source]][k] = Fraction(1)
    columns, product = list(range(len(index))), Fraction(1)
    while True:  # the sparsest column first, the output's last
        users = {k: [row for row in rows if row.get(k)] for k in columns}
        chosen = min(columns, key=lambda k: (k == index[output], len(users[k])))
        if not users[chosen]:
            return equations.unknowns[chosen]
        if len(rows) == 1:
            return [product * rows[0][k] for k in (chosen, *inputs)]
        pivot = min(users[chosen], key=len)
        place = next(k for k, row in enumerate(rows) if row is pivot)
        lead = rows.pop(place).pop(chosen)
        product *= lead if (place + columns.index(chosen)) % 2 == 0 else -lead
        columns.remove(chosen)
        for other in users[chosen]:
            if other is not pivot:
                share = other.pop(chosen) / lead
                for k, value in pivot.items():
                    other[k] -= share * value


def _interpolate(points: list[int], values: list[Fraction]) -> Polynomial:
    """Newton's divided differences, multiplied out."""
    for step in range(1, len(points)):
        for k in range(len(points) - 1, step - 1, -1):
            values[k] = (values[k] - values[k - 1]) / (points[k] - points[k - step])
    result: Polynomial = []
    for point, value in zip(points[::-1], values[::-1], strict=True):
        result = [
            low - point * high for low, high in zip([value, *result], [*result, Fraction(0)], strict=True)
        ]
    while result and not result[-1]:
        result.pop()
    return result


def polynomials(equations: Equations, output: str) -> list[Polynomial]:
    """The denominator of the transfer functions, then the numerator from each input."""
    order = sum(part.kind in "LC" for part in equations.netlist.elements)
    solved: dict[int, list[Fraction]] = {}
    s = 0
    while len(solved) <= order:
        s += 1
        result = _cramer(equations, output, s)
        if isinstance(result, list):
            solved[s] = result
        elif s - len(solved) > order:  # more roots than its degree allows: the determinant is zero
            what = (
                f": nothing settles the voltage of node {result}"
                if isinstance(result, str)
                else f", line {result.line}: nothing settles the current through {result.name}"
            )
            raise CircuitError(
                f"{equations.netlist.name}{what}, so the circuit is singular; look for sources or "
                "outputs in parallel, and for an op-amp without feedback"
            )
    return [_interpolate(list(solved), list(values)) for values in zip(*solved.values(), strict=True)]


def liveliest_node(equations: Equations, pole: complex) -> str:
    """The node that moves most in a natural mode."""
    nodes = equations.netlist.nodes
    mode = np.linalg.svd(equations.at(pole))[2][-1]
    return nodes[int(np.abs(mode[-len(nodes) :]).argmax())]


def check_feedback(equations: Equations, fast: float) -> None:
    """Raise on an amplifier whose feedback is positive at a rate above all of the circuit's own.

    A nullor cannot tell its inputs apart, but a real amplifier wired so runs into its supply.
    """
    amplifiers = [part for part in equations.netlist.elements if part.kind in "EX"]
    if not amplifiers:
        return

    across = equations.across
    matrix, rows = equations.at(fast).real, [equations.unknowns.index(part) for part in amplifiers]
    matrix[rows] = [across(part.nodes[:2]) for part in amplifiers]  # cut the loops: each output is a source
    gains = np.array([[float(part.value) if part.kind == "E" else OPEN_LOOP_GAIN] for part in amplifiers])
    sensed = gains * [across(part.nodes[2:]) for part in amplifiers]
    try:
        loops, modes = np.linalg.eig(sensed @ np.linalg.inv(matrix)[:, rows])
    except np.linalg.LinAlgError:  # the outputs cannot be driven on their own, so there is no loop to judge
        return
    worst = int(loops.real.argmax())
    if loops[worst].real > 1:
        part = amplifiers[int(np.abs(modes[:, worst]).argmax())]
        raise CircuitError(
            f"{equations.netlist.name}, line {part.line}: the circuit is unstable: {part.name} has positive "
            "feedback; its + input comes before its - input, except in LTspice's three-pin opamp"
        )
