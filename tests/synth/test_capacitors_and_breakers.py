"""Series capacitors, the parallel circuit's breakers and transient faults, against theory."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import integrate

from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate

PLAIN, RADIAL = {"c1_nf_per_km": 0}, {"source": False}
LINE, OMEGA = 36.5 * np.exp(1j * np.radians(85)), 100 * np.pi  # primary ohms
NEVER_KV = 1e5


def run(**tables):
    return simulate(Scenario.model_validate(tables))


def phasors(waveforms, end_s):
    """In primary units."""
    samples = np.arange(-96, 0) + round(end_s * waveforms.rate_hz)
    return waveforms.values[:, samples] @ np.exp(-2j * np.pi * samples / 96) / 48 * np.repeat([4000, 1200], 3)


@pytest.mark.parametrize(
    ("at", "fault_at", "vt_side", "seen"),
    [
        (0.5, 0.8, "line", 0.8 * LINE - 10j),
        (0.5, 0.5, "line", 0.5 * LINE),
        (0, 0.1, "line", 0.1 * LINE - 10j),
        (1, 1, "line", LINE - 10j),
        (1.2, 1.5, "line", 1.5 * LINE - 10j),
        ("local_bus", 0.1, "line", 0.1 * LINE),
        ("local_bus", 0.1, "bus", 0.1 * LINE - 10j),
        ("remote_bus", "remote_bus", "line", LINE - 10j),
        (-0.5, 0.1, "bus", 0.1 * LINE),
    ],
)
def test_a_capacitor_between_the_vt_and_the_fault_takes_its_ohms_away(at, fault_at, vt_side, seen):
    capacitor = {"at": at, "reactance_ohm": 10, "varistor_kv": NEVER_KV}
    fault = {"type": "ABC", "at": fault_at, "start_s": 0}
    local = run(
        line=PLAIN, remote=RADIAL, local={"vt_side": vt_side}, capacitor=[capacitor], fault=[fault]
    ).local
    found = phasors(local, 0.4)
    assert found[0] / found[3] == pytest.approx(seen, abs=0.01)


def test_a_fault_on_the_bus_behind_a_capacitor_looks_like_one_ahead():
    capacitor = {"at": "local_bus", "compensation_pct": 50, "varistor_kv": NEVER_KV}
    fault = {"type": "ABC", "at": "local_bus", "start_s": 0}
    found = phasors(run(line=PLAIN, capacitor=[capacitor], fault=[fault]).local, 0.4)
    assert found[0] / found[3] == pytest.approx(0.5j * LINE.imag, abs=0.01)


@pytest.mark.parametrize("varistor_kv", [NEVER_KV, 60])
def test_the_current_through_a_capacitor_and_varistor_follows_their_differential_equation(varistor_kv):
    both = run(
        duration_s=0.12,
        inception_deg=20,
        line=PLAIN,
        remote=RADIAL,
        capacitor=[{"at": 0.3, "reactance_ohm": 15, "varistor_kv": varistor_kv}],
        fault=[{"type": "ABC", "at": 0.7, "start_s": 0.02}],
    )
    loop = (0.8 + 0.7) * LINE

    def slopes(time_s, state):
        current, volts = state
        driving = 400e3 * np.sqrt(2 / 3) * np.sin(OMEGA * time_s + np.radians(20))
        varistor = np.sign(volts) * max(abs(volts) - 1e3 * varistor_kv, 0) / (0.025 * 15)
        return OMEGA * (driving - loop.real * current - volts) / loop.imag, OMEGA * 15 * (current - varistor)

    since_s = np.linspace(0.001, 0.099, 200)
    wanted = integrate.solve_ivp(slopes, (0, 0.1), [0, 0], "LSODA", since_s, rtol=1e-8, max_step=1e-4).y
    pieces = [stage.outputs for stage in both.stages]
    found = [[p for p in pieces if p.start_s <= t][-1].at(t)[3].real for t in since_s + 0.02]
    # The resistances that damp the branches are not in the equation above.
    np.testing.assert_allclose(found, wanted[0], atol=0.04 * abs(wanted[0]).max())
    assert any(stage.switches.varistors for stage in both.stages) == (varistor_kv != NEVER_KV)


def test_clearing_the_parallel_circuit_end_by_end_reverses_the_current():
    breakers = [{"on_parallel": True, "open_s": 0.25}, {"on_parallel": True, "end": "remote", "open_s": 0.35}]
    fault = {"type": "ABC", "on_parallel": True, "at": 0.1}
    local = run(duration_s=0.6, line={"parallel": True} | PLAIN, fault=[fault], breaker=breakers).local
    before, between, after = (phasors(local, end_s) for end_s in (0.25, 0.35, 0.6))
    assert np.angle(before[0] / before[3], deg=True) == pytest.approx(-95, abs=15)
    assert between[0] / between[3] == pytest.approx(LINE * (1 + 0.9 * (0.8 + 0.8 + 1) / 0.8), rel=0.02)
    assert abs(after[3]) < 1


@pytest.mark.parametrize(
    ("keys", "end", "lasts"),
    [
        ({"transient": True}, "both", False),
        ({"transient": True}, "local", True),
        ({"transient": True, "extinction_s": 0.3}, "both", True),
        ({}, "both", True),
    ],
)
def test_a_transient_fault_goes_out_only_if_it_stays_unfed_for_long_enough(keys, end, lasts):
    breaker = {"end": end, "poles": "A", "open_s": 0.25, "close_s": 0.5}
    current = abs(phasors(run(duration_s=0.7, fault=[keys], breaker=[breaker]).local, 0.7)[3])
    assert current > 3000 if lasts else current < 100


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"breaker": [{"on_parallel": True}]}, "a breaker with on_parallel needs"),
        ({"capacitor": [{"compensation_pct": 30, "reactance_ohm": 9}]}, "two forms"),
        ({"fault": [{"at": 1.2, "transient": True}]}, "no breaker isolates"),
        ({"protection": {"channel_returns_s": 0.3}}, "after channel_fails_s"),
    ],
)
def test_a_contradiction_is_named(tables, words):
    with pytest.raises(ValidationError, match=words):
        Scenario.model_validate(tables)
