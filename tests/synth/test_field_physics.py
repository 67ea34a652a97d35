"""What real lines add to a plain fault, each against theory: rotation, reactors, CTs, CVTs, arcs, sources."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import integrate

from test_vectors.synth.scenario import Scenario, ScenarioError
from test_vectors.synth.simulate import simulate

PLAIN = {"c1_nf_per_km": 0}
LINE = 10.95 * np.exp(1j * np.radians(85))  # secondary ohms; the earth factor k0 is 1
PEAK, OMEGA, CYCLE, RATE = 100 * np.sqrt(2 / 3), 100 * np.pi, 96, 4800
ABC = np.exp(-2j * np.pi / 3 * np.arange(3))
TYPES = ["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"]


def run(**tables):
    return simulate(Scenario.model_validate(tables))


def phasors(values, end_s=None, order=1):
    stop = round(end_s * RATE) if end_s else values.shape[-1]
    turn = np.exp(-2j * np.pi * order * np.arange(stop - CYCLE, stop) / CYCLE)
    return values[..., stop - CYCLE : stop] @ turn * 2 / CYCLE


def loop_impedances(values, kind):
    v, i = phasors(values).reshape(2, 3)
    own = ["ABC".index(letter) for letter in kind.rstrip("G")]
    earth = [v[p] / (i[p] + i.sum()) for p in own if kind.endswith("G")]
    return earth + [(v[p] - v[q]) / (i[p] - i[q]) for p in own for q in own if p < q]


@pytest.mark.parametrize(("kind", "mirrored"), [("AG", "AG"), ("BG", "CG"), ("ABC", "ABC")])
def test_an_acb_system_is_an_abc_system_with_two_names_exchanged(kind, mirrored):
    shared = {"harmonic": [{"order": 5, "pct": 3}], "inception_deg": 25}
    acb = run(system={"phase_rotation": "ACB", "load_angle_deg": 10}, fault=[{"type": kind}], **shared)
    abc = run(system={"load_angle_deg": 10}, fault=[{"type": mirrored}], **shared)
    np.testing.assert_allclose(acb.local.values, abc.local.values[[0, 2, 1, 3, 5, 4]], atol=1e-4)
    healthy = phasors(acb.local.values[:3], 0.1)
    np.testing.assert_allclose(healthy / healthy[0], ABC.conj(), atol=1e-6)


@pytest.mark.parametrize("kind", ["AB", "BC", "CA"])
def test_the_inception_angle_is_that_of_the_named_loop_in_an_acb_system(kind):
    v = run(
        system={"phase_rotation": "ACB"}, inception_deg=30, line=PLAIN, fault=[{"type": kind}]
    ).local.values
    loop = phasors(v["ABC".index(kind[0])] - v["ABC".index(kind[1])], 0.2)
    assert np.degrees(np.angle(loop)) + 90 == pytest.approx(30 - 1.39 * 360 / CYCLE, abs=0.1)


def test_reactors_take_their_share_of_the_charging_current():
    def current(pct):
        return phasors(run(line={"reactor_pct": pct}, breaker=[{"end": "remote"}]).local.values)[3]

    assert current(60) / current(0) == pytest.approx(0.4, abs=0.01)


@pytest.mark.parametrize(("pct", "x0_ratio"), [(50, 1), (70, 2.5)])
def test_a_line_with_reactors_rings_at_the_resonance_of_each_sequence(pct, x0_ratio):
    line = {"reactor_pct": pct, "reactor_x0_ratio": x0_ratio}
    v = run(duration_s=1.2, line=line, breaker=[{"end": "both", "open_s": 0.1}]).local.values[:3, 960:]
    for mode, share in ((v[0] - v[1], 1), (v.sum(axis=0), 1.5 / x0_ratio)):  # C0 is two thirds of C1
        spectrum = np.abs(np.fft.rfft(mode * np.hanning(len(mode)), 20 * RATE))
        assert spectrum.argmax() / 20 == pytest.approx(50 * np.sqrt(pct / 100 * share), rel=0.01)
    assert 0.2 < np.abs(v[:, -RATE // 10 :]).max() / PEAK < 1  # after a second it has lost some, but not all


def test_a_faulted_line_rings_at_its_quarter_wave_once_the_poles_have_opened():
    opened = run(
        line={"length_km": 300},
        fault=[{"type": "ABC", "at": 1}],
        breaker=[{"end": "both", "open_s": 0.3}],
    ).local.values[:, round(0.32 * RATE) :]
    quarter_wave_hz = 1 / (4 * 300 * np.sqrt(0.365 * np.sin(np.radians(85)) / OMEGA * 13e-9))
    assert np.abs(np.fft.rfft(opened[0] - opened[1], RATE)).argmax() == pytest.approx(
        quarter_wave_hz, rel=0.02
    )
    assert np.abs(opened[3:]).max() < 1e-3


@pytest.mark.parametrize("mutual_pu", [0, 0.6])
def test_a_parallel_circuit_adds_its_earth_current_to_the_loop(mutual_pu):
    """For a fault on the remote bus both circuits carry the same currents."""
    line = PLAIN | {"parallel": True, "mutual_pu": mutual_pu}
    v, i = phasors(run(duration_s=0.9, line=line, fault=[{"at": "remote_bus"}]).local.values).reshape(2, 3)
    assert v[0] == pytest.approx(LINE * (i[0] + i.sum()) + 4 * LINE * mutual_pu * i.mean(), rel=1e-3)


def test_a_fault_in_the_middle_of_a_parallel_circuit_lowers_the_voltage_and_draws_no_current():
    fault = {"type": "ABC", "at": 0.5, "on_parallel": True}
    during = phasors(run(duration_s=0.7, line=PLAIN | {"parallel": True}, fault=[fault]).local.values)
    np.testing.assert_allclose(np.abs(during), [PEAK * 0.5 / 1.3] * 3 + [0] * 3, atol=0.02)


@pytest.mark.parametrize("limit", [{}, {"ct_limit_a": 20}])
def test_a_ct_follows_the_equation_of_its_core_and_leaves_a_tail(limit):
    """The flux is the integral of the secondary current, and the core takes what that flux needs."""
    tables = {
        "duration_s": 0.5,
        "line": PLAIN,
        "inception_deg": 0,
        "fault": [{"type": "ABC", "at": 0.1}],
        "breaker": [{"end": "both", "open_s": 0.26}],
        "recorder": {"samples_per_cycle": 1024},
    }
    true = run(**tables).local
    seen = run(**tables, local={"ct_time_constant_s": 0.5} | limit).local.values
    knee = np.sqrt(2) * limit.get("ct_limit_a", 1e9) / OMEGA

    def taken(flux):
        return flux / 0.5 + (flux - np.clip(flux, -knee, knee)) / 3e-4

    time_s, primary = true.time_s, true.values[3]
    flux = integrate.odeint(lambda x, t: np.interp(t, time_s, primary) - taken(x), 0, time_s, hmax=2e-4)[:, 0]
    # The core's current passes the recorder's filter too, which shows where it rises steeply.
    assert np.linalg.norm(seen[3] - primary + taken(flux)) < 0.01 * np.linalg.norm(primary)
    np.testing.assert_allclose(seen[3, -10240:], -flux[-10240:] / 0.5, rtol=0.02)
    assert seen[3, -1] / seen[3, -10241] == pytest.approx(np.exp(-0.2 / 0.5), rel=1e-3)
    np.testing.assert_allclose(seen[:3], true.values[:3], atol=1e-6)


def test_offsets_add_to_their_own_channels():
    shifted = run(recorder={"offset_v": 0.5, "offset_a": [0.1, 0, -0.2]}).local.values - run().local.values
    np.testing.assert_allclose(shifted.T, np.tile([0.5, 0.5, 0.5, 0.1, 0, -0.2], (1920, 1)), atol=1e-9)


@pytest.mark.parametrize("damping", ["passive", "active"])
def test_a_damped_cvt_is_true_at_rated_frequency(damping):
    ratio = phasors(run(local={"cvt": damping}).local.values[0]) / phasors(run().local.values[0])
    assert ratio == pytest.approx(1, abs=1e-6)


def test_an_active_damper_leaves_the_larger_transient_and_a_passive_one_the_longer():
    tables = {"line": PLAIN, "inception_deg": 0, "fault": [{"type": "ABC", "at": 0}]}
    passive, active = (
        run(**tables, local={"cvt": kind}).local.values[0, 970:] for kind in ("passive", "active")
    )
    assert np.abs(active).max() > 1.5 * np.abs(passive).max()
    # The divider's charge leaves through the burden: an exponential of 1/(q omega), from q of the peak.
    after_s = (np.arange(2, 4) * CYCLE + 10 - 1.39) / RATE
    np.testing.assert_allclose(passive[[192, 288]], 0.15 * PEAK * np.exp(-0.15 * OMEGA * after_s), rtol=0.05)


@pytest.mark.parametrize(("kind", "other", "arcs"), [("AG", None, 1), ("AB", 1, 2)])
@pytest.mark.parametrize("line", [PLAIN, {}])
def test_an_arcs_voltage_is_a_square_wave_in_phase_with_its_current(kind, other, arcs, line):
    values = run(line=line, duration_s=0.5, fault=[{"type": kind, "at": 0, "arc_v": 8000}]).local.values
    voltage = values[0] - (values[other] if other else 0)
    for order in (1, 3, 5):
        assert abs(phasors(voltage, order=order)) == pytest.approx(arcs * 2 * 4 / np.pi / order, rel=0.02)
    assert np.angle(phasors(voltage) / phasors(values[3])) == pytest.approx(0, abs=0.05)


def test_an_arc_goes_out_when_its_fault_clears_or_the_voltage_cannot_strike_it():
    healthy = np.abs(phasors(run().local.values)[:3])
    for fault in ({"type": "BCG", "arc_v": 8000, "clear_s": 0.25}, {"arc_v": 5e5}):
        np.testing.assert_allclose(np.abs(phasors(run(fault=[fault]).local.values)[:3]), healthy, rtol=2e-3)


def sequences(values, end_s=None):
    """Zero, positive and negative sequence of voltage and current, in units of a 600 MVA plant's rating."""
    v, i = phasors(values, end_s).reshape(2, 3)
    to_sequences = np.array([ABC**0, ABC.conj(), ABC]) / 3
    return to_sequences @ v / PEAK, to_sequences @ i / (600e6 / 400e3 * np.sqrt(2 / 3) / 1200)


