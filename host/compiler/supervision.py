"""The meters' waves and levels, the timers, and the load area."""

import math
from dataclasses import dataclass, field

from firmware.image import INPUT_SHIFT, MAX_LEVEL, MIN_SHIFT, Option
from host.compiler.program import Program, half_cycle_sum, shift_for
from host.compiler.waves import Part, Wave
from host.settings.functions import reverse_zones
from host.settings.zone import is_graded
from support.errors import SettingsError

# Shares of rated current.
MINIMUM_CURRENT = 0.1  # above the charging current of most lines, and the noise of the ADC
CLOSING_CURRENT = 0.2  # above the charging current of the longest
INRUSH_CURRENT = 0.2
HEAVIEST_LOAD = 1.5
# Shares of rated voltage.
HEALTHY_VOLTAGE = 0.8  # below any voltage at which a system is run
LOST_VOLTAGE = 0.5
COLLAPSED_VOLTAGE = 0.1  # below this an arc's voltage would decide the direction
UNBALANCED_VOLTAGE = 0.1  # of V2 or V0; a system in service has under 0.02, one blown fuse gives 0.33
ARC_VOLTAGE = 0.07  # an arc takes up to 0.05; a 0.2 Hz swing stays within 0.07 for under 400 ms
LOAD_SLACK = 0.02  # load is never known more exactly; it turns a side of the load area by 0.6° at most
RECLAIM_S = 3  # longer than the dead time of a single-pole reclosure

_OPTIONS = {
    "transient_hold": Option.TRANSIENT_HOLD,
    "power_swing": Option.POWER_SWING | Option.VOLTAGE | Option.SEQUENCE,
    "fuse_failure": Option.FUSE_FAILURE | Option.VOLTAGE | Option.SEQUENCE,
    "direction_hold": Option.DIRECTION_HOLD | Option.VOLTAGE,
    "open_pole": Option.OPEN_POLE | Option.VOLTAGE,
    "close_onto_fault": Option.CLOSE_ONTO_FAULT | Option.VOLTAGE,
    "load_encroachment": Option.LOAD | Option.SEQUENCE,
    "negative_sequence": Option.SEQUENCE,
}


@dataclass
class Fields:
    """Fields of the image's header. Slots are known only at the end, so they are kept as wave and delay."""

    numbers: dict[str, int] = field(default_factory=dict)
    slots: dict[str, tuple[Wave, int]] = field(default_factory=dict)


def samples(program: Program, time_ms: float) -> int:
    """A delay is rounded up: a zone may never beat its grading time."""
    return math.ceil(round(time_ms / 1000 * program.settings.sample_rate_hz, 6))


def choose_options(program: Program) -> int:
    settings, options = program.settings, 0
    for function, bits in _OPTIONS.items():
        if settings.supervision.is_on(function):
            options |= bits
    if not settings.zone:  # fed a differential current, the relay has no line to close onto
        options &= ~(Option.CLOSE_ONTO_FAULT | Option.LOAD)
    overcurrent = settings.overcurrent
    if overcurrent.pickup_a or overcurrent.high_set_a or any(zone.inrush_block for zone in settings.zone):
        options |= Option.HARMONIC
    if overcurrent.only_on_fuse_failure:
        options |= Option.OVERCURRENT_ON_FUSE
    if settings.scheme:
        options |= Option.SEQUENCE | (Option.ECHO | Option.VOLTAGE if settings.scheme.echo else 0)
    if settings.earth_fault or (settings.scheme and (settings.scheme.weak_infeed or reverse_zones(settings))):
        options |= Option.SEQUENCE | Option.VOLTAGE
    if settings.system.phase_rotation == "ACB":
        options |= Option.ROTATION_ACB
    # A line's ringing is in a quadrilateral's polarizing current too, so its hold needs the filter anyway.
    hz = settings.system.frequency_hz
    rings = any(zone.shape == "quadrilateral" and not is_graded(zone, hz) for zone in settings.zone)
    if settings.system.voltage_transformer == "wound" and not rings:
        options |= Option.WOUND
    if settings.system.series_compensated:
        options |= Option.SERIES
    # One pole is not opened if the recloser would leave it so.
    single_pole = settings.trip.single_pole and (not settings.reclose or settings.reclose.single_pole_dead_ms)
    return options | (Option.SINGLE_POLE if single_pole else 0)


def _in_range(shift: int) -> int:
    return min(max(shift, MIN_SHIFT), 31)


def current_level(program: Program, key: str, current_a: float, scale: float) -> int:
    """The level of a current that the user has set."""
    full_scale = program.settings.current_full_scale_a
    # From a sine of about ten counts to one that clips.
    low, high = full_scale / 4096, full_scale / math.sqrt(2)
    if not low <= current_a <= high:
        raise SettingsError(
            f"{key} = {current_a:g} is outside what the input measures, {low:.3g} to {high:.3g} A; "
            "change it, or current_full_scale_a in [input]"
        )
    return round(half_cycle_sum(current_a, scale, program.waves.cycle))


