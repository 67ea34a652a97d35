"""What the generated source calls its quantities and comparators, and what its comments say of them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from firmware.image import INPUT_QUANTITIES, LOOPS, Image

if TYPE_CHECKING:
    from host.settings.schema import Settings

UNITS = {"ohm": " ohms", "deg": " degrees", "pct": "%"}
LONGEST_NAME = 40


@dataclass(frozen=True)
class Names:
    quantities: tuple[str, ...]  # identifiers
    remarks: tuple[str, ...]  # on each quantity
    zones: dict[int, str]  # a description of each zone, by the position of its bits
    sample_rate_hz: float | None = None

    def zone(self, position: int) -> str:
        return self.zones.get(position, f"Zone {position // len(LOOPS) + 1}")


def plain(text: str) -> str:
    """The user's text with nothing that could end a comment, continue a line or begin a trigraph."""
    return re.sub(r"[^A-Za-z0-9 .,:+()=%-]", "_", text)


def _identifiers(labels: list[str]) -> Iterator[str]:
    taken: set[str] = set()
    for number, label in enumerate(labels):
        name = re.sub(r"[^a-z0-9]+", "_", label.lower())[-LONGEST_NAME:].strip("_")
        if not name[:1].isalpha():
            name = f"zone_{name}"
        while name in taken:
            name += f"_{number}"
        taken.add(name)
        yield name


def _setting(name: str, value: float) -> str:
    stem, _, unit = name.rpartition("_")
    return f"{stem.replace('_', ' ')} {value:.4g}{UNITS[unit]}" if unit in UNITS else f"{name} {value:.4g}"


def names_of(image: Image, settings: "Settings | None" = None) -> Names:
    """An image alone has only the names of its probes. The `settings` that it was made from add theirs."""
    probes = [
        *INPUT_QUANTITIES,
        *(f"quantity{n}" for n in range(len(INPUT_QUANTITIES), len(image.quantities))),
    ]
    if settings is None:
        return Names(tuple(probes), tuple(f"The probe {probe}." for probe in probes), {})
    from host.compiler.compile import compile_settings

    compiled = compile_settings(settings)
    zones = {
        zone.name: f"Zone {plain(zone.name)}, a {zone.direction} {zone.shape.replace('_', ' ')}: "
        + ", ".join(_setting(value.name, value.realized) for value in drawn.realized)
        for zone, drawn in zip(settings.zone, compiled.zones, strict=True)
    }
    remarks = []
    for probe, quantity in zip(probes, compiled.quantities, strict=True):
        owner = max((name for name in zones if quantity.label.startswith(f"{name}.")), key=len, default=None)
        scale = f"{quantity.scale:.6g} counts per {'volt' if quantity.in_volts else 'ampere'}"
        remark = f"{plain(quantity.label)}, the probe {probe}: {scale}."
        remarks.append(remark if owner is None else f"{zones[owner]}.\n{remark}")
    return Names(
        tuple(_identifiers([quantity.label for quantity in compiled.quantities])),
        tuple(remarks),
        {len(LOOPS) * number: text for number, text in enumerate(zones.values())},
        settings.sample_rate_hz,
    )
