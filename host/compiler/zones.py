"""Zones as comparators."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from firmware.image import EARTH_LOOPS, PHASE_LOOPS
from host.compiler.program import Program
from host.compiler.shapes import circles, ellipses, published
from host.compiler.shapes.draft import Draft, Drawn, Points, Realized
from host.compiler.shapes.quadrilateral import quadrilateral
from host.normalize.values import RANGE_OHM_AT_1_A
from host.settings.zone import LINES, Zone, is_graded, with_reach
from support.errors import SettingsError

# Above the operating quantity, so that a strong fault outweighs the load before it in under half a cycle.
POLARIZING_GAIN = 1.5

SHAPES: dict[str, dict[str, Callable[[Draft], Drawn]]] = {
    "replica": {
        "mho": circles.mho,
        "offset_mho": circles.offset_mho,
        "impedance": circles.offset_mho,
        "direction": circles.direction,
        "reactance": circles.line,
        "blinder": circles.line,
        "ellipse": ellipses.ellipse,
        "offset_ellipse": ellipses.ellipse,
        "biased_ellipse": ellipses.biased_ellipse,
        "quadrilateral": quadrilateral,
    },
    "transform": {
        "mho": published.transform_circle,
        "offset_mho": published.transform_circle,
        "impedance": published.transform_circle,
        "direction": published.direction,
        "reactance": published.transform_line,
        "blinder": published.transform_line,
        "ellipse": published.transform_ellipse,
        "offset_ellipse": published.transform_ellipse,
    },
    "difference": {
        "mho": published.difference_mho,
        "direction": published.direction,
        "reactance": published.difference_line,
        "blinder": published.difference_line,
    },
}


@dataclass(frozen=True)
class CompiledZone:
    name: str
    realized: tuple[Realized, ...]
    # The ideal boundary in ohms, for earth or phase loops, with the inside on its left. It ends where it
    # starts, unless it is a stretch of an endless line.
    outline: Callable[[bool], Points]
    cautions: tuple[str, ...]  # what this choice of shape does that a protection zone usually must not


def is_delayed(program: Program, zone: Zone) -> bool:
    return is_graded(zone, program.settings.system.frequency_hz)


def is_directional(zone: Zone) -> bool:
    """It is meant to see no fault on its other side."""
    holds_origin = zone.offset_ohm or (zone.imbalance_ohm or 0) < 0
    return not holds_origin and zone.shape not in ("impedance", "reactance", "blinder")


def _cautions(program: Program, zone: Zone) -> Iterator[str]:
    at_once = not is_delayed(program, zone)
    if zone.shape in LINES:
        yield (
            f'shape = "{zone.shape}" is an endless line, so load and distant faults can be inside it; '
            'shape = "quadrilateral" has all four sides'
        )
    elif at_once and (zone.offset_ohm or zone.shape == "impedance" or (zone.imbalance_ohm or 0) < 0):
        yield "it includes the origin and has no delay, so it also trips for a fault on the bus behind it"
    elif at_once and zone.polarization == "self" and zone.method == "replica" and not zone.imbalance_ohm:
        yield 'with polarization = "self" it cannot tell on which side a fault at zero volts is'
    if at_once and zone.method != "replica":
        yield (
            f'method = "{zone.method}" lets the current\'s offset into the comparison, so without a delay it '
            "overreaches, and trips for faults behind it"
        )


def _residual_factor(program: Program, zone: Zone) -> complex:
    """A zone that only repeats the line's factor shares the line's waves."""
    own = program.settings.k0_for(zone)
    return program.residual_factor if abs(own - program.residual_factor) < 1e-9 else own


def _draw(draft: Draft) -> Drawn:
    """A zone with an earth reach of its own is its shape twice, once for each kind of loop."""
    zone = draft.zone
    shape, earth_ohm = SHAPES[zone.method][zone.shape], zone.reach_for(earth=True)
    if earth_ohm == zone.reach_ohm:
        return shape(draft)
    phase = shape(replace(draft, loops=PHASE_LOOPS))
    try:
        earth = shape(replace(draft, zone=with_reach(zone, earth_ohm), loops=EARTH_LOOPS))
    except SettingsError as error:
        raise SettingsError(f"with earth_reach_ohm as its reach, {error}") from None
    of_earth = {value.name: value for value in earth.realized}
    realized = [of_earth[v.name] if v.name.startswith(("k0", "earth_")) else v for v in phase.realized]
    if reach := of_earth.get("reach_ohm"):
        realized.insert(1, replace(reach, name="earth_reach_ohm"))
    outline = earth.outline if earth.earth_outline is None else earth.earth_outline
    return Drawn(tuple(realized), phase.outline, outline)


def compile_zone(program: Program, zone: Zone, position: int) -> CompiledZone:
    settings = program.settings
    low, high = (limit / settings.system.rated_current_a for limit in RANGE_OHM_AT_1_A)
    for key in ("reach_ohm", "earth_reach_ohm", "offset_ohm", "resistance_ohm", "earth_resistance_ohm"):
        ohm = getattr(zone, key)
        if ohm is not None and not low <= ohm <= high:
            raise SettingsError(f"{key} = {ohm:g} is outside the range {low:g} to {high:g} Ω secondary")
    held = settings.supervision.is_on("transient_hold") and not is_delayed(program, zone)
    draft = Draft(program, zone, position, held, POLARIZING_GAIN, _residual_factor(program, zone))
    drawn = _draw(draft)

    def outline(earth: bool) -> Points:
        return draft.sign * (
            drawn.earth_outline if earth and drawn.earth_outline is not None else drawn.outline
        )

    return CompiledZone(zone.name, drawn.realized, outline, tuple(_cautions(program, zone)))
