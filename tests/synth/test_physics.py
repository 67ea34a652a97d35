"""Each feature of the synthesizer against what the theory of power systems says."""

import numpy as np
import pytest
from pydantic import ValidationError

from test_vectors.examples.find import examples
from test_vectors.synth.instruments import cvt_filter
from test_vectors.synth.scenario import Scenario, load_scenario
from test_vectors.synth.simulate import simulate

PLAIN = {"c1_nf_per_km": 0}
LINE = 10.95 * np.exp(1j * np.radians(85))  # secondary ohms; the earth factor k0 is 1
PEAK = 100 * np.sqrt(2 / 3)
CYCLE = 96


def run(**tables):
    return simulate(Scenario.model_validate(tables))


def phasors(waveforms, end_s=None, order=1):
    stop = round(end_s * waveforms.rate_hz) if end_s else waveforms.values.shape[1]
    turn = np.exp(-2j * np.pi * order * np.arange(stop - CYCLE, stop) / CYCLE)
    return waveforms.values[:, stop - CYCLE : stop] @ turn * 2 / CYCLE


def loop_impedance(waveforms, kind):
    v, i = phasors(waveforms).reshape(2, 3)
    first, second = ("ABCG".index(letter) for letter in kind[:2])
    if second == 3:
        return v[first] / (i[first] + i.sum())
    return (v[first] - v[second]) / (i[first] - i[second])


@pytest.mark.parametrize("kind", ["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"])
@pytest.mark.parametrize("at", [-0.4, 0.3, 1.25])
def test_each_end_measures_the_line_up_to_the_fault(kind, at):
    both = run(duration_s=0.7, line=PLAIN, system={"load_angle_deg": 15}, fault=[{"type": kind, "at": at}])
    assert loop_impedance(both.local, kind) == pytest.approx(at * LINE, rel=1e-3)
    assert loop_impedance(both.remote, kind) == pytest.approx((1 - at) * LINE, rel=1e-3)


@pytest.mark.parametrize(("at", "ohm", "sign"), [(0, 0.8 * LINE, 1), ("local_bus", 1.8 * LINE, -1)])
def test_zero_volt_faults_draw_current_from_opposite_sides(at, ohm, sign):
    local = run(duration_s=0.7, line=PLAIN, fault=[{"type": "ABC", "at": at}]).local
    assert np.abs(local.values[:3, -CYCLE:]).max() < 0.004
    assert phasors(local)[3] == pytest.approx(sign * phasors(local, 0.1)[0] / ohm, rel=1e-3)


@pytest.mark.parametrize("angle", [-20, 20])
def test_the_record_starts_in_the_steady_state_of_the_load(angle):
    local = run(line=PLAIN, system={"load_angle_deg": angle}).local
    np.testing.assert_allclose(local.values[:, :CYCLE], local.values[:, -CYCLE:], atol=1e-8)
    v, i = phasors(local, 0.02)[[0, 3]]
    assert abs(i) == pytest.approx(2 * PEAK * np.sin(np.radians(10)) / abs(2.6 * LINE), rel=1e-3)
    assert np.sign((v * i.conjugate()).real) == np.sign(angle)


@pytest.mark.parametrize("kind", ["AG", "CG", "BC", "CAG"])
def test_the_offset_follows_the_inception_angle(kind):
    def offset(angle):
        currents = run(line=PLAIN, inception_deg=angle, fault=[{"type": kind}]).local.values[3:]
        loop = currents["ABC".index(kind[0])] - (0 if kind[1] == "G" else currents["ABC".index(kind[1])])
        return loop[962 : 962 + CYCLE].mean() / loop[-CYCLE:].max()

    assert offset(85) == pytest.approx(0, abs=0.02)  # at the impedance's angle the current starts at zero
    assert offset(-5) == pytest.approx((1 - np.exp(-0.55)) / 0.55, abs=0.02)  # a cycle is 0.55 L/R


