"""A relay test set: rated voltage without current, then each fault's phasors at a constant test current.

Voltages and currents step at once. No network could do that, since its currents flow in inductances.
"""

import cmath
import math
from bisect import bisect

import numpy as np

from test_vectors.synth.exponentials import Complex, Piece
from test_vectors.synth.network import Switches
from test_vectors.synth.scenario import Fault, Injection, Scenario
from test_vectors.synth.sources import phase_angles, rotations, tones
from test_vectors.synth.switching import Stage

HIGHEST_PU = 0.9  # of the healthy voltage: where the test current would need more, it is reduced

_CLOSED = Switches(frozenset(), (), False, frozenset())


def _fault_phasors(scenario: Scenario, fault: Fault, healthy: Complex, peak_a: float) -> Complex:
    """The voltages and currents that put the fault's loops at its impedance. The voltage keeps its angle."""
    line, phases = scenario.line, ["ABC".index(letter) for letter in fault.type.rstrip("G")]
    # A fault on the bus behind lies at no distance, and only its current's direction tells.
    behind = fault.at == "local_bus" or (not isinstance(fault.at, str) and fault.at < 0)
    km = line.length_km * (fault.at == "remote_bus" if isinstance(fault.at, str) else abs(fault.at))
    z1 = cmath.rect(line.z1_ohm_per_km, math.radians(line.z1_angle_deg))
    z0 = cmath.rect(line.z0_ohm_per_km, math.radians(line.z0_angle_deg))

    # Without earth the currents sum to zero, and the faulted phases keep their mean voltage.
    common = 0 if fault.type.endswith("G") else healthy[phases].mean()
    driving = healthy[phases] - common
    unit = np.exp(1j * np.angle(driving))
    per_km = z1 * unit + (z0 - z1) / 3 * unit.sum()
    drops = km * per_km + fault.resistance_ohm / 2 * (unit + unit.sum())  # for one ampere
    if fault.impedance_ohm is not None:
        angle_deg = line.z1_angle_deg if fault.impedance_deg is None else fault.impedance_deg
        ohms = cmath.rect(fault.impedance_ohm, math.radians(angle_deg)) / z1 * per_km / unit
        speed = 1 + scenario.system.off_nominal_hz / scenario.system.frequency_hz  # a line's X follows it
        drops = (ohms.real + 1j * speed * ohms.imag) * unit
    if drops.any():
        peak_a = min(peak_a, HIGHEST_PU * abs(driving[0]) / np.abs(drops).max())
    current = cmath.rect(peak_a, -cmath.phase(np.vdot(unit, drops if drops.any() else per_km)))

    voltages, currents = healthy.copy(), np.zeros(3, np.complex128)
    voltages[phases], currents[phases] = common + drops * current, unit * (-current if behind else current)
    return np.concatenate([voltages, currents])


def inject(scenario: Scenario, test_set: Injection) -> list[Stage]:
    """One stage for each state. Of the faults that stand at an instant, the latest is injected."""
    system, turns = scenario.system, rotations(scenario)
    peak_v = scenario.local.source_pu * system.voltage_kv * 1e3 * math.sqrt(2 / 3)
    healthy = peak_v * np.exp(1j * phase_angles(scenario))
    peak_a = test_set.current_a * math.sqrt(2) * system.ct_ratio
    faults = sorted(scenario.fault, key=lambda fault: fault.start_s)
    steps = {*(fault.start_s for fault in faults), *(fault.clear_s or 0.0 for fault in faults)}
    steps |= {turn.start_s for turn in turns}
    stages = []
    for time_s in sorted(step for step in steps if step < scenario.duration_s):
        phasors = np.concatenate([healthy, np.zeros(3)])
        if standing := [fault for fault in faults if fault.start_s <= time_s < (fault.clear_s or math.inf)]:
            phasors = _fault_phasors(scenario, standing[-1], healthy, peak_a)
        now = turns[bisect(turns, time_s, key=lambda turn: turn.start_s) - 1].at(time_s)
        orders, weights = tones(scenario, now.angle, np.angle(phasors))
        weights *= np.abs(phasors)[:, None]
        for k, tone in enumerate(scenario.harmonic, 1):
            weights[:3, k] *= tone.quantity != "current"
            weights[3:, k] *= tone.quantity != "voltage"
        stages.append(Stage(Piece(time_s, now.omega * orders.astype(np.complex128) * 1j, weights), _CLOSED))
    return stages
