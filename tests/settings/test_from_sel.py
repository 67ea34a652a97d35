"""`init` on the settings that SEL relays write into their records. The inputs here are made up."""

import json
import tomllib
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from host.replay.replay import replay
from host.settings.schema import Channels, Settings
from host.survey.starter import starter
from test_vectors.records.write import write_comtrade
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate

RECORD = simulate(Scenario.model_validate({"fault": [{"type": "AG", "at": 0.45, "start_s": 0.2}]})).record(
    "r"
)
SERIES_400 = """NFREQ=50 PHROT=ABC CTRW=1200 CTRX=600 PTRY=4000 VNOMY=100 Z1MAG=10.95 Z1ANG=85.00 Z0MAG=43.80
Z0ANG=85.00 LL=100.5 E21P=3 E21MG=3 E21XG=N ECDTD=N ECOMM=POTT E50P=N Z1P=8.80 Z2P=14.00 Z3P=3.00 Z4P=20.00
Z1MG=8.20 Z2MG=14.00 Z3MG=OFF k0M1=1.000 k0A1=0.00 k0M=1.200 k0A=-4.00 k0MR=0.900 k0AR=0.00 Z1PD=0.000
Z1GD=0.000 Z2PD=15.000 Z2GD=20.000 Z2D=5.000 Z3PD=OFF Z3GD=OFF DIR3=R DIR4=F 50RP=0.05"""
SERIES_300 = """FID=SEL-311C-R100-V0-Z001001-D20000101
Group 2
RID   =NORTH LINE                     TID   =EAST, YARD
CTR   = 240      PTR   = 2000.00  VNOM  = 66.40
Z1MAG = 3.10     Z1ANG = 82.00    Z0MAG = 9.60     Z0ANG = 76.00
LL    = 38.20    E21P  = 2C       E21MG = N        E21XG = 3
Z1P   = 2.50     Z2P   = 3.90     XG1   = 2.30     XG2   = 3.90     XG3   = 5.00
RG1   = 4.00     RG2   = 6.00     RG3   = 9.00     50PP1 = 0.50
k0M1  = 0.701    k0A1  = -8.84    k0M   = 0.500    k0A   = 0.00
Z1PD  = OFF      Z2PD  = 20.00    Z1GD  = OFF      Z2GD  = 20.00    Z3GD  = 60.00
Z1D   = OFF      Z2D   = OFF      DIR3  = F
TR    =M1P + Z1G + M2PT
Global Settings:
NFREQ = 60       PHROT = ACB"""


def as_header(text=SERIES_400, group=1, **changes):
    values = dict(pair.split("=") for pair in text.split()) | changes
    lines = [
        "[INFO]",
        "RELAYTYPE=SEL-421",
        f"[S{group}]",
        *(f'"{name}",{value}' for name, value in values.items()),
    ]
    return "\n".join(lines) + "\n"


def start(header, record=RECORD, **chosen):
    made = starter(replace(record, header=header), Channels(**chosen))
    return made, Settings(**tomllib.loads(made.text))


