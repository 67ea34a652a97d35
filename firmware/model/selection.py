"""Choosing the faulted loops. A healthy loop can lie inside a zone too, so only faulted ones are released.

The change of current names them first. It fails for two faults in two places, at an end with no source or
behind an inverter, and for a fault that comes without a start. So the voltages can add loops later.
"""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.header import Option
from firmware.definition.state import Gates, Logic, Sample, Sensed
from firmware.model.stages import (
    DIRECTED,
    EARTH_LOOPS,
    LOOPS,
    PHASE_LOOPS,
    PHASES,
    in_any_zone,
    in_every_zone,
    is_new,
    is_one_earth_loop,
    loops_within,
)
from fixed_point.jit import inline

NEGATIVE_SEQUENCE = signals.STATUS_NEGATIVE_VOLTAGE | signals.STATUS_NEGATIVE_CURRENT


@inline
def note_pattern(sensed: Sensed, logic: Logic, now: Sample) -> None:
    """At its peak, the change of current is fullest of the fault."""
    if now.start:
        # An earth fault may still be there, outside every zone.
        lasting = LOOPS if sensed.signals & signals.STATUS_EARTH else in_any_zone(sensed.inside)
        logic.earlier_loops = logic.selected & lasting
        logic.peak_change = 0
    if logic.disturbed and sensed.change > logic.peak_change:
        logic.peak_change = sensed.change
        logic.pattern = sensed.pattern


@inline
def _by_current(settings: Config, sensed: Sensed, logic: Logic) -> int:
    single = is_one_earth_loop(logic.pattern)
    # A first glimpse is no reason to trip one pole, nor to widen an earlier choice.
    if logic.age < settings.onset_time and (single or logic.earlier_loops):
        return logic.earlier_loops
    # A swing changes every current, and so names loops that are not faulted. Only the peak is believed.
    if logic.in_swing:
        return logic.pattern
    # A fault of one phase never changes the current between the other two, unless it has spread.
    spreading = sensed.change > (logic.peak_change >> 1) + settings.current_min
    if single and sensed.pattern != logic.pattern and spreading:
        logic.earlier_loops |= sensed.pattern
    loops = logic.earlier_loops | logic.pattern
    if logic.earlier_loops & ~logic.pattern:  # two faults; after an earth fault the second may be anywhere
        return LOOPS if logic.earlier_loops & EARTH_LOOPS else loops | PHASE_LOOPS
    return loops


@inline
def _by_voltage(settings: Config, sensed: Sensed) -> int:
    """For each zone, the loops whose voltages are low, less those that are known to measure wrongly."""
    low = ~sensed.healthy & PHASES
    loops = loops_within(low)
    # In a three-phase fault, earth current is the CTs' error, unless it is all that this end feeds.
    if low == PHASES and not sensed.verdicts & flags.FLAG_UNBALANCED:
        loops = PHASE_LOOPS
    # An inverter feeds no negative sequence, and a fault of two phases may leave one of them healthy.
    if sensed.signals & NEGATIVE_SEQUENCE == signals.STATUS_NEGATIVE_VOLTAGE:
        loops |= PHASE_LOOPS
    zones = in_every_zone(loops)
    if not sensed.signals & DIRECTED:  # without negative sequence, only a mho's earth loops are sound
        return zones & (in_every_zone(PHASE_LOOPS) | settings.mho_zones)
    if low == PHASES:  # an unbalanced fault takes all three voltages down only in a swing
        return 0
    # When two phases share a resistance to earth, their earth loops measure wrongly. In a mho only the
    # leading one overreaches, and by no more than an eighth of rated voltage's margin.
    first = loops_within(low | sensed.heavy) >> 3
    second = (first << 1 | first >> 2) & PHASES
    leading = second if settings.options & Option.ROTATION_ACB else first
    zones &= ~in_every_zone(first | second) | settings.mho_zones
    return zones & (~in_every_zone(leading) | sensed.strong)


@inline
def select_phases(settings: Config, sensed: Sensed, logic: Logic, gates: Gates, now: Sample) -> None:
    """Block the healthy loops for as long as the fault lasts.

    With no fault known every loop is free, but for a quadrilateral's earth loops. They measure only the one
    faulted phase, so a low voltage must name it, unless the zone is delayed and no two voltages are low.
    """
    inside = gates.inside & ~now.blocked
    if not logic.pattern:
        low = ~sensed.healthy & PHASES
        free = 0 if low & low - 1 else settings.delayed_zones | in_every_zone(low)
        gates.unselected = settings.negative_loops & ~free
        return
    logic.selected = _by_current(settings, sensed, logic)
    released = in_every_zone(logic.selected)

    # A swing pulls all three voltages down, and then they say nothing of a fault.
    swinging = logic.in_swing != 0 and not sensed.healthy
    measured = logic.age >= settings.voltage_time and not logic.open and not swinging
    others = inside & ~released
    low = others & _by_voltage(settings, sensed) if others and measured else 0
    # A saturating CT makes earth current of its own.
    added = low & (in_every_zone(PHASE_LOOPS) if logic.distortion_timer else -1)
    released |= added

    if not is_new(settings, logic) and not (released | low) & inside:
        if not sensed.signals & signals.STATUS_EARTH and not sensed.verdicts & flags.FLAG_UNBALANCED:
            gates.unselected = logic.pattern = logic.selected = 0
            return
        # An unbalanced fault is still there, outside every zone. A wrong loop could overreach, which matters
        # only without a delay; the delayed zones back up a wrong choice.
        released |= settings.delayed_zones & ~settings.negative_loops
    gates.unselected = settings.zones & ~released
    loops = logic.selected | in_any_zone(added)
    pairs = loops >> 3
    now.status |= ((loops | pairs | pairs << 1 | pairs >> 2) & PHASES) << signals.STATUS_SELECTED_SHIFT
