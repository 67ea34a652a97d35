"""A few cases of every family of scenarios. benchmarks/security.py draws hundreds."""

import pytest
from scipy.stats import binom

from verification.trial import merged
from verification.workloads.families import FAMILIES, KNOWN_WRONG_PCT, Draw, Wrong

RATES = [24] * 12 + [12, 36, 48]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_relay_behaves_and_the_c_core_with_it(assert_equal_in_c, family):
    """A family with a known share of wrong cases may have as many as that share gives for 99.9% of seeds."""
    wrong = []
    for seed, samples_per_cycle in enumerate(RATES):
        draw = Draw(f"{family} {seed}", samples_per_cycle)
        try:
            FAMILIES[family](draw)
        except Wrong as case:
            wrong.append(f"seed {seed}: {case}")
        assert_equal_in_c(draw.trial.compiled.image, draw.trial.samples.counts, draw.trial.samples.binary)
    assert len(wrong) <= binom.ppf(0.999, len(RATES), KNOWN_WRONG_PCT.get(family, 0) / 100), wrong


@pytest.mark.parametrize(
    ("function", "family"),
    [
        ("transient_hold", "active_cvt_beyond"),
        ("transient_hold", "injected_beyond"),
        ("direction_hold", "zero_volts"),
        ("power_swing", "swing"),
        ("fuse_failure", "blown_fuses"),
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
