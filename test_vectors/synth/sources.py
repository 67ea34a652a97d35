"""The voltages of the two sources."""

import math
from typing import NamedTuple

import numpy as np

from test_vectors.synth.exponentials import Complex, Piece, Real
from test_vectors.synth.scenario import Scenario

# The angle of each fault type's loop voltage, from that of phase A, where the phases turn A-B-C.
LOOP_DEG = {"AG": 0, "BG": -120, "CG": 120, "AB": 30, "BC": -90, "CA": 150, "ABC": 0}
SWING_STEPS = 64  # straight lines to a period of a stable swing: within 0.1% of its travel
RAMP_ERROR = math.radians(0.02)  # by which the angle may stray from a true ramp's, between two steps


class Rotation(NamedTuple):
    """From `start_s` on: the local phase A's angle and the remote source's lag, and how fast each grows."""

    start_s: float
    angle: float
    omega: float
    lag: float
    slip: float

    def at(self, time_s: float) -> "Rotation":
        span_s = time_s - self.start_s
        return Rotation(
            time_s, self.angle + self.omega * span_s, self.omega, self.lag + self.slip * span_s, self.slip
        )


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


def _frequencies(scenario: Scenario) -> list[tuple[float, float]]:
    """From when on the sources turn how fast, in rad/s. A ramp is a stair of its mean values."""
    first_hz, ramp = scenario.system.frequency_hz + scenario.system.off_nominal_hz, scenario.ramp
    if ramp is None or ramp.hz_per_s == 0:
        return [(0, 2 * math.pi * first_hz)]
    span_s = scenario.ramp_end_s - ramp.start_s
    count = math.ceil(span_s * math.sqrt(math.pi * abs(ramp.hz_per_s) / (4 * RAMP_ERROR)))
    since_s = span_s / count * np.arange(count + 1)
    hertz = first_hz + ramp.hz_per_s * np.minimum(since_s + span_s / count / 2, span_s)
    return [(0, 2 * math.pi * first_hz), *zip(ramp.start_s + since_s, 2 * math.pi * hertz, strict=True)]


def _angle_at_start(scenario: Scenario, frequencies: list[tuple[float, float]]) -> float:
    """The cosine angle of the local phase A at time zero that gives the inception angle."""
    fault, inception_s = scenario.first_fault, scenario.inception_s
    loop_deg = LOOP_DEG.get(fault.type, LOOP_DEG[fault.type[:2]]) if fault else 0
    edges_s = [*(min(time_s, inception_s) for time_s, _ in frequencies), inception_s]
    turned = sum(omega * (edges_s[k + 1] - edges_s[k]) for k, (_, omega) in enumerate(frequencies))
    return math.radians(scenario.inception_deg - _turn(scenario) * loop_deg - 90) - turned


def rotations(scenario: Scenario) -> list[Rotation]:
    """The steady state, and one more for each change of speed."""
    frequencies = _frequencies(scenario)
    lag = math.radians(scenario.system.load_angle_deg)
    found = [Rotation(0.0, _angle_at_start(scenario, frequencies), frequencies[0][1], lag, 0.0)]
    changes = [(time_s, "omega", omega) for time_s, omega in frequencies[1:]]
    changes += [(time_s, "slip", slip) for time_s, slip in _slips(scenario)[1:]]
    for time_s, name, speed in sorted(changes, key=lambda change: change[0]):
        found.append(found[-1].at(time_s)._replace(**{name: speed}))
    return found


def tones(scenario: Scenario, angle: float, leads: Real) -> tuple[Real, Complex]:
    """The orders, the fundamental first, and their phasors in channels of unit size that lead `angle`.

    A whole harmonic keeps its place on the channel's wave. An interharmonic has no such place, so it has the
    fundamental's sequence.
    """
    orders = np.array([1, *(tone.order for tone in scenario.harmonic)], np.float64)
    sizes = np.array([1, *(tone.pct / 100 for tone in scenario.harmonic)])
    shifts = np.radians([0, *(tone.angle_deg for tone in scenario.harmonic)])
    angles = angle * orders + shifts + leads[:, None] * np.where(orders % 1, 1, orders)
    return orders, sizes * np.exp(1j * angles)


def source_voltages(scenario: Scenario) -> list[Piece]:
    """Six channels, the local phases and the remote ones. The first piece is the steady state."""
    peak, phases = scenario.system.voltage_kv * 1e3 * math.sqrt(2 / 3), phase_angles(scenario)
    pieces = []
    for now in rotations(scenario):
        orders, weights = tones(scenario, now.angle, np.concatenate([phases, phases - now.lag]))
        weights[:3] *= peak * scenario.local.source_pu
        weights[3:] *= peak * scenario.remote.source_pu
        rates: Complex = now.omega * orders.astype(np.complex128) * 1j
        if now.slip:
            slipping = now.omega * orders - now.slip * np.where(orders % 1, 1, orders)
            rates = np.concatenate([rates, 1j * slipping])
            weights = np.hstack([weights, weights])
            weights[:3, len(orders) :] = weights[3:, : len(orders)] = 0
        pieces.append(Piece(now.start_s, rates, weights))
    return pieces
