"""The measured boundaries, against equations written here and not against the compiler's own outlines."""

import numpy as np
import pytest

from host.characteristic.measure import characterize
from host.compiler.zones import SHAPES
from verification.workloads.shape_cases import settings, zone

TURN = np.exp(1j * np.linspace(0, 2 * np.pi, 4000))
ALONG = np.linspace(-3, 3, 12001)


def unit(degrees):
    return np.exp(1j * np.radians(degrees))


def ellipse(ahead, behind, width):
    return (ahead - behind) / 2 + (ahead + behind) / 2 * TURN.real + 0.5j * width * TURN.imag


def quadrilateral(right, *directions_deg):
    """Lines, of which each keeps the part inside the others."""
    sides = [(unit(85), unit(87)), (right, unit(-5)), (-0.5, unit(175))]
    sides += [(0, -unit(angle)) for angle in directions_deg]
    points = np.concatenate([point + 1j * normal * ALONG for point, normal in sides])
    return points[np.all([((points - point) / normal).real < 1e-9 for point, normal in sides], axis=0)]


def textbook(shape, earth, angle_deg=85):
    """For a reach of 1, with the proportions that `zone` gives."""
    if shape == "quadrilateral":
        return quadrilateral(1, 60) if earth else quadrilateral(0.6, 60, 75)
    on_axis = {
        "mho": ellipse(1, 0, 1),
        "offset_mho": ellipse(1, 0.25, 1.25),
        "impedance": TURN,
        "direction": 1j * ALONG,
        "reactance": 1 + 1j * ALONG,
        "blinder": -1j + ALONG,
        "ellipse": ellipse(1, 0, 0.5),
        "offset_ellipse": ellipse(1, 0.25, 1),
        "biased_ellipse": ellipse(1, 0, 0.6),
    }
    return on_axis[shape] * unit(angle_deg)


def errors_pct(chosen, **tables):
    """The worst error as found here, and as reported."""
    relay = settings(chosen, **tables)
    found = characterize(relay, relay.zone[0], sir=None, rays=12, phases=1)
    reach = chosen["reach_ohm"] * (-1 if chosen.get("direction") == "reverse" else 1)
    worst = 0
    for boundary in found.steady:
        assert boundary.missing == 0 and len(boundary.found) >= 6
        ideal = textbook(chosen["shape"], boundary.fault == "AG", chosen.get("angle_deg", 85))
        worst = max(worst, 100 * np.abs(boundary.found[:, None] / reach - ideal).min(axis=1).max())
    return worst, found.error_pct


@pytest.mark.parametrize("shape", SHAPES["replica"])
@pytest.mark.parametrize(
    ("reach_ohm", "direction", "rated_a"), [(8.76, "forward", 1), (0.47, "reverse", 5), (61, "forward", 1)]
)
def test_the_default_method_is_within_one_and_a_half_percent(shape, reach_ohm, direction, rated_a):
    chosen = zone(shape, reach_ohm, direction=direction, angle_deg=85)
    worst, reported = errors_pct(chosen, system={"rated_current_a": rated_a})
    assert worst < 1.5
    assert reported == pytest.approx(worst, abs=0.1)


@pytest.mark.parametrize("polarization", ["self", "memory", "healthy_phase", "third_phase"])
def test_on_balanced_voltages_every_polarization_gives_the_plain_mho(polarization):
    assert errors_pct(zone("mho", polarization=polarization))[0] < 1.5


@pytest.mark.parametrize("shape", SHAPES["transform"])
@pytest.mark.parametrize("direction", ["forward", "reverse"])
def test_the_transform_is_right_at_a_whole_sample_angle(shape, direction):
    angle = {} if shape == "impedance" else {"angle_deg": 75}
    assert errors_pct(zone(shape, method="transform", direction=direction, **angle))[0] < 1.5


def test_between_whole_samples_the_transform_turns_the_circle():
    """85° becomes 90°, which moves the centre by 2·sin(2.5°) of the radius."""
    assert errors_pct(zone("mho", method="transform"))[0] == pytest.approx(4.36, abs=0.6)


@pytest.mark.parametrize(
    ("shape", "reach_ohm"), [("mho", 2), ("direction", 2), ("reactance", 0.5), ("blinder", 0.5)]
)
def test_the_difference_is_right_where_it_needs_no_chord(shape, reach_ohm):
    assert errors_pct(zone(shape, reach_ohm, method="difference", angle_deg=75))[0] < 1.5


def chord(a, b):
    return np.maximum(a, b) + np.minimum(a, b) / 3


@pytest.mark.parametrize(
    ("shape", "reach_ohm", "ratio"),
    [
        ("mho", 1.6, lambda u, d: 1 / chord(0.5 * u, d)),
        ("mho", 8 / 3, lambda u, d: chord(0.5 * u, 1) / d),
        ("reactance", 0.375, lambda u, d: d / chord(u, 0.5)),
        ("reactance", 0.625, lambda u, d: chord(0.5, d) / u),
    ],
)
def test_elsewhere_the_difference_follows_the_printed_chord(shape, reach_ohm, ratio):
    """At these reaches the root is 1/2. The two sides may differ by the ripple of two sums, 0.86%."""
    relay = settings(zone(shape, reach_ohm, method="difference", angle_deg=90))
    points = characterize(relay, relay.zone[0], rays=12, phases=1).steady[1].found
    assert len(points) > 12
    assert ratio(abs(points), abs(points - 1j)) == pytest.approx(1, abs=0.011)


def test_a_long_bias_arm_gives_the_same_ellipse_with_more_ripple():
    matched, long = (errors_pct(zone("biased_ellipse", **keys))[0] for keys in ({}, {"bias_arm_ohm": 12}))
    assert matched < long < 5
