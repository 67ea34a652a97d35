"""The zone of ours that lies nearest to a pair of outlines.

Each of our shapes is read off the outlines as an engineer would: its axis, and where it crosses that and the
R axis. Its reach along the line is then made the file's, since that decides which faults it trips for.
"""

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from host.characteristic.geometry import distance, is_closed, spread
from host.compiler.compile import compile_settings
from host.compiler.shapes.draft import Points, degrees, unit
from host.compiler.shapes.ellipses import SLIMMEST
from host.compiler.shapes.quadrilateral import FLATTEST_DEG
from host.rio.outlines import NoOutline
from host.settings.schema import Settings
from host.settings.zone import STEEPEST_TILT_DEG
from support.errors import SettingsError

SAME = 0.004  # of the reach: a file's rounding, and the chords of its curves, stay under this
POLYGON_CORNERS = 24  # an outline with more stands for a curve

Keys = dict[str, Any]


@dataclass(frozen=True)
class Nearest:
    keys: Keys  # of the [[zone]]
    errors_pct: tuple[
        float, float
    ]  # the greatest distance of the phase and the earth outline, over the reach


def crossings(outline: Points, heading: complex) -> list[float]:
    """How far from the origin a closed outline crosses the whole line along this heading, in rising order."""
    a, b = outline[:-1] / heading, outline[1:] / heading
    slack = 1e-9 * np.abs(outline).max()
    meets = (np.minimum(a.imag, b.imag) <= slack) & (np.maximum(a.imag, b.imag) >= -slack)
    a, b = a[meets], b[meets]
    rise = np.where(np.abs(a.imag - b.imag) > slack, a.imag - b.imag, np.inf)
    return sorted(map(float, a.real + (b.real - a.real) * np.clip(a.imag / rise, 0, 1)))


def reach_along(outline: Points, heading: complex) -> float:
    return max([0.0, *crossings(outline, heading)])


def looks_forward(outline: Points, line_deg: float) -> bool:
    if not is_closed(outline):
        return _straight(outline)[0] > 0
    return reach_along(outline, unit(line_deg)) >= (1 - SAME) * reach_along(outline, -unit(line_deg))


def nearest_zone(phase: Points, earth: Points, settings_with: Callable[[Keys], Settings]) -> Nearest:
    """`settings_with` makes settings of one zone. Raises NoOutline or SettingsError if none can be set."""
    line = settings_with({"reach_pct": 100}).line
    sign = 1 if looks_forward(phase, line.z1_angle_deg) else -1
    is_opposed = is_closed(earth) and looks_forward(earth, line.z1_angle_deg) != (sign > 0)
    if is_opposed or is_closed(phase) != is_closed(earth):
        raise NoOutline("its phase and earth outlines look different ways, or only one is closed")
    phase, earth = sign * phase, sign * earth
    found, refusal = list[Nearest](), None
    for k, turn in enumerate(_turns(phase, earth, line.z1_angle_deg)):
        k0 = turn * (1 + line.residual_factor) - 1
        own = {"k0": abs(k0), "k0_angle_deg": degrees(k0)} if k else {}
        for keys in _shapes(phase, earth / turn, line.z1_angle_deg, k0, line.z1_ohm):
            try:
                tried = _tried(keys | own, phase, earth / turn, settings_with)
            except SettingsError as error:
                refusal = refusal or error
                continue
            if max(tried.errors_pct) <= 100 * SAME:
                return _facing(tried, sign)
            found += [tried] * (not own)  # a factor of its own is taken only where it explains the outline
    if not found:
        raise refusal or NoOutline("it does not lie along the line")
    return _facing(min(found, key=lambda each: sum(each.errors_pct)), sign)


def _facing(found: Nearest, sign: int) -> Nearest:
    first = {"shape": found.keys["shape"]} | ({} if sign > 0 else {"direction": "reverse"})
    return Nearest(first | found.keys, found.errors_pct)


