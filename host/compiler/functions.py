"""The header's fields for the scheme, the earth-fault stage and reclosing."""

import math

from firmware.image import ALL_LOOPS, MAX_LEVEL, Function
from host.compiler.program import Program, half_cycle_sum
from host.compiler.supervision import RECLAIM_S, Fields, current_level, samples
from host.settings.functions import reverse_zones
from host.settings.schema import Settings

# Of rated voltage over rated current. A line's CTs are chosen for at least this many times its natural load.
SURGE_IMPEDANCE = 1.2


def _charging_a(program: Program) -> float:
    """A line's susceptance is its reactance over the square of its surge impedance."""
    surge_ohm = SURGE_IMPEDANCE * program.rated_phase_v / program.settings.system.rated_current_a
    return program.rated_phase_v * program.settings.line.z1_ohm / surge_ohm**2


def choose_functions(settings: Settings) -> int:
    scheme, earth_fault = settings.scheme, settings.earth_fault
    chosen = {
        Function.UNDERREACH: scheme and scheme.type == "permissive_underreach",
        Function.BLOCKING: scheme and scheme.type == "blocking",
        Function.WEAK_INFEED: scheme and scheme.weak_infeed,
        Function.EARTH_FAULT: earth_fault,
        Function.EARTH_IN_SCHEME: earth_fault and earth_fault.in_scheme,
        Function.RECLOSE: settings.reclose,
    }
    return sum(function for function, is_on in chosen.items() if is_on)


def add_functions(program: Program, fields: Fields) -> None:
    """After the meters, whose unit the earth-fault stage shares."""
    settings, numbers = program.settings, fields.numbers
    numbers["functions"] = choose_functions(settings)
    numbers["reverse_zones"] = sum(ALL_LOOPS << 6 * settings.zone.index(z) for z in reverse_zones(settings))
    if settings.scheme and settings.scheme.type == "blocking":
        numbers["coordination"] = samples(program, settings.scheme.coordination_ms)
    ampere = program.waves.i_step.scale / 2 ** numbers["current_shift"]
    if numbers["functions"] & (Function.BLOCKING | Function.WEAK_INFEED | Function.EARTH_FAULT):
        charging = half_cycle_sum(_charging_a(program), ampere, program.waves.cycle)
        numbers["charging_current"] = min(round(charging), MAX_LEVEL)
    if stage := settings.earth_fault:
        filtered = math.sqrt(3) * ampere  # the gain of the filter against the third harmonic
        numbers["earth_fault_pickup"] = current_level(
            program, "[earth_fault] pickup_a", stage.pickup_a, filtered
        )
        numbers["earth_fault_delay"] = samples(program, stage.delay_ms)
    if reclose := settings.reclose:
        single_ms, three_ms = reclose.single_pole_dead_ms or 0, reclose.three_pole_dead_ms or 0
        numbers |= {
            "single_pole_dead": samples(program, single_ms),
            "three_pole_dead": samples(program, three_ms),
            "reclose_reclaim": samples(program, reclose.reclaim_ms),
            # The trip must remember its poles through the dead time, and forget them before the next shot.
            "reclaim": samples(program, max(single_ms, three_ms) + min(reclose.reclaim_ms, 1000 * RECLAIM_S)),
        }
