"""The report in Chromium, used as a person would use it."""

import cmath
import math
import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.report_speed import SCENARIO
from host.replay.phasors import Meter
from host.replay.replay import replay
from host.report.explorer.series import waves
from host.report.page import write_library, write_report
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.records.record import StatusChannel
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate
from test_vectors.waveforms import Waveforms
from tests.report.conftest import MARKUP, NAMES
from verification.browser import CHROMIUM, PATIENCE_MS, chromium, opened

SPIKE_S, SPIKE_V = 8.3, 222.0  # one sample, far from every event
# What each figure has been given to draw: its ranges, and the columns of its glyphs.
FIGURES = """() => Bokeh.documents[0].roots().map(plot => ({
    x: [plot.x_range.start, plot.x_range.end], y: [plot.y_range.start, plot.y_range.end],
    glyphs: plot.renderers.map(r => ({kind: r.glyph.type, name: r.name, ...r.data_source.data})),
}))"""
READINGS = """() => [...document.querySelectorAll("[data-phasor]")].map(cell => [
    +cell.closest("[data-end]").dataset.end, cell.dataset.phasor,
    cell.textContent, cell.nextSibling.textContent,
])"""
expect.set_options(timeout=PATIENCE_MS / 4)


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("needs Chromium")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def event():
    """Ten seconds of both ends, with a failed reclosure and many status channels."""
    simulation = simulate(Scenario.model_validate(SCENARIO | {"recorder": {"samples_per_cycle": 128}}))
    near, far = simulation.record("near"), simulation.record("far", remote=True)
    near.analog[1].values[np.searchsorted(near.time_s, SPIKE_S)] = SPIKE_V
    status = [StatusChannel(f"IN{k}", np.sin((90 + k) * near.time_s) > 0) for k in range(30)]
    near = replace(near, station="Alder", status=(StatusChannel("Trip", near.time_s > 1.02), *status))
    far = replace(far, station="Birch", status=(StatusChannel("Z1 trip", far.time_s > 1.025),))
    start = datetime(2024, 5, 6, 23, 59, 58, 990_000)  # the fault comes just before midnight
    return replay(replace(near, start=start), DEMO_SETTINGS, remote=replace(far, start=start))


