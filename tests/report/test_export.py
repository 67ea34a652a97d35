"""The COMTRADE export and the trace, read back by other programs."""

import csv
from dataclasses import replace

import comtrade
import numpy as np
import pytest

from firmware.model.relay import Model
from host.replay.replay import replay
from host.report import trace
from host.report.export import write_export
from support.errors import OutputError
from test_vectors.records.read import read_record


def rises(time_s, states):
    return np.asarray(time_s)[np.diff(np.asarray(states, int), prepend=0) > 0]


def rises_of(result, name):
    return [event.time_s for event in result.events if event.signal == name and event.state]


@pytest.mark.parametrize("suffix", [".cfg", ".cff"])
def test_the_comtrade_package_reads_equal_values(result, tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    write_export(result, path)
    other = comtrade.load(str(path), use_double_precision=True)
    assert other.analog_channel_ids == [channel.name for channel in result.record.analog]
    assert np.array(other.analog) == pytest.approx(
        np.array([c.values for c in result.record.analog]), abs=1e-6
    )
    assert list(other.time) == pytest.approx(result.record.time_s, abs=1e-7)
    status = dict(zip(other.status_channel_ids, other.status, strict=True))
    assert rises(other.time, status["Their trip"]) == pytest.approx([0.27])
    assert rises(other.time, status["TRIP.A"]) == pytest.approx([result.trip.time_s], abs=1e-6)
    for signal in result.compiled.signals:
        assert rises(other.time, status[signal.name]) == pytest.approx(
            rises_of(result, signal.name), abs=1e-6
        )


def test_an_export_replays_alike_and_can_be_exported_again(result, tmp_path):
    write_export(result, tmp_path / "once.cfg")
    again = replay(read_record(tmp_path / "once.cfg"), result.settings)
    assert again.events == result.events
    write_export(again, tmp_path / "twice.cfg")
    assert len(read_record(tmp_path / "twice.cfg").status) == len(again.record.status)
    with pytest.raises(OutputError, match="is an input"):
        write_export(again, tmp_path / "once.cfg")


@pytest.mark.parametrize(("side", "vt", "ct"), [("S", 1, 1), ("P", 4000, 1200)])
def test_the_export_states_the_side_and_frequency_that_a_table_lacks(replayed, tmp_path, side, vt, ct):
    def bare(record):
        scaled = zip(record.analog, [vt] * 3 + [ct] * 3, strict=True)
        analog = tuple(replace(c, values=c.values * ratio, side=None) for c, ratio in scaled)
        return replace(record, analog=analog, frequency_hz=None)

    write_export(replayed(edit=bare), tmp_path / "out.cfg")
    other = comtrade.load(str(tmp_path / "out.cfg"))
    assert ({channel.pors for channel in other.cfg.analog_channels}, other.frequency) == ({side}, 50)


def test_a_slow_record_loses_no_short_pulse(replayed, tmp_path):
    result = replayed({"fault": [{"type": "AG"}], "recorder": {"samples_per_cycle": 12}})
    outputs = np.zeros_like(result.runs[0].outputs)
    outputs["trip"][101] = 1  # between two samples of the record
    write_export(replace(result, runs=(replace(result.runs[0], outputs=outputs),)), tmp_path / "out.cfg")
    states = {channel.name: channel.values for channel in read_record(tmp_path / "out.cfg").status}
    assert np.flatnonzero(states["TRIP.A"]).tolist() == [51]


def test_signals_are_off_where_nothing_was_replayed(broken, tmp_path):
    write_export(broken, tmp_path / "out.cfg")
    record = read_record(tmp_path / "out.cfg")
    ready = next(channel.values for channel in record.status if channel.name == "READY")
    missing = np.isnan(record.analog[0].values)
    assert (missing.sum(), ready[missing].any(), len(rises(record.time_s, ready))) == (239, False, 2)


def read_trace(result, path):
    trace.write_trace(result, path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        headings, *rows = csv.reader(file)
    assert len(set(headings)) == len(headings)
    return dict(zip(headings, np.array(rows, float).T, strict=True))


def test_the_trace_holds_each_sample_and_obeys_the_relays_arithmetic(result, tmp_path, monkeypatch):
    monkeypatch.setattr(trace, "CHUNK", 100)
    columns, samples = read_trace(result, tmp_path / "trace.csv"), result.runs[0].samples
    assert columns["sample"].tolist() == list(range(len(samples.time_s)))
    assert np.array_equal(columns["adc.ia"], samples.counts[:, 3])
    assert np.array_equal(columns["i_step.A"], np.diff(columns["i.A"], prepend=0))
    assert rises(columns["time_s"], columns["out.TRIP.A"]).tolist() == [result.trip.time_s]
    assert columns["sum.row0.AG (Z1)"][columns["out.Z1.AG"] == 1].min() > 0
    probes = Model(result.compiled.image).trace(samples.counts).probes
    assert np.array_equal(np.array(list(columns.values())).T[:, -probes.shape[1] :], probes)


def test_the_trace_starts_afresh_on_each_stretch(broken, tmp_path):
    columns = read_trace(broken, tmp_path / "trace.csv")
    first = columns["sample"] == 0
    assert (columns["stretch"][first].tolist(), columns["logic.ready_count"][first].tolist()) == (
        [0, 1],
        [1, 1],
    )


def test_a_zones_name_stays_text_in_the_trace(replayed, tmp_path):
    name = '=1+1,"一段"'
    columns = read_trace(replayed(zone=[{"name": name, "reach_ohm": 8}]), tmp_path / "trace.csv")
    assert columns[f"out.{name}.TRIP"].any()
    assert all(heading[0].isalpha() for heading in columns)
