"""RIO files in and out. The inputs here are made up."""

import cmath
import json
import math
import tomllib

import pytest

from host.rio.read import parse_rio
from host.rio.write import rio_text
from host.settings.load import load_settings
from host.settings.schema import Settings
from host.survey.from_rio import starter_from_rio
from support.errors import SettingsError

DEVICE = """BEGIN PROTECTIONDEVICE
DEVICE   7SA6
RATING   110.0, 100.0, 60.0
I>>      2.0
LINEANGLE 80.0
RE/RL    0.8
XE/XL    0.8, 0.000
BEGIN ZONE
 NAME  Zone Z1
 TIME1 0.000
 TIMEM 0.000
 BEGIN     TRIPCHAR
  START 0, 0
  LINE -2.309, 4
  LINE 0, 4
  LINE 3, 4
  LINE 3, -1.2
  CLOSE
 END TRIPCHAR
 BEGIN TRIPCHAR-EARTH
  START 0, 0
  LINE -2.309, 4
  LINE 7, 4
  LINE 7, -2.8
  CLOSE
 END TRIPCHAR-EARTH
END ZONE
BEGIN ZONE
 NAME  Back
 TIME1 0.5
 TIMEM 0.7
 BEGIN TRIPCHAR
  START -0.5, -1.2
  ARC 1.3, 0, 360, CCW
 END TRIPCHAR
END ZONE
BEGIN ZONE-OVERREACH
 NAME  Z1B
 TIME1 0
 TIMEM 0
 BEGIN TRIPCHAR
  START 0, 3
  ARC 3, 0, 360, CCW
 END TRIPCHAR
END ZONE
END PROTECTIONDEVICE
"""
MHO = "BEGIN MHOSHAPE\nANGLE 75\nREACH {}\nOFFSET 0\nEND MHOSHAPE"


def shape(*borders):
    return "\n".join(["BEGIN SHAPE", *borders, "END SHAPE"])


def zone(outline, index=1, loop="ALL", time_s=0, more=""):
    return f"BEGIN ZONE\nINDEX {index}\nFAULTLOOP {loop}\nTRIPTIME {time_s}\n{more}\n{outline}\nEND ZONE"


def object_of(*zones, distance="Z0Z1 4, 0"):
    device = "BEGIN DEVICE\nVNOM 100\nVPRIM-LL 400000\nINOM 5\nIPRIM 1000\nFNOM 50\nEND DEVICE"
    body = "\n".join(["LINEANGLE 75", distance, *zones])
    return f"BEGIN TESTOBJECT\n{device}\nBEGIN DISTANCE\n{body}\nEND DISTANCE\nEND TESTOBJECT\n"


def start(text):
    made, fits = starter_from_rio(parse_rio(text), "x.rio")
    return made, Settings(**tomllib.loads(made.text)), fits


QUADRILATERAL = {"shape": "quadrilateral", "resistance_ohm": 6}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"angle_deg": 60, "earth_reach_ohm": 7, "direction": "reverse", "delay_ms": 350},
        {"imbalance_ohm": 0.5},
        {"shape": "offset_mho", "offset_ohm": 2, "earth_reach_ohm": 7},
        {"shape": "offset_mho", "offset_ohm": 2, "k0": 0.7, "k0_angle_deg": 5},
        {"shape": "impedance"},
        {"shape": "ellipse", "width_ohm": 4, "angle_deg": 75},
        {"shape": "offset_ellipse", "offset_ohm": 2, "width_ohm": 7, "direction": "reverse"},
        QUADRILATERAL | {"tilt_deg": 3},
        QUADRILATERAL | {"tilt_deg": 8, "angle_deg": 70, "earth_resistance_ohm": 14, "earth_reach_ohm": 7.5},
        QUADRILATERAL | {"tilt_deg": 0, "direction": "reverse", "k0": 1.3, "k0_angle_deg": -3},
        {"shape": "reactance", "angle_deg": 88},
        {"shape": "reactance", "angle_deg": 90, "k0": 0.994, "k0_angle_deg": -3, "direction": "reverse"},
        {"shape": "blinder", "angle_deg": 70, "direction": "reverse"},
        {"shape": "direction", "angle_deg": 45, "reach_ohm": 10.95},
    ],
    ids=lambda keys: "-".join(map(str, keys.values())),
)
def test_our_own_file_gives_the_same_zones_within_one_percent(made, keys):
    ours = made(zone=keys | {"name": "Süd 1"})
    _, back, (fit,) = start(rio_text(ours))
    assert back.system == ours.system and max(fit.phase_error_pct, fit.earth_error_pct) < 0.5
    assert back.line.residual_factor == pytest.approx(ours.line.residual_factor, rel=1e-5)
    held = [each.zone[0].model_dump(exclude_none=True) for each in (back, ours)]
    close = {
        k: pytest.approx(v, rel=0.01, abs=0.02) if isinstance(v, float) else v for k, v in held[1].items()
    }
    assert held[0] == close


