"""Each shape as an undelayed zone with the default supervision, on simulated faults."""

from itertools import product

import numpy as np
import pytest

from firmware.model.relay import Model
from host.compiler.compile import compile_settings
from verification.workloads.shape_cases import fault_samples, faults, operate_cycles, settings, trips, zone

DIRECTIONAL = [
    *((shape, {}) for shape in ("mho", "ellipse", "biased_ellipse", "quadrilateral")),
    *(("mho", {"polarization": name}) for name in ("memory", "healthy_phase", "third_phase")),
]
AROUND_THE_ORIGIN = [(shape, {}) for shape in ("offset_mho", "offset_ellipse", "impedance")]


@pytest.fixture(scope="module")
def cases():
    return list(faults(1, (0, 5), seed=7))


@pytest.mark.parametrize(("shape", "keys"), DIRECTIONAL + AROUND_THE_ORIGIN, ids=str)
def test_a_closed_shape_is_dependable_fast_and_secure(cases, shape, keys):
    times = trips(cases, shape, **keys)
    assert len(times["inside"]) == sum(case.place == "inside" for case in cases)
    assert min(times["inside"]) > 0 and max(times["inside"]) < 3
    # With no CVT to wait for, most faults trip within a cycle. The fast element asks least of a mho.
    wound = trips([case for case in cases if not case.cvt], shape, **keys)["inside"]
    assert np.median(wound) < (0.75 if shape == "mho" else 0.9) and max(wound) < 1.75
    assert times["beyond"] == []
    assert bool(times["behind"]) == ((shape, keys) in AROUND_THE_ORIGIN)


def test_a_direction_zone_never_trips_for_a_bolted_fault_behind_it(cases):
    bolted = [case for case in cases if not case.resistance_ohm]
    times = trips(bolted, "direction")
    assert (len(times["inside"]), times["behind"]) == (sum(case.place == "inside" for case in bolted), [])


@pytest.mark.parametrize("shape", ["mho", "ellipse", "biased_ellipse", "quadrilateral"])
def test_a_reverse_zone_sees_only_what_is_behind(shape):
    model = Model(compile_settings(settings(zone(shape, direction="reverse"))).image)
    for kind, at in product(("AG", "BC", "ABC"), (-0.3, "local_bus", 0, 0.4)):
        cycles = operate_cycles(model, fault_samples({"type": kind, "at": at}))
        assert (cycles is not None) == (at in (-0.3, "local_bus")), (kind, at)


@pytest.fixture(scope="module")
def wide():
    """20 Ω primary is 6 Ω secondary; infeed doubles it, and the loop divides it by 1 + k0 = 2."""
    chosen = zone("quadrilateral", resistance_ohm=8, earth_resistance_ohm=20)
    return Model(compile_settings(settings(chosen)).image)


@pytest.mark.parametrize("load_deg", [-25, -10, 0, 10, 25])
@pytest.mark.parametrize(("local_sir", "remote_sir"), [(0.3, 1), (1, 1), (1, 0.5), (3, 2)])
def test_a_quadrilateral_covers_20_ohms_at_mid_line_and_not_at_the_far_bus(
    wide, load_deg, local_sir, remote_sir
):
    network = {
        "system": {"load_angle_deg": load_deg},
        "local": {"sir": local_sir},
        "remote": {"sir": remote_sir},
    }
    for kind, inception_deg in (("AG", 0), ("BG", 45), ("CG", 90)):
        mid, far = (
            fault_samples(
                {"type": kind, "at": at, "resistance_ohm": 20}, inception_deg=inception_deg, **network
            )
            for at in (0.5, "remote_bus")
        )
        assert 0 < operate_cycles(wide, mid) < 2
        assert operate_cycles(wide, far) is None


@pytest.mark.parametrize("inception_deg", range(0, 180, 20))
def test_the_step_of_a_resistive_three_phase_fault_does_not_carry_the_reactance_line_out(wide, inception_deg):
    fault = {"type": "ABC", "at": 0.9, "resistance_ohm": 20}
    samples = fault_samples(fault, inception_deg=inception_deg, local={"sir": 0.2}, remote={"sir": 2})
    assert operate_cycles(wide, samples) is None


@pytest.mark.parametrize("resistance_ohm", [1, 3, 10])
def test_infeed_does_not_turn_a_resistive_fault_behind_a_quadrilateral_into_it(wide, resistance_ohm):
    fault = {"type": "ABC", "at": "local_bus", "resistance_ohm": resistance_ohm}
    for load_deg, sir in product((-25, 25), (0.2, 0.5, 2)):
        network = {"system": {"load_angle_deg": load_deg}, "local": {"sir": sir}, "remote": {"sir": 2}}
        assert operate_cycles(wide, fault_samples(fault, **network)) is None
