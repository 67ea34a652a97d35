"""The voltages of the two sources."""

import math

import numpy as np

from test_vectors.synth.exponentials import Piece, Real
from test_vectors.synth.scenario import Scenario

# The angle of each fault type's loop voltage, from that of phase A, where the phases turn A-B-C.
LOOP_DEG = {"AG": 0, "BG": -120, "CG": 120, "AB": 30, "BC": -90, "CA": 150, "ABC": 0}
SWING_STEPS = 64  # straight lines to a period of a stable swing: within 0.1% of its travel


def _turn(scenario: Scenario) -> int:
    """A system that turns A-C-B is the mirror image: every angle between phases changes its sign."""
    return 1 if scenario.system.phase_rotation == "ABC" else -1


def phase_angles(scenario: Scenario) -> Real:
    """Of a balanced set, from phase A."""
    return -2 * np.pi / 3 * _turn(scenario) * np.arange(3.0)


def _slips(scenario: Scenario) -> list[tuple[float, float]]:
    """From when on the remote source falls behind how fast, in rad/s."""
    swing = scenario.swing
    if swing is None or swing.slip_hz == 0:
        return [(0, 0)]
    if swing.peak_deg is None:
        return [(0, 0), (swing.start_s, 2 * math.pi * swing.slip_hz)]
    step_s = 1 / (abs(swing.slip_hz) * SWING_STEPS)
    steps = np.arange(math.ceil((scenario.duration_s - swing.start_s) / step_s) + 1)
    travel = math.radians(swing.peak_deg - scenario.system.load_angle_deg)
    angles = travel * np.sin(np.pi * steps / SWING_STEPS) ** 2
    return [(0, 0), *zip(swing.start_s + step_s * steps, np.diff(angles) / step_s, strict=False)]


def _angle_at_start(scenario: Scenario, omega: float) -> float:
    """The cosine angle of the local phase A at time zero that gives the inception angle."""
    fault = scenario.first_fault
    loop_deg = LOOP_DEG.get(fault.type, LOOP_DEG[fault.type[:2]]) if fault else 0
    return (
        math.radians(scenario.inception_deg - _turn(scenario) * loop_deg - 90) - omega * scenario.inception_s
    )


def source_voltages(scenario: Scenario) -> list[Piece]:
    """Six channels, the local phases and the remote ones. The first piece is the steady state."""
    system = scenario.system
    omega = 2 * math.pi * (system.frequency_hz + system.off_nominal_hz)
    peak = system.voltage_kv * 1e3 * math.sqrt(2 / 3)
    orders = np.array([1, *(tone.order for tone in scenario.harmonic)])
    sizes = peak * np.array([1, *(tone.pct / 100 for tone in scenario.harmonic)])
    shifts = np.radians([0, *(tone.angle_deg for tone in scenario.harmonic)])
    start, phases = _angle_at_start(scenario, omega), phase_angles(scenario)
    lag, last_s, last_slip = math.radians(system.load_angle_deg), 0.0, 0.0
    pieces = []
    for time_s, slip in _slips(scenario):
        lag += last_slip * (time_s - last_s)
        last_s, last_slip = time_s, slip
        angles = start + omega * time_s + np.concatenate([phases, phases - lag])
        weights = sizes * np.exp(1j * (angles[:, None] * orders + shifts))
        weights[:3] *= scenario.local.source_pu
        weights[3:] *= scenario.remote.source_pu
        rates = 1j * omega * orders
        if slip:
            rates = np.concatenate([rates, 1j * (omega - slip) * orders])
            weights = np.hstack([weights, weights])
            weights[:3, len(orders) :] = weights[3:, : len(orders)] = 0
        pieces.append(Piece(time_s, rates, weights))
    return pieces