def test_a_protection_device():
    made, settings, fits = start(DEVICE)
    system, (first, back) = settings.system, settings.zone
    assert (made.relay, system.frequency_hz, system.rated_voltage_v, system.rated_current_a) == (
        "7SA6",
        60,
        110,
        1,
    )
    assert (settings.line.z1_angle_deg, settings.line.residual_factor) == (80, pytest.approx(0.8))
    assert (first.name, first.reach_ohm, first.angle_deg, first.tilt_deg) == ("Z1", 4, 90, 0)
    assert (first.resistance_ohm, first.earth_resistance_ohm, first.delay_ms) == (3, 7, 0)
    assert (back.shape, back.direction, back.reach_ohm, back.delay_ms) == ("mho", "reverse", 2.6, 700)
    # The file's lowest corner is at 7 - j2.8, and ours lies 30° below the R axis, at 7 - j4.04.
    assert fits[0].earth_error_pct == pytest.approx(100 * 1.24 / 4, abs=0.5) and fits[1].phase_error_pct < 0.1
    said = "; ".join(made.left_out)
    assert all(
        words in said for words in ("100 for rated_current_a", "0.5 s", "Back has no earth", "Z1B (it")
    )
    assert made.unused == ("I>>",) and "z1_ohm in [line]" in made.to_check and '# name = "Z1B"' in made.text


def test_resistance_and_reactance_are_compensated_apart():
    settings = start(DEVICE.replace("RE/RL    0.8", "RE/RL 2"))[1]
    first, k0 = settings.zone[0], settings.line.residual_factor
    on_top = cmath.rect(4 / math.sin(math.radians(80)), math.radians(80))
    assert first.reach_for(earth=True) == pytest.approx((on_top * (1 + k0)).imag / (1 + k0).real, rel=0.02)
    assert first.earth_resistance_ohm == pytest.approx(7 * 3 / abs(1 + k0), rel=0.1)


BOX = ("LINE 0, 0, -30, LEFT", "LINE 3, 0, 75, LEFT", "LINE 0, 4, 180, LEFT", "LINE 0, 0, -60, LEFT")
CLOCKWISE = ("LINE 0, 0, -60, LEFT", "LINE -1, 4, 0, LEFT", "LINEP 3, 0, 75, LEFT", "LINE 0, 0, -30, LEFT")
SECTOR = ("LINE 0, 0, -15, LEFT", "ARCP 0, 0, 4.141, -15, 115, CCW, LEFT", "LINE 0, 0, -65, LEFT")
CUT_CIRCLE = ("ARC 0, 0, 4.141, 0, 360, CCW, LEFT", "LINE 0, 0, 165, RIGHT", "LINE 0, 0, -65, LEFT")
LENS = "BEGIN LENSTOMATOSHAPE\nANGLE 75\nREACH 4.141\nWIDTH 2.5\nEND LENSTOMATOSHAPE"


@pytest.mark.parametrize(
    "outline", [*(shape(*borders) for borders in (BOX, CLOCKWISE, SECTOR, CUT_CIRCLE)), LENS]
)
def test_any_outline_keeps_its_reach_along_the_line(outline):
    (found,) = start(object_of(zone(outline)))[1].zone
    shapes = {LENS: "ellipse", shape(*BOX): "quadrilateral", shape(*CLOCKWISE): "quadrilateral"}
    assert found.shape == shapes.get(outline, "mho")
    along_ohm = found.reach_ohm * math.cos(math.radians((found.angle_deg or 75) - 75))
    assert along_ohm == pytest.approx(4.141, rel=0.005)


