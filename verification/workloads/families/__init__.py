"""Families of random scenarios, each with the behaviour that a protection engineer expects.

A family draws one case from a `Draw`, plays it, and raises `Wrong` if the relay misbehaves.
"""

from collections.abc import Callable

from verification.workloads.families import breakers, instruments, reach, selection, swings
from verification.workloads.families.draw import TYPES, Draw
from verification.workloads.families.expect import FalseTrip, Wrong, pickups

__all__ = ["FAMILIES", "TYPES", "Draw", "FalseTrip", "Wrong", "pickups"]

Family = Callable[[Draw], None]


def _by_name(*families: Family) -> dict[str, Family]:
    return {family.__name__: family for family in families}


FAMILIES = _by_name(
    *(reach.in_zone_1, reach.beyond_zone_1, reach.behind, reach.zero_volts, reach.harmonics),
    *(instruments.saturation_inside, instruments.saturation_beyond),
    *(selection.evolving, selection.second_fault, selection.weak_end),
    *(breakers.single_pole_reclosing, breakers.cleared_outside, breakers.switching),
    breakers.closing_onto_a_fault,
    *(swings.swing, swings.swing_after_a_fault, swings.swing_with_a_pole_open),
    *(swings.unbalanced_in_swing, swings.balanced_in_swing, swings.outside_in_swing),
    *(instruments.blown_fuses, reach.negative_sequence_direction, breakers.inrush),
    # What real lines, instrument transformers and test sets add to the plain cases above.
    *(breakers.opening_beyond_zone_1, breakers.reclosing_onto_a_fault, breakers.reclosing_a_ringing_line),
    *(instruments.tail_beyond, instruments.tail_inside, instruments.after_a_parallel_fault),
    *(instruments.active_cvt_inside, instruments.active_cvt_beyond),
    *(instruments.passive_cvt_inside, instruments.passive_cvt_beyond),
    *(reach.injected_inside, reach.injected_beyond, reach.behind_off_frequency, reach.ahead_off_frequency),
    *(reach.acb_rotation, reach.arcing, reach.cable_inside, reach.cable_beyond),
    *(selection.cross_country, selection.cross_country_outside, selection.forward_after_reverse),
    *(selection.weak_end_two_phases, selection.inverter_inside, selection.inverter_beyond),
    *(instruments.cvt_behind, instruments.fuse_at_closing, instruments.fault_after_a_fuse),
    reach.reach_off_frequency,
)
