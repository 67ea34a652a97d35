"""Which poles are open, and closing onto a fault."""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.state import Gates, Logic, Sample, Sensed
from firmware.model.stages import (
    PHASES,
)
from fixed_point.jit import inline
from fixed_point.scalar import count_down, count_up


@inline
def _dead_voltages(settings: Config, sensed: Sensed, logic: Logic) -> int:
    """The phases whose voltage is no live system's.

    A line with shunt reactors rings for seconds after it is switched off, so once all currents have stopped
    it is dead until its voltages are healthy and balanced.
    """
    if logic.fuse:
        return 0
    stopped = not sensed.carrying and logic.looks_open | sensed.verdicts & flags.FLAG_MOVING != 0
    # While the meters first fill, every line looks dead.
    switched_off = stopped and logic.ready_count == settings.ready_time
    return PHASES if switched_off and logic.restored_count < settings.restored_time else sensed.lost


@inline
def watch_poles(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A pole is open when it has no current and its voltage, a recent trip or its contact says so too."""
    normal = sensed.healthy == PHASES and not sensed.signals & signals.STATUS_NEGATIVE_VOLTAGE
    logic.restored_count = count_up(logic.restored_count, normal, settings.restored_time)
    reported = _dead_voltages(settings, sensed, logic) | logic.tripped | now.binary
    looks_open = ~sensed.carrying & reported & PHASES
    logic.open_count = count_up(logic.open_count, looks_open == logic.looks_open, settings.open_time)
    logic.looks_open = looks_open

    closed = logic.open & ~looks_open
    logic.open = looks_open if logic.open_count == settings.open_time else logic.open & looks_open
    logic.closing_timer = count_down(logic.closing_timer, closed, settings.closing_time)
    logic.closing = logic.closing | closed if logic.closing_timer else 0
    now.status |= logic.open


@inline
def close_onto_fault(settings: Config, sensed: Sensed, logic: Logic, gates: Gates, now: Sample) -> None:
    """For a while after a dead line is energized, any forward zone trips, or current with low voltage.

    The second needs no polarizing voltage, so it sees an earthing clamp left on at the relay.
    """
    armed = logic.dead_count == settings.dead_line
    energized = armed and logic.closing_timer == settings.closing_time
    logic.energized_timer = count_down(logic.energized_timer, energized, settings.energized_time)
    logic.dead_count = count_up(logic.dead_count, logic.open != 0 and not energized, settings.dead_line)
    if armed or logic.energized_timer:
        now.status |= signals.STATUS_ARMED

    shorted = (
        sensed.verdicts & flags.FLAG_SHORTED != 0 and not gates.fuse and not now.binary & signals.IN_BLOCK
    )
    ahead = gates.inside & ~now.blocked & settings.forward_zones != 0
    faulted = logic.energized_timer != 0 and (shorted or ahead)
    logic.closing_fault_count = count_up(logic.closing_fault_count, faulted, settings.closing_fault_time)
    if logic.closing_fault_count == settings.closing_fault_time:
        now.causes |= signals.TRIP_CLOSE_ONTO_FAULT
