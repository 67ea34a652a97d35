"""Records that begin less than two cycles before their fault."""

import csv

import numpy as np
import pytest

from hil.cases import RecordCase
from host.acquisition.input_stage import sample
from host.replay.replay import replay
from host.report.trace import write_trace
from host.settings.load import load_settings
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.records.record import record_from_waveforms
from test_vectors.records.write import write_comtrade
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate
from test_vectors.waveforms import Waveforms

SETTINGS = load_settings(DEMO_SETTINGS)
FAULT_S = 0.2


def late_start(cycles, kind="ABC", at=0.5, off_hz=0, step=1):
    """A simulation, and the same from `cycles` before its fault."""
    system = {"load_angle_deg": 15, "off_nominal_hz": off_hz}
    whole = simulate(Scenario.model_validate({"system": system, "fault": [{"type": kind, "at": at}]})).local
    first = int((FAULT_S - cycles / (50 + off_hz)) * whole.rate_hz)
    return whole, Waveforms(first / whole.rate_hz, whole.rate_hz / step, whole.values[:, first::step])


def record_of(waveforms):
    return record_from_waveforms("short.cfg", waveforms, 50)


@pytest.mark.parametrize("kind", ["ABC", "AG", "BC"])
@pytest.mark.parametrize(("cycles", "off_hz"), [(1.02, 0), (1.5, 0), (1.95, 0), (1.1, -3), (1.2, 3)])
def test_the_relay_acts_as_on_the_whole_record(kind, cycles, off_hz):
    whole, short = late_start(cycles, kind, off_hz=off_hz)
    expected, result = (replay(record_of(waves), SETTINGS) for waves in (whole, short))
    assert (result.trip.zone, result.trip.poles) == ("Z1", expected.trip.poles)
    assert result.trip.time_s + short.start_s == pytest.approx(expected.trip.time_s, abs=0.001)
    assert result.fault.type == kind
    assert result.fault.inception_s + short.start_s == pytest.approx(FAULT_S, abs=0.001)
    assert result.fault.distance_pu == pytest.approx(0.5, abs=0.01)
    assert sum("first cycle was repeated" in warning for warning in result.warnings) == 1
    early = [(e.time_s, e.signal) for e in result.events if e.time_s + short.start_s < FAULT_S]
    assert early == [(0, "READY")]


@pytest.mark.parametrize("off_hz", [0, -4.3, 2.7])
@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4, 5], [0, 2, 1, 3, 5, 4]], ids=["ABC", "ACB"])
def test_the_repeated_cycles_have_no_joints(off_hz, step, order):
    _, short = late_start(1.3, off_hz=off_hz, step=step)
    samples = sample(Waveforms(0, short.rate_hz, short.values[order]), SETTINGS)
    assert samples.repeated in (95, 96)
    volts = samples.counts[12 : samples.repeated + 20, :3].astype(float)
    bend = volts[2:] + volts[:-2] - 2 * np.cos(2 * np.pi * (50 + off_hz) / 1200) * volts[1:-1]
    assert np.abs(bend).max() < 0.002 * volts.max()  # it is zero for a sine wave


@pytest.mark.parametrize("kind", ["ABC", "AG", "BC"])
@pytest.mark.parametrize("cycles", [0.3, 0.85, 2.4])
def test_a_first_cycle_that_is_unsteady_or_not_needed_is_not_repeated(kind, cycles):
    samples = sample(late_start(cycles, kind)[1], SETTINGS)
    assert (samples.repeated, samples.warnings) == (0, ())


@pytest.mark.parametrize("kind", ["ABC", "AG", "BC"])
@pytest.mark.parametrize("sir", [0.1, 5])
def test_a_steady_fault_that_is_cleared_early_is_not_repeated(kind, sir):
    tables = {"local": {"sir": sir}, "fault": [{"type": kind, "at": 0.9, "start_s": 0.02, "clear_s": 0.32}]}
    whole = simulate(Scenario.model_validate(tables | {"duration_s": 0.4})).local
    assert (
        sample(
            Waveforms(0, whole.rate_hz, whole.values[:, round(0.295 * whole.rate_hz) :]), SETTINGS
        ).repeated
        == 0
    )


def test_the_board_and_the_trace_get_the_repeated_cycles(tmp_path):
    record = record_of(late_start(1.2)[1])
    result = replay(record, SETTINGS)
    write_comtrade(tmp_path / "short.cfg", record)
    case = RecordCase.read(tmp_path / "short.cfg", SETTINGS, result.compiled.image)
    assert case.samples == len(result.runs[0].outputs)
    assert case.warnings == result.warnings
    write_trace(result, tmp_path / "trace.csv")
    rows = list(csv.DictReader((tmp_path / "trace.csv").read_text().splitlines()))
    assert float(rows[0]["time_s"]) == pytest.approx(-0.08)
    assert next(float(row["time_s"]) for row in rows if row["out.TRIP.A"] == "1") == result.trip.time_s