@pytest.fixture(scope="module")
def report(browser, event, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "event.html"
    write_report(event, path)
    assert path.stat().st_size < 5e6
    with opened(browser, path) as found:
        yield found


@pytest.fixture
def page(report):
    report.page.select_option("#side", "secondary")
    report.page.select_option("#fault", "0")
    yield report.page
    assert (report.complaints, report.requests) == ([], [])


def cursor_s(page):
    return float(page.input_value("#time"))


def span_s(page):
    return [float(number) for number in re.findall(r"[\d.]+", page.inner_text("#span"))]


def glyphs(figure, kind):
    return [glyph for glyph in figure["glyphs"] if glyph["kind"] == kind]


def place_of(page, time_s):
    """On the panel of this end's currents."""
    page.locator("#explorer").evaluate("explorer => explorer.scrollIntoView()")
    (start_s, end_s), track = span_s(page), page.locator("#track").bounding_box()
    panel = page.locator(".plot").nth(1).bounding_box()
    return track["x"] + track["width"] * (time_s - start_s) / (end_s - start_s), panel["y"] + 40


def assert_readings_are_the_api_s(page, event, factors=None):
    time_s, factors = cursor_s(page), factors or dict.fromkeys("viz", 1)
    far = Meter(event.remote.stretches, event.settings).at(time_s)
    ends = event.phasors(time_s), {key: values[0] for key, values in far.items()}
    readings = page.evaluate(READINGS)
    assert {key for end, key, *_ in readings if end == 0} == set(ends[0]) and len(readings) == 30
    for end, key, size, angle in readings:
        true = ends[end][key] * factors[key[0]]
        if cmath.isnan(true):
            assert (size, angle) == ("–", "")
            continue
        assert float(size) == pytest.approx(abs(true), rel=6e-4, abs=6e-5), key
        assert angle or abs(ends[end][key]) < 0.3
        if angle:
            shown = cmath.rect(1, math.radians(float(angle[1:-1].replace("−", "-"))))
            assert abs(cmath.phase(shown / true)) < math.radians(0.06), key
    point = next(glyph for glyph in page.evaluate(FIGURES)[-1]["glyphs"] if glyph["name"] == "now")
    ohms = ends[0][f"z{page.input_value('#loop').lower()}"] * factors["z"]
    assert [*point["x"], *point["y"]] == pytest.approx([ohms.real, ohms.imag], rel=1e-5, nan_ok=True)


def test_it_opens_on_the_first_fault_with_both_ends_named_and_drawn(page, event):
    assert span_s(page)[0] < 1 < cursor_s(page) < 1.08 < span_s(page)[1] < 1.2
    assert [name.partition(",")[0] for name in page.locator(".end").all_inner_texts()] == ["Alder", "Birch"]
    assert "The real relay at Birch\n1: Z1 trip\nOur relay at Alder" in page.inner_text("#lanes")
    figures = page.evaluate(FIGURES)
    for figure, stretch in zip(
        figures[1:4:2], (event.runs[0].waveforms, *event.remote.stretches), strict=True
    ):
        drawn = glyphs(figure, "Line")[0]
        time_s = event.faults[0].inception_s + np.array(drawn["x"]) / 1000
        assert drawn["y"] == pytest.approx(np.interp(time_s, stretch.time_s, stretch.values[3]), abs=1e-3)
        assert len(time_s) > 500 and max(drawn["y"]) > 2
    assert len(glyphs(figures[-1], "Patch")) == 2 + 3  # the load on either side, and the zones
    assert figures[-1]["x"][1] > 30.8  # where load begins
    assert_readings_are_the_api_s(page, event)


def test_a_click_a_drag_and_a_typed_time_move_the_cursor(page, event):
    arrow = page.locator("[data-arrow=va] path").first
    before = arrow.get_attribute("d")
    page.mouse.click(*place_of(page, 0.98))
    assert cursor_s(page) == pytest.approx(0.98, abs=5e-4) and arrow.get_attribute("d") != before
    assert_readings_are_the_api_s(page, event)

    span = span_s(page)
    page.mouse.down()
    page.mouse.move(*place_of(page, 1.01), steps=2)
    page.mouse.up()
    assert cursor_s(page) == pytest.approx(1.01, abs=5e-4) and span_s(page) == span
    assert_readings_are_the_api_s(page, event)
    assert page.inner_text("#when").endswith(f"{event.wall_clock(cursor_s(page) + 5e-5):%H:%M:%S.%f}"[:-2])

    page.fill("#time", "3")  # in the dead time, with no current to give an impedance
    page.press("#time", "Enter")
    assert 2.98 < cursor_s(page) <= 3 and span_s(page)[0] < 3 < span_s(page)[1]
    assert page.inner_text("#impedance") == "AG: too little current"
    assert_readings_are_the_api_s(page, event)


def test_all_panels_zoom_together_by_a_drag_the_wheel_and_a_button(page):
    def changed(action):
        before = page.inner_text("#span")
        action()
        expect(page.locator("#span")).not_to_have_text(before)
        *panels, _plane = page.evaluate(FIGURES)
        assert len(panels) == 5 and len({tuple(panel["x"]) for panel in panels}) == 1
        return span_s(page)

    def drag():
        page.mouse.move(*place_of(page, 0.99))
        page.mouse.down()
        page.wait_for_timeout(400)  # a hand may rest before it moves
        page.mouse.move(*place_of(page, 1.03), steps=3)
        page.mouse.up()

    def turn_the_wheel():
        page.keyboard.down("Control")
        page.mouse.wheel(0, -200)
        page.keyboard.up("Control")

    assert changed(drag) == pytest.approx([0.99, 1.03], abs=5e-4)
    nearer = np.ptp(changed(turn_the_wheel))
    assert nearer < 0.035
    assert np.ptp(changed(page.get_by_label("Zoom out", exact=True).click)) == pytest.approx(
        2 * nearer, abs=3e-4
    )


def test_the_plane_follows_a_drag_with_an_ohm_as_wide_as_it_is_high(page):
    page.locator("#plane").hover()
    before, box = page.evaluate(FIGURES)[-1], page.locator("#plane").bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + 50, box["y"] + box["height"] / 2 - 50)
    page.mouse.up()
    after = page.evaluate(FIGURES)[-1]
    moved = [after[axis][0] - before[axis][0] for axis in "xy"]
    assert moved[0] < -1 and moved[0] == pytest.approx(moved[1], rel=0.03)
    frames = page.evaluate("Bokeh.documents[0].roots().map(plot => [plot.inner_width, plot.inner_height])")
    assert np.ptp(after["x"]) / np.ptp(after["y"]) == pytest.approx(np.divide(*frames[-1]), rel=0.01)
    track = page.locator("#track").bounding_box()  # on which the cursor's place is reckoned
    assert [width for width, _ in frames[:-1]] == pytest.approx([track["width"]] * 5, abs=1)


def test_the_whole_record_is_drawn_at_the_screen_s_resolution_with_every_peak(page, event):
    page.get_by_role("button", name="Whole record").click()
    voltages, currents, *_ = page.evaluate(FIGURES)
    values = event.runs[0].waveforms.values
    for line, row in zip([*glyphs(voltages, "Line"), *glyphs(currents, "Line")], values, strict=True):
        assert len(line["y"]) < 3 * page.locator("#track").bounding_box()["width"]
        assert [min(line["y"]), max(line["y"])] == pytest.approx([row.min(), row.max()], abs=0.01)
    assert values[1].max() == SPIKE_V < voltages["y"][1]


def test_another_fault_another_loop_and_primary_values(page, event):
    page.select_option("#fault", "1")
    assert span_s(page)[0] < 5 < cursor_s(page) < 5.1
    assert_readings_are_the_api_s(page, event)
    page.select_option("#loop", "CA")
    assert page.inner_text("#impedance").startswith("CA: R ")
    assert_readings_are_the_api_s(page, event)
    page.select_option("#side", "primary")
    assert "Current (kA)" in page.inner_text("#panels")
    assert_readings_are_the_api_s(page, event, {"v": 4, "i": 1.2, "z": 4000 / 1200})