@pytest.mark.parametrize("indices", [(1, 2, 1, 2), (1, 2, 3, 4)])
def test_the_two_kinds_of_loop_make_one_zone(indices):
    halves = (("LN", 0, 3), ("LN", 0.4, 6), ("LL", 0, 4), ("LL", 0.4, 7))
    zones = [zone(MHO.format(ohm), k, loop, s) for k, (loop, s, ohm) in zip(indices, halves, strict=True)]
    found = start(object_of(*zones))[1].zone
    assert [(z.reach_ohm, z.earth_reach_ohm, z.delay_ms) for z in found] == [(4, 3, 0), (7, 6, 400)]


@pytest.mark.parametrize(("keys", "ohm"), [("", 40), ("IMPPRIM YES", 2), ("IMPCORR YES", 8)])
def test_ohms_become_secondary(keys, ohm):
    settings = start(object_of(zone(MHO.format(40)), distance=f"KL 1, -5\n{keys}"))[1]
    assert (settings.zone[0].reach_ohm, settings.system.vt_ratio, settings.system.ct_ratio) == (
        ohm,
        4000,
        200,
    )


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (zone(MHO.format(9), 2, more="TYPE EXTENDED"), "only with a scheme"),
        (zone(MHO.format(9), 2, more="TYPE NONTRIPPING"), "its type is NONTRIPPING"),
        (zone(MHO.format(9), 2, more="ACTIVE NO"), "not active"),
        (zone(MHO.format(9), 2, "L1N"), "the loop L1N alone"),
        (zone(MHO.format(900), 2), "outside the range"),
        (zone(shape(*BOX, "INVERT YES"), 2), "trips outside"),
        (zone(shape(*BOX, "SPLINE 1, 2"), 2), "SPLINE, which is not read"),
        (
            zone(shape("LINE 0, 0, 0", "LINE 4, 0, 135", "LINE 0, 6, 0", "LINE 0, 0, 45"), 2),
            "cross one another",
        ),
        (zone(shape("LINE 0, 0, 210", "LINE 9, 0, 270", "LINE 0, 0, 330", "AUTOCLOSE NO"), 2), "is open"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_zone_that_must_not_or_cannot_trip_here_is_named(other, words):
    made, settings, _ = start(object_of(zone(MHO.format(4)), other))
    assert len(settings.zone) == 1 and words in "".join(made.left_out)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("TIMEM 0.7", "TIMEM 0,7", "line 31: `TIMEM 0,7`: expected one number"),
        ("RE/RL    0.8", "RE/RL 0,8", "a decimal is written with a point"),
        ("LINE 3, 4", "LINE 3,1, 4,0", "expected 2 numbers"),
        ("TIMEM 0.7", "TIMEM 0.7\nTIMEM 0", "line 31 gives it another value"),
        ("END PROTECTIONDEVICE", "", "the file is cut short"),
        (" END TRIPCHAR\n", "", "expected END TRIPCHAR"),
        ("END PROTECTIONDEVICE", "END PROTECTIONDEVICE\n" + DEVICE, "keep the one that you want"),
        ("LINEANGLE 80.0", "LINEANGLE nan", "expected one number"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_file_is_refused(old, new, message):
    with pytest.raises(SettingsError) as refusal:
        start(DEVICE.replace(old, new, 1))
    assert message in str(refusal.value)


def test_the_commands_go_by_content(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "relay.txt").write_bytes(DEVICE.replace("\n", "\r\n").encode("utf-16"))
    assert [zone["zone"] for zone in json.loads(cli("init", "relay.txt", "--json").out)["zones"]] == [
        "Z1",
        "Back",
    ]
    assert "makes settings from RIO" in cli("normalize", "--settings", "relay.txt").err
    assert "--force" in cli("characteristic", "--settings", "settings.toml", "--rio", "relay.txt").err
    assert cli("characteristic", "--settings", "settings.toml", "--rio", "ours.rio").status == 0
    assert "0.0%" in cli("init", "ours.rio", "--out", "back.toml").out
    assert load_settings("back.toml").zone == load_settings("settings.toml").zone
    (tmp_path / "x.rio").write_text('<?xml version="1.0"?>\n<XRio><RIO/></XRio>')
    assert "this is XRIO" in cli("init", "x.rio", "--out", "x.toml").err
