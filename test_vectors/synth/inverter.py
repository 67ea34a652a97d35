"""An inverter's control: a balanced current that supports the voltage, within a limit.

Before a fault the current is in phase with the voltage at the plant's terminals. In a fault the control keeps
that angle as its reference, as a phase-locked loop does that is frozen during a dip. It adds lagging current
in proportion to the positive-sequence voltage lost, and gives up active current to stay within the limit.

After each switching the current moves, with one time constant, to the value that obeys this law in the new
steady state. So the signals remain sums of exponentials.
"""

import cmath
import math
from dataclasses import replace

import numpy as np

from test_vectors.synth.exponentials import Complex, Piece
from test_vectors.synth.modes import steady
from test_vectors.synth.network import INVERTER_PU, SOURCE_INPUTS, Switches, network_of
from test_vectors.synth.scenario import Inverter, Scenario, ScenarioError
from test_vectors.synth.sources import phase_angles

BISECTIONS = 40


class InverterControl:
    """Phasors are those of phase A at time zero, in units of the plant's rating."""

    def __init__(self, scenario: Scenario, plant: Inverter, sources: Piece) -> None:
        self.plant, self.network, self.rates = plant, network_of(scenario), sources.rates
        self.rows = slice(3, 6) if plant.end == "remote" else slice(0, 3)
        self.peak_v = scenario.system.voltage_kv * 1e3 * math.sqrt(2 / 3)
        self.balanced = np.exp(1j * phase_angles(scenario))
        # Two tones of the same frequency: the grid alone, and one unit of the plant's voltage alone.
        self.probes = np.zeros((self.network.inputs, 2), np.complex128)
        self.probes[:SOURCE_INPUTS, 0] = sources.weights[:, 0]
        self.probes[self.rows] = np.outer(self.balanced, [0, self.peak_v])

        no_faults = tuple((frozenset[int](), 0.0) for _ in scenario.fault)
        grid, impedance = self._thevenin(Switches(frozenset(), no_faults, False, frozenset()))
        drop = impedance * plant.load_pu
        if abs(drop.imag) >= abs(grid):
            raise ScenarioError(
                "the grid is too weak for the [inverter]: lower its rating_mva or its load_pu"
            )
        self.reference = cmath.rect(1, cmath.phase(grid) + math.asin(drop.imag / abs(grid)))
        self.healthy_pu = abs(grid + drop * self.reference)

        self.stopped = False
        self.since_s, self.settled, self.passing = -math.inf, 0j, 0j  # the inner voltage's two parts

    def _thevenin(self, switches: Switches) -> tuple[complex, complex]:
        """The positive-sequence voltage at the terminals without current, and the impedance behind it."""
        _, outputs = steady(self.network, switches, self.rates[[0, 0]], self.probes)
        from_grid, from_plant = self.balanced.conj() @ outputs[-3:] / (3 * self.peak_v)
        return from_grid / (1 - from_plant), from_plant * INVERTER_PU / (1 - from_plant)

    def _current(self, reactive_pu: float) -> complex:
        room = math.sqrt(self.plant.limit_pu**2 - reactive_pu**2)
        return complex(min(max(self.plant.load_pu, -room), room), -reactive_pu) * self.reference

    def _inner_voltage(self, switches: Switches) -> complex:
        """The voltage behind the plant's impedance that drives the current which the law asks for."""
        linear = replace(switches, cooled_arcs=frozenset(), saturated=frozenset(), varistors=frozenset())
        grid, impedance = self._thevenin(linear)
        low, high = 0.0, self.plant.limit_pu
        for _ in range(BISECTIONS):
            reactive_pu = (low + high) / 2
            lost_pu = self.healthy_pu - abs(grid + impedance * self._current(reactive_pu))
            low, high = (
                (reactive_pu, high)
                if reactive_pu < self.plant.reactive_gain * lost_pu
                else (low, reactive_pu)
            )
        return grid + (impedance + INVERTER_PU) * self._current(low)

    def drive(
        self, now_s: float, switches: Switches, tripped: bool, inputs: Complex
    ) -> tuple[Complex, Complex]:
        """The network's inputs with the plant's in place, and their rates. Once tripped, it stays off."""
        self.stopped |= tripped
        target = 0j if self.stopped else self._inner_voltage(switches)
        if self.since_s >= 0:
            left = math.exp((self.since_s - now_s) / self.plant.response_s)
            self.passing = self.settled + self.passing * left - target
        self.since_s, self.settled = now_s, target
        inputs = np.hstack([inputs, np.zeros((len(inputs), 1))])
        phases = self.peak_v * self.balanced * np.exp(self.rates[0] * now_s)
        inputs[self.rows] = 0
        inputs[self.rows, 0], inputs[self.rows, -1] = self.settled * phases, self.passing * phases
        return np.append(self.rates, self.rates[0] - 1 / self.plant.response_s), inputs
