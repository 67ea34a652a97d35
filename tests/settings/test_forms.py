"""The same line in each form of a settings sheet."""

import cmath
import math

import pytest

from host.compiler.compile import compile_settings
from host.settings.schema import Settings
from support.errors import SettingsError

Z1, Z0 = cmath.rect(10.95, math.radians(85)), cmath.rect(43.8, math.radians(75))
K0 = {"k0": abs((Z0 - Z1) / (3 * Z1)), "k0_angle_deg": math.degrees(cmath.phase((Z0 - Z1) / (3 * Z1)))}
RATIOS = {"re_rl": (Z0.real - Z1.real) / 3 / Z1.real, "xe_xl": (Z0.imag - Z1.imag) / 3 / Z1.imag}
Z0_Z1 = {"z0_z1": 4, "z0_z1_angle_deg": -10}
PRIMARY = 4000 / 1200
SYSTEMS = [
    ({"ohms": "secondary"}, 1),
    ({"ohms": "Primary"}, PRIMARY),
    ({"ohms": "pu", "base_mva": 100, "base_kv": 400}, PRIMARY / 1600),
]


def forms_of(n, z, factor):
    angle = {f"z{n}_angle_deg": math.degrees(cmath.phase(z))}
    for unit, ohm in (("ohm", z * factor), ("ohm_per_km", z * factor / 100)):
        yield {f"z{n}_{unit}": abs(ohm)} | angle
        yield {f"r{n}_{unit}": ohm.real, f"x{n}_{unit}": ohm.imag}


def image(settings):
    return compile_settings(settings).image.to_bytes()


@pytest.mark.parametrize(("system", "factor"), SYSTEMS)
@pytest.mark.parametrize("length", [{"length_km": 100}, {"length_mi": 100 / 1.609344}])
def test_every_form_of_the_line_gives_the_same_image(made, system, factor, length):
    for z1 in forms_of(1, Z1, factor):
        for z0 in (*forms_of(0, Z0, factor), K0, RATIOS, Z0_Z1):
            settings = made(length | z1 | z0, {"reach_ohm": 8.76 * factor}, system)
            held = [each.line.model_dump(exclude_none=True) for each in (settings, made())]
            assert held[0] == pytest.approx(held[1], rel=1e-10)
            assert image(settings) == image(made())
            assert settings.warnings == ()


@pytest.mark.parametrize(
    ("typed", "held"),
    [
        ({"reach_pct": 80}, {}),
        ({"reach_ohm": 29.2, "ohms": "primary"}, {}),
        ({"earth_reach_pct": 80}, {}),
        ({"earth_reach_pct": 60}, {"earth_reach_ohm": 6.57}),
        (K0, {}),
        (RATIOS, {}),
        (Z0_Z1, {}),
        ({"re_rl": 0.5, "xe_xl": 0.5}, {"k0": 0.5, "k0_angle_deg": 0}),
        ({"delay_s": 0.3}, {"delay_ms": 300}),
        ({"delay_cycles": 15}, {"delay_ms": 300}),
        ({"shape": "Offset Mho", "offset_ohm": 1}, {"shape": "offset_mho", "offset_ohm": 1}),
        ({"direction": "REVERSE"}, {"direction": "reverse"}),
    ],
)
def test_so_does_every_form_of_a_zone(made, typed, held):
    assert image(made(zone=typed)) == image(made(zone=held))


@pytest.mark.parametrize("hz", [16.7, 50, 60])
def test_a_delay_in_cycles_is_a_whole_number_of_samples(made, hz):
    for cycles in range(1, 100):
        settings = made(zone={"delay_cycles": cycles}, system={"frequency_hz": hz})
        assert compile_settings(settings).image.zone_delays == (24 * cycles,)


def test_primary_ohms_apply_to_every_impedance_and_to_nothing_else(made):
    ohms = {"reach_ohm": 30, "earth_reach_ohm": 20, "resistance_ohm": 40, "earth_resistance_ohm": 60}
    settings = made(
        zone=ohms | {"shape": "quadrilateral", "angle_deg": 80, "k0": 0.7, "k0_angle_deg": -5},
        system={"ohms": "primary"},
        supervision={"load_ohm": 100, "minimum_current_a": 0.2, "dead_line_s": 0.5},
        overcurrent={"pickup_a": 2, "delay_cycles": 10},
    )
    zone, supervision = settings.zone[0], settings.supervision
    assert [getattr(zone, key) for key in ohms] == [9, 6, 12, 18]
    assert (zone.angle_deg, zone.k0, zone.k0_angle_deg) == (80, 0.7, -5)
    assert (supervision.load_ohm, supervision.minimum_current_a, supervision.dead_line_ms) == (30, 0.2, 500)
    assert settings.overcurrent.delay_ms == 200
    assert Settings(**settings.model_dump()) == settings
    assert Settings(**dict(settings)) == settings


