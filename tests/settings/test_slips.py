"""Settings that are valid but almost surely a slip, and what the right form of each gives."""

import json
from pathlib import Path

import pytest

from host.replay.replay import replay
from host.settings.load import load_settings
from host.settings.slips import find_slips
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate

Z1 = {"length_km": 100, "z1_ohm": 10.95, "z1_angle_deg": 85}
K0 = {"k0": 1, "k0_angle_deg": 0}
PRIMARY = Z1 | K0 | {"z1_ohm": 36.5}
PER_KM = {"length_km": 100, "r1_ohm_per_km": 0.03, "x1_ohm_per_km": 0.36} | K0


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"line": Z1 | {"z0_ohm": 1, "z0_angle_deg": 0}}, "give it as k0"),
        ({"zone": {"k0": 0.3, "k0_angle_deg": 180}}, "Z0 is 0.1 times Z1"),
        ({"zone": {"k0": 1, "k0_angle_deg": 75}}, "a Z0 at 143°"),
        ({"zone": {"k0": 3.5, "k0_angle_deg": 0}}, "give it as z0_z1"),
        ({"line": Z1 | {"k0": 2.7, "k0_angle_deg": 0}}, "give it as z0_z1"),
        ({"line": Z1 | {"z0_ohm": 4, "z0_angle_deg": 0}}, "give it as z0_z1"),
        ({"line": Z1 | {"z0_z1": 1.1, "z0_z1_angle_deg": 0}}, "give it as k0"),
        ({"line": Z1 | {"re_rl": 100, "xe_xl": 67}}, "divide it by 100"),
        ({"line": Z1 | {"re_rl": 6, "xe_xl": 3}}, "take 1 from each and divide by 3"),
        ({"line": Z1 | {"z0_ohm": 146, "z0_angle_deg": 75}}, "in the same unit"),
        ({"system": {"base_mva": 100, "base_kv": 231, "ohms": "secondary"}}, "that of a 400 kV line"),
        ({"zone": {"reach_ohm": 1.3, "delay_s": 0.3}}, "only 11.9% of the line"),
        ({"zone": {"reach_pct": 120, "earth_reach_pct": 95, "delay_s": 0.3}}, "check earth_reach_pct = 95"),
        ({"line": PRIMARY}, "is 1.22 Ω/km primary"),
        ({"line": PRIMARY}, 'put ohms = "primary" in [line]'),
        ({"line": Z1 | K0 | {"length_km": 100_000}}, "check the ohms, the length and the ratios"),
        ({"line": PER_KM, "system": {"vt_ratio": 1200, "ct_ratio": 1000}}, "is taken as secondary"),
        ({"zone": {"reach_ohm": 80}}, "731% of the line with no delay"),
        ({"zone": {"earth_reach_pct": 120}}, "120% of the line"),
        ({"zone": {"reach_pct": 130, "delay_ms": 18}}, "a delay of only 18 ms"),
        ({"zone": {"reach_pct": 0.8}}, "did you mean 80?"),
        ({"zone": {"delay_ms": 0.3}}, "less than one sample; seconds go in delay_s"),
        ({"overcurrent": {"pickup_a": 2, "delay_ms": 1.5}}, "less than a quarter of a cycle"),
        ({"system": {"ct_ratio": "6000/5", "rated_current_a": 1}}, "has a 5 A secondary"),
    ],
)
def test_a_slip_is_named(made, tables, words):
    (warning,) = made(**tables).warnings
    assert words in warning


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"zone": {"reach_pct": 100}},
        {"zone": {"reach_pct": 130, "delay_cycles": 2}, "system": {"frequency_hz": 60}},
        {"zone": {"reach_pct": 130, "direction": "reverse"}},
        {"zone": {"reach_pct": 105, "angle_deg": 55}},  # 91% along the line
        {"line": Z1 | {"k0": 0, "k0_angle_deg": 0}},
        {"line": PER_KM, "system": {"ohms": "primary"}},
        {"line": PER_KM | {"x1_ohm_per_km": 0.1}, "system": {"ohms": "primary"}},  # a cable
        {"line": PER_KM | {"r1_ohm_per_km": 1.2}, "system": {"ohms": "primary"}},  # a thin rural wire
        {"line": PER_KM, "system": {"vt_ratio": 1200, "ct_ratio": 1000, "ohms": "secondary"}},
        {"line": {"z1_ohm": 10, "z1_angle_deg": 85, "z0_ohm": 30, "z0_angle_deg": 80}},  # not from init
    ],
)
def test_sound_settings_get_no_warning(made, tables):
    assert made(**tables).warnings == ()


def test_only_the_first_zone_may_wait_and_stop_short(made):
    def zones(*pairs):
        tables = [{"name": f"Z{k}", "reach_pct": pct, "delay_ms": ms} for k, (pct, ms) in enumerate(pairs, 1)]
        return made().replace(zone=tables).warnings

    assert zones((80, 50), (120, 300)) == ()
    (warning,) = zones((80, 0), (90, 300), (200, 800))
    assert warning.startswith("zone 'Z2' waits 300 ms")


def test_the_record_s_ratios_serve_where_the_file_has_none(made):
    settings = made(PRIMARY, system={"vt_ratio": None, "ct_ratio": None})
    assert settings.warnings == () and "1.22 Ω/km" in find_slips(settings, 4000, 1200)[0]


def test_example_values_are_named_until_each_is_changed(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("init")
    settings = load_settings("settings.toml")
    assert "z1_ohm, [line] z0_ohm, the reach of Z1, the reach of Z2." in settings.warnings[0]
    assert (
        "example values"
        in json.loads(cli("normalize", "--settings", settings.path, "--json").out)["warnings"][0]
    )
    settings = settings.replace("line.z1_ohm=11", "line.z0_ohm=40", "Z2.reach_pct=120")
    assert "wrote: the reach of Z1." in settings.warnings[0]
    assert settings.replace("Z1.reach_pct=80").warnings == ()
    Path("settings.toml").write_text(Path("settings.toml").read_text("utf-8").replace("CHECK", ""), "utf-8")
    assert load_settings("settings.toml").warnings == ()


@pytest.mark.parametrize(
    "words",
    [("normalize",), ("run", "fault.cfg"), ("firmware", "export", "--out", "core"), ("characteristic",)],
    ids=lambda words: words[0],
)
def test_a_command_that_loads_settings_warns(cli, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    cli("synth", "fault", "--out", "fault.cfg")
    Path("s.toml").write_text(
        "[line]\nz1_ohm = 11\nz1_angle_deg = 85\nk0 = 1\nk0_angle_deg = 0\n"
        '[[zone]]\nname = "Z1"\nreach_pct = 80\ndelay_ms = 0.3\n'
    )
    done = cli(*words, "--settings", "s.toml")
    assert done.status == 0 and "less than one sample" in " ".join(done.err.split())


@pytest.mark.parametrize(
    "tables",
    [
        {"line": Z1 | K0, "zone": {"reach_pct": 80}},
        {"line": PRIMARY, "zone": {"reach_ohm": 29.2}, "system": {"ohms": "primary"}},
    ],
)
@pytest.mark.parametrize(("at", "trips"), [(0.45, True), (0.95, False)])
def test_each_form_gives_the_right_trip_and_distance(made, tables, at, trips):
    scenario = Scenario.model_validate({"fault": [{"type": "ag", "at": at, "start_s": 0.2}]})
    result = replay(simulate(scenario).record("fault"), made(**tables))
    assert bool(result.trip) == trips and result.fault.distance_km == pytest.approx(100 * at, abs=1.5)
