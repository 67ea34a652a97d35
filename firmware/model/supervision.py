"""When a comparator has nothing to measure: no current, load, an open pole."""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.header import Option
from firmware.definition.state import Gates, Logic, Sample, Sensed
from firmware.model.stages import (
    ASYMMETRY,
    DIRECTED,
    EARTH_LOOPS,
    LOOPS,
    PHASE_LOOPS,
    in_every_zone,
    is_ready,
    loops_through,
    loops_within,
    whole_zones,
)
from fixed_point.jit import inline


@inline
def supervise(settings: Config, sensed: Sensed, logic: Logic, gates: Gates, now: Sample) -> None:
    in_service = is_ready(settings, logic) and not now.binary & signals.IN_BLOCK
    inrush = settings.inrush_zones if sensed.signals & signals.STATUS_INRUSH else 0
    gates.inhibited = inrush if in_service else settings.zones

    # A loop needs current in its phases, and between them or in the earth.
    between = 0 if sensed.verdicts & flags.FLAG_EARTH_ONLY else PHASE_LOOPS
    to_earth = EARTH_LOOPS if sensed.signals & signals.STATUS_EARTH else 0
    # Negative-sequence current polarizes a quadrilateral's earth loops. A swing's current, which takes all
    # the voltages down, must not outweigh it. And a saturating CT turns any current that polarizes.
    outweighed = not sensed.healthy and not sensed.verdicts & flags.FLAG_FAULT_FED
    polarizing = sensed.signals & DIRECTED != 0 and not outweighed
    exposed = whole_zones(settings.negative_loops) & ~(sensed.strong | settings.delayed_zones)
    unpolarized = (exposed if logic.distortion_timer else 0) | (0 if polarizing else settings.negative_loops)
    # A fault behind a line that has no source rings its charging current up to a few times its size.
    ringing = sensed.verdicts & flags.FLAG_MOVING and sensed.largest < settings.closing_current << 1
    fed = 0 if ringing else in_every_zone(loops_within(sensed.measurable) & (between | to_earth))
    gates.no_current = settings.zones & ~fed | unpolarized

    load = sensed.verdicts & flags.FLAG_LOAD != 0 and not sensed.signals & ASYMMETRY
    gates.load = LOOPS if load else 0
    if load and gates.inside & ~gates.no_current:
        now.status |= signals.STATUS_LOAD
    if settings.options & Option.OPEN_POLE:
        gates.open_pole = loops_through(logic.open | logic.closing)
