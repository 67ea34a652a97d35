"""A few cases of every family of scenarios. benchmarks/security.py draws hundreds."""

import pytest

from verification.trial import merged
from verification.workloads.families import FAMILIES, Draw, Wrong


@pytest.mark.parametrize("family", FAMILIES)
def test_the_relay_behaves_and_the_c_core_with_it(assert_equal_in_c, family):
    for seed, samples_per_cycle in enumerate([24] * 12 + [12, 36, 48]):
        draw = Draw(f"{family} {seed}", samples_per_cycle)
        FAMILIES[family](draw)
        assert_equal_in_c(draw.trial.compiled.image, draw.trial.samples.counts, draw.trial.samples.binary)


@pytest.mark.parametrize(
    ("function", "family"),
    [
        ("transient_hold", "beyond_zone_1"),
        ("direction_hold", "zero_volts"),
        ("power_swing", "swing"),
        ("fuse_failure", "blown_fuses"),
        ("close_onto_fault", "closing_onto_a_fault"),
        ("open_pole", "single_pole_reclosing"),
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
