"""The public primitives against exact arithmetic and the papers' values."""

import ast
import ctypes
import math
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import shiftrelay
from fixed_point import phase

PEAK = 1 << 20


def sine(peak, angle_deg, cycle):
    """Two cycles, as a column for each angle."""
    angles = 2 * np.pi * np.arange(2 * cycle)[:, None] / cycle + np.radians(angle_deg)
    return np.rint(peak * np.sin(angles))


def inceptions(cycle):
    """Angles spread over one sample, none at a zero crossing."""
    return (np.arange(60) + 0.5) / 60 * 360 / cycle


@given(st.floats(-300, 300), st.integers(1, 5), st.lists(st.integers(-32768, 32767), min_size=1))
def test_a_decomposition_is_applied_as_its_shifts_and_adds(value, terms, integers):
    found = shiftrelay.decompose(value, terms=terms)
    shifted = [sum(sign * (x << e if e > 0 else x >> -e) for sign, e in found.terms) for x in integers]
    assert found.apply(integers).tolist() == shifted and found.apply(integers[0]) == shifted[0]
    assert found.value == pytest.approx(value * (1 + found.error_pct / 100))


def test_what_would_wrap_or_be_rounded_is_refused():
    assert shiftrelay.decompose(256).apply(-(2**23) + 1) == -(2**31) + 256
    for refused in (
        lambda: shiftrelay.decompose(256).apply(2**23),
        lambda: shiftrelay.half_cycle_sum([0.5]),
        lambda: shiftrelay.half_cycle_sum([2**27] * 24, 48),
        lambda: shiftrelay.chord(2**29, 2**29),
        lambda: shiftrelay.chord(-3, 4),
    ):
        with pytest.raises(shiftrelay.SampleError, match="whole numbers from"):
            refused()
    with pytest.raises(shiftrelay.SettingsError, match="outside tolerance_pct"):
        shiftrelay.decompose(3.3, terms=2, tolerance_pct=1)


