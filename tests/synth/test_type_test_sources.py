"""Ramps, interharmonics, a test set's harmonics, and the forms of a source, each against its definition."""

import numpy as np
import pytest
from pydantic import ValidationError

from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate

PLAIN, PEAK = {"c1_nf_per_km": 0}, 100 * np.sqrt(2 / 3)
TURN = np.exp(2j * np.pi / 3 * np.arange(3))


def run(**tables):
    return simulate(Scenario.model_validate(tables))


def tone(waveforms, hertz, last_s=0.2):
    count = round(last_s * waveforms.rate_hz)
    return waveforms.values[:, -count:] @ np.exp(-2j * np.pi * hertz * waveforms.time_s[-count:]) * 2 / count


@pytest.mark.parametrize("supply", [{"line": PLAIN}, {"test_set": {}}])
def test_a_ramp_turns_the_voltage_by_the_integral_of_its_frequency(supply):
    ramp = {"hz_per_s": -4, "start_s": 0.1, "end_s": 0.6}
    local = run(duration_s=0.8, ramp=ramp, system={"off_nominal_hz": 1}, **supply).local
    time_s = local.time_s - 1.39 / local.rate_hz  # the recorder's delay
    ramped_s = np.clip(time_s - 0.1, 0, 0.5)
    turns = 51 * time_s - 4 * (ramped_s**2 / 2 + 0.5 * np.maximum(time_s - 0.6, 0))
    np.testing.assert_allclose(TURN @ local.values[:3] / 1.5, PEAK * np.exp(2j * np.pi * turns), atol=0.06)


def test_the_inception_angle_holds_during_a_ramp():
    stages = run(ramp={"hz_per_s": 7}, inception_deg=30, line=PLAIN, fault=[{"start_s": 0.31}]).stages
    before = [stage.outputs for stage in stages if stage.outputs.start_s < 0.31][-1]
    assert before.at(0.31)[0].real / 4000 == pytest.approx(PEAK / 2, rel=1e-3)


@pytest.mark.parametrize("order", [0.4, 2.5])
def test_an_interharmonic_is_a_positive_sequence_of_its_own_frequency(order):
    found = tone(run(line=PLAIN, harmonic=[{"order": order, "pct": 5}]).local, 50 * order)[:3]
    np.testing.assert_allclose(found / found[0], TURN.conj(), atol=1e-4)
    assert abs(found[0]) == pytest.approx(0.05 * PEAK, rel=1e-3)


@pytest.mark.parametrize(("quantity", "shares"), [("voltage", (1, 0)), ("current", (0, 1)), ("both", (1, 1))])
def test_a_test_set_adds_a_harmonic_in_proportion_to_each_output(quantity, shares):
    harmonic = [{"order": 5, "pct": 10, "quantity": quantity}]
    local = run(test_set={}, fault=[{"type": "BC", "start_s": 0.1}], harmonic=harmonic).local
    wanted = 0.1 * np.repeat(shares, 3) * abs(tone(local, 50))
    np.testing.assert_allclose(abs(tone(local, 250)), wanted, atol=1e-4)


@pytest.mark.parametrize(("kind", "kiloamperes"), [("ABC", 20), ("AG", 15)])
def test_a_source_in_kiloamperes_feeds_them_into_a_fault_at_its_bus(kind, kiloamperes):
    source = {"short_circuit_ka": 20, "earth_fault_ka": 15}
    local = run(local=source, remote={"source": False}, fault=[{"type": kind, "at": 0, "start_s": 0}]).local
    assert abs(tone(local, 50)[3]) * 1.2 / np.sqrt(2) == pytest.approx(kiloamperes, rel=2e-3)


def test_a_source_in_ohms_equals_one_of_that_sir():
    in_ohms = run(local={"source_ohm": 58.4, "source_z0_ohm": 87.6}, fault=[{}])
    as_ratios = run(local={"sir": 2, "source_z0_ratio": 1.5}, fault=[{}])
    np.testing.assert_allclose(in_ohms.local.values, as_ratios.local.values, atol=1e-3)
    assert in_ohms.scenario.sir_of(in_ohms.scenario.local) == 2


def test_a_scenario_that_is_written_out_in_full_reads_back():
    scenario = Scenario.model_validate(
        {"local": {"short_circuit_ka": 9}, "capacitor": [{"reactance_ohm": 5}]}
    )
    assert (
        Scenario.model_validate(scenario.model_dump(exclude_none=True)).model_dump() == scenario.model_dump()
    )


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"local": {"sir": 1, "short_circuit_ka": 9}}, "sir and short_circuit_ka"),
        ({"remote": {"source_z0_ohm": 1, "earth_fault_ka": 9}}, "source_z0_ohm and earth_fault_ka"),
        ({"local": {"short_circuit_ka": 10, "earth_fault_ka": 16}}, "less than 1.5 times"),
        ({"ramp": {"hz_per_s": 30}}, "give it an end_s"),
        ({"ramp": {}, "inverter": {}}, "one frequency"),
        ({"harmonic": [{"order": 1, "pct": 1}]}, "fundamental"),
        ({"harmonic": [{"order": 3, "pct": 1, "quantity": "current"}]}, "only a"),
    ],
)
def test_a_contradiction_is_named(tables, words):
    with pytest.raises(ValidationError, match=words):
        Scenario.model_validate(tables)