@pytest.mark.parametrize("end", ["local", "remote"])
@pytest.mark.parametrize(("kind", "ohm"), [("AG", 60), ("AG", 0), ("BC", 0), ("BCG", 0), ("ABC", 0)])
def test_an_inverter_supports_the_voltage_within_its_limit(kind, ohm, end):
    both = run(
        duration_s=0.7, line=PLAIN, inverter={"end": end}, fault=[{"type": kind, "resistance_ohm": ohm}]
    )
    (v_before, i_before), (v, i) = (sequences(getattr(both, end).values, end_s) for end_s in (0.1, 0.7))
    reference = v_before[1] / abs(v_before[1])
    assert i_before[1] / reference == pytest.approx(0.8, abs=1e-3)
    reactive = min(2 * (abs(v_before[1]) - abs(v[1])), 1.2)
    active = min(0.8, np.sqrt(1.2**2 - reactive**2))
    assert i[1] / reference == pytest.approx(active - 1j * reactive, abs=5e-3)
    assert abs(i[2]) < 0.03
    assert abs(i[0]) * 0.15 == pytest.approx(abs(v[0]), abs=1e-3)


def test_an_inverters_current_moves_with_its_time_constant_and_stops_with_the_breaker():
    values = run(
        line=PLAIN,
        inverter={"response_s": 0.01},
        fault=[{"type": "ABC"}],
        breaker=[{"end": "remote", "open_s": 0.3}],
    ).local.values
    turning = ABC.conj() @ values[3:] * np.exp(-1j * OMEGA * np.arange(1920) / RATE)
    left = np.abs(turning - turning[1430])
    assert left[1056] / left[1008] == pytest.approx(np.exp(-1), rel=0.01)
    assert np.abs(values[3:, -CYCLE:]).max() < 1e-3


