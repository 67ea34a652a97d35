"""The relay's half-cycle sum, chord and phase comparator against figures from the papers' formulas.

Only the chord's errors are as printed. Each other test says how its figures stand to the paper's.
"""

import numpy as np
import pytest

from firmware.model.relay import Model
from firmware.probes import probe_names
from fixed_point.scalar import chord, phase_product
from host.compiler.compile import compile_settings
from verification.workloads.shape_cases import settings, zone

PEAK = 12000


def half_cycle_sums(wave, cycle, shifts):
    """A cycle of the relay's voltage meter, which sums x[k] + x[k-1], for each shift, over the peak."""
    image = compile_settings(settings(zone("mho"), system={"samples_per_cycle": cycle})).image
    model, column = Model(image), [name.endswith("voltage.A") for name in probe_names(image)].index(True)
    sums = []
    for shift in shifts:
        counts = np.zeros((2 * cycle, 6), np.int16)
        counts[:, 0] = np.rint(PEAK * wave(2 * np.pi * np.arange(2 * cycle) / cycle, shift))
        sums += list(model.trace(counts).probes[cycle:, column])
    return np.array(sums) * np.pi / cycle / PEAK / np.cos(np.pi / cycle)


@pytest.mark.parametrize(("cycle", "low", "high"), [(12, -2.30, 1.15), (24, -0.57, 0.29), (48, -0.14, 0.07)])
def test_the_ripple_of_a_half_cycle_sum(cycle, low, high):
    """Hu Lihua gives a curve, and ±3% from 12 samples a cycle. These are the sum's exact extremes."""
    errors = 100 * (half_cycle_sums(lambda t, s: np.sin(t + s), cycle, np.linspace(0, np.pi / cycle, 5)) - 1)
    assert (errors.min(), errors.max()) == pytest.approx((low, high), abs=0.015)


@pytest.mark.parametrize(("order", "worst_pct"), [(0, 15.8), (2, 10.2), (3, 3.4), (5, 2.2)])
def test_what_a_tenth_of_a_harmonic_does_to_the_sum(order, worst_pct):
    """The paper says that the sum rejects even harmonics. It does not, and these figures are our own.

    The meter's two-sample sum weakens a harmonic, so more is applied.
    """
    share = 0.1 * np.cos(np.pi / 24) / np.cos(order * np.pi / 24)
    shifts = [
        (a, b) for a in np.linspace(0, np.pi / 12, 6, endpoint=False) for b in np.arange(24) * np.pi / 12
    ]
    sums = half_cycle_sums(lambda t, s: np.sin(t + s[0]) + share * np.cos(order * t + s[1]), 24, shifts)
    clean = half_cycle_sums(lambda t, s: np.sin(t + s[0]), 24, shifts)
    assert 100 * np.abs(sums / clean - 1).max() == pytest.approx(worst_pct, abs=0.1)


ANGLES = np.linspace(0, 45, 451)
LARGER, SMALLER = np.cos(np.radians(ANGLES)), np.sin(np.radians(ANGLES))


def test_the_chord_without_multiplication():
    errors = np.array(
        [chord(int(1e6 * a), int(1e6 * b)) / 3e4 - 100 for a, b in zip(LARGER, SMALLER, strict=True)]
    )
    assert (errors.max(), ANGLES[errors.argmax()]) == pytest.approx((5.41, 18.4), abs=0.11)
    assert (errors.max(), errors.min(), ANGLES[errors.argmin()]) == pytest.approx(
        (5.41, -5.72, 45), abs=0.005
    )


@pytest.mark.parametrize(
    ("ratio", "factors"),
    [
        (0.9, (1, 0.930, 0.856, 0.804, 0.769, 0.750, 0.743)),
        (0.8, (1, 0.956, 0.891, 0.841, 0.807, 0.787, 0.781)),
    ],
)
def test_the_phase_comparator_as_a_cosine_element(ratio, factors):
    """Ke, the mean output over that of an exact V·cos θ element. At 90° it is a limit.

    The factors come from Sun Maolin's exact formula. His printed table differs from it at 15° and 30°.
    """
    t = np.linspace(0, np.pi, 4000, endpoint=False)

    def mean(angle):
        a, b = np.rint(1e6 * ratio * np.sin(t + angle)), np.rint(1e6 * np.sin(t))
        return np.mean([phase_product(int(x), int(y)) for x, y in zip(a, b, strict=True)])

    angles = np.radians([0, 15, 30, 45, 60, 75, 89])
    assert [mean(angle) / mean(0) / np.cos(angle) for angle in angles] == pytest.approx(factors, abs=0.001)
