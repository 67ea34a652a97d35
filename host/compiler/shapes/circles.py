"""Circles and straight lines by the replica method. Each is one comparison of phase."""

from host.compiler.shapes.draft import Draft, Drawn, line_across, oval
from host.compiler.shapes.polarization import add_direction, polarizing
from host.compiler.waves import Part


def mho(draft: Draft) -> Drawn:
    zone = draft.zone
    leak, offset_ohm = (zone.imbalance_pct or 0) / 100, zone.imbalance_ohm or 0
    operating = balanced = draft.mix("operating", draft.voltage(-1), draft.drop(zone.reach_ohm))
    reference = voltage = polarizing(draft)
    if leak:
        operating = draft.mix("unbalanced", Part(balanced), Part(voltage, -leak))
    if offset_ohm:
        reference = draft.mix("polarizing", Part(voltage), draft.drop(-offset_ohm))
    draft.within_right_angle(operating, reference, draft.polarizing_gain, sets_reach=True)
    outline = oval(zone.reach_ohm / (1 + leak) * draft.axis, offset_ohm * draft.axis)
    return Drawn(draft.realized(draft.null(balanced), balanced), outline)


def offset_mho(draft: Draft) -> Drawn:
    """Also the impedance circle, whose offset is its reach."""
    zone = draft.zone
    behind_ohm = zone.offset_ohm or zone.reach_ohm
    ahead = draft.mix("operating", draft.voltage(-1), draft.drop(zone.reach_ohm))
    behind = draft.mix("behind", draft.voltage(), draft.drop(behind_ohm))
    draft.within_right_angle(ahead, behind, sets_reach=True)
    offset = {"offset_ohm": (behind_ohm, abs(draft.null(behind)))} if zone.offset_ohm else {}
    outline = oval(zone.reach_ohm * draft.axis, -behind_ohm * draft.axis)
    return Drawn(draft.realized(draft.null(ahead), ahead, **offset), outline)


def direction(draft: Draft) -> Drawn:
    reach_ohm = draft.zone.reach_ohm
    current = add_direction(draft, draft.axis_deg, reach_ohm)
    axis = draft.sign * draft.heading(current)
    return Drawn(draft.realized(axis, current)[1:], line_across(0, -reach_ohm * draft.axis))


def line(draft: Draft) -> Drawn:
    """A reactance line or a blinder."""
    reach_ohm = draft.zone.reach_ohm
    operating = draft.mix("operating", draft.voltage(-1), draft.drop(reach_ohm))
    current = draft.facing(draft.replica(draft.axis_deg))
    draft.within_right_angle(operating, current, reach_ohm, sets_reach=True)
    reach = reach_ohm * draft.axis
    return Drawn(draft.realized(draft.null(operating), operating), line_across(reach, reach))