def test_a_pole_opens_at_a_current_zero_and_recloses():
    local = run(
        duration_s=0.7,
        system={"load_angle_deg": 15},
        fault=[{"clear_s": 0.3}],
        breaker=[{"end": "both", "poles": "A", "open_s": 0.255, "close_s": 0.4}],
        recorder={"breaker_status": True},
    ).local
    opened, closed = np.flatnonzero(np.diff(local.binary)) + 1
    assert set(local.binary) == {0, 1}
    assert 0.255 < opened / 4800 < 0.27
    assert closed == 0.4 * 4800
    assert np.abs(np.diff(local.values[3, opened - 5 : opened + 5])).max() < 0.3  # no steeper than the sine
    assert np.abs(local.values[3, opened + 20 : closed]).max() < 1e-3
    np.testing.assert_allclose(phasors(local), phasors(local, 0.1), rtol=2e-3)


def test_a_dead_line_shows_voltage_on_the_bus_side_only():
    dead = {"breaker": [{"end": "both", "open_s": 0.1}]}
    assert run(**dead).local.binary is None
    assert np.abs(run(**dead).local.values[:, -CYCLE:]).max() < 0.01
    assert abs(phasors(run(**dead, local={"vt_side": "bus"}).local)[0]) == pytest.approx(PEAK, rel=1e-3)


def test_an_open_line_draws_its_charging_current():
    v, i = phasors(run(breaker=[{"end": "remote"}]).local)[[0, 3]]
    assert i / v == pytest.approx(100j * np.pi * 1.3e-6 * 4000 / 1200, rel=0.01)


@pytest.mark.parametrize(
    ("swing", "angle"), [({"slip_hz": 0.5}, 180), ({"slip_hz": 0.5, "peak_deg": 120}, 120)]
)
def test_swing_current_follows_the_angle(swing, angle):
    local = run(duration_s=1.21, line=PLAIN, swing=swing).local
    expected = 2 * PEAK * np.sin(np.radians(angle / 2)) / abs(2.6 * LINE)
    assert abs(phasors(local)[3]) == pytest.approx(expected, rel=0.01)