def _tried(keys: Keys, phase: Points, earth: Points, settings_with: Callable[[Keys], Settings]) -> Nearest:
    def drawn(keys: Keys) -> tuple[Keys, list[Points], complex]:
        tidy = {key: _rounded(key, value) for key, value in keys.items() if value is not None}
        for key in ("reach_ohm", "resistance_ohm"):
            if math.isclose(tidy.get(f"earth_{key}", -1), tidy.get(key, 0), rel_tol=SAME / 4):
                del tidy[f"earth_{key}"]
        settings = settings_with(tidy)
        outline = compile_settings(settings).zones[0].outline
        return tidy, [outline(False), outline(True)], unit(settings.line.z1_angle_deg)

    tidy, ours, along = drawn(keys)
    if is_closed(phase):
        reaches = [
            (reach_along(a, along), reach_along(b, along)) for a, b in zip((phase, earth), ours, strict=True)
        ]
        ratios = [theirs / own if theirs and own else 1 for theirs, own in reaches]
        if any(abs(ratio - 1) > SAME for ratio in ratios):
            scaled = {"reach_ohm": ratios[0], "earth_reach_ohm": ratios[1]}
            tidy, ours, _ = drawn(keys | {key: keys[key] * ratio for key, ratio in scaled.items()})
    errors = [
        100 * max(distance(spread(a, 180), b).max(), distance(spread(b, 180), a).max()) / reach_ohm
        for a, b, reach_ohm in zip(
            (phase, earth),
            ours,
            (tidy["reach_ohm"], tidy.get("earth_reach_ohm", tidy["reach_ohm"])),
            strict=True,
        )
    ]
    return Nearest(tidy, (float(errors[0]), float(errors[1])))


def _rounded(key: str, value: Any) -> Any:
    if isinstance(value, str):
        return value
    return round(float(value), 2) + 0.0 if key.endswith("_deg") else float(f"{value:.4g}")


def _turns(phase: Points, earth: Points, line_deg: float) -> Iterator[complex]:
    """A zone's own residual factor turns and scales its earth outline on the line's plane."""
    yield 1
    if not is_closed(phase):
        turn = unit(degrees((earth[-1] - earth[0]) / (phase[-1] - phase[0])))
        yield from [turn] * (abs(turn - 1) > SAME / 4)
        return
    axes = [unit(_axis_deg(outline, line_deg, free=True)) for outline in (phase, earth)]
    behind = [
        float((outline / axis).imag.max()) if _is_polygon(outline) else reach_along(outline, -axis)
        for outline, axis in zip((phase, earth), axes, strict=True)
    ]  # the left side, or the offset: an earth reach changes neither
    turn = axes[1] / axes[0]
    if min(behind) > SAME * np.abs(phase).max():
        turn *= behind[1] / behind[0]
    if abs(turn - 1) > SAME / 4:
        yield turn


def _is_polygon(outline: Points) -> bool:
    return len(outline) <= POLYGON_CORNERS


def _axis_deg(outline: Points, line_deg: float, free: bool = False) -> float:
    """A polygon leans as its right side does, or else its left; a curve lies along its centre."""
    size, steps = float(np.abs(outline).max()), np.diff(outline)
    if _is_polygon(outline):
        slopes = np.degrees(np.angle(steps)) % 180
        misses_origin = np.abs((outline[:-1] / steps).imag * steps) > SAME * size
        is_side = misses_origin & (slopes >= FLATTEST_DEG - 0.1) & (slopes <= (135 if free else 90.1))
        weight = np.abs(steps) * is_side * np.where(steps.imag > 0, 1, 1e-3)
        return float(slopes[weight.argmax()]) if is_side.any() else line_deg
    areas = (outline[:-1].conj() * steps).imag
    centre = complex((areas * (outline[:-1] + outline[1:])).sum() / 3 / areas.sum())
    if abs(centre) > 5 * SAME * size:
        return degrees(centre)
    stretch = complex(((spread(outline, 180) - centre) ** 2).mean())  # points along twice the long axis
    return degrees(stretch) / 2 % 180 if abs(stretch) > SAME * size**2 else line_deg


def _shapes(phase: Points, earth: Points, line_deg: float, k0: complex, line_ohm: float) -> Iterator[Keys]:
    if not is_closed(phase):
        yield _endless(phase, earth, line_ohm)
        return
    if min(reach_along(outline, unit(line_deg)) for outline in (phase, earth)) <= 0:
        return
    polygons = [outline for outline in (phase, earth) if _is_polygon(outline)]
    curves = [outline for outline in (phase, earth) if not _is_polygon(outline)]
    quadrilateral = _quadrilateral(
        phase, earth, _axis_deg(polygons[0], line_deg) if polygons else line_deg, k0
    )
    yield from [quadrilateral] * bool(polygons)
    for axis_deg in dict.fromkeys([*(min(max(_axis_deg(c, line_deg), 0), 90) for c in curves[:1]), line_deg]):
        yield from _round(phase, earth, axis_deg, ellipse_too=not polygons)
    yield from [quadrilateral] * (not polygons)


