"""A few cases of every closed-loop family, and the demo's line. benchmarks/closed_loop.py draws hundreds."""

import pytest

from verification.closed_loop.demo_line import limit_ms, trip_times_ms
from verification.closed_loop.families import FAMILIES
from verification.closed_loop.line import SCHEMES, FalseTrip, Misbehaved, Protected, Uncleared

RATES = [24] * 9 + [12, 36, 48]


@pytest.mark.parametrize("family", FAMILIES)
def test_both_ends_behave(family):
    wrong = []
    for seed, samples_per_cycle in enumerate(RATES):
        try:
            FAMILIES[family](Protected(f"{family} {seed}", samples_per_cycle, [SCHEMES[seed % len(SCHEMES)]]))
        except Misbehaved as case:
            wrong.append(f"seed {seed}: {case!r}")
    assert wrong == []


@pytest.mark.parametrize(
    ("family", "scheme", "spoil", "kind"),
    [
        ("outside", "blocking", lambda tables: tables["scheme"].update(coordination_ms=0), FalseTrip),
        (
            "resistive_earth_fault",
            "blocking",
            lambda tables: tables["earth_fault"].update(pickup_a=5),
            Uncleared,
        ),
        (
            "inside",
            "permissive_overreach",
            lambda tables: tables.update(scheme=None, earth_fault=None),
            Misbehaved,
        ),
        ("transient_fault", "permissive_overreach", lambda tables: tables.pop("reclose"), Misbehaved),
    ],
)
def test_a_family_notices_spoilt_settings(family, scheme, spoil, kind):
    class Spoilt(Protected):
        def close_loop(self, duration_s, **changes):
            spoil(self.settings)
            return super().close_loop(duration_s, **changes)

    with pytest.raises(kind):
        for seed in range(40):
            FAMILIES[family](Spoilt(f"{family} {seed}", schemes=[scheme]))


@pytest.mark.parametrize("weak_infeed", [False, True])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_type_of_fault_at_either_end_of_the_demo_s_line_trips_both_in_time(scheme, weak_infeed):
    times_ms = trip_times_ms(scheme, weak_infeed, (0, 1), (45,))
    assert {case: ms for case, ms in times_ms.items() if ms > limit_ms(scheme, weak_infeed)} == {}
