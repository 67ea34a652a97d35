import pytest

from support.errors import SettingsError

LINE = {"z1_ohm": 36.5, "z1_angle_deg": 85, "k0": 1, "k0_angle_deg": 0}
CAPACITOR = {"series_capacitor_ohm": 20, "series_capacitor_at": 0.5}


def test_the_defaults_are_a_cvt_and_no_capacitor(made):
    assert (made().system.voltage_transformer, made().system.series_compensated) == ("cvt", False)
    assert made(system={"voltage_transformer": "Wound"}).system.voltage_transformer == "wound"


def test_a_capacitor_is_converted_and_implies_series_compensated(made):
    settings = made(LINE | CAPACITOR | {"ohms": "primary"})
    assert (settings.line.series_capacitor_ohm, settings.line.series_capacitor_at) == (6, 0.5)
    assert settings.system.series_compensated
    assert settings.replace("line.series_capacitor_at=0").line.series_capacitor_ohm == 6
    assert not settings.replace("line.series_capacitor_ohm=").system.series_compensated


@pytest.mark.parametrize(
    ("keys", "system", "message"),
    [
        ({"series_capacitor_ohm": 5}, {}, "series_capacitor_at is missing"),
        (CAPACITOR | {"series_capacitor_at": 50}, {}, "series_capacitor_at must be at most 1"),
        (CAPACITOR, {"series_compensated": False}, "series_compensated is false, but"),
        ({}, {"voltage_transformer": "optical"}, "'cvt' or 'wound'"),
    ],
)
def test_a_contradiction_is_refused(made, keys, system, message):
    with pytest.raises(SettingsError, match=message):
        made(LINE | keys, system=system)
