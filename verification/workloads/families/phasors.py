"""Whether a case is fair, judged by the network's own steady phasors and by no relay.

A bolted fault's loop measures the line up to the fault, whatever else happens. But with a second fault or an
odd source the loop may carry next to no current, or its voltage may turn so far that mho elements disagree
according to their polarization. Such a case has no one right answer, and is drawn again.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from firmware.image import LOOPS
from test_vectors.synth.exponentials import Complex
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate
from test_vectors.synth.sources import phase_angles
from verification.trial import Tables
from verification.workloads.families.draw import Draw

CLEAR_DEG = 30  # from the 90° at which a mho element changes its verdict
CLEAR_CURRENT_PU = 0.3  # of the CT's rating: well over any usual minimum current
ATTEMPTS = 200


def _loops_of(conductors: str) -> list[str]:
    return [loop for loop in LOOPS if set(loop) <= set(conductors)]


@dataclass(frozen=True)
class SteadyState:
    """Primary phasors at the local end once the last switching has died away, and the voltages before any."""

    scenario: Scenario
    voltages: Complex
    currents: Complex
    memory: Complex

    def _ohms(self) -> tuple[complex, complex]:
        line = self.scenario.line
        return (
            cmath.rect(line.z1_ohm_per_km * line.length_km, math.radians(line.z1_angle_deg)),
            cmath.rect(line.z0_ohm_per_km * line.length_km, math.radians(line.z0_angle_deg)),
        )

    def _mho_angles(self, loop: str, reach_pu: float) -> list[float]:
        """Between the operating voltage and the loop's own, positive-sequence and remembered voltage."""
        (z1, z0), balanced = self._ohms(), np.exp(1j * phase_angles(self.scenario))
        across = np.array([(phase == loop[0]) - (phase == loop[1]) for phase in "ABC"])
        current = across @ (self.currents + (z0 / z1 - 1) * self.currents.mean())
        operating = reach_pu * z1 * current - across @ self.voltages
        references = self.voltages, balanced * (self.voltages / balanced).mean(), self.memory
        return [abs(math.degrees(cmath.phase(operating / (across @ each)))) for each in references]

    def _inside(self, loop: str, reach_pu: float) -> bool:
        least_a = min(abs(self.currents["ABC".index(phase)]) for phase in loop.rstrip("G"))
        enough = least_a > CLEAR_CURRENT_PU * math.sqrt(2) * self.scenario.system.ct_ratio
        return enough and max(self._mho_angles(loop, reach_pu)) < 90 - CLEAR_DEG

    def first_fault_within(self, reach_pu: float) -> bool:
        """A loop of the fault that the scenario lists first is clearly inside a mho zone of this reach."""
        return any(self._inside(loop, reach_pu) for loop in _loops_of(self.scenario.fault[0].type))

    def all_beyond(self, reach_pu: float) -> bool:
        """Every loop among the faulted conductors is clearly outside it."""
        loops = _loops_of("".join(fault.type for fault in self.scenario.fault))
        return all(min(self._mho_angles(loop, reach_pu)) > 90 + CLEAR_DEG for loop in loops)

    def unbalance_is_ahead(self) -> bool:
        """The negative sequence meets an impedance behind the relay, as it does for any one fault ahead."""
        balanced = np.exp(1j * phase_angles(self.scenario))
        return bool(((self.voltages @ balanced) / (self.currents @ balanced) / self._ohms()[0]).real < 0)


def steady_state(draw: Draw, faults: list[Tables]) -> SteadyState:
    scenario = Scenario.model_validate(draw.scenario | {"fault": faults, "duration_s": 1})
    stages = simulate(scenario).stages
    first, last = stages[0].outputs, stages[-1].outputs
    phasors = last.weights[:6, 0] * np.exp(-last.rates[0] * last.start_s)  # the first term is the fundamental
    return SteadyState(scenario, phasors[:3], phasors[3:], first.weights[:3, 0])


def fair_draw(
    draw: Draw, make: Callable[[], list[Tables]], fair: Callable[[SteadyState], bool]
) -> list[Tables]:
    """The first faults from `make` that are fair. It may change the draw's line as well."""
    for _ in range(ATTEMPTS):
        faults = make()
        if fair(steady_state(draw, faults)):
            return faults
    raise RuntimeError(f"no fair case in {ATTEMPTS} draws: {draw.scenario}")
