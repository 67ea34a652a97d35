"""The replay as one HTML page that needs no other file."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from markupsafe import Markup
from matplotlib.figure import Figure

from host.characteristic.geometry import is_closed, spread
from host.locator.line import Line
from host.replay.replay import Result
from host.report import plane, story, tables
from host.report.html import TEMPLATES, write_html
from host.report.style import WIDTH_IN, house_style
from host.report.timeline import Timeline
from host.report.view import View
from support.figures import inline_svg


@dataclass(frozen=True)
class Reach:
    """The part of the line's own axis that a zone covers, in line lengths."""

    name: str
    start_pu: float
    end_pu: float
    delay_ms: float


def _picture(height_in: float, draw: Callable[[Figure], None]) -> Markup:
    with house_style():
        figure = Figure(figsize=(WIDTH_IN, height_in))
        draw(figure)
        return Markup(inline_svg(figure))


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


def write_report(result: Result, path: Path) -> None:
    view = View(result)
    near, whole = Timeline.around_fault(view), Timeline.whole(view)
    shown_s, whole_s = (end_s - start_s for start_s, end_s in (view.span_s, view.whole_s))
    moments, instants = tables.sequence_of_events(view)
    supervision = result.settings.supervision
    functions = [
        key for key, field in type(supervision).model_fields.items() if field.annotation == bool | None
    ]
    write_html(
        path,
        TEMPLATES / "replay.html",
        release=version("shiftrelay"),
        name=Path(result.record.name).name,
        result=result,
        view=view,
        story=story,
        number=tables.number,
        timeline=_picture(near.height_in, near.draw),
        planes=_picture(plane.HEIGHT_IN, lambda figure: plane.draw_planes(figure, view)),
        overview=shown_s < 0.8 * whole_s and _picture(whole.height_in, whole.draw),
        reaches=_reaches(result),
        measured=tables.measure(view),
        moments=moments,
        instants=instants,
        zones=zip(result.settings.zone, tables.zone_settings(view), strict=True),
        switched_off=[function for function in functions if not supervision.is_on(function)],
    )
