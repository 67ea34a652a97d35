"""The replay as one HTML page that needs no other file."""

import os
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote

from markupsafe import Markup

from firmware.image import LOOPS
from host.characteristic.geometry import is_closed, spread
from host.locator.line import Line
from host.replay.other_end import end_name
from host.replay.replay import Result
from host.report import story, tables
from host.report.explorer import scripts
from host.report.explorer.data import explorer_data
from host.report.html import TEMPLATES, fill_in, write_html
from host.report.style import PHASE_COLOURS
from host.report.view import Lane, View
from support.files import write_atomic
from support.text import printable

PAGE = TEMPLATES / "replay.html"
LIBRARY_NAME = "bokeh.js"
MOST_FAR_LANES = 8
MOST_LANES = 500  # of a record's own, even on request
NOTEBOOK_HEIGHT_PX = 900


@dataclass(frozen=True)
class LaneGroup:
    title: str
    lanes: list[Lane]
    telling: list[Lane]  # the others are shown on request

    @property
    def left_out(self) -> int:
        return len(self.lanes) - len(self.telling)


@dataclass(frozen=True)
class Reach:
    """The part of the line's own axis that a zone covers, in line lengths."""

    name: str
    start_pu: float
    end_pu: float
    delay_ms: float


def _lane_groups(view: View) -> list[LaneGroup]:
    """The real relay comes first, as in the words."""
    result, far = view.result, view.far
    real = view.telling(view.recorded, MOST_LANES)
    ours = [lane for lane in view.signals.values() if len(lane.spans)]
    here = f" at {end_name(result.record)}" if far else ""
    groups = [LaneGroup(f"The real relay{here}", real, real if result.chosen.shown else view.telling(real))]
    if far:
        there = view.telling(view.far_recorded, MOST_LANES)
        groups.append(LaneGroup(f"The real relay at {far.name}", there, view.telling(there, MOST_FAR_LANES)))
    return [group for group in (*groups, LaneGroup(f"Our relay{here}", ours, ours)) if group.lanes]


def _reaches(result: Result) -> list[Reach]:
    """Only closed zones have two ends to draw."""
    line = Line.from_settings(result.settings, result.settings.system.frequency_hz).z1
    earth = result.fault is not None and result.fault.loop.endswith("G")
    reaches = []
    for zone, made in zip(result.settings.zone, result.compiled.zones, strict=True):
        if is_closed(outline := made.outline(earth)):
            points = spread(outline / line, 2000)
            on_axis = points.real[abs(points.imag) <= abs(points[1:] - points[:-1]).max() / 2]
            if len(on_axis):
                reaches.append(Reach(zone.name, on_axis.min(), on_axis.max(), zone.delay_ms))
    return reaches


def _values(result: Result, library_link: str | None = None) -> dict[str, object]:
    view, supervision = View(result), result.settings.supervision
    groups = _lane_groups(view)
    moments, instants = tables.sequence_of_events(view)
    functions = [
        key for key, field in type(supervision).model_fields.items() if field.annotation == bool | None
    ]
    return {
        "release": version("shiftrelay"),
        "name": Path(result.record.name).name,
        "result": result,
        "view": view,
        "story": story,
        "number": tables.number,
        "printable": printable,
        "loops": LOOPS,
        "phase_colours": PHASE_COLOURS,
        "ends": [end_name(result.record), *([view.far.name] if view.far else [])],
        "groups": groups,
        "data": explorer_data(view, [lane for group in groups for lane in group.lanes]),
        "library_link": library_link,
        "library": None if library_link else scripts.library(),
        "script": scripts.ours(),
        "reaches": _reaches(result),
        "phasor_rows": tables.phasor_rows(view),
        "moments": moments,
        "instants": instants,
        "most_in_a_cell": tables.MOST_IN_A_CELL,
        "zones": zip(result.settings.zone, tables.zone_settings(view), strict=True),
        "switched_off": [function for function in functions if not supervision.is_on(function)],
    }


def write_library(path: Path) -> None:
    """The plotting library as a .js file, for many reports to share."""
    write_atomic(path, scripts.library().text)


def write_report(result: Result, path: Path, library: Path | None = None) -> None:
    """With a `library` of `write_library`, the page links that file, and is 1.4 MB smaller."""
    link = library and quote(Path(os.path.relpath(library, path.parent)).as_posix())
    write_html(path, PAGE, **_values(result, link or None))


def notebook_html(result: Result) -> str:
    """The page in a frame, which keeps its scripts and styles apart from the notebook's."""
    frame = Markup(
        '<iframe title="{0}" sandbox="allow-scripts" style="width: 100%; height: {1}px; border: 0" '
        'srcdoc="{2}"></iframe>'
    )
    headline, page = story.headline(result), "".join(fill_in(PAGE, **_values(result)))
    # A notebook that is not trusted shows no frame, and so only the headline.
    return str(Markup("<p><b>{}</b></p>").format(headline) + frame.format(headline, NOTEBOOK_HEIGHT_PX, page))