def _round(phase: Points, earth: Points, axis_deg: float, ellipse_too: bool) -> Iterator[Keys]:
    axis = unit(axis_deg)
    reach_ohm, earth_ohm = reach_along(phase, axis), reach_along(earth, axis)
    if not (reach_ohm and earth_ohm):
        return
    near_ohm = max(crossings(outline, axis)[0] for outline in (phase, earth))
    keys = {"reach_ohm": reach_ohm, "earth_reach_ohm": earth_ohm, "angle_deg": axis_deg}
    is_centred = all(
        abs(reach_along(outline, -axis) / ohm - 1) <= SAME
        for outline, ohm in ((phase, reach_ohm), (earth, earth_ohm))
    )
    offset = {"offset_ohm": -near_ohm} if near_ohm < -SAME * reach_ohm else {}
    if is_centred:
        yield {"shape": "impedance"} | keys | {"angle_deg": None}
    elif offset:
        yield {"shape": "offset_mho"} | keys | offset
    else:
        ahead = near_ohm if SAME * reach_ohm < near_ohm < min(reach_ohm, earth_ohm) / 2 else None
        yield {"shape": "mho"} | keys | {"imbalance_ohm": ahead}
    length_ohm = reach_ohm + offset.get("offset_ohm", 0)
    if ellipse_too and (width_ohm := float(np.ptp((phase / axis).imag))) < (1 - SAME) * length_ohm:
        shape = "offset_ellipse" if offset else "ellipse"
        least_ohm = SLIMMEST[shape] * length_ohm * (1 + SAME / 2)
        yield {"shape": shape} | keys | offset | {"width_ohm": max(width_ohm, least_ohm)}


def _quadrilateral(phase: Points, earth: Points, axis_deg: float, k0: complex) -> Keys:
    axis_deg = min(max(axis_deg, FLATTEST_DEG), 90)
    axis, tilt_deg = unit(axis_deg), 0.0
    # The earth loops' top is turned back by the angle of 1 + k0.
    for outline, turn in ((earth, 1 + k0), (phase, 1)):
        if _is_polygon(outline):
            left, right = (reach_along(outline, axis * unit(by)) * unit(by) for by in (-0.2, -0.5))
            tilt_deg = -degrees((right - left) * axis * turn)
    return {
        "shape": "quadrilateral",
        "reach_ohm": reach_along(phase, axis),
        "earth_reach_ohm": reach_along(earth, axis),
        "angle_deg": axis_deg,
        "resistance_ohm": float(-(phase / axis).imag.min()) / axis.imag,
        "earth_resistance_ohm": float(-(earth / axis).imag.min()) / axis.imag,
        "tilt_deg": min(max(tilt_deg, 0), STEEPEST_TILT_DEG),
    }


def _straight(outline: Points) -> tuple[int, float, float]:
    """Of an endless line: 1 if it bounds a forward zone, its distance, and the angle of its normal."""
    outward = complex(-1j * (outline[-1] - outline[0]))
    ohm = (complex(outline[0]) / outward).real * abs(outward)
    angle_deg = round(math.degrees(cmath.phase(outward if ohm > 1e-6 else -outward)), 6)
    return (1 if -90 < angle_deg <= 90 else -1), ohm, angle_deg


def _endless(phase: Points, earth: Points, line_ohm: float) -> Keys:
    _, ohm, angle_deg = _straight(phase)
    if ohm < -1e-6:
        raise NoOutline("it is a line with the origin outside it")
    if ohm <= 1e-6:
        return {"shape": "direction", "reach_ohm": line_ohm, "angle_deg": angle_deg}
    reaches = {"reach_ohm": ohm, "earth_reach_ohm": _straight(earth)[1]}
    if angle_deg > 0:
        return {"shape": "reactance", "angle_deg": angle_deg} | reaches
    return {"shape": "blinder", "angle_deg": angle_deg + 90} | reaches