def test_the_keyboard_alone_does_it_all(page, event):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
        return cursor_s(page)

    page.focus("#time")
    start_s, width_s = press("Tab"), np.ptp(span_s(page))
    assert press("ArrowLeft") == pytest.approx(start_s - 0.02 / 32, abs=2e-5)
    assert press("ArrowRight", "Shift+ArrowLeft") == pytest.approx(start_s - 0.02, abs=2e-5)
    assert float(page.get_attribute("#panels", "aria-valuenow")) == cursor_s(page)
    assert_readings_are_the_api_s(page, event)
    lit = page.locator("#lanes .on").all_inner_texts()
    press("PageDown", "+")
    assert page.locator("#lanes .on").all_inner_texts() != lit
    assert np.ptp(span_s(page)) == pytest.approx(width_s / 2, abs=2e-4)
    assert press("w", "End") == pytest.approx(10, abs=0.01) and np.ptp(span_s(page)) > 9.9

    page.focus("#plane")
    before = page.evaluate(FIGURES)[-1]
    press("+", "ArrowUp")
    after = page.evaluate(FIGURES)[-1]
    assert np.ptp(after["x"]) == pytest.approx(np.ptp(before["x"]) / 1.5) and sum(after["y"]) > sum(
        before["y"]
    )


def test_an_event_of_the_list_takes_the_cursor_and_more_channels_can_be_shown(page, event):
    row = page.locator(".events tr", has_text="TRIP.A ↑").first
    assert f"{event.wall_clock(event.trip.time_s + 5e-5):%H:%M:%S.%f}"[:-2] in row.inner_text()
    row.get_by_role("button").press("Enter")
    assert 0 <= cursor_s(page) - event.trip.time_s < 0.02 / 32 + 1e-5
    assert "TRIP.A" in page.locator("#lanes .on").all_inner_texts()
    rows = page.evaluate(FIGURES)[-2]["y"][0]
    page.get_by_label("Show 11 more status channels").check()
    assert page.evaluate(FIGURES)[-2]["y"][0] == rows + 11 == page.locator("#lanes li:visible").count()


def test_it_fits_a_small_laptop_and_a_sheet_of_paper(page):
    overflow = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    box = page.locator("#explorer").bounding_box()
    assert (
        box["width"] < 182 / 25.4 * 96 and box["height"] < 251 / 25.4 * 96
    )  # inside A4's and Letter's margins
    page.emulate_media(media="screen")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    for width in (800, 1024, 1366):
        page.set_viewport_size({"width": width, "height": 768})
        assert page.evaluate(overflow) == 0


def test_in_a_notebook_it_shows_itself_and_markup_stays_text(browser, hostile, tmp_path):
    (tmp_path / "notebook.html").write_text(
        '<meta charset="utf-8">' + hostile._repr_html_(), encoding="utf-8"
    )
    with opened(browser, tmp_path / "notebook.html") as report:
        frame = report.page.frames[-1]
        assert (
            frame.locator("img, link, iframe, [onerror]").count() == report.page.locator("img").count() == 0
        )
        assert frame.locator("script").count() == 3
        assert f"{MARKUP} trips pole A" in frame.inner_text(".account")
        assert f"VA: {MARKUP}" in frame.inner_text("#panels") and MARKUP in frame.inner_text(".beside")
        assert all(name in frame.inner_text("#lanes") for name in NAMES)
        assert frame.inner_text("#impedance").startswith("AG: R ")
        assert (report.complaints, report.requests) == ([], [])


def test_a_page_without_fault_or_zones_works_with_a_shared_library(browser, replayed, tmp_path):
    def with_hole(record):
        record.analog[0].values[(record.time_s > 0.1) & (record.time_s < 0.15)] = math.nan
        return record

    library, path = tmp_path / "plot #1.js", tmp_path / "events/quiet.html"
    write_library(library)
    write_report(
        replayed({}, with_hole, zone=[], overcurrent={"pickup_a": 5}, supervision={"enabled": False}),
        path,
        library,
    )
    assert path.stat().st_size < 300_000
    with opened(browser, path) as report:
        drawn = glyphs(report.page.evaluate(FIGURES)[0], "Line")[0]
        assert np.isnan(drawn["y"]).sum() == 1  # the pen is lifted over the gap
        assert (report.complaints, report.requests) == ([], [library.as_uri()])


def test_a_long_record_keeps_every_sample_near_an_event_and_every_peak_elsewhere():
    values = np.random.default_rng(1).standard_normal((6, 200_003))
    pieces = waves([Waveforms(5, 1000, values)], [50, 50.5], 10_000)["pieces"]
    assert [piece["thinned"] for piece in pieces] == [True, False, True]
    assert pieces[1]["start"] < 50 and pieces[1]["step"] == 1e-3 and pieces[2]["start"] > 51
    assert sum(len(piece["counts"]) for piece in pieces) < 10_000 * 6 * 2 * 4 / 3