def test_from_record_to_trip_with_nothing_to_type(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_comtrade(tmp_path / "r.cfg", RECORD)
    (tmp_path / "r.hdr").write_bytes(as_header().replace("\n", "\r\n").encode())
    said = json.loads(cli("init", "r.cfg", "--json").out)
    assert said["relay"] == "SEL-421" and "the pilot scheme" in said["not_carried_over"]
    assert "the overcurrent elements" not in said["not_carried_over"]
    found = json.loads(cli("run", "r.cfg", "--settings", "settings.toml", "--json").out)
    assert (found["trip"]["zone"], found["warnings"]) == ("Z1", [])
    assert found["fault"]["distance_km"] == pytest.approx(45, abs=1)


@pytest.mark.parametrize("header", [as_header(), "SEL-421\n" + SERIES_400.replace("=", "  := ")])
def test_the_400_series(header):
    made, settings = start(header)
    line, (first, second, third) = settings.line, settings.zone  # zone 4 has a reach, but is not enabled
    assert (line.z1_ohm, line.z1_angle_deg, line.z0_ohm, line.length_km) == (10.95, 85, 43.8, 100.5)
    assert (first.reach_ohm, first.earth_reach_ohm, first.k0, first.delay_ms) == (8.8, 8.2, None, 0)
    assert (second.reach_ohm, second.k0, second.k0_angle_deg, second.delay_ms) == (14, 1.2, -4, 400)
    assert (third.direction, third.k0, third.delay_ms) == ("reverse", 0.9, 10_000)
    said = "; ".join(made.left_out)
    assert all(words in said for words in ("15 cycles", "zone 3 has no earth", "zone 3 does not trip"))


def test_the_300_series():
    unrated = tuple(replace(channel, rated_primary=None) for channel in RECORD.analog)
    made, settings = start(SERIES_300, replace(RECORD, analog=unrated))
    system, (first, second, third) = settings.system, settings.zone
    assert (made.relay, system.frequency_hz, system.phase_rotation) == ("SEL-311C", 60, "ACB")
    assert (system.vt_ratio, system.ct_ratio, system.rated_voltage_v, system.rated_current_a) == (
        2000,
        240,
        115,
        5,
    )
    assert settings.line.length_km == pytest.approx(38.2 * 1.609344)  # 0.67 Ω a unit is a mile's reactance
    assert (first.shape, first.earth_reach_ohm, first.k0, first.delay_ms) == ("mho", 2.3, None, 0)
    assert second.delay_ms == pytest.approx(1000 / 3)
    assert (third.shape, third.reach_ohm, third.resistance_ohm) == ("quadrilateral", 5, 9 / 1.5)


def test_the_active_group_is_read_and_none_is_guessed():
    groups = as_header() + as_header(group=2, Z1MAG="20")
    assert start("Event: AG T   Group: 2\n" + groups)[1].line.z1_ohm == 20
    made, settings = start(groups)
    assert made.relay is None and "which group" in made.warnings[0] and settings.line.z1_ohm == 10


def test_the_line_s_own_inputs_are_chosen():
    def named(channels, letter):
        return [replace(channel, name=channel.name + letter, rated_primary=None) for channel in channels]

    volts, amperes = RECORD.analog[:3], RECORD.analog[3:]
    record = replace(
        RECORD, analog=(*named(amperes, "W"), *named(amperes, "X"), *named(volts, "Y"), *named(volts, "Z"))
    )
    for changes, chosen, expected in (
        ({}, {}, (7, 1, 1200)),
        ({"ESS": "Y", "LINEI": "IX"}, {}, (7, 4, 600)),
        ({}, {"ia": 4}, (7, 4, 600)),
    ):
        settings = start(as_header(**changes), record, **chosen)[1]
        assert (settings.channels.va, settings.channels.ia, settings.system.ct_ratio) == expected
    assert "adds its currents" in start(as_header(ESS="Y", LINEI="COMB"), record)[0].warnings[0]


@pytest.mark.parametrize(
    ("changes", "km"), [({"LL": "100"}, None), ({"LL": "7"}, None), ({"LL": "7", "LLUNIT": "km"}, 7)]
)
def test_a_length_without_a_unit_is_left_out(changes, km):
    made, settings = start(as_header(**changes))
    assert settings.line.length_km == km and any("LL" in text for text in made.left_out) == (km is None)


def test_what_this_relay_cannot_be_set_to_is_named():
    made, settings = start(as_header(Z2P="300"))
    assert [zone.name for zone in settings.zone] == ["Z1", "Z3"] and "300 is outside" in "".join(
        made.left_out
    )
    made, settings = start(as_header(Z1ANG="5"))
    assert made.relay is None and "z1_angle_deg must be at least 10" in made.warnings[0]


def test_a_relay_without_zones_gives_its_line():
    made, settings = start(as_header(E21P="N", E21MG="N"))
    assert [zone.reach_ohm for zone in settings.zone] == [8.76, 13.14] and "the zones" in made.to_check[-1]


NAMES = [pair.split("=")[0] for pair in SERIES_400.split()] + ["XG1", "RG1", "XP1", "RP1", "E21XP"]
ODD = st.sampled_from(
    ["OFF", "N", "0", "-1", "1", "5", "180", "1e-300", "1e300", "nan", "inf", "", "²", '"\x00']
)


@given(st.dictionaries(st.sampled_from(NAMES), ODD, max_size=6))
def test_any_values_give_a_valid_file(changes):
    assert start(as_header(**changes))[1].zone


def test_without_a_relay_s_settings_the_voltages_give_the_rotation():
    turned = [
        replace(c, values=RECORD.analog[k].values)
        for c, k in zip(RECORD.analog, (0, 2, 1, 3, 5, 4), strict=True)
    ]
    made, settings = start("", replace(RECORD, analog=tuple(turned)))
    assert settings.system.phase_rotation == "ACB" and "A-C-B" in made.warnings[0]
    assert start("")[1].system.phase_rotation == "ABC"


def test_every_setting_is_carried_over_or_listed():
    quadrilateral = {"E21P": "N", "E21MG": "N", "E21XG": "1", "XG1": "8", "RG1": "20", "TANG": "-7.0"}
    made, settings = start(as_header(**quadrilateral, LLUNIT="KM", ZLF="40").replace('"LL"', '"LLR"'))
    assert (settings.zone[0].tilt_deg, settings.line.length_km) == (7, 100.5)
    carried = "NFREQ PHROT CTRW PTRY VNOMY Z1MAG Z1ANG Z0MAG Z0ANG K0M1 K0A1 Z1PD Z1GD LL E21XG"
    names = {pair.split("=")[0].upper() for pair in SERIES_400.split()}
    assert set(made.unused) == names - set(carried.split()) | {"ZLF"}
    assert all(name in made.text.partition("not used here")[2] for name in made.unused)
    assert "the tilt TANG = 5" in "".join(start(as_header(**quadrilateral | {"TANG": "5"}))[0].left_out)


@pytest.mark.parametrize(
    ("changes", "declared"),
    [({"ESERCMP": "Y", "XC": "4.5"}, True), ({"XC": "4.5"}, True), ({"ESERCMP": "N", "XC": "4.5"}, False)],
)
def test_a_series_capacitor_is_taken_from_the_header(made, changes, declared):
    header = as_header(**changes)
    found, settings = start(header)
    assert settings.system.series_compensated == declared == ("series_capacitor_ohm = 4.5" in found.text)
    for ours, warns in ((settings, False), (made(), declared)):
        said = replay(replace(RECORD, header=header), ours).warnings
        assert any("add series_compensated = true" in text for text in said) == warns


def test_an_event_report_s_line_current_is_not_the_one_in_per_unit():
    per_unit = [replace(channel, name=channel.name + "L", unit="") for channel in RECORD.analog[3:]]
    record = replace(RECORD, analog=(*per_unit, *RECORD.analog))
    assert start(as_header(ESS="3", LINEI="COMB"), record)[1].channels.ia == 7
