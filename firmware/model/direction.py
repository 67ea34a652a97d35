"""The side on which a fault lies, from evidence that needs no voltage during the fault."""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.header import Option
from firmware.definition.state import Gates, Logic, Sample, Sensed
from firmware.model.stages import (
    AHEAD,
    BEHIND,
    PHASE_LOOPS,
    PHASES,
    is_new,
    whole_zones,
)
from fixed_point.jit import inline
from fixed_point.scalar import count_up, saturate


@inline
def _has_voltage(settings: Config, sensed: Sensed, logic: Logic) -> bool:
    """Whether the voltages can polarize a comparator.

    A fault of three phases takes them all, or else a series capacitor may invert them for as long as the
    fault's current flows.
    """
    inverted = (
        settings.options & Option.SERIES != 0
        and logic.collapse_side != 0
        and logic.selected == PHASE_LOOPS
        and sensed.largest > (logic.prefault_current << 1) + settings.current_min
    )
    return sensed.healthy != 0 and not inverted


@inline
def find_side(settings: Config, sensed: Sensed, logic: Logic, gates: Gates, now: Sample) -> None:
    """A fault ahead drives a change of current that begins with the sign of the voltage before it.

    A fault behind drives the opposite, and neither a CVT nor a series capacitor can alter that. Through an
    inductance the sum is at least twice the greatest change. Ringing swells the change, so an eighth of that
    will do. Less, as from an inverter, shows no side.
    """
    polarized = _has_voltage(settings, sensed, logic)
    if now.began:
        logic.had_voltage = polarized
        logic.onset_power = 0
    onset = logic.had_voltage != 0 and logic.age < settings.onset_time
    if onset:
        logic.onset_power += saturate(sensed.power_step)
        doubt = sensed.change >> 2
        logic.onset_side = AHEAD if logic.onset_power > doubt else BEHIND if logic.onset_power < -doubt else 0
    elif now.began or not is_new(settings, logic):
        logic.onset_side = 0
    if onset or polarized or not sensed.carrying:
        logic.collapse_side = logic.onset_side

    # An unbalanced fault shows its side in the negative sequence, unless its onset has shown the other: then
    # that is a step's own transient, or a second fault. In a swing the onset is no such proof.
    forward, reverse = sensed.signals & signals.STATUS_FORWARD, sensed.signals & signals.STATUS_REVERSE
    negative_side = AHEAD if forward else BEHIND if reverse else 0
    contradicted = logic.onset_side != 0 and logic.onset_side != negative_side and not logic.in_swing
    side = (
        logic.collapse_side if not polarized and logic.collapse_side else 0 if contradicted else negative_side
    )
    other_side = settings.forward_zones if side == BEHIND else ~settings.forward_zones if side else 0
    in_older_images = settings.mho_zones | whole_zones(settings.negative_loops)
    gates.reverse = other_side & (settings.directional_zones | in_older_images)


@inline
def seal(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """When all three voltages have collapsed, the memory fades within a few cycles.

    The loops that stay inside while it is good are sealed, until the voltage returns or the current stops.
    """
    lost = sensed.lost == PHASES and sensed.carrying != 0
    logic.collapse_count = count_up(logic.collapse_count, lost, settings.memory_time)
    if logic.collapse_count <= settings.memory_settle_time:
        logic.sealed = sensed.inside
    elif logic.collapse_count < settings.memory_time:
        logic.sealed &= sensed.inside
    elif sensed.verdicts & flags.FLAG_COLLAPSED:
        now.status |= signals.STATUS_SEALED
