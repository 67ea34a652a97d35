"""Which poles are open, and closing onto a fault."""

from firmware.definition import flags as verdicts
from firmware.definition import signals
from firmware.definition.durations import Config
from firmware.definition.state import Logic, Sample, Sensed
from firmware.model.stages import PHASES
from fixed_point.jit import inline
from fixed_point.scalar import count_down, count_up


@inline
def watch_poles(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A pole is open when it has no current and its voltage, a recent trip or its contact says so too."""
    flags = sensed.verdicts
    lost = 0 if logic.fuse else flags >> verdicts.FLAG_LOST_SHIFT
    idle = ~flags & (lost | logic.tripped | now.binary) & PHASES
    logic.open_count = count_up(logic.open_count, idle == logic.looks_open, settings.open_time)
    logic.looks_open = idle

    closed = logic.open & ~idle
    logic.open = idle if logic.open_count == settings.open_time else logic.open & idle
    # The memory needs two cycles to forget what a dead line was ringing with.
    logic.closing_timer = count_down(logic.closing_timer, closed, settings.closing_time)
    logic.closing = logic.closing | closed if logic.closing_timer else 0

    healthy = flags >> verdicts.FLAG_HEALTHY_SHIFT & PHASES
    all_healthy = healthy != 0 and healthy | logic.open == PHASES
    logic.healthy_timer = count_down(logic.healthy_timer, all_healthy, settings.healthy_time)
    now.status |= logic.open


@inline
def close_onto_fault(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """For eight cycles after a dead line is energized, any forward zone trips, or current with low voltage.

    The second needs no polarizing voltage, so it sees an earthing clamp left on at the relay.
    """
    armed = logic.dead_count == settings.dead_line
    energized = armed and logic.closing_timer == settings.closing_time
    logic.energized_timer = count_down(logic.energized_timer, energized, settings.energized_time)
    logic.dead_count = count_up(logic.dead_count, logic.open != 0 and not energized, settings.dead_line)
    if armed or logic.energized_timer:
        now.status |= signals.STATUS_ARMED

    shorted = (
        sensed.verdicts & verdicts.FLAG_SHORTED != 0 and not logic.fuse and not now.binary & signals.IN_BLOCK
    )
    faulted = logic.energized_timer != 0 and (shorted or now.picked & settings.forward_zones != 0)
    needed = settings.closing_fault_time  # longer than the voltage and the memory take to build up
    logic.closing_fault_count = count_up(logic.closing_fault_count, faulted, needed)
    if logic.closing_fault_count == needed:
        now.causes |= signals.TRIP_CLOSE_ONTO_FAULT
