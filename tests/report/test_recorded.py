"""The recording relay's channels, and the trace for waveform viewers."""

import csv
import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from host.replay.recorded import Role, role_of
from host.report.export import write_export
from host.report.timeline import Timeline
from host.report.trace import write_trace
from host.report.view import View
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.records.read import read_record
from test_vectors.records.record import StatusChannel
from test_vectors.records.write import write_comtrade


def with_status(result, **on_s):
    status = tuple(StatusChannel(name, result.record.time_s > at_s - 1e-6) for name, at_s in on_s.items())
    return replace(result, record=replace(result.record, status=status))


@pytest.mark.parametrize(
    ("role", "names"),
    [
        (
            Role.TRIP,
            ["TRIP", "3PT", "TPA1", "Any Trip", "DISPARO_GERAL", "Gen. AUS", "Откл. ЭМО1", "A相跳闸"],
        ),
        (
            Role.ZONE,
            ["M2P", "Z1G", "MAG1", "Zone 2 Start", "GND DIST Z2 PKP", "21N pickup", "ИО Z IIст.", "距离I段"],
        ),
        (Role.BREAKER, ["52A", "3PO", "CB open", "РПО", "跳闸位置"]),
        (Role.OTHER, ["Trip circuit supervision", "RETRIP", "RX_TRIP", "OUT101", "Ток в ЭМО1", "HAUS"]),
    ],
)
def test_a_channels_role_is_told_by_its_name(role, names):
    assert {name: role_of(name) for name in names} == dict.fromkeys(names, role)


def test_the_recorded_trip_is_the_first_for_this_fault(result):
    changed = with_status(result, Old_trip=0.1, Retrip=0.26, Z1_operate=0.265, Trip_A=0.275, Trip_B=0.28)
    assert changed.to_dict()["recorded_trip"] == {"channel": "Trip_A", "position": 4, "time_s": 0.275}
    assert with_status(result, Z1_operate=0.265).recorded_trip.time_s == 0.265
    assert with_status(result, Start=0.26).recorded_trip is None


def test_our_own_exported_trip_is_not_the_recording_relays(result, tmp_path):
    write_export(with_status(result), tmp_path / "e.cfg")
    assert replace(result, record=read_record(tmp_path / "e.cfg")).recorded_trip is None


def test_trips_and_zones_are_preferred_to_earlier_channels(result):
    many = {f"IN{k}": 0.251 for k in range(30)} | {f"Trip{k}": 0.27 for k in range(30)}
    _, lanes = Timeline.around_fault(View(with_status(result, **many, Z1G=0.28))).groups[1]
    assert {"31: Trip0", "61: Z1G"} <= {lane.name for lane in lanes}


def test_the_user_chooses_other_channels(cli, result, tmp_path):
    write_comtrade(
        tmp_path / "r.cfg", with_status(result, Trip=0.27, OUT101=0.28, Quiet=9, Noise=0.26).record
    )
    run = ("run", tmp_path / "r.cfg", "--settings", DEMO_SETTINGS)
    sooner_ms = 1000 * (0.27 - result.trip.time_s)
    assert [
        part in " ".join(cli(*run).out.split())
        for part in ("after 20.0 ms (channel 1, Trip).", f"ours is {sooner_ms:.1f} ms sooner")
    ] == [True, True]
    options = (
        "--recorded-trip",
        "out101",
        "--status-channel",
        "3",
        "--report",
        tmp_path / "r.html",
        "--json",
    )
    assert json.loads(cli(*run, *options).out)["recorded_trip"]["time_s"] == pytest.approx(0.28)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert [part in page for part in ("after 30.0 ms", "2: OUT101", "3: Quiet", "4: Noise")] == [True] * 3 + [
        False
    ]
    for word, cause in (("OUT102", "did you mean 'OUT101'"), ("9", "has 4 status"), ("0", "not the name")):
        refused = cli(*run, "--status-channel", word)
        assert (refused.status, cause in refused.err) == (2, True)


def read_vcd(text):
    """Each variable's value at each time, as a signed integer."""
    heading, _, body = text.partition("$enddefinitions")
    words, names, scopes = heading.split(), {}, []
    for k, word in enumerate(words):
        if word == "$scope":
            scopes.append(words[k + 2])
        elif word == "$var":
            names[words[k + 3]] = (f"{scopes[-1]}.{words[k + 4]}", int(words[k + 2]))
    rows, now = {}, {}
    for line in body.splitlines()[1:]:
        if line.startswith("#"):
            now = rows[int(line[1:])] = dict(now)
        elif not line.startswith("$"):
            value, code = line[1:].split() if line[0] == "b" else (line[0], line[1:])
            name, bits = names[code]
            now[name] = int(value, 2) - (bits > 1 and len(value) == bits and value[0] == "1") * 2**bits
    return rows


def test_the_dump_holds_what_the_table_does(broken, tmp_path):
    for name in ("t.csv", "t.vcd"):
        write_trace(broken, tmp_path / name)
    headings, *table = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    table, dump = np.array(table, float), read_vcd((tmp_path / "t.vcd").read_text(encoding="ascii"))
    assert list(dump) == pytest.approx(1e9 * table[:, 0], abs=60)
    assert np.array_equal(np.sort([list(row.values()) for row in dump.values()]), np.sort(table[:, 1:]))
    for ours, theirs in (("adc.ia", "adc.ia"), ("out.TRIP_A", "out.TRIP.A"), ("i_step.A", "i_step.A")):
        assert [row[ours] for row in dump.values()] == table[:, headings.index(theirs)].tolist()


@pytest.mark.skipif(not shutil.which("vcd2fst"), reason="needs GTKWave")
def test_gtkwave_reads_the_dump_whatever_the_zones_are_called(replayed, tmp_path):
    def late(record):
        return replace(
            record,
            time_s=record.time_s[:-1080],
            analog=tuple(replace(c, values=c.values[1080:]) for c in record.analog),
        )

    result = replayed(edit=late, zone=[{"name": name, "reach_ohm": 8} for name in ("一段 $end", "二段 $end")])
    assert result.runs[0].samples.repeated
    write_trace(result, tmp_path / "t.vcd")
    subprocess.run(["vcd2fst", tmp_path / "t.vcd", tmp_path / "t.fst"], check=True, capture_output=True)
    again = subprocess.run(["fst2vcd", tmp_path / "t.fst"], check=True, capture_output=True, text=True).stdout
    dump = read_vcd((tmp_path / "t.vcd").read_text(encoding="ascii"))
    assert (read_vcd(again), min(dump)) == (dump, 0)
