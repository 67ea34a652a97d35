import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from host.normalize.decompose import decompose
from host.normalize.paper import constants, flow_chart, standard_settings
from support.errors import SettingsError


def every_sum(terms, exponents):
    """Brute force: all sums of up to `terms` signed powers, repeated exponents included."""
    powers = np.array([0.0, *(sign * 2.0**exponent for sign in (1, -1) for exponent in exponents)])
    sums = np.zeros(1)
    for _ in range(terms):
        sums = np.unique(sums[:, None] + powers)
    return sums


@pytest.mark.parametrize("terms", [1, 2, 3, 4, 5])
def test_no_sum_of_as_many_terms_is_closer(terms):
    sums = every_sum(terms, range(-8, 10))
    steps = np.random.default_rng(terms).integers(13, 250 * 256, 1500)
    for value in np.concatenate([steps, np.arange(13, 600)]) / 256:
        found = decompose(value, terms=terms)
        assert len(found.terms) <= terms
        assert abs(found.value - value) == np.abs(sums - value).min()


@given(st.floats(1e-12, 1e12), st.sampled_from([1, -1]), st.floats(1e-9, 0.3))
def test_a_tolerance_is_met_with_the_fewest_terms(size, sign, tolerance):
    found = decompose(sign * size, tolerance=tolerance)
    assert abs(found.error) <= tolerance
    assert found.value == math.fsum(term.sign * 2.0**term.exponent for term in found.terms)
    assert all(a.exponent > b.exponent for a, b in itertools.pairwise(found.terms))
    if len(found.terms) > 1:
        assert abs(decompose(sign * size, terms=len(found.terms) - 1).error) > tolerance


@pytest.mark.parametrize(("terms", "worst_pct"), [(2, 9.09), (3, 2.33), (4, 0.585)])
def test_worst_error_over_an_octave(terms, worst_pct):
    worst = max(abs(decompose(1 + n / 4096, terms=terms).error) for n in range(4096))
    assert 100 * worst == pytest.approx(worst_pct, rel=3e-3)


def test_the_table_holds_the_two_term_values_with_exponents_from_minus_3_and_at_most_6_apart():
    allowed = {
        2.0**k1 + k2 * 2.0**k3
        for k1, k2, k3 in itertools.product(range(-3, 7), (-1, 0, 1), range(-3, 7))
        if 0 < k1 - k3 <= 6
    }
    table = standard_settings()
    assert [row.value for row in table] == sorted(value for value in allowed if 0.25 <= value <= 40)
    assert len(table) == 58
    for row in table:
        k1, k2, k3 = constants(row, 2)
        assert 2.0**k1 + k2 * 2.0**k3 == row.value


def test_the_table_is_20_percent_off_at_worst():
    values = [row.value for row in standard_settings()]
    assert max(((b - a) / (b + a), (a + b) / 2) for a, b in itertools.pairwise(values)) == (0.2, 0.3125)


def test_the_flow_chart_drops_a_remainder_under_a_32nd_of_the_first_term():
    assert flow_chart(8.24).value == 8
    assert flow_chart(8.25).value == 8.25
    assert flow_chart(10.2).value == 10
    assert decompose(10.2, terms=3).value == 10.25


def test_expressions():
    found = decompose(-1.75, terms=2)
    assert (found.expression, found.shifts("i")) == ("-2^1 + 2^-2", "-(i << 1) + (i >> 2)")
    assert decompose(0).expression == "0"


@pytest.mark.parametrize(
    "arguments", [{"value": math.nan}, {"value": math.inf}, {"terms": 0}, {"tolerance": math.nan}]
)
def test_nonsense_is_refused(arguments):
    with pytest.raises(SettingsError):
        decompose(**{"value": 3.3} | arguments)
