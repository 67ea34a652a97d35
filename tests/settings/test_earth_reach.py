"""A zone's own earth reach and residual factor, in every shape."""

import cmath
import math

import numpy as np
import pytest

from firmware.model.relay import Model
from firmware.probes import probe_names
from host.compiler.compile import compile_settings
from host.compiler.waves import FULL_SCALE
from verification.workloads.shape_cases import EVERY_SHAPE, settings, zone

OWN_K0 = cmath.rect(0.5, math.radians(-10))  # the line's is 1
BALANCED = np.exp(-2j * np.pi * np.arange(3) / 3)
AG, BC = 0, 4  # the loops' bits


def is_inside(relay, loop, ohm, k0):
    """For a steady fault at an impedance, fed by a source like the line that is half as large."""
    currents = np.array([2, 0, 0] if loop == AG else [0, 2, -2], complex)
    compensated, weights = currents + k0 * currents.sum(), [1, 0, 0] if loop == AG else [0, 1, -1]
    emf = 1.5 * ohm * (compensated @ weights) / (BALANCED @ weights) * BALANCED
    phasors = np.concatenate([emf - 0.5 * ohm * compensated, currents])
    full_scale = np.repeat([relay.voltage_full_scale_v, relay.current_full_scale_a], 3)
    waves = (phasors * np.exp(2j * np.pi * np.arange(12 * 24)[:, None] / 24)).real
    image = compile_settings(relay).image
    trace = Model(image).trace(np.rint(waves * math.sqrt(2) * FULL_SCALE / full_scale).astype(np.int16))
    return bool(trace.probes[-1, probe_names(image).index("sensed.inside")] >> loop & 1)


@pytest.mark.parametrize(("method", "shape"), [pair for pair in EVERY_SHAPE if pair[1] != "direction"])
def test_each_kind_of_loop_ends_at_its_own_reach(method, shape):
    reach_ohm, earth_ohm = {"mho": (2.4, 1.6)}.get(shape, (0.6, 0.4)) if method == "difference" else (9, 6)
    keys = {"earth_reach_ohm": earth_ohm, "k0": 0.5, "k0_angle_deg": -10, "method": method}
    keys |= {} if (method, shape) == ("transform", "impedance") else {"angle_deg": 75}
    relay = settings(
        zone(shape, reach_ohm, **keys), supervision={"enabled": False}, input={"current_full_scale_a": 16}
    )
    realized = {value.name: value.realized for value in compile_settings(relay).zones[0].realized}
    axis = cmath.rect(1, math.radians(-15 if shape == "blinder" else 75))
    for loop, name, ohm in ((AG, "earth_reach_ohm", earth_ohm), (BC, "reach_ohm", reach_ohm)):
        # The chord moves the reach of the difference method, and the compiler reports by how much.
        assert realized[name] == pytest.approx(ohm, rel=0.2 if method == "difference" else 0.005)
        inside = [is_inside(relay, loop, share * realized[name] * axis, OWN_K0) for share in (0.96, 1.04)]
        assert inside == [True, False]
    assert (realized["k0"], realized["k0_angle_deg"]) == pytest.approx((0.5, -10), rel=0.02)


def test_a_zone_s_factor_leaves_the_other_zones_alone():
    own = zone("mho", name="own", k0=0.5, k0_angle_deg=0, method="transform")
    zones = compile_settings(settings(own, zone("mho", method="transform"), zone("ellipse"))).zones
    factors = [next(value.realized for value in made.realized if value.name == "k0") for made in zones]
    assert factors == pytest.approx([0.5, 1, 1], abs=0.005)


@pytest.mark.parametrize("shape", ["mho", "ellipse", "quadrilateral"])
def test_the_outlines_differ_too(shape):
    made = compile_settings(settings(zone(shape, 9, earth_reach_ohm=6, angle_deg=90))).zones[0]
    assert [made.outline(earth).imag.max() for earth in (False, True)] == pytest.approx([9, 6], rel=0.03)
