"""Choosing the faulted loops. A healthy loop can lie inside a zone too, so only faulted ones are released.

The change of current names them first. It fails for two faults in two places, at an end with no source or
behind an inverter, and for a fault that comes without a start. So the voltages can add loops later.
"""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.header import Option
from firmware.definition.state import Logic, Sample, Sensed
from firmware.model.stages import (
    DIRECTED,
    EARTH_LOOPS,
    LOOPS,
    PHASE_LOOPS,
    PHASES,
    in_any_zone,
    in_every_zone,
    is_one_earth_loop,
    loops_within,
)
from fixed_point.jit import inline
from fixed_point.scalar import count_down

NEGATIVE_SEQUENCE = signals.STATUS_NEGATIVE_VOLTAGE | signals.STATUS_NEGATIVE_CURRENT


@inline
def _by_current(settings: Config, sensed: Sensed, logic: Logic) -> int:
    single = is_one_earth_loop(logic.pattern)
    # A first glimpse is no reason to trip one pole, nor to widen an earlier choice.
    if logic.since_start < settings.pattern_time and (single or logic.earlier_loops):
        return logic.earlier_loops
    # A fault of one phase never changes the current between the other two, unless it has spread.
    spreading = sensed.change > (logic.peak_change >> 1) + settings.current_min
    if single and sensed.pattern != logic.pattern and spreading:
        logic.earlier_loops |= sensed.pattern
    # A swing changes every current, and so names loops that are not faulted. Only the peak is believed.
    if logic.swing_timer and not logic.fault_age:
        logic.earlier_loops = 0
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
    if low == PHASES and (sensed.signals & DIRECTED or not sensed.verdicts & flags.FLAG_UNBALANCED):
        loops = PHASE_LOOPS
    # An inverter feeds no negative sequence, and a fault of two phases may leave one of them healthy.
    if sensed.signals & NEGATIVE_SEQUENCE == signals.STATUS_NEGATIVE_VOLTAGE:
        loops |= PHASE_LOOPS
    zones = in_every_zone(loops)
    if sensed.signals & signals.STATUS_REVERSE:
        zones &= ~settings.forward_zones
    if not sensed.signals & DIRECTED:  # without negative sequence, only a mho's earth loops are sound
        return zones & (in_every_zone(PHASE_LOOPS) | settings.mho_zones)
    # When two phases share a resistance to earth, their earth loops measure wrongly. In a mho only the
    # leading one overreaches, and by no more than an eighth of rated voltage's margin.
    first = loops_within(low | sensed.heavy) >> 3
    second = (first << 1 | first >> 2) & PHASES
    leading = second if settings.options & Option.ROTATION_ACB else first
    zones &= ~in_every_zone(first | second) | settings.mho_zones
    return zones & (~in_every_zone(leading) | sensed.strong)


@inline
def select_phases(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """Block the healthy loops for as long as the fault lasts. With no fault known, every loop is free."""
    stepped = now.start | sensed.verdicts & flags.FLAG_MOVING
    logic.admission_timer = count_down(logic.admission_timer, stepped, settings.admission_time)
    if not logic.pattern:
        return
    logic.selected = _by_current(settings, sensed, logic)
    released = in_every_zone(logic.selected)

    others = now.picked & ~released & (-1 if logic.admission_timer else logic.added_loops)
    # A swing pulls all three voltages down, and then they say nothing of a fault.
    swinging = logic.swing_timer != 0 and not logic.fault_age and not sensed.healthy
    measured = logic.since_start >= settings.voltage_time and not logic.open and not swinging
    logic.added_loops = others & _by_voltage(settings, sensed) if others and measured else 0
    # A saturating CT makes earth current of its own.
    added = logic.added_loops & (in_every_zone(PHASE_LOOPS) if logic.distortion_timer else -1)
    released |= added

    if logic.since_start == settings.start_time and not (released | logic.added_loops) & now.picked:
        if not sensed.signals & signals.STATUS_EARTH or logic.swing_timer:
            logic.pattern = logic.selected = 0
            return
        # An earth fault is still there, outside every zone. A wrong loop could overreach, which matters only
        # without a delay; the delayed zones back up a wrong choice.
        released |= settings.delayed_zones
    now.picked &= released
    loops = logic.selected | in_any_zone(added)
    pairs = loops >> 3
    now.status |= ((loops | pairs | pairs << 1 | pairs >> 2) & PHASES) << signals.STATUS_SELECTED_SHIFT
