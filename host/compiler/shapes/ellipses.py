"""Ellipses by the replica method. Every arm takes the same replica, so on the axis the ripple cancels."""

import math
from dataclasses import replace

from host.compiler.shapes.draft import Draft, Drawn, oval, per_ampere
from host.compiler.shapes.polarization import polarizing
from host.compiler.waves import Part, Wave
from host.normalize.decompose import decompose
from host.settings.zone import Zone
from support.errors import SettingsError

# An ellipse through the origin reaches this share of its length behind it, so that a fault at zero volts is
# inside whatever the rounding. The mho around it cuts that part off again.
OVERLAP = 0.004
SLACK = 0.0004  # of the length, for each gain: the width of a slim ellipse hangs on their small difference
# Width over length. The ripple of the half-cycle sums moves the sides of a slimmer one by over 1.5%.
SLIMMEST = {"ellipse": 0.35, "offset_ellipse": 0.35, "biased_ellipse": 0.5}


def width_of(zone: Zone) -> float:
    """The minor axis. Left out, it is that of an ellipse with a focus at the origin."""
    length = zone.reach_ohm + (zone.offset_ohm or 0)
    width = zone.width_ohm or 2 * math.sqrt(zone.reach_ohm * (zone.offset_ohm or 0))
    least = SLIMMEST[zone.shape] * length
    if not least * (1 - 1e-9) <= width <= length * (1 + 1e-9):
        given = (
            f"width_ohm = {width:g}" if zone.width_ohm else f"the width that offset_ohm gives, {width:.4g} Ω,"
        )
        raise SettingsError(f"{given} is outside the range {least:.4g} to {length:.4g} Ω for this length")
    return min(width, length)


def foci(ahead_ohm: float, behind_ohm: float, width_ohm: float) -> tuple[float, float]:
    centre, half = (ahead_ohm - behind_ohm) / 2, math.sqrt((ahead_ohm + behind_ohm) ** 2 - width_ohm**2) / 2
    return centre - half, centre + half


def _ohms(draft: Draft, wave: Wave) -> float:
    """Where a focal wave vanishes, along the axis."""
    return (draft.null(wave) / draft.axis).real


def _enclose(draft: Draft) -> None:
    """The mho that touches both ends of an ellipse gives it a direction, and waits out transients for it.

    The ellipse could not do that itself: a fault at the relay lies on its boundary, and would always wait.
    """
    operating = draft.mix("operating", draft.voltage(-1), draft.drop(draft.zone.reach_ohm))
    if not (offset_ohm := draft.zone.offset_ohm):
        draft.within_right_angle(operating, polarizing(draft), draft.polarizing_gain, sets_reach=True)
    else:
        behind = draft.mix("behind", draft.voltage(), draft.drop(offset_ohm))
        draft.within_right_angle(operating, behind, sets_reach=True)


def ellipse(draft: Draft) -> Drawn:
    """The distances to the two foci add up to less than the length."""
    zone, v = draft.zone, draft.program.waves.v_sum
    reach_ohm, width_ohm = zone.reach_ohm, width_of(zone)
    behind_ohm = zone.offset_ohm or OVERLAP * reach_ohm
    slack = SLACK * (reach_ohm + behind_ohm)
    near, far = (
        draft.mix(name, draft.voltage(), draft.drop(-ohm, slack_ohm=slack))
        for name, ohm in zip(("near", "far"), foci(reach_ohm, behind_ohm, width_ohm), strict=True)
    )
    length = draft.mix("length", draft.drop(reach_ohm + behind_ohm, slack_ohm=slack), like=v)
    # The voltage is in two arms. Read at half their size, they move the margin by a volt for each volt.
    halves = [replace(arm, scale=2 * arm.scale) for arm in (length, near, far)]
    draft.outweigh(halves[:1], halves[1:])
    if draft.held or not zone.offset_ohm:
        _enclose(draft)

    first, second, size = _ohms(draft, near), _ohms(draft, far), abs(per_ampere(length))
    others = {"offset_ohm": (behind_ohm, (size - first - second) / 2)} if zone.offset_ohm else {}
    others["width_ohm"] = (width_ohm, math.sqrt(size**2 - (second - first) ** 2))
    reach = (first + second + size) / 2 * draft.sign * draft.heading(length)
    outline = oval(reach_ohm * draft.axis, -(zone.offset_ohm or 0) * draft.axis, width_ohm)
    return Drawn(draft.realized(reach, length, **others), outline)


def biased_ellipse(draft: Draft) -> Drawn:
    """A circle's comparator with a bias: |V| ≤ a·|I| + e·|W|·cos θ, V from the near focus, W from the centre.

    The bias is K times the phase-sensitive circuit's (|W + B| - |W - B|) / 2, with B a drop along the axis.
    With a long arm B the circuit gives |W|·cos θ everywhere, and K = e. But the margin then falls by only
    1 - e an ohm at the far end, so the ripple of the sums moves the boundary there by some percent. With B
    from the centre to a focus and K = 1 the bias is exact on the boundary, where the equation becomes that
    of the two foci, and most of the ripple cancels.
    """
    zone, v = draft.zone, draft.program.waves.v_sum
    reach_ohm, width_ohm, long_arm_ohm = zone.reach_ohm, width_of(zone), zone.bias_arm_ohm
    half_ohm, centre_ohm = (1 + OVERLAP) * reach_ohm / 2, (1 - OVERLAP) * reach_ohm / 2
    eccentricity = math.sqrt(1 - (width_ohm / 2 / half_ohm) ** 2)
    gain, arm_ohm, slack = 1.0, eccentricity * half_ohm, SLACK * half_ohm
    if long_arm_ohm:
        gain = eccentricity = decompose(eccentricity, tolerance=SLACK * (1 - eccentricity)).value
        arm_ohm, slack = long_arm_ohm, slack * (1 - gain)
    focus_ohm = centre_ohm - eccentricity * half_ohm
    focal = draft.mix("focal", draft.voltage(), draft.drop(-focus_ohm, slack_ohm=slack))
    radius = draft.mix("radius", draft.drop(half_ohm, slack_ohm=slack), like=v)
    share = Part(v, gain / 2, slack=1e-9)  # exactly, since the focus was placed for it
    plus, minus = (
        draft.mix(name, share, draft.drop(gain / 2 * (ohm - centre_ohm), slack_ohm=slack / 2), like=v)
        for name, ohm in (("plus", arm_ohm), ("minus", -arm_ohm))
    )
    draft.outweigh([radius, plus], [focal, minus], scale=draft.program.volt / 2)
    _enclose(draft)

    focus, behind, ahead = (_ohms(draft, wave) for wave in (focal, plus, minus))
    size, centre = abs(per_ampere(radius)), (behind + ahead) / 2
    far = (focus + size - gain * centre) / (1 - gain) if long_arm_ohm else focus + size + ahead - centre
    width = 2 * math.sqrt(size**2 - (centre - focus) ** 2)
    realized = draft.realized(far * draft.sign * draft.heading(radius), radius, width_ohm=(width_ohm, width))
    return Drawn(realized, oval(reach_ohm * draft.axis, 0, width_ohm))