def test_frequency_harmonics_and_noise():
    shifted = run(duration_s=1, system={"off_nominal_hz": -2}).local
    assert np.abs(np.fft.rfft(shifted.values[0])).argmax() == 48
    distorted = run(line=PLAIN, harmonic=[{"order": 5, "pct": 4}]).local
    assert abs(phasors(distorted, order=5)[0]) == pytest.approx(0.04 * PEAK, rel=1e-3)
    first, again, other = (run(recorder={"noise_v": 0.5, "seed": seed}).local.values for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert (first - other)[:3].std() == pytest.approx(0.5 * np.sqrt(2), rel=0.05)


def test_a_blown_fuse_takes_one_voltage_and_nothing_else():
    healthy, blown = run().local.values, run(local={"blown_fuses": "B", "fuse_s": 0.1}).local.values
    np.testing.assert_allclose(np.delete(blown, 1, 0), np.delete(healthy, 1, 0), atol=1e-8)
    np.testing.assert_allclose(blown[1, :480], healthy[1, :480], atol=1e-8)
    assert np.abs(blown[1, 510:]).max() < 1e-3


@pytest.mark.parametrize(("q", "power_factor"), [(0.6, 1), (0.5, 1), (0.1, 0.8)])
def test_cvt_is_the_tuned_divider(q, power_factor):
    cvt, p = cvt_filter(50, q, power_factor), 1j * np.array([0.2, 1, 3])
    burden = 1 / (1 + np.tan(np.arccos(power_factor)) / p)
    response = (cvt.residues / (100 * np.pi * p[:, None] - cvt.poles)).sum(axis=1)
    np.testing.assert_allclose(response, burden / (burden + q * p + q / p), rtol=1e-4)


def test_cvt_rings_on_after_the_voltage_has_gone():
    tables = {"line": PLAIN, "inception_deg": 0, "fault": [{"type": "ABC", "at": 0}]}
    wound, divider = run(**tables).local.values, run(**tables, local={"cvt": True}).local.values
    np.testing.assert_allclose(divider[:, :960], wound[:, :960], atol=1e-6)
    np.testing.assert_allclose(divider[3:], wound[3:], atol=1e-6)
    alpha = 100 * np.pi / 1.2
    ringing, after_s = np.sqrt((100 * np.pi) ** 2 - alpha**2), (np.arange(24, 96) - 1.39) / 4800
    expected = PEAK * 100 * np.pi / ringing * np.exp(-alpha * after_s) * np.sin(ringing * after_s)
    np.testing.assert_allclose(divider[0, 984:1056], expected, atol=0.1)


def test_ct_saturates_when_its_flux_reaches_the_knee():
    tables = {"line": PLAIN, "inception_deg": 0, "fault": [{"type": "ABC", "at": 0}]}
    true = run(**tables).local.values[3]
    flux = np.cumsum(true) / 4800 * 100 * np.pi / (np.sqrt(2) * 20)
    for remanence in (0, 0.6):
        seen = run(**tables, local={"ct_limit_a": 20, "ct_remanence_pu": remanence}).local.values[3]
        assert np.argmax(np.abs(seen - true) > 0.5) == pytest.approx(np.argmax(flux + remanence > 1), abs=2)
    assert np.array_equal(run(**tables, local={"ct_limit_a": 500}).local.values[3], true)


@pytest.mark.parametrize("at", ["local_bus", 0, 0.001])
@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_the_discharge_of_the_line_does_not_saturate_a_ct(kind, at):
    """Into a bolted fault it is a huge current for nanoseconds, with next to no charge."""
    faults = [{"type": kind, "at": at}]
    true = run(fault=faults).local.values[3:]
    assert np.array_equal(run(fault=faults, local={"ct_limit_a": 200}).local.values[3:], true)
    assert (
        np.abs(run(fault=faults, local={"ct_limit_a": 3}).local.values[3:]).max() < 1.1 * np.abs(true).max()
    )


def test_inrush_is_one_sided_decaying_and_rich_in_second_harmonic():
    local = run(
        inception_deg=0, line=PLAIN, local={"sir": 0.01}, remote={"source": False}, transformer={"at": 0}
    ).local
    peak = (2 + 0.7 - 1.2) / 0.3 * 400e6 / 400e3 * np.sqrt(2 / 3) / 1200  # the flux beyond the knee, over L
    assert local.values[3].max() == pytest.approx(peak, rel=0.05)
    assert local.values[3].min() > -0.02 * peak
    assert local.values[3, -CYCLE:].max() < 0.7 * peak
    assert abs(phasors(local, 0.3, 2)[3] / phasors(local, 0.3)[3]) > 0.2


def test_a_core_in_a_stiff_network_does_not_chatter_at_its_knee():
    cleared = {"start_s": 0.1, "clear_s": 0.15}
    both = run(
        duration_s=0.17,
        system={"load_angle_deg": 20},
        line={"c1_nf_per_km": 200},
        remote={"sir": 30},
        fault=[{"type": "CAG", "at": 0.9999, **cleared}, {"type": "ABC", "at": 1.4, **cleared}],
        breaker=[{"end": "both", "poles": "A", "open_s": 0.12}, {"open_s": 0.12}],
        transformer={"at": -0.3, "start_s": 0},
    )
    assert len(both.stages) < 150  # three cores, each in and out twice a cycle


@pytest.mark.parametrize("name", examples("scenarios"))
def test_examples_stay_within_physical_bounds(name):
    both = simulate(load_scenario(examples("scenarios")[name]))
    assert np.abs(both.local.values).max() < 2.5 * PEAK
    assert both.scenario.test_set or np.abs(both.remote.values).max() < 2.5 * PEAK


@pytest.mark.parametrize(
    "tables",
    [
        {"fault": [{"start_s": 0.5}]},
        {"fault": [{"clear_s": 0.1}]},
        {"breaker": [{"open_s": 0.2, "close_s": 0.1}]},
        {"local": {"source": False}, "remote": {"source": False}},
        {"duration_s": 600, "recorder": {"samples_per_cycle": 4096}},
        {"line": {"section_km": 0.1}},
    ],
)
def test_impossible_scenarios_are_refused(tables):
    with pytest.raises(ValidationError):
        Scenario.model_validate(tables)
