"""A whole settings file, compiled."""

from collections.abc import Callable
from dataclasses import dataclass

from firmware.image import ALL_LOOPS, EARTH_LOOPS, Header, Image, Option
from firmware.signals import Signal, named_signals, reserved_names
from host.compiler.functions import add_functions, choose_functions
from host.compiler.program import STRONG_MARGIN, Program
from host.compiler.supervision import (
    Fields,
    add_load_area,
    add_meters,
    add_overcurrent,
    choose_options,
    samples,
)
from host.compiler.zones import CompiledZone, compile_zone, is_delayed, is_directional
from host.settings.functions import overreaching_zone
from host.settings.origins import as_written, zone_place
from host.settings.schema import Settings
from host.settings.zone import Zone
from support.errors import SettingsError

# Of rated voltage's half-cycle sum. Noise, and the ringing of the input filter, stay well under it.
FAST_MARGIN = 1 / 64
FAST_SAMPLES = 24  # in a cycle. With fewer, one spike of a saturating CT could be most of its sum


@dataclass(frozen=True)
class CompiledQuantity:
    label: str
    expression: str  # empty for an input
    scale: float  # integer units in one volt or ampere
    bound: int  # no int16 input can take it beyond this
    in_volts: bool  # else in amperes


@dataclass(frozen=True)
class Compiled:
    image: Image
    signals: tuple[Signal, ...]
    zones: tuple[CompiledZone, ...]
    quantities: tuple[CompiledQuantity, ...]  # in the image's order


def compile_settings(settings: Settings) -> Compiled:
    """Compile settings into an image that no input can overflow, or raise SettingsError."""
    try:
        return _compile(settings)
    except SettingsError as error:
        raise SettingsError(f"{settings.path or 'settings'}: {error}") from None


def _compile_zones(program: Program) -> tuple[CompiledZone, ...]:
    zones = []
    for number, zone in enumerate(program.settings.zone):
        try:
            if zone.name in reserved_names(choose_functions(program.settings)):
                raise SettingsError("that name belongs to one of the relay's own signals")
            zones.append(compile_zone(program, zone, 6 * number))
        except SettingsError as error:
            cause = as_written(str(error), program.settings._origins(zone_place(number)))
            raise SettingsError(f"zone {zone.name!r}: {cause}") from None
    return tuple(zones)


def _zone_sets(program: Program, options: int) -> dict[str, int]:
    settings = program.settings

    def where(chosen: Callable[[Zone], object], loops: int = ALL_LOOPS) -> int:
        return sum(loops << 6 * number for number, zone in enumerate(settings.zone) if chosen(zone))

    return {
        "zones": where(lambda zone: True),
        "forward_zones": where(lambda zone: zone.direction == "forward"),
        "delayed_zones": where(lambda zone: is_delayed(program, zone)),
        "swing_zones": where(lambda zone: zone.swing_block),
        "inrush_zones": where(lambda zone: zone.inrush_block),
        "three_pole_zones": where(lambda zone: zone.three_pole),
        "mho_zones": where(lambda zone: zone.shape == "mho" and zone.method == "replica"),
        "directional_zones": where(is_directional),
        "negative_loops": where(
            lambda zone: zone.shape == "quadrilateral" and options & Option.SEQUENCE, EARTH_LOOPS
        ),
        "scheme_zones": where(lambda zone: zone is overreaching_zone(settings)),
    }


def _fast_element(program: Program) -> dict[str, int]:
    """It goes to the first forward zone whose reach is held."""
    for number, zone in enumerate(program.settings.zone):
        held = [row.strong for row in program.comparators if row.position == 6 * number and row.strong]
        if zone.direction == "forward" and held:
            rated = (max(held) << 8) / STRONG_MARGIN
            return {"fast_zone": ALL_LOOPS << 6 * number, "fast_margin": round(FAST_MARGIN * rated)}
    return {}


def _filter(program: Program) -> dict[str, int]:
    """The filter that takes a CVT's transient out of an operating arm reads half a cycle of it."""
    held = [row for row in program.comparators if row.strong]
    for row in held:
        program.waves.keep(row.arms[0][0], program.waves.cycle // 2)
    return {"filter_step": program.waves.cycle // 6} if held else {}


def _compile(settings: Settings) -> Compiled:
    program = Program(settings)
    waves, options = program.waves, choose_options(program)
    fields = Fields({"options": options} | _zone_sets(program, options))
    add_meters(program, options, fields)
    if options & Option.HARMONIC:
        add_overcurrent(program, fields)
    add_functions(program, fields)
    zones = _compile_zones(program)
    if settings.trip.fast_element and waves.cycle >= FAST_SAMPLES:
        fields.numbers |= _fast_element(program)
    if not options & Option.WOUND:
        fields.numbers |= _filter(program)
    if options & Option.LOAD:
        add_load_area(program, fields)

    for wave, delay in fields.slots.values():
        waves.keep(wave, delay)
    quantities = waves.quantities()
    header = Header(**fields.numbers, **{name: waves.slot(*place) for name, place in fields.slots.items()})
    delays = tuple(samples(program, zone.delay_ms) for zone in settings.zone)
    described = tuple(
        CompiledQuantity(
            wave.label,
            waves.expression(wave) if quantity.steps else "",
            wave.scale,
            wave.bound,
            wave.in_volts,
        )
        for wave, quantity in zip(waves.all, quantities, strict=True)
    )
    image = Image(header, delays, program.rows(), quantities)
    return Compiled(image, named_signals([zone.name for zone in zones], header.functions), zones, described)
