"""A few cases of every family of scenarios. benchmarks/security.py draws hundreds."""

import pytest

from verification.trial import merged
from verification.workloads.families import FAMILIES, Draw, FalseTrip, Wrong

RATES = [24] * 12 + [12, 36, 48]
# The seeds whose trip is late or missing. docs/limits.md says why.
KNOWN_LATE_SEEDS = {"saturation_inside": [11], "evolving": [10]}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_relay_behaves_and_the_c_core_with_it(assert_equal_in_c, family):
    false_trips, late = [], {}
    for seed, samples_per_cycle in enumerate(RATES):
        draw = Draw(f"{family} {seed}", samples_per_cycle)
        try:
            FAMILIES[family](draw)
        except FalseTrip as case:
            false_trips.append(f"seed {seed}: {case}")
        except Wrong as case:
            late[seed] = str(case)
        assert_equal_in_c(draw.trial.compiled.image, draw.trial.samples.counts, draw.trial.samples.binary)
    assert false_trips == []
    assert list(late) == KNOWN_LATE_SEEDS.get(family, []), late


@pytest.mark.parametrize(
    ("function", "family"),
    [
        ("transient_hold", "active_cvt_beyond"),
        ("transient_hold", "injected_beyond"),
        ("direction_hold", "zero_volts"),
        ("power_swing", "swing"),
        ("fuse_failure", "blown_fuses"),
        ("fuse_failure", "fuse_at_closing"),
        ("close_onto_fault", "closing_onto_a_fault"),
        ("open_pole", "reclosing_a_ringing_line"),
    ],
)
def test_a_family_goes_wrong_without_its_supervision(function, family):
    class Unsupervised(Draw):
        def play(self, duration_s, settings=None, **changes):
            return super().play(
                duration_s, merged(settings or {}, {"supervision": {function: False}}), **changes
            )

    with pytest.raises(Wrong):
        for seed in range(200):
            FAMILIES[family](Unsupervised(f"{family} {seed}"))
