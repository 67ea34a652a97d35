"""From RIO's ways of giving a shape to an outline: points in ohms, with the inside on their left.

An outline ends where it starts, unless it is a stretch of one endless line.
"""

import math
from dataclasses import dataclass

import numpy as np

from host.characteristic.geometry import distance
from host.compiler.shapes.draft import Points, line_across, oval, unit
from host.rio.blocks import Block, Statement

MAX_BORDERS = 200
MAX_POINTS = 1500
ARC_STEP_DEG = 2  # its chords then lie within 0.02% of the radius
JOINT = 0.02  # of an arc's radius: how near its end must be to the next border, as files round their angles
_PARALLEL = 1e-7  # the sine of the angle between two borders
_WORDS = ("LEFT", "RIGHT", "CW", "CCW")


class NoOutline(Exception):
    """A shape that is well written, but that no zone here can stand for."""


@dataclass(frozen=True)
class _Line:
    point: complex
    heading: complex  # with the inside on its left

    def offset(self, points: Points) -> np.typing.NDArray[np.float64]:
        return np.asarray(((points - self.point) / self.heading).imag)


@dataclass(frozen=True)
class _Arc:
    centre: complex
    radius: float
    start_deg: float
    sweep_deg: float  # positive anticlockwise
    holds_centre: bool

    @property
    def points(self) -> Points:
        angles = self.start_deg + np.linspace(0, self.sweep_deg, 2 + int(abs(self.sweep_deg) / ARC_STEP_DEG))
        return np.asarray(self.centre + self.radius * np.exp(1j * np.radians(angles)), np.complex128)

    @property
    def circle(self) -> Points:
        return oval(self.centre + self.radius, self.centre - self.radius)


def corner_outline(block: Block) -> Points:
    """TRIPCHAR: START at a corner and a LINE to each next one, or START at a centre and a whole ARC."""
    steps = [step for step in _limited(block) if step.key != "CLOSE"]
    keys = [step.key for step in steps]
    if keys == ["START", "ARC"]:
        (radius, start_deg, end_deg), _ = steps[1].values(3, words=_WORDS)
        if abs(end_deg - start_deg) >= 360:
            return _checked(oval(_point(steps[0]) + radius, _point(steps[0]) - radius))
    if keys[:1] != ["START"] or set(keys[1:]) != {"LINE"}:
        raise NoOutline("its outline is neither a polygon nor a whole circle")
    return _checked(np.array([_point(step) for step in steps]))


def shape_outline(block: Block) -> Points:
    """MHOSHAPE, LENSTOMATOSHAPE or SHAPE."""
    if block.switch("INVERT"):
        raise NoOutline("it trips outside its outline")
    if block.name != "SHAPE":
        return _checked(_round_outline(block))
    borders = [_border(step) for step in _limited(block) if step.key not in ("AUTOCLOSE", "INVERT")]
    lines = [border for border in borders if isinstance(border, _Line)]
    arcs = [border for border in borders if isinstance(border, _Arc)]
    if len(borders) == len(lines) == 1:
        outward = -1j * lines[0].heading
        foot = (lines[0].point / outward).real * outward
        return line_across(foot, outward * (abs(foot) if abs(foot) > 1e-6 else 1))
    if not arcs and len(lines) < 3:
        raise NoOutline("its borders enclose nothing")
    outline = _checked(_joined(borders) if _arcs_meet(borders) else _clipped(arcs, lines))
    # The lines of an open shape may cross again on its outer side.
    middle = np.array([outline[:-1].mean()])
    if not block.switch("AUTOCLOSE", True) and any(line.offset(middle)[0] < 0 for line in lines):
        raise NoOutline("its outline is open")
    return outline


def _limited(block: Block) -> list[Statement]:
    if len(block.statements) > MAX_BORDERS:
        raise NoOutline(f"it has more than {MAX_BORDERS} borders")
    return block.statements


def _point(step: Statement) -> complex:
    return complex(*step.values(2)[0])


def _round_outline(block: Block) -> Points:
    """A lens or a tomato is two arcs over the diameter of the mho. The offset lies behind the origin."""
    reach, angle_deg, offset = block.number("REACH"), block.number("ANGLE"), block.number("OFFSET") or 0
    if reach is None or angle_deg is None:
        raise NoOutline(f"its {block.name} lacks REACH or ANGLE")
    axis, half = unit(angle_deg), (reach + offset) / 2
    width = block.number("WIDTH") if block.name == "LENSTOMATOSHAPE" else 2 * half
    if unknown := next(block.unused(), None):
        raise NoOutline(f"its {block.name} has {unknown:.40}, which is not read")
    if not width or min(half, width) < 1e-6:
        raise NoOutline(f"its {block.name} has no size")
    radius = (half**2 + width**2 / 4) / width
    sweep_deg = 4 * math.degrees(math.atan2(width / 2, half))
    side = _Arc(1j * (width / 2 - radius), radius, 90 - sweep_deg / 2, sweep_deg, True).points
    return np.asarray((np.concatenate([side, -side]) + reach - half) * axis, np.complex128)


