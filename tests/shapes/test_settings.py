"""How closely settings are realized over their range, and which are refused."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware.model.relay import Model
from host.characteristic.geometry import find_boundary
from host.characteristic.injection import FAULTS, Injector
from host.compiler.compile import compile_settings
from host.compiler.zones import SHAPES
from host.settings.load import load_settings
from support.errors import SettingsError
from test_vectors.examples.find import DEMO_SETTINGS
from verification.workloads.shape_cases import settings, zone


def check_realized(shape, ohm_at_1_a, rated_a, direction, angle_deg, cycle, **tables):
    chosen = zone(shape, ohm_at_1_a / rated_a, direction=direction, angle_deg=angle_deg)
    for key in chosen.keys() & {"offset_ohm", "resistance_ohm"}:
        chosen[key] = max(chosen[key], 0.05 / rated_a)
    relay = settings(chosen, system={"rated_current_a": rated_a, "samples_per_cycle": cycle}, **tables)
    values = {value.name: value for value in compile_settings(relay).zones[0].realized}
    size, angle = values.pop("k0"), values.pop("k0_angle_deg")
    for value in values.values():
        assert value.requested == chosen.get(value.name, value.requested)
        assert abs(value.realized - value.requested) <= (0.5 if value.is_angle else 0.005 * value.requested)
    line = relay.line
    k0 = (line.z0_ohm / line.z1_ohm * np.exp(1j * np.radians(line.z0_angle_deg - line.z1_angle_deg)) - 1) / 3
    assert abs(size.realized * np.exp(1j * np.radians(angle.realized)) - k0) <= 0.002 * abs(1 + k0)


@pytest.mark.parametrize("shape", SHAPES["replica"])
@given(
    st.floats(np.log(0.0501), np.log(249.9)).map(np.exp),
    st.sampled_from([1, 5]),
    st.sampled_from(["forward", "reverse"]),
    st.floats(20, 90),
    st.sampled_from([12, 24, 36, 48]),
    st.tuples(st.floats(20, 90), st.floats(0.5, 8), st.floats(10, 90)),
)
def test_reaches_are_within_half_a_percent_and_angles_within_half_a_degree(
    shape, ohm, rated_a, direction, angle_deg, cycle, line
):
    line = dict(zip(("z1_angle_deg", "z0_ohm", "z0_angle_deg"), line, strict=True), z1_ohm=1)
    check_realized(shape, float(ohm), rated_a, direction, angle_deg, cycle, line=line)


@pytest.mark.parametrize("shape", SHAPES["replica"])
@pytest.mark.parametrize(("ohm", "rated_a"), [(0.05, 1), (250, 1), (0.05, 5), (250, 5)])
def test_so_are_the_ends_of_the_range(shape, ohm, rated_a):
    check_realized(shape, ohm, rated_a, "forward", 85, 24)


@pytest.mark.parametrize("reach_ohm", [0.05, 0.3, 3.3, 47, 250])
def test_the_running_relay_has_the_reach_that_the_compiler_reports(reach_ohm):
    relay = settings(zone("mho", reach_ohm))
    injector, fault, axis = Injector(relay, relay.zone[0]), FAULTS[2], np.exp(1j * np.radians(85))
    amperes = min(60, 55 / reach_ohm)

    def is_inside(ohms):
        phasors = np.hstack([injector.voltages(fault, ohms, 0)[1], [fault.currents]])
        return injector.is_inside(fault, amperes * phasors)

    (measured,) = abs(find_boundary(is_inside, reach_ohm / 2 * axis, np.array([reach_ohm * axis])))
    assert measured == pytest.approx(reach_ohm, rel=0.005)
    assert measured == pytest.approx(compile_settings(relay).zones[0].realized[0].realized, rel=0.003)


@pytest.mark.parametrize("cycle", [12, 24, 48])
def test_five_quadrilaterals_compile_and_run(cycle):
    zones = [zone("quadrilateral", 4.0 * n, name=f"Z{n}", angle_deg=88 - n) for n in range(1, 6)]
    image = compile_settings(settings(*zones, system={"samples_per_cycle": cycle})).image
    assert not Model(image).process(np.zeros((200, 6), np.int16))["trip"].any()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("reach_ohm = 0.049", "reach_ohm = 0.049 is outside the range 0.05 to 250 Ω"),
        ("reach_ohm = 251", "0.05 to 250 Ω"),
        ("reach_ohm = nan", "reach_ohm"),
        ("reach_ohm = inf", "reach_ohm"),
        ('shape = "quadrilateral"; resistance_ohm = 300', "resistance_ohm = 300 is outside"),
        ('shape = "quadrilateral"', "needs resistance_ohm"),
        ('shape = "quadrilateral"; resistance_ohm = 3; angle_deg = 5', "20 to 90"),
        ('shape = "quadrilateral"; resistance_ohm = 3; method = "transform"', "has no equation"),
        ('shape = "impedance"; method = "difference"', "has no equation"),
        ('shape = "impedance"; method = "transform"; angle_deg = 75', "has no angle_deg"),
        ('method = "transform"; polarization = "memory"', "own voltage"),
        ('method = "transform"; imbalance_pct = 3', "no polarizing arm"),
        ('method = "difference"; reach_ohm = 0.1', "the chord's error"),
        ('shape = "offset_ellipse"; method = "transform"; offset_ohm = 2; width_ohm = 6', "fixes width_ohm"),
        ("offset_ohm = 2", "belongs to offset_mho, offset_ellipse"),
        ('shape = "ellipse"; width_ohm = 1', "3.5 to 10 Ω"),
        ('shape = "ellipse"; width_ohm = 11', "3.5 to 10 Ω"),
        ('shape = "offset_ellipse"; offset_ohm = 0.1', "the width that offset_ohm gives"),
        ('shape = "biased_ellipse"; width_ohm = 6; bias_arm_ohm = 5', "1 to 4 times"),
        ("healthy_phase_pct = 30", 'needs polarization = "healthy_phase"'),
        ("imbalance_ohm = 6", "within half"),
        ("imbalance_ohm = nan", "imbalance_ohm"),
        ('shape = "lens"', "shape"),
    ],
)
def test_a_refusal_names_the_file_and_the_reason(tmp_path, keys, cause):
    path, table = tmp_path / "bad.toml", keys.split("; ") + ["reach_ohm = 10"] * ("reach_ohm" not in keys)
    path.write_text("\n".join([DEMO_SETTINGS.read_text("utf-8"), '[[zone]]\nname = "Z4"', *table]), "utf-8")
    with pytest.raises(SettingsError, match=r"bad\.toml") as refusal:
        compile_settings(load_settings(path))
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("chosen", "words"),
    [
        (zone("reactance", delay_ms=300), "endless line"),
        (zone("offset_mho"), "bus behind"),
        (zone("mho", polarization="self"), "zero volts"),
        (zone("mho", method="transform"), "overreaches"),
    ],
)
def test_an_insecure_choice_gets_a_caution(chosen, words):
    (caution,) = compile_settings(settings(chosen)).zones[0].cautions
    assert words in caution


def test_ordinary_zones_get_none():
    zones = zone("mho"), zone("quadrilateral"), zone("offset_mho", delay_ms=900)
    assert [made.cautions for made in compile_settings(settings(*zones)).zones] == [()] * 3
