"""The settings that the rules read, as constants in C that name their zones, options and times."""

import struct
import textwrap
from collections.abc import Iterator
from dataclasses import Field, asdict, fields
from typing import Any

from firmware.definition.durations import Durations
from firmware.definition.header import MAX_ZONES
from firmware.image import ALL_LOOPS, EARTH_LOOPS, LOOPS, Function, Header, Image, Option
from firmware.packing import OFFSETS
from hil.fixed.names import Names
from hil.fixed.quantities import WIDTH

BITS = {"options": ("SR_OPTION_", Option), "functions": ("SR_FUNCTION_", Function)}
ANY_ZONES = range(1 << len(LOOPS) * MAX_ZONES)  # the values that a set of zones may have
DELAYS = ("_delay", "_dead", "dead_line", "coordination", "reclaim")  # how the names of times in samples end


def listed(items: list[str], indent: int = 4) -> str:
    """The items in as few lines as they fit, with none broken."""
    lines = textwrap.wrap(
        " ".join(item.replace(" ", "~") for item in items), WIDTH - indent, break_on_hyphens=False
    )
    return "\n".join(" " * indent + line.replace("~", " ") for line in lines)


def _zone_terms(zones: int) -> Iterator[str]:
    for number in range(MAX_ZONES):
        position = len(LOOPS) * number
        if (loops := zones >> position & ALL_LOOPS) == ALL_LOOPS:
            yield f"ZONE_Z{number + 1}"
        elif loops:
            yield f"((int32_t){'SR_EARTH_LOOPS' if loops == EARTH_LOOPS else loops} << {position})"


def _joined(name: str, terms: list[str]) -> str:
    words = [f".{name} =", *(f"{term} |" for term in terms[:-1]), f"{terms[-1]},"]
    return listed(words, indent=8)[4:]


def _delays(name: str, samples: tuple[int, ...], image: Image, names: Names) -> str:
    rate_hz, cycle = names.sample_rate_hz, 2 * image.header.half_cycle
    *others, last = (f"{1000 * count / rate_hz if rate_hz else count / cycle:.6g}" for count in samples)
    times = f"{', '.join(others)} and {last}" if others else last
    values = f"{{{', '.join(map(str, samples))}}}" if name == "zone_delay" else samples[0]
    return f"    .{name} = {values}, /* samples: {times} {'ms' if rate_hz else 'cycles'} */"


def _explained(field: Field[Any], values: tuple[int, ...], image: Image, names: Names) -> str | None:
    """A field that has more to say than its number."""
    if not any(values):
        return None
    if field.name in BITS:
        prefix, kind = BITS[field.name]
        return _joined(field.name, [prefix + bit.name for bit in kind if values[0] & bit])
    if field.metadata["range"] == ANY_ZONES:
        return _joined(field.name, list(_zone_terms(values[0])))
    if field.name.endswith(DELAYS):
        return _delays(field.name, values[: max(len(image.zone_delays), 1)], image, names)
    return None


def constants(image: Image, names: Names) -> str:
    data, explained, plain = image.to_bytes(), [], []
    for field in fields(Header):
        (at, code), count = OFFSETS[field.name], field.metadata.get("count", 1)
        values = struct.unpack_from(f"<{count}{code}", data, at)
        if line := _explained(field, values, image, names):
            explained.append(line)
        else:
            plain.append(f".{field.name} = {values[0] if count == 1 else '{0}'},")
    durations = [f".{name} = {n}," for name, n in asdict(Durations.at(image.header.half_cycle)).items()]
    zones = {f"ZONE_Z{number + 1}": len(LOOPS) * number for number in range(MAX_ZONES)}
    used = {name: position for name, position in zones.items() if name in "".join(explained)}
    return "\n".join(
        [
            "/* The six loops of each zone, in the order of the settings. */",
            *(f"#define {name} ((int32_t)SR_LOOPS << {position})" for name, position in used.items()),
            "\nstatic const sr_config_t constants = {",
            *explained,
            "\n    /* The rest of the image's header, which sr_header.h describes. */",
            listed(plain),
            "\n    /* The fixed durations, in samples. sr_state.h gives the reason for each. */",
            listed(durations),
            "};",
        ]
    )