@pytest.mark.parametrize("cycle", [2, 12, 20, 24, 36, 48, 64])
@pytest.mark.parametrize("count", [0, 1, 5, 1000])
def test_the_half_cycle_sum_is_exact(cycle, count):
    samples = np.random.default_rng(count).choice(np.array([-32768, 32767, -5, 0], np.int16), count)
    magnitudes = np.abs(samples.astype(int)).tolist()
    expected = [sum(magnitudes[max(k + 1 - cycle // 2, 0) : k + 1]) for k in range(count)]
    assert shiftrelay.half_cycle_sum(samples, cycle).tolist() == expected


@pytest.mark.parametrize(("cycle", "low", "high"), [(12, -2.30, 1.15), (24, -0.57, 0.29), (48, -0.14, 0.07)])
def test_its_ripple_is_hu_lihua_s(cycle, low, high):
    sums = shiftrelay.half_cycle_sum(sine(PEAK, np.linspace(0, 360 / cycle, 61), cycle), cycle)[-1]
    errors = 100 * (sums * math.pi / cycle / PEAK - 1)
    assert (errors.min(), errors.max()) == pytest.approx((low, high), abs=0.006)


def test_so_is_the_chord_s_error():
    angles = np.radians(np.linspace(0, 90, 901))
    errors = shiftrelay.chord(np.rint(1e8 * np.cos(angles)), np.rint(1e8 * np.sin(angles))) / 3e8 - 1
    assert (errors.max(), errors.min()) == pytest.approx((0.0541, -0.0572), abs=5e-5)
    assert shiftrelay.chord([[3], [0]], 4).tolist() == [[15], [12]]


def mean_output(function, ratio, angle_deg, cycle=48):
    """Over the half-cycle sum of the first wave, whose size is `ratio` of the second's."""
    a, b = sine(ratio * PEAK, inceptions(cycle), cycle), sine(PEAK, inceptions(cycle) + angle_deg, cycle)
    return function(a, b, cycle)[-1].mean() / shiftrelay.half_cycle_sum(a, cycle)[-1].mean()


@pytest.mark.parametrize(
    ("ratio", "factors"),
    [(0.9, (1, 0.930, 0.856, 0.804, 0.769, 0.750)), (0.8, (1, 0.956, 0.891, 0.841, 0.807, 0.787))],
)
def test_the_phase_sensitive_circuit_falls_short_of_the_cosine_by_sun_maolin_s_formula(ratio, factors):
    """At 15° and 30° the paper's own table departs from its formula."""
    for angle_deg, factor in zip(range(0, 90, 15), factors, strict=True):
        output = mean_output(shiftrelay.phase_sensitive_sum, ratio, angle_deg)
        assert output / math.cos(math.radians(angle_deg)) == pytest.approx(factor, abs=0.001)


@pytest.mark.parametrize("angle_deg", [-150, -90, -33, 0, 20, 60, 90, 127, 180])
def test_the_three_forms_follow_their_laws(angle_deg):
    half = math.radians(abs(angle_deg) / 2)
    equal = mean_output(shiftrelay.phase_sensitive_sum, 1, angle_deg)
    assert equal == pytest.approx(math.sqrt(2) * math.cos(half + math.pi / 4), abs=0.001)
    for ratio in (0.1, 1, 30):
        square = mean_output(shiftrelay.square_wave_sum, ratio, angle_deg)
        assert square == pytest.approx(math.cos(2 * half), abs=0.002)
    counts = shiftrelay.phase_meter(sine(900, inceptions(24), 24), sine(PEAK, inceptions(24) + angle_deg, 24))
    read_deg = 90 - 180 / 24 * counts[-1]
    assert read_deg.mean() == pytest.approx(abs(angle_deg), abs=0.3)
    assert np.abs(read_deg - abs(angle_deg)).max() < 15


def test_the_two_further_forms_neither_multiply_nor_divide():
    tree = ast.parse(Path(phase.__file__).read_text("utf-8"))
    assert not [node for node in ast.walk(tree) if isinstance(node, ast.BinOp | ast.AugAssign)]


@pytest.mark.skipif(not shutil.which("gcc"), reason="it needs gcc")
def test_their_c_gives_the_same(tmp_path):
    names = ("square_wave_product", "sign_product")
    wrappers = (f"int32_t {name}(int32_t a, int32_t b) {{ return sr_{name}(a, b); }}\n" for name in names)
    (tmp_path / "phase.c").write_text('#include "sr_phase.h"\n' + "".join(wrappers))
    flags = ("-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-shared", "-fPIC")
    include = f"-I{Path(phase.__file__).parent}"
    subprocess.run(["gcc", *flags, include, "phase.c", "-o", "phase.so"], cwd=tmp_path, check=True)
    library, values = ctypes.CDLL(str(tmp_path / "phase.so")), (1 - 2**31, -7, -1, 0, 1, 7, 2**31 - 1)
    for name in names:
        pairs = [(a, b) for a in values for b in values]
        assert [getattr(library, name)(*pair) for pair in pairs] == [getattr(phase, name)(*p) for p in pairs]


def test_any_even_number_of_samples_makes_a_cycle():
    a, b = sine(30_000, [1, 2], 80), sine(30_000, [61, 62], 80)
    assert shiftrelay.half_cycle_sum(a, 80)[-1] == pytest.approx(30_000 * 80 / math.pi, rel=1e-3)
    assert 90 - 180 / 80 * shiftrelay.phase_meter(a, b, 80)[-1] == pytest.approx(60, abs=4.5)
    for odd in (25, 0, -2, 20.5, True, math.nan, "20"):
        with pytest.raises(shiftrelay.SettingsError, match="an even number"):
            shiftrelay.half_cycle_sum([1], odd)
    with pytest.raises(shiftrelay.SampleError, match="whole numbers from"):
        shiftrelay.half_cycle_sum([2**25] * 100, 200)
