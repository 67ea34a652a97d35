"""Our zones as a RIO TESTOBJECT, for a test set."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from host.characteristic.geometry import CORNERS, fit_circle, is_closed
from host.compiler.compile import compile_settings
from host.compiler.shapes.draft import Points, degrees
from host.settings.schema import Settings
from support.files import MAKER
from support.text import printable

CHORD_STEP = 5  # an ellipse keeps every fifth of its 360 points, and its chords lie within 0.1% of it
_ROUND = 1e-6  # of the radius


def rio_text(settings: Settings) -> str:
    """The steady boundaries in secondary ohms. The lines end as Windows ends them."""
    system, line = settings.system, settings.line
    device: dict[str, object] = {"NAME": MAKER, "PHASES": 3}
    for secondary, primary, rated, ratio in (
        ("VNOM", "VPRIM-LL", system.rated_voltage_v, system.vt_ratio),
        ("INOM", "IPRIM", system.rated_current_a, system.ct_ratio),
    ):
        device |= {secondary: rated} | ({primary: rated * ratio} if ratio else {})
    distance = {
        "ACTIVE": "YES",
        "LINEANGLE": line.z1_angle_deg,
        "LINELENGTH": line.z1_ohm,
        "IMPCORR": "NO",
        "IMPPRIM": "NO",
        "ARCRES": "NO",
        "KL": (abs(line.residual_factor), degrees(line.residual_factor)),
    }
    body = [
        *_block("DEVICE", _keys(device | {"FNOM": system.frequency_hz})),
        *_block("DISTANCE", [*_keys(distance), *_zones(settings)]),
    ]
    return "".join(f"{text}\r\n" for text in _block("TESTOBJECT", body))


def _zones(settings: Settings) -> Iterator[str]:
    compiled = compile_settings(settings).zones
    for index, (zone, drawn) in enumerate(zip(settings.zone, compiled, strict=True), 1):
        # A test set knows only the line's residual factor, and its earth faults lie on that plane.
        turn = (1 + settings.k0_for(zone)) / (1 + settings.line.residual_factor)
        label = " ".join(printable(zone.name).replace('"', "'").split())
        for loop, outline in (("LL", drawn.outline(False)), ("LN", drawn.outline(True) * turn)):
            keys = {"INDEX": index, "TYPE": "TRIPPING", "FAULTLOOP": loop, "LABEL": f'"{label}"'}
            keys |= {"TRIPTIME": zone.delay_ms / 1000, "ACTIVE": "YES"}
            yield from _block("ZONE", [*_keys(keys), *_shape(outline)])


def _shape(outline: Points) -> Iterator[str]:
    if len(outline) > CORNERS:
        centre, radius = fit_circle(outline)
        if np.abs(np.abs(outline - centre) - radius).max() > _ROUND * radius:
            outline = outline[::CHORD_STEP]
        elif math.isclose(abs(centre), radius, rel_tol=_ROUND):
            mho = {"ANGLE": degrees(centre) % 360, "REACH": 2 * radius, "OFFSET": 0, "INVERT": "NO"}
            return _block("MHOSHAPE", _keys(mho))
        else:  # an arc leaves no doubt of the offset's sign
            return _borders([_line("ARC", (centre.real, centre.imag, radius, 0, 360, "CCW", "LEFT"))], True)
    closed = is_closed(outline)
    edges = (
        zip(outline[:-1], np.diff(outline), strict=True)
        if closed
        else [(outline[1], outline[1] - outline[0])]
    )
    least = _ROUND * np.abs(outline).max()
    lines = [_line("LINE", (z.real, z.imag, degrees(step), "LEFT")) for z, step in edges if abs(step) > least]
    return _borders(lines, closed)


def _borders(lines: list[str], closed: bool) -> Iterator[str]:
    return _block("SHAPE", [*lines, *_keys({"AUTOCLOSE": "YES" if closed else "NO", "INVERT": "NO"})])


def _line(key: str, value: object) -> str:
    parts = value if isinstance(value, tuple) else (value,)
    shown = (part if isinstance(part, str) else f"{part:z.6f}".rstrip("0").rstrip(".") for part in parts)
    return f"{key:<11} {', '.join(shown)}"


def _keys(values: Mapping[str, object]) -> list[str]:
    return [_line(key, value) for key, value in values.items()]


def _block(name: str, lines: Iterable[str]) -> Iterator[str]:
    yield from (f"BEGIN {name}", *(f"  {text}" for text in lines), f"END {name}")
