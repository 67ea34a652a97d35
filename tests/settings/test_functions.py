"""The settings of the scheme, the earth-fault stage and reclosing."""

import pytest

import shiftrelay
from host.compiler.compile import compile_settings
from support.errors import SettingsError
from test_vectors.examples.find import DEMO_SETTINGS

DEMO = shiftrelay.load_settings(DEMO_SETTINGS)
TWO_ZONES = {"zone": DEMO.zone[:2]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"scheme": {"zone": "Z2", "reverse_zone": "Z1"}}, "not the name of a reverse zone"),
        (TWO_ZONES | {"scheme": {"zone": "Z2", "type": "blocking"}}, "needs a reverse zone"),
        (TWO_ZONES | {"scheme": {"zone": "Z2", "weak_infeed": True}}, "needs a reverse zone"),
        ({"Z1.delay_ms": 100, "scheme": {"zone": "Z2", "type": "permissive_underreach"}}, "without delay"),
        ({"earth_fault": {"delay_ms": 100}}, "pickup_a"),
        ({"earth_fault": {"pickup_a": 0.001}}, "outside what the input measures"),
        ({"earth_fault": {"pickup_a": 0.1, "in_scheme": True}}, r"needs a \[scheme\]"),
        ({"earth_fault": {"pickup_a": 0.1, "delay_ms": 1, "delay_s": 1}}, "two forms"),
        ({"reclose": {"reclaim_s": 5}}, "needs single_pole_dead_ms"),
        ({"reclose": {"three_pole_dead_ms": 0.5}}, "three_pole_dead_ms"),
        ({"reclose.single_pole_dead_s": 1, "trip.single_pole": False}, "needs three_pole_dead_ms"),
        ({"reclose.three_pole_dead_s": 1, "supervision.enabled": False}, "needs close_onto_fault"),
        ({"Z3.name": "DEF", "earth_fault.pickup_a": 0.1}, "relay's own signals"),
    ],
)
def test_a_function_that_lacks_what_it_needs_is_refused(changes, words):
    with pytest.raises(SettingsError, match=words):
        compile_settings(DEMO.replace(changes))


def test_times_may_be_in_seconds_or_cycles_and_the_longest_fit_the_image():
    settings = DEMO.replace(
        system={"frequency_hz": 60, "samples_per_cycle": 48},
        scheme={"zone": "Z2", "type": "blocking", "coordination_cycles": 1.5},
        reclose={"single_pole_dead_s": 10, "reclaim_s": 600},
    )
    header = compile_settings(settings).image.header
    assert (header.coordination, header.single_pole_dead, header.reclose_reclaim) == (72, 28_800, 1_728_000)


@pytest.mark.parametrize(
    ("keys", "word"),
    [({"coordination_ms": 30}, "coordination"), ({"type": "blocking", "echo": True}, "echo")],
)
def test_a_key_that_the_scheme_does_not_use_is_warned_of(keys, word):
    (warning,) = DEMO.replace("Z3.reach_pct=60", scheme={"zone": "Z2"} | keys).warnings
    assert word in warning


@pytest.mark.parametrize("name", ["DEF", "PUTT", "CLOSE"])
def test_a_zone_may_be_named_like_a_function_that_is_off(name):
    settings = DEMO.replace({"Z1.name": name})
    result = shiftrelay.simulate(None, settings, fault=[{"at": 0.5}]).local
    assert (result.trip.zone, result.trip.loops) == (name, ("AG",))
    assert [event.signal for event in result.events if event.state].count(f"{name}.TRIP") == 1


@pytest.mark.parametrize(("channel_ms", "warned"), [(10, False), (25, True)])
def test_simulate_warns_of_a_channel_slower_than_the_coordination_time(channel_ms, warned):
    settings = DEMO.replace(scheme={"zone": "Z2", "type": "blocking"})
    result = shiftrelay.simulate(None, settings, protection={"channel_ms": channel_ms})
    assert any("coordination_ms" in warning for warning in result.warnings) == warned


@pytest.mark.parametrize(("reach_pct", "warnings"), [(25, 1), (35, 0)])
def test_a_reverse_zone_short_of_the_other_ends_overreach_is_warned_of(reach_pct, warnings):
    settings = DEMO.replace({"Z3.reach_pct": reach_pct}, scheme={"zone": "Z2", "type": "blocking"})
    assert sum("lengthen the reverse zone" in text for text in settings.warnings) == warnings