def _border(step: Statement) -> _Line | _Arc:
    """LINE and ARC give their point as R and X, and LINEP and ARCP as size and angle."""
    if step.key not in ("LINE", "LINEP", "ARC", "ARCP"):
        raise NoOutline(f"its SHAPE has {step.key:.40}, which is not read")
    (first, second, *rest), words = step.values(3 if step.key.startswith("LINE") else 5, words=_WORDS)
    point = first * unit(second) if step.key.endswith("P") else complex(first, second)
    if step.key.startswith("LINE"):
        return _Line(point, unit(rest[0]) * (-1 if "RIGHT" in words else 1))
    radius, start_deg, end_deg = rest
    turn = -1 if "CW" in words else 1
    sweep_deg = turn * (turn * (end_deg - start_deg) % 360 or 360)
    return _Arc(point, abs(radius), start_deg, sweep_deg, ("CW" in words) == ("RIGHT" in words))


def _arcs_meet(borders: list[_Line | _Arc]) -> bool:
    """Whether each arc runs from one neighbour to the other, and is not just a circle that they cut."""
    for k, arc in enumerate(borders):
        if isinstance(arc, _Arc) and len(borders) > 1:
            for end, other in ((0, borders[k - 1]), (-1, borders[(k + 1) % len(borders)])):
                point = arc.points[[end]]
                gap = other.offset(point) if isinstance(other, _Line) else point - other.points[-1 - end]
                if abs(arc.sweep_deg) == 360 or abs(gap[0]) > JOINT * arc.radius:
                    return False
    return True


def _joined(borders: list[_Line | _Arc]) -> Points:
    """Each border runs to where it meets the next. Some writers put LEFT on all, whichever way they go."""
    points: list[complex] = []
    for border, following in zip(borders, [*borders[1:], borders[0]], strict=True):
        if isinstance(border, _Arc):
            points += list(border.points)
        elif isinstance(following, _Line):
            across = ((following.point - border.point) / following.heading).imag
            if abs(sine := (border.heading / following.heading).imag) > _PARALLEL:
                points.append(border.point + border.heading * across / sine)
            elif abs(across) > 1e-3 * abs(border.point):
                raise NoOutline("two borders in a row are parallel, and never meet")
    return np.array(points, np.complex128)


def _clipped(arcs: list[_Arc], lines: list[_Line]) -> Points:
    """What the lines leave of one circle."""
    if len(arcs) > 1 or not arcs[0].holds_centre:
        raise NoOutline("its arcs do not meet the borders beside them")
    points = arcs[0].circle[:-1]
    for line in lines:
        kept, inside = [], line.offset(points)
        for a, b, a_in, b_in in zip(points, np.roll(points, -1), inside, np.roll(inside, -1), strict=True):
            kept += [a] * bool(a_in >= 0) + ([a + (b - a) * a_in / (a_in - b_in)] if a_in * b_in < 0 else [])
        points = np.array(kept, np.complex128)
    return points


def _checked(points: Points) -> Points:
    """Closed and anticlockwise, without repeated points or corners that are none."""
    size = float(np.abs(points).max(initial=0))
    if not 1e-4 < size < 1e7 or len(points) > MAX_POINTS:
        raise NoOutline("its outline is empty, or far too large")
    points = points[np.abs(points - np.roll(points, 1)) > 1e-6 * size]
    for k in reversed(range(len(points))):
        chord = points[[k - 1, (k + 1) % len(points)]]
        if len(points) > 3 and chord[0] != chord[1] and distance(points[[k]], chord)[0] < 1e-6 * size:
            points = np.delete(points, k)
    steps = np.roll(points, -1) - points
    area = float((points.conj() * steps).imag.sum()) / 2
    if abs(area) < 1e-4 * size**2:
        raise NoOutline("its borders enclose nothing")
    side = ((points - points[:, None]) * steps[:, None].conj()).imag / size**2  # of each point, by each edge
    straddles = side * np.roll(side, -1, axis=1) < -1e-9
    if (straddles & straddles.T).any():
        raise NoOutline("its borders cross one another")
    closed = np.append(points, points[0])
    return closed if area > 0 else closed[::-1]