@pytest.mark.parametrize(
    ("key", "text", "ratio", "rating"),
    [
        ("ct_ratio", "1200/1", 1200, (100, 1)),
        ("ct_ratio", "1200:5", 240, (100, 5)),
        ("ct_ratio", "2 kA / 5 A", 400, (100, 5)),
        ("ct_ratio", "600/5A", 120, (100, 5)),
        ("ct_ratio", "240", 240, (100, 1)),
        ("vt_ratio", "400kV/100V", 4000, (100, 1)),
        ("vt_ratio", "132000/110", 1200, (110, 1)),
        ("vt_ratio", "132/0.11 kV", 1200, (110, 1)),
        ("vt_ratio", "132/√3 kV : 110/√3 V", 1200, (110, 1)),
        ("vt_ratio", "132kV/sqrt(3) / 110V/sqrt(3)", 1200, (110, 1)),
        ("vt_ratio", "132kV/√3 / 63.5V", 132000 / math.sqrt(3) / 63.5, (100, 1)),
        ("vt_ratio", "4500:1", 4500, (100, 1)),
    ],
)
def test_a_ratio_as_a_nameplate_gives_it(made, key, text, ratio, rating):
    system = made(system={key: text}).system
    assert getattr(system, key) == pytest.approx(ratio)
    assert (system.rated_voltage_v, system.rated_current_a) == rating


POLAR = {"z1_ohm": 10, "z1_angle_deg": 85}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"line": POLAR | K0 | {"z0_ohm": 30}}, "Z0 is given in two forms, by z0_ohm, k0, k0_angle_deg"),
        ({"line": POLAR | K0 | {"x1_ohm": 9}}, "Z1 is given in two forms, by z1_ohm, z1_angle_deg, x1_ohm"),
        ({"line": POLAR | K0 | {"length_km": 1, "length_mi": 1}}, "by length_km, length_mi"),
        ({"zone": {"reach_ohm": 8, "reach_pct": 80}}, "by reach_ohm, reach_pct"),
        ({"zone": {"delay_ms": 0, "delay_s": 0.3}}, "by delay_ms, delay_s"),
        ({"line": POLAR | {"k0": 1}}, "k0_angle_deg is missing"),
        ({"zone": {"re_rl": 1}}, "xe_xl is missing"),
        ({"line": POLAR}, "or k0 with k0_angle_deg"),
        ({"line": POLAR | {"r0_ohm_per_km": 0.1, "x0_ohm_per_km": 1}}, "needs the line's length"),
        ({"line": K0 | {"r1_ohm": 10, "x1_ohm": 1}}, "with r1_ohm = 10 and x1_ohm = 1, the angle of Z1"),
        (
            {"line": POLAR | {"k0": 1, "k0_angle_deg": 60}},
            "with k0 = 1 and k0_angle_deg = 60, the angle of Z0",
        ),
        ({"line": K0 | POLAR | {"z1_ohm": 1e-300}}, "too small to work with"),
        ({"zone": {"reach_ohm": 5e-324}}, "far outside the setting range"),
        ({"zone": {"delay_s": 300}}, "delay_s must be at most 10, not 300"),
        ({"system": {"ohms": "primary", "ct_ratio": None}}, "needs both vt_ratio and ct_ratio"),
        ({"system": {"ohms": "pu", "base_mva": 100}}, "needs both base_mva and base_kv"),
        ({"system": {"base_mva": 100, "base_kv": 400}}, 'add ohms = "pu"'),
        ({"line": POLAR | K0 | Z0_Z1}, "by k0, k0_angle_deg, z0_z1, z0_z1_angle_deg"),
        ({"zone": {"resistance_per": "loop"}}, 'needs shape = "quadrilateral"'),
        ({"system": {"vt_ratio": "400kV/100"}}, "does not give the secondary's unit"),
        ({"system": {"vt_ratio": "400,000/100"}}, "write a number"),
        ({"system": {"vt_ratio": "1200/1A"}}, "is not in volts"),
        ({"system": {"ct_ratio": "1/1200"}}, "the primary must come first"),
        ({"system": {"ct_ratio": "1200/0"}}, "the primary must come first"),
        ({"system": {"ct_ratio": "0", "ohms": "primary"}}, "ct_ratio"),
    ],
)
def test_what_is_ambiguous_or_incomplete_is_refused(made, tables, message):
    with pytest.raises(SettingsError) as refusal:
        made(**tables)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("table", "key", "hint"),
    [
        ("zone", "raech_ohm", "did you mean reach_ohm?"),
        ("zone", "reach_ohms", "did you mean reach_ohm?"),
        ("zone", "ReachOhm", "did you mean reach_ohm?"),
        ("zone", "reach_percent", "did you mean reach_pct?"),
        ("zone", "delay_sec", "did you mean delay_s?"),
        ("zone", "delay", "did you mean delay_ms or delay_s or delay_cycles?"),
        ("zone", "polarisation", "did you mean polarization?"),
        ("zone", "reach_km", "not taken in km; convert"),
        ("zone", "reach_pu", "not taken in pu; convert"),
        ("zone", "delay_us", "not taken in us; convert"),
        ("zone", "angle_rad", "not taken in rad; convert"),
        ("zone", "offset_pct", "not taken in pct; convert"),
        ("zone", "reactance_ohm", "the keys are"),
        ("line", "length_m", "not taken in m; convert"),
        ("line", "x1_ohm_per_mi", "not taken in ohm per mi; convert"),
        ("line", "z2_ohm", "the keys are"),
        ("line", "kn_angle_deg", "the keys are"),
        ("line", "z0m_ohm", "the keys are"),
        ("line", "z1_pu", 'with ohms = "pu"'),
        ("system", "pt_ratio", "the keys are"),
        ("system", "rated_voltage_kv", "not taken in kv; convert"),
        ("supervision", "maximum_current_a", "the keys are"),
        ("overcurrent", "pickup_ka", "not taken in ka; convert"),
    ],
)
def test_a_hint_never_points_to_another_unit_or_meaning(made, table, key, hint):
    with pytest.raises(SettingsError) as refusal:
        made(**{table: {key: 1}})
    assert hint in str(refusal.value)


