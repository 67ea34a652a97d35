"""The time response of a circuit with ideal diodes.

A diode is a closed switch while its current flows forward, and an open one while its voltage is reversed. The
circuit is stepped by Gear's second-order rule. Where a step leaves a diode in the wrong state, the first such
diode is switched, and the step is taken again.
"""

from functools import cache

import numpy as np

from test_vectors.circuits.elements import SOURCES
from test_vectors.circuits.netlist import CircuitError, Netlist, check_wiring, find_output
from test_vectors.circuits.nodal import OPEN_LOOP_GAIN, check_feedback, equations_of, polynomials
from test_vectors.circuits.stimuli import Real

LEAKAGE_S = 1e-12  # of an open diode: it keeps the voltage of a node between two of them defined
ROUNDING = 1e-13  # a diode's amperes or volts may lie this far on the wrong side
FAST = 1e12  # rad/s: above the rates of any circuit that is worth stepping
LONG_STEP_S = 1e6  # after one such step from rest, the supplies have charged every capacitor
MOST_SWITCHINGS = 1000  # in one step
RUNAWAY = 1e9  # times the largest source


class DiodeCircuit:
    def __init__(self, netlist: Netlist, output: str) -> None:
        output = find_output(netlist, output)
        check_wiring(netlist, output)
        equations = equations_of(netlist)
        polynomials(equations, output)  # which refuses a singular circuit
        check_feedback(equations, FAST)
        self.netlist, self.name, row = netlist, netlist.name, equations.unknowns.index
        both = equations.at(1j)
        self._g, self._c = both.real.copy(), both.imag.copy()
        self._supplies = np.zeros(len(both))
        for part in netlist.elements:
            if part.kind == "X":  # with its diodes open, a nullor would have no loop to settle it
                self._g[row(part)] -= np.divide(equations.across(part.nodes[:2]), OPEN_LOOP_GAIN)
            elif part.kind in SOURCES:
                self._supplies[row(part)] = part.value
        self._output, self._inputs = row(output), [row(part) for part in netlist.inputs]
        self._currents = np.eye(len(both))[[row(part) for part in netlist.diodes]]
        self._voltages = np.array([equations.across(part.nodes) for part in netlist.diodes], np.float64)

    def _solver(self, conducting: int, rate: float) -> tuple[Real, Real]:
        """From the right-hand side to the unknowns, and from those to what no diode may have below zero."""
        matrix, signs = self._g + rate * self._c, self._currents.copy()
        for k, (current, voltage) in enumerate(zip(self._currents, self._voltages, strict=True)):
            if not conducting >> k & 1:
                matrix[current.argmax()], signs[k] = current - LEAKAGE_S * voltage, -voltage
        try:
            return np.asarray(np.linalg.inv(matrix), np.float64), signs
        except np.linalg.LinAlgError:
            raise CircuitError(f"{self.name}: with some diodes open, the circuit is singular") from None

    def answer(self, drives: Real, step_s: float) -> Real:
        """The output, for one row of values for each input. It starts from where the supplies hold it."""
        solver, conducting = cache(self._solver), 0

        def step(known: Real, rate: float) -> Real:
            nonlocal conducting
            for _ in range(MOST_SWITCHINGS):
                inverse, signs = solver(conducting, rate)
                unknowns = inverse @ known
                wrong = signs @ unknowns < -ROUNDING
                if not wrong.any():
                    return unknowns
                conducting ^= 1 << int(wrong.argmax())
            raise CircuitError(f"{self.name}: no state of the diodes fits; look for positive feedback")

        limit = RUNAWAY * max(np.abs(drives).max(), np.abs(self._supplies).max(), 1)
        now = before = step(self._supplies, 1 / LONG_STEP_S)
        output, memory = np.empty(drives.shape[1]), self._c / step_s
        for k, values in enumerate(drives.T):
            known = self._supplies + memory @ (2 * now - before / 2)
            known[self._inputs] += values
            now, before = step(known, 1.5 / step_s), now
            output[k] = now[self._output]
            if not np.abs(now).max() < limit:
                raise CircuitError(f"{self.name}: the circuit is unstable, or a diode shorts an amplifier")
        return output