def test_an_inverter_too_large_for_its_grid_is_refused():
    with pytest.raises(ScenarioError, match="too weak"):
        run(inverter={"rating_mva": 5000}, remote={"sir": 10})


@pytest.mark.parametrize("rotation", ["ABC", "ACB"])
@pytest.mark.parametrize("at", [-0.2, 0.76])
@pytest.mark.parametrize("kind", TYPES)
def test_a_test_set_puts_each_faulted_loop_at_the_faults_impedance(kind, at, rotation):
    shot = run(
        test_set={"current_a": 2}, system={"phase_rotation": rotation}, fault=[{"type": kind, "at": at}]
    )
    values = shot.local.values
    np.testing.assert_allclose(loop_impedances(values, kind), at * LINE, rtol=1e-6)
    expected = [2 * np.sqrt(2) * (phase in kind) for phase in "ABC"]
    np.testing.assert_allclose(np.abs(phasors(values[3:])), expected, atol=1e-6)
    np.testing.assert_allclose(np.abs(phasors(values, 0.2)), [PEAK] * 3 + [0] * 3, atol=1e-6)


def test_a_test_set_steps_without_offset_and_returns_to_rated_voltage():
    values = run(test_set={}, inception_deg=0, fault=[{"clear_s": 0.3}]).local.values
    np.testing.assert_allclose(values[:, 980:1076], values[:, 1268:1364], atol=1e-3)
    np.testing.assert_allclose(values[:, :CYCLE], values[:, -CYCLE:], atol=1e-6)


def test_a_test_set_lowers_its_current_where_the_voltage_would_pass_the_healthy_one():
    values = run(test_set={"current_a": 20}, fault=[{"at": 1, "resistance_ohm": 10}]).local.values
    v, i = phasors(values)[[0, 3]]
    assert abs(v) == pytest.approx(0.9 * PEAK)
    assert v / i == pytest.approx(2 * LINE + 3)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"line": {"reactor_pct": 50, "c1_nf_per_km": 0}}, "reactor_pct"),
        ({"inverter": {}, "remote": {"source": False}}, "both need source"),
        ({"fault": [{"on_parallel": True}]}, "needs parallel = true"),
        ({"line": {"parallel": True}, "fault": [{"on_parallel": True, "at": 1.2}]}, "from 0 to 1"),
        ({"inverter": {}, "swing": {}}, "no rotor"),
        ({"test_set": {}, "breaker": [{}]}, "no breaker"),
        ({"test_set": {}, "fault": [{"arc_v": 100}]}, "pure sines"),
        ({"duration_s": 60, "fault": [{"arc_v": 100}]}, "give it a clear_s"),
        ({"recorder": {"offset_a": [1, 2]}}, "at least 3"),
    ],
)
def test_contradictions_are_refused(tables, words):
    with pytest.raises(ValidationError, match=words):
        Scenario.model_validate(tables)
