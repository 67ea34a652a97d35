import numpy as np
import pytest

from host.settings.load import load_settings
from support.errors import SettingsError
from test_vectors.examples.find import DEMO_SETTINGS

RECTANGULAR = {"length_km": 100, "r1_ohm": 3, "x1_ohm": 4, "k0": 1, "k0_angle_deg": 0}


def test_each_way_to_say_a_change():
    old = load_settings(DEMO_SETTINGS)
    ways = [
        old.replace("Z1.reach_ohm=9", "system.ct_ratio = 600/1"),
        old.replace({"z1.reach_ohm": np.int64(9), "system.ct_ratio": 600}),
        old.replace(**{"zone.Z1.reach_ohm": 9}, system={"ct_ratio": np.float32(600)}),
        old.replace(Z1={"reach_ohm": 9}).replace(system=old.system.model_copy(update={"ct_ratio": 600})),
    ]
    for new in ways:
        assert new == ways[0] and new.path == old.path and new.zone[1:] == old.zone[1:]
        assert (new.zone[0].reach_ohm, new.system.ct_ratio, new.system.vt_ratio) == (9, 600, 4000)
    assert old.zone[0].reach_ohm == 8.76 and old.replace() == old


def test_values_need_no_quotes(made):
    new = made().replace(
        "Z1.shape=Quadrilateral",
        "Z1.resistance_ohm=.5",
        "trip.single_pole=False",
        "channels.invert=[ia, IB]",
        "channels.va=U L1",
        "scheme.zone=Z1",
    )
    assert (new.zone[0].shape, new.zone[0].resistance_ohm) == ("quadrilateral", 0.5)
    assert (new.trip.single_pole, new.channels.invert, new.channels.va) == (False, ["ia", "ib"], "U L1")
    assert new.scheme.zone == "Z1" and new.replace(scheme=None).scheme is None
    assert new.replace("channels.va=").channels.va is None


def test_a_change_applies_to_the_file_as_typed(made):
    assert made(zone={"reach_pct": 80}).replace("line.z1_ohm=20").zone[0].reach_ohm == 16
    primary = made(zone={"reach_ohm": 30}, system={"ohms": "primary"})
    assert primary.replace("system.ct_ratio=600").zone[0].reach_ohm == 4.5
    assert primary.replace("Z1.reach_ohm=20").zone[0].reach_ohm == 6


def test_tables_of_other_settings_are_not_converted_twice(made):
    primary = made(zone={"reach_ohm": 30}, system={"ohms": "primary"})
    assert primary.replace(zone=primary.zone, line=primary.line, system=primary.system) == primary
    copied = primary.model_copy(update={"zone": [primary.zone[0].model_copy(update={"reach_ohm": 5})]})
    assert copied.replace("Z1.delay_ms=10").zone[0].reach_ohm == 5
    primary.zone[0] = copied.zone[0]
    assert primary.replace().zone[0].reach_ohm == 5


def test_a_plain_ratio_keeps_the_rating_that_a_nameplate_gave(made):
    settings = made(system={"ct_ratio": "1200/5"})
    assert settings.replace("system.ct_ratio=120").system.rated_current_a == 5
    assert settings.replace("system.ct_ratio=600/1").system.rated_current_a == 1


def test_one_form_replaces_another(made):
    zone = made(zone={"reach_pct": 50, "delay_cycles": 5}).replace("Z1.reach_ohm=9", "Z1.delay_s=0.4").zone[0]
    assert (zone.reach_ohm, zone.delay_ms) == (9, 400)


@pytest.mark.parametrize("ohms", ["secondary", "primary"])
def test_the_other_half_of_a_new_form_keeps_its_value(made, ohms):
    old, unit = made(RECTANGULAR, system={"ohms": ohms}), 0.3 if ohms == "primary" else 1
    line = old.replace("line.z1_ohm=10").line
    assert (line.z1_ohm, line.z1_angle_deg, line.z0_ohm) == pytest.approx((10 * unit, 53.130102, 40 * unit))
    assert old.replace("line.x0_ohm=5").line.z0_ohm == pytest.approx(13 * unit)  # R0 stays 12
    assert old.replace("line.x1_ohm_per_km=0.03").line.z1_angle_deg == pytest.approx(45)
    assert old.replace("line.xe_xl=0").line.z0_ohm == pytest.approx(abs(12 + 4j) * unit)
    own = old.replace("Z1.k0=0.5")
    assert own.k0_for(own.zone[0]) == pytest.approx(0.5)
    assert own.replace("Z1.k0=").zone[0].k0_angle_deg is None


def test_zones_are_added_and_taken_out(made):
    two = made().replace(zone=[*made().zone, {"name": "line", "reach_pct": 120}])
    assert [zone.reach_ohm for zone in two.replace("zone.line.reach_ohm=3", Z1=None).zone] == [3]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("Z9.reach_ohm=1", "no zone or table named 'Z9'; there are Z1, system"),
        ("reach_ohm=1", "TABLE.KEY=VALUE"),
        ("Z1.reach_ohm", "TABLE.KEY=VALUE"),
        ("Z1.reach_ohm=9,5", "decimal point"),
        ("Z1.reach_ohm=far", "must be a number"),
        ("Z1.reach_ohm=", "reach_ohm is missing"),
        ("Z1.raech_ohm=", "did you mean reach_ohm?"),
        ({"Z1.reach_ohm": 9, "Z1.reach_pct": 80}, "two forms"),
        ({"Z1": 9}, "needs a key and its value"),
        ({"zone": 3}, "a list of all the zones"),
        (7, "is no change"),
    ],
)
def test_a_bad_change_is_named(made, change, message):
    with pytest.raises(SettingsError) as refusal:
        made().replace(change)
    assert message in str(refusal.value)