QUADRILATERAL = {"shape": "quadrilateral", "resistance_per": "loop"}


@pytest.mark.parametrize("earth", [{}, {"earth_resistance_ohm": 20}])
def test_a_resistance_per_loop_puts_a_fault_of_those_ohms_on_the_side(made, earth):
    zone = made(zone=QUADRILATERAL | {"resistance_ohm": 12} | earth).zone[0]
    assert zone.resistance_ohm == 6
    at_midline = (
        (Z1 / 2 * (2 * Z1 + Z0) / 3 / Z1 + earth.get("earth_resistance_ohm", 12)) * 3 * Z1 / (2 * Z1 + Z0)
    )
    assert ((at_midline - zone.earth_resistance_ohm) / Z1).imag == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("zone", "message"),
    [
        ({"reach_pct": 3000}, "the reach of 328.5 Ω secondary, from reach_pct = 3000, is outside"),
        ({"reach_ohm": 0.1, "ohms": "primary"}, 'from reach_ohm = 0.1 and ohms = "primary"'),
        (QUADRILATERAL | {"resistance_ohm": 0.06}, 'from resistance_ohm = 0.06 and resistance_per = "loop"'),
    ],
)
def test_the_compiler_names_the_key_that_was_typed(made, zone, message):
    with pytest.raises(SettingsError) as refusal:
        image(made(zone=zone))
    assert message in str(refusal.value)


def test_a_change_keeps_the_base_of_per_unit_values(made):
    system, factor = SYSTEMS[-1]
    settings = made({"r1_ohm": 0.002, "x1_ohm": 0.02} | Z0_Z1, {"reach_pct": 80}, system)
    assert settings.replace(system=settings.system).line == settings.line
    assert settings.replace("line.z1_ohm=0.03").line.z1_ohm == pytest.approx(0.03 / factor)
    assert settings.replace("line.k0=1", "line.k0_angle_deg=0").replace("line.z0_z1=3").line.z0_angle_deg == (
        pytest.approx(settings.line.z1_angle_deg)
    )
