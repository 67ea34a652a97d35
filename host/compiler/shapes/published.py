"""Hu Lihua's two methods as printed: plain samples, and the current advanced by a whole number of them."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from firmware.image import Kind
from host.compiler.program import RESIDUAL_SLACK
from host.compiler.shapes.draft import Draft, Drawn, line_across, oval, per_ampere, turned
from host.compiler.shapes.ellipses import foci, width_of
from host.compiler.waves import FULL_SCALE, GAIN_TOLERANCE, Part, Wave
from support.errors import SettingsError

Ohms = NDArray[np.float64]

HEAVIEST_CURRENT = 50  # times rated: the peak between two phases at 20 times rated, which must not saturate


class _Arms:
    """Makes |u·U + z·Ie| and z·|I|, the two kinds of arm in the equations."""

    def __init__(self, draft: Draft, largest_ohm: float) -> None:
        self.draft, self.waves = draft, draft.program.waves
        own = "" if draft.k0 == draft.program.residual_factor else f"(k0={draft.k0:.6g})"
        self.current = draft.shared(f"compensated{own}", self._compensated)
        self.advance = math.floor(draft.axis_deg / 360 * self.waves.cycle + 0.5)
        peak_v = largest_ohm * HEAVIEST_CURRENT * draft.program.settings.system.rated_current_a
        self.scale = min(draft.program.volt, FULL_SCALE / peak_v)

    def _compensated(self, label: str) -> Wave:
        i, k0 = self.waves.i, self.draft.k0
        phases = [Part(i, rotation=phase) for phase in range(3)]
        residual = self.draft.shared("residual", lambda name: self.waves.mix(name, *phases))
        parts = turned(residual, k0, self.waves.cycle, RESIDUAL_SLACK * abs(1 + k0))
        return self.waves.mix(label, Part(i), *parts)

    def sum(self, name: str, ohm: float) -> Wave:
        """U + ohm·Ie. To advance the current is to take it inverted from half a cycle earlier."""
        sign, delay = (-1, self.waves.cycle // 2 - self.advance) if self.advance > 0 else (1, -self.advance)
        return self.draft.mix(
            name, Part(self.waves.v), Part(self.current, sign * self.draft.sign * ohm, delay)
        )

    def drop(self, name: str, ohm: float) -> Wave:
        return self.draft.mix(name, Part(self.current, ohm), like=self.waves.v)

    def outweigh(self, operating: Wave, *restraining: Wave) -> None:
        self.draft.outweigh([operating], restraining, scale=self.scale)

    def chord(self, kind: Kind, *arms: Wave) -> None:
        self.draft.program.compare(kind, self.draft.position, arms, loops=self.draft.loops, scale=self.scale)


def direction(draft: Draft) -> Drawn:
    """The same in both methods: |U + z·Ie| ≥ |U - z·Ie|."""
    z = draft.zone.reach_ohm
    arms = _Arms(draft, z)
    difference = arms.sum("difference", -z)
    arms.outweigh(arms.sum("sum", z), difference)
    return Drawn(draft.realized(draft.null(difference), difference)[1:], line_across(0, -z * draft.axis))


def transform_line(draft: Draft) -> Drawn:
    z = draft.zone.reach_ohm
    arms = _Arms(draft, 2 * z)
    mirrored = arms.sum("operating", -2 * z)
    arms.outweigh(mirrored, arms.waves.v)
    reach = z * draft.axis
    return Drawn(draft.realized(draft.null(mirrored) / 2, mirrored), line_across(reach, reach))


def transform_circle(draft: Draft) -> Drawn:
    """The mho, the offset mho and the impedance circle."""
    zone = draft.zone
    z1, z2 = zone.reach_ohm, zone.reach_ohm if zone.shape == "impedance" else zone.offset_ohm or 0
    arms = _Arms(draft, (z1 + z2) / 2)
    from_centre, radius = arms.sum("restraining", (z2 - z1) / 2), arms.drop("operating", (z1 + z2) / 2)
    arms.outweigh(radius, from_centre)
    centre, size = draft.null(from_centre), abs(per_ampere(radius))
    axis = centre / abs(centre) * (1 if z1 > z2 else -1) if centre else draft.axis
    offset = {"offset_ohm": (z2, abs(centre - size * axis))} if zone.offset_ohm else {}
    return Drawn(
        draft.realized(centre + size * axis, radius, **offset), oval(z1 * draft.axis, -z2 * draft.axis)
    )


def transform_ellipse(draft: Draft) -> Drawn:
    """Through the origin, or offset with a focus on it."""
    zone = draft.zone
    z1, z2, width = zone.reach_ohm, zone.offset_ohm or 0, width_of(zone)
    near, far = foci(z1, z2, width) if zone.width_ohm else (0, z1 - z2)
    arms = _Arms(draft, z1 + z2)
    focal = arms.sum("near", -near) if near else arms.waves.v, arms.sum("far", -far)
    length = arms.drop("operating", z1 + z2)
    arms.outweigh(length, *focal)
    first, second = map(draft.null, focal)
    centre, size, apart = (first + second) / 2, abs(per_ampere(length)), abs(second - first)
    axis = second / abs(second) * math.copysign(1, far) if second else draft.axis
    others = {"offset_ohm": (z2, abs(centre - size / 2 * axis))} if z2 else {}
    others["width_ohm"] = (width, math.sqrt(max(size**2 - apart**2, 0)))
    outline = oval(z1 * draft.axis, -z2 * draft.axis, width)
    return Drawn(draft.realized(centre + size / 2 * axis, length, **others), outline)


def _chord(a: Ohms | float, b: Ohms | float) -> Ohms:
    return np.asarray(np.maximum(a, b) + np.minimum(a, b) / 3)


def _chord_reach(draft: Draft, difference: Wave, margin: Callable[[Ohms, Ohms], Ohms]) -> complex:
    """Where the chord, not the true root, ends the zone on its axis. `margin` takes |U| and D at 1 A."""
    z = draft.zone.reach_ohm
    one_ohm, u = draft.null(difference), np.linspace(z / 16, 4 * z, 8000)
    inside = margin(u, np.abs(u - abs(one_ohm))) > 0
    if not inside.any() or inside[-1]:
        raise SettingsError(
            f'with method = "difference" the chord\'s error leaves no boundary near reach_ohm = {z:g}; '
            'use method = "transform" or "replica"'
        )
    return float(u[inside][-1]) * one_ohm / abs(one_ohm)


def difference_line(draft: Draft) -> Drawn:
    z = draft.zone.reach_ohm
    arms = _Arms(draft, 2)
    u, d = arms.waves.v, arms.sum("difference", -1)
    if z == 0.5:
        arms.outweigh(d, u)
        reach = draft.null(d) / 2
    else:
        drop = arms.drop("root", math.sqrt(abs(1 - 2 * z)))
        root = abs(per_ampere(drop))
        if z < 0.5:
            arms.chord(Kind.CHORD_RESTRAINS, u, drop, d)
            reach = _chord_reach(draft, d, lambda u, d: d - _chord(u, root))
        else:
            arms.chord(Kind.CHORD_OPERATES, drop, d, u)
            reach = _chord_reach(draft, d, lambda u, d: _chord(root, d) - u)
    return Drawn(draft.realized(reach, d), line_across(z * draft.axis, z * draft.axis))


def difference_mho(draft: Draft) -> Drawn:
    z = draft.zone.reach_ohm
    arms = _Arms(draft, 2)
    i, d = arms.drop("current", 1), arms.sum("difference", -1)
    one_ohm = abs(per_ampere(i))
    if z == 2:
        arms.outweigh(i, d)
        reach = 2 * draft.null(d)
    else:
        root = math.sqrt(abs(1 - 2 / z))
        slack = GAIN_TOLERANCE * min(root, 1 / (z * root))  # a long reach hangs on how far the root is from 1
        share = draft.mix("root", Part(arms.waves.v, root, slack=slack), like=arms.waves.v)
        root = abs(share.response[0])
        if z < 2:
            arms.chord(Kind.CHORD_RESTRAINS, share, d, i)
            reach = _chord_reach(draft, d, lambda u, d: one_ohm - _chord(root * u, d))
        else:
            arms.chord(Kind.CHORD_OPERATES, share, i, d)
            reach = _chord_reach(draft, d, lambda u, d: _chord(root * u, one_ohm) - d)
    return Drawn(draft.realized(reach, d), oval(z * draft.axis, 0))
