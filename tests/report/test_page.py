"""The page and the figure."""

import html
import re
import xml.etree.ElementTree as ElementTree
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.image import imread

from host.report import plane, story, tables
from host.report.page import write_report
from host.report.plot import write_plot
from host.report.timeline import Timeline
from host.report.view import MOST_RECORDED, View
from support.errors import OutputError
from test_vectors.records.record import StatusChannel
from tests.report.conftest import NAMES


def text_of(result, path):
    write_report(result, path)
    body = path.read_text(encoding="utf-8").partition("<body>")[2].partition("<script")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_the_page_tells_the_whole_story(result, tmp_path):
    text = text_of(result, tmp_path / "report.html")
    after_ms = 1000 * (result.trip.time_s - result.fault.inception_s)
    for part in (
        f"Z1 trips pole A after {after_ms:.1f} ms",
        "AG fault at 0.2500 s, 45.0 km away",
        "less than its delay of 300 ms",
        "Z3 never picked up",
        "0.2700 +20.0 2: Their trip ↑",
        "45.0% of the line phasor AG",
        f"reach_ohm 8.760 {result.compiled.zones[0].realized[0].realized:.3f}",
    ):
        assert part in text
    assert "Spare" not in text


@pytest.mark.parametrize(
    ("scenario", "settings", "told"),
    [
        ({}, {}, ["No trip", "No fault was found"]),
        (
            {"swing": {"slip_hz": 1}, "duration_s": 2},
            {},
            ["No trip", "with no sign of a fault"],
        ),
        ("blown-fuse", {}, ["No trip", "a voltage has failed"]),
        ({"fault": [{"at": "local_bus"}]}, {}, ["behind the relay", "still picked up when the record ended"]),
        ({"fault": [{"start_s": 0}]}, {}, ["the relay was not ready"]),
        ("fault", {"zone": [{"name": "SLOW", "reach_ohm": 8, "delay_ms": 900}]}, ["SLOW", "secondary"]),
        ("evolving", {}, ["Later trip commands: "]),
        ("inrush", {"zone": [], "overcurrent": {"high_set_a": 1}}, ["HIGHSET trips all three poles at"]),
        (
            "fault",
            {
                "zone": [{"name": "X", "shape": "reactance", "reach_ohm": 8}],
                "supervision": {"power_swing": False},
            },
            ["X : reactance", "switched off: power_swing"],
        ),
    ],
)
def test_each_outcome_is_explained(replayed, tmp_path, scenario, settings, told):
    text = text_of(replayed(scenario, **settings), tmp_path / "report.html")
    assert [part for part in told if part not in text] == []


def test_a_broken_record_shows_the_stretch_with_the_fault(broken, tmp_path):
    assert View(broken).run is broken.runs[1]
    assert "samples are missing" in text_of(broken, tmp_path / "report.html")


@pytest.mark.parametrize(("kind", "loop"), [("AG", "AG"), ("BC", "BC"), ("ABC", "CG")])
def test_the_path_reaches_the_fault_in_under_a_cycle_whatever_the_offset(replayed, kind, loop):
    scenario = {"fault": [{"type": kind, "at": 0.5}], "inception_deg": 0, "local": {"sir": 0.5}}
    result = replayed(scenario)
    time_s, paths = plane.loop_paths(View(result))
    settled = paths[loop][time_s > result.fault.inception_s + 0.015]
    assert len(settled) > 24
    assert settled == pytest.approx(0.5 * 10.95 * np.exp(1j * np.radians(85)), abs=0.25)


def test_the_phasors_before_and_in_the_fault_are_rms_values_from_va(replayed):
    view = View(replayed({"fault": [{"type": "BC"}], "system": {"load_angle_deg": 0}}))
    (_, _, before), (_, _, during) = tables.phasor_rows(view)
    assert (float(before[1][0]), before[1][1][:5]) == (pytest.approx(100 / 3**0.5, rel=0.01), "∠−120")
    assert float(during[4][0]) == pytest.approx(float(during[5][0]), rel=0.05) and float(during[4][0]) > 3


def test_every_signal_has_a_meaning(result):
    run = result.runs[0]
    outputs = np.full_like(run.outputs, 2**32 - 1)
    explained = story.glossary(View(replace(result, runs=(replace(run, outputs=outputs),))))
    assert sum(len(names.split(", ")) for names, _ in explained) == len(result.compiled.signals)


def test_among_many_chattering_channels_both_trips_are_kept(result):
    time_s = result.record.time_s
    noise = [StatusChannel(f"IN{k}", np.sin((900 + k) * time_s) > 0) for k in range(100)]
    view = View(replace(result, record=replace(result.record, status=(*noise, *result.record.status))))
    title, lanes = Timeline.around_fault(view).groups[1]
    assert (title.endswith(f"({MOST_RECORDED} of 101)"), lanes[-1].name) == (True, "102: Their trip")
    moments, count = tables.sequence_of_events(view)
    assert len(moments) < count
    assert any(("TRIP.A", "trip", True) in moment.ours for moment in moments)
    assert any(("102: Their trip", "trip", True) in moment.real for moment in moments)


def test_of_many_channels_that_change_at_once_the_trip_is_named(result, tmp_path):
    names = [*(f"IN{k}" for k in range(40)), "Trip"]
    status = tuple(StatusChannel(name, result.record.time_s > 0.2701) for name in names)
    text = text_of(replace(result, record=replace(result.record, status=status)), tmp_path / "report.html")
    assert "41: Trip ↑ 1: IN0 ↑" in text and "15: IN14 ↑ and 25 more" in text


@pytest.mark.filterwarnings("error")
def test_the_figure_in_each_format(hostile, tmp_path):
    with rc_context({"text.usetex": True}):  # a user's own settings must not reach it
        for suffix in (".png", ".svg", ".PDF"):
            write_plot(hostile, tmp_path / f"figure{suffix}")
    trip_red = np.abs(imread(tmp_path / "figure.png")[..., :3] - np.array([198, 40, 40]) / 255) < 0.01
    assert trip_red.all(axis=2).sum() > 5000
    labels = {text.text for text in ElementTree.parse(tmp_path / "figure.svg").findall(".//{*}text")}
    assert {"TRIP.A", "Earth loops", *(f"{k}: {name}" for k, name in enumerate(NAMES, 1))} <= labels
    assert (tmp_path / "figure.PDF").read_bytes().startswith(b"%PDF")


def test_an_unknown_format_writes_nothing(result, tmp_path):
    with pytest.raises(OutputError, match=r"\.png, \.svg, \.pdf"):
        write_plot(result, tmp_path / "figure.bmp")
    assert not list(tmp_path.iterdir())
