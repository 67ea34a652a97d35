"""`shiftrelay triage` on folders of simulated records."""

import csv
import json
import re
import shutil
import zipfile
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import unquote

import pytest

from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.records.record import StatusChannel
from test_vectors.records.write import write_comtrade
from tests.locator.test_locator import ends

MORNING = datetime(2024, 3, 7, 8)
OPENS = [{"end": "both", "poles": "A", "open_s": 0.26}]
HOSTILE = '=HYPERLINK("x")<script>'


def save(path, line, station, start, remote=False, device="L1", header=""):
    record = line.record(Path(path).name, remote=remote)
    trip = StatusChannel("TRIP", record.time_s >= 0.22)
    write_comtrade(Path(path), replace(record, station=station, device=device, start=start, status=(trip,)))
    if header:
        Path(path).with_suffix(".hdr").write_text(header)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Two events on the line from North to South, whose clock is 3 h ahead, and one on another line."""
    monkeypatch.chdir(tmp_path)
    for number, (fault, load_deg) in enumerate(
        [({"at": 0.3}, 15), ({"type": "BC", "at": 1.4, "clear_s": 0.28}, 5)]
    ):
        line = ends(fault, system={"load_angle_deg": load_deg}, breaker=OPENS * (not number))
        start = MORNING + timedelta(minutes=40 * number)
        save(f"in/north/{number}.cfg", line, "North", start)
        save(f"in/south/{number}.cfg", line, "South", start + timedelta(hours=3), remote=True)
    save(
        "in/other.cfg",
        ends({"type": "CG"}, system={"load_angle_deg": -9}),
        HOSTILE,
        MORNING + timedelta(hours=1),
    )
    Path("settings/South").mkdir(parents=True)
    for name in ("north L1.toml", "South/L1.toml"):
        shutil.copy(DEMO_SETTINGS, Path("settings", name))


def rows_of(done):
    return [json.loads(line) for line in done.out.splitlines()]


def test_one_row_for_each_event(cli):
    done = cli("triage", "in", "--settings", "settings", "--json")
    inside, outside, other = rows_of(done)
    assert (done.status, inside["time"], inside["look"]) == (0, "2024-03-07 08:00:00.200", [])
    assert [inside[key] for key in ("station", "remote_station", "where", "type", "method", "our_zone")] == [
        *("North", "South", "on the line", "AG", "two_ended", "Z1")
    ]
    assert (inside["distance_km"], inside["real_trip_ms"]) == pytest.approx((30, 20), abs=0.3)
    assert (outside["where"], outside["remote_station"], outside["our_trip_ms"]) == ("outside", "South", None)
    assert "the line was tripped for a fault outside" in outside["look"]
    assert (other["type"], other["real_trip_ms"], other["look"]) == ("CG", 20, ["no settings"])
    assert [other[key] for key in ("distance_km", "distance_pu", "our_trip_ms", "remote_record")] == [
        None
    ] * 4


def test_one_settings_file_gives_no_place_on_another_line(cli):
    def placed(*arguments):
        return [row["distance_km"] is not None for row in rows_of(cli("triage", *arguments, "--json"))]

    assert placed("in/north", "in/south", "--settings", DEMO_SETTINGS) == [True, True]
    assert placed("in", "--settings", DEMO_SETTINGS) == [False, False, False]
    assert placed("in", "--settings", "settings/north L1.toml") == [True, True, False]


def test_a_record_s_own_header_gives_its_line(cli):
    header = "SEL-421\nZ1MAG := 10.95 Z1ANG := 85 Z0MAG := 43.8 Z0ANG := 85\n"
    header += "LL := 100 LLUNIT := km Z1P := 8 Z1MG := 8"
    save("sel/a.cfg", ends({"at": 0.4}), "West", MORNING, header=header)
    (row,) = rows_of(cli("triage", "sel", "--json"))
    assert (row["settings"], row["distance_km"], row["our_zone"]) == (
        "its own header",
        pytest.approx(40, abs=0.3),
        "Z1",
    )


def test_a_second_relay_s_record_is_of_the_same_event(cli):
    save("in/backup.cfg", ends({"at": 0.3}, breaker=OPENS), "North", MORNING, device="Backup")
    rows = rows_of(cli("triage", "in", "--settings", "settings", "--json"))
    assert (len(rows), rows[0]["also"], rows[0]["device"]) == (3, [str(Path("in/backup.cfg"))], "L1")


def test_archives_are_walked_and_bad_files_cost_only_their_own_rows(cli):
    with zipfile.ZipFile("in/south.zip", "w") as archive:
        for file in Path("in/south").iterdir():
            archive.write(file, f"deep/{file.name}")
    shutil.rmtree("in/south")
    for name, content in (
        ("cut.cfg", b"x,y,1999\n3,"),
        ("empty.cev", b""),
        ("torn.zip", b"PK\x03\x04"),
        ("notes.txt", b"x"),
    ):
        Path("in", name).write_bytes(content)
    done = cli("triage", "in", "--settings", "settings", "--json", "--jobs", 2)
    rows = rows_of(done)
    assert (done.status, done.err.count("error:"), [bool(row["error"]) for row in rows]) == (
        2,
        3,
        [False] * 3 + [True] * 3,
    )
    assert Path(rows[0]["remote_record"]) == Path("in/south.zip/deep/0.cfg")


def test_the_table_and_the_page_keep_text_as_text_and_link_each_report(cli):
    arguments = (
        "triage",
        "in",
        "--settings",
        "settings",
        "--csv",
        "in/events.csv",
        "--report",
        "out/my events.html",
    )
    assert cli(*arguments).status == 0
    again = cli(*arguments)  # its own outputs are replaced, and are not read as records
    assert (again.status, "30.0 km, 30.0%, both ends" in again.out) == (0, True)
    rows = list(csv.DictReader(Path("in/events.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["station"] for row in rows] == ["North", "North", "'" + HOSTILE]
    page = Path("out/my events.html").read_text(encoding="utf-8")
    links = [Path("out", unquote(link)) for link in re.findall(r'href="([^"]+)"', page)]
    assert ("<script>" in page, len(set(links))) == (False, 2)
    assert "30.0 km" in links[0].read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere"], "no such file or folder"),
        (["settings"], "no record is there"),
        (["in", "--settings", "in"], "holds no settings file"),
        (["in", "--csv", "in/other.cfg"], "must end in .csv"),
    ],
)
def test_bad_arguments(cli, arguments, cause):
    done = cli("triage", *arguments)
    assert (done.status, cause in done.err) == (2, True)
