"""The rival is a sound relay, or a comparison with it would prove nothing."""

import pytest

from benchmarks.rival import table
from host.campaign.bench import open_bench
from host.campaign.cases import Campaign
from host.campaign.plan import Plan
from host.settings.load import load_settings
from test_vectors.examples.find import DEMO_SETTINGS


def rival_ms(vary, *changes, **scenario):
    plan = Plan.model_validate({"rival": True, "vary": vary, "scenario": scenario})
    with open_bench(Campaign("test", plan, load_settings(DEMO_SETTINGS).replace(*changes))) as bench:
        return [
            float(cell) if (cell := bench.row(number)["rival_ms"]) else None for number in range(plan.count)
        ]


@pytest.mark.parametrize(
    "system",
    [{}, {"samples_per_cycle": 48, "frequency_hz": 60}, {"samples_per_cycle": 12, "phase_rotation": "ACB"}],
    ids=str,
)
def test_it_has_zone_1s_reach_and_knows_the_direction_at_zero_volts(system):
    vary = {"fault.type": ["BG", "CA", "ABG", "ABC"], "reach_pct": [0, 95, 105, "local_bus"]}
    times = rival_ms(vary, {f"system.{key}": value for key, value in system.items()})
    assert [ms is not None for ms in times] == [True, True, False, False] * 4


def test_it_takes_the_earth_reach():
    times = rival_ms({"fault.type": ["AG", "BC"], "reach_pct": [65, 75]}, {"Z1.earth_reach_ohm": 0.7 * 8.76})
    assert [ms is not None for ms in times] == [True, False, True, True]


def test_it_is_quicker_behind_a_weak_source_if_told_that_there_is_no_cvt():
    vary = {"reach_pct": 50, "local.sir": 10}
    (wound,), (cvt,) = (rival_ms(vary, {"system.voltage_transformer": kind}) for kind in ("wound", "cvt"))
    assert wound < 20 < cvt


def test_on_seeds_that_it_was_not_tuned_on_it_neither_trips_falsely_nor_misses():
    *_, median, _, false, missed = list(table(range(50_000, 50_010)))[-1]
    assert (false, missed) == ("0", "0") and float(median) < 2