def add_meters(program: Program, options: int, fields: Fields) -> None:
    settings, waves, cycle = program.settings, program.waves, program.waves.cycle
    supervision, rated_a = settings.supervision, settings.system.rated_current_a
    line = settings.line
    current, replica = waves.i_step, program.current(line.z1_angle_deg)
    reactance_ohm = line.z1_ohm * math.sin(math.radians(line.z1_angle_deg))
    # About two ADC counts, so that the change of a phase-phase current still fits 16 bits.
    current_shift = shift_for(current, waves.i.scale / (2 << INPUT_SHIFT))
    ampere = current.scale / 2**current_shift
    least_a = supervision.minimum_current_a or MINIMUM_CURRENT * rated_a
    least = current_level(program, "minimum_current_a", least_a, ampere)
    longest_ohm = max(
        (z.reach_for(earth) for z in settings.zone for earth in (False, True)), default=line.z1_ohm
    )

    def volts(share: float) -> int:
        return round(half_cycle_sum(share * program.rated_phase_v, program.volt, cycle))

    fields.numbers |= {
        "current_shift": current_shift,
        "voltage_shift": INPUT_SHIFT + 1,
        "line_shift": _in_range(shift_for(current, program.volt * reactance_ohm / 2)),
        "swing_shift": _in_range(shift_for(replica, program.volt * longest_ohm * math.sqrt(2))),
        "current_min": least,
        "closing_current": max(round(half_cycle_sum(CLOSING_CURRENT * rated_a, ampere, cycle)), least),
        "voltage_healthy": volts(HEALTHY_VOLTAGE),
        "voltage_lost": volts(LOST_VOLTAGE),
        "voltage_collapsed": volts(COLLAPSED_VOLTAGE),
        "voltage_unbalance": volts(3 * UNBALANCED_VOLTAGE),
        "swing_centre": volts(ARC_VOLTAGE),
        "half_cycle": cycle // 2,
        "confirm": max(2, cycle // 12),  # so that no single sample trips
        "peak_shift": round(math.log2(2 * cycle / math.pi)),
        "average_shift": round(math.log2(2 / 3 * cycle)),
        "swing_delay": max(samples(program, supervision.swing_fault_delay_ms), 1),
        "dead_line": samples(program, supervision.dead_line_ms),
        "reclaim": samples(program, RECLAIM_S * 1000),
    }
    fields.slots |= {
        "current": (current, 0),
        "current_half": (current, cycle // 2),
        "voltage": (waves.v_sum, 0),
    }
    if options & (Option.SEQUENCE | Option.TRANSIENT_HOLD | Option.DIRECTION_HOLD):
        for name, wave in (("current", current), ("voltage", waves.v_sum)):
            fields.slots |= {f"{name}_sixth": (wave, cycle // 6), f"{name}_third": (wave, cycle // 3)}
    if options & Option.POWER_SWING:
        fields.slots["current_quarter"] = (replica, cycle // 4)


def add_overcurrent(program: Program, fields: Fields) -> None:
    """Half a cycle apart, odd harmonics add with one sign and even ones with the other.

    A further difference over a quarter cycle takes the offset and the fourth harmonic off the even ones. Both
    filters answer with the first sample, and the restraint's answer is the larger one, so it is never late.
    """
    waves, stage = program.waves, program.settings.overcurrent
    i, quarter = waves.i, waves.cycle // 4
    fundamental = waves.mix("fundamental", Part(i, 0.5), Part(i, -0.5, 2 * quarter))
    second = waves.mix("second", *(Part(i, (-1) ** k / 4, k * quarter) for k in range(4)))
    harmonic = waves.mix("restraint", Part(second, 100 / stage.second_harmonic_pct), like=fundamental)
    ampere = i.scale / (2 << INPUT_SHIFT)

    def level(key: str, current_a: float | None) -> int:
        return current_level(program, key, current_a, ampere) if current_a else MAX_LEVEL

    fields.slots |= {"fundamental": (fundamental, 0), "harmonic": (harmonic, 0)}
    fields.numbers |= {
        "fundamental_shift": shift_for(fundamental, ampere),
        "harmonic_shift": shift_for(harmonic, ampere),
        "overcurrent": level("pickup_a", stage.pickup_a),
        "high_set": level("high_set_a", stage.high_set_a),
        "inrush_min": round(
            half_cycle_sum(INRUSH_CURRENT * program.settings.system.rated_current_a, ampere, waves.cycle)
        ),
        "overcurrent_delay": samples(program, stage.delay_ms),
    }


def add_load_area(program: Program, fields: Fields) -> None:
    """Two wedges about the R axis, beyond a circle. Load is balanced, so one phase is enough."""
    waves, supervision = program.waves, program.settings.supervision
    heaviest_a = HEAVIEST_LOAD * program.settings.system.rated_current_a
    ohm = supervision.load_ohm or HEALTHY_VOLTAGE * program.rated_phase_v / heaviest_a
    drop = waves.mix("load.drop", Part(waves.i_sum, ohm, slack=LOAD_SLACK * ohm), like=waves.v_sum)
    slope = math.tan(math.radians(supervision.load_angle_deg))
    side = waves.mix("load.side", Part(waves.i_sum, slope, slack=LOAD_SLACK * slope), like=waves.i_step)
    # The angles are most exact where the current's arms are about as large as the voltage.
    step_shift = shift_for(waves.i_step, program.volt * ohm)
    shifts = {
        "load_drop_shift": shift_for(drop, program.volt),
        "load_step_shift": step_shift,
        "load_side_shift": step_shift + shift_for(side, waves.i_step.scale),
    }
    if any(shift != _in_range(shift) for shift in shifts.values()):
        raise SettingsError(
            f"load_ohm = {ohm:g} is outside what the input measures; change it in [supervision]"
        )
    fields.numbers |= shifts
    fields.slots |= {"load_drop": (drop, 0), "load_side": (side, 0), "load_step": (waves.i_step, 0)}
