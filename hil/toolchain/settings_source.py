"""A settings image as C source, with what a port must know of the settings."""

from typing import TYPE_CHECKING

from firmware.image import Image

if TYPE_CHECKING:
    from host.settings.schema import Settings

BYTES_A_LINE = 16

HEADER = """/* A settings image, written by shiftrelay. */
#ifndef SR_SETTINGS_H
#define SR_SETTINGS_H

#include "sr_relay.h"

#define SR_SETTINGS_LENGTH {length}u
#define SR_SETTINGS_SAMPLES_PER_CYCLE {samples}u
{facts}
#if SR_IMAGE_BYTES < {length} || SR_MEMORY_BYTES < {memory}
#error "these settings need SR_IMAGE_BYTES of {length} and SR_MEMORY_BYTES of {memory}"
#endif

{declaration}

#endif
"""

FACTS = """
/* The rated frequency, and how often sr_relay_step must be called. A whole number is an integer constant. */
#define SR_SETTINGS_FREQUENCY_HZ {frequency}
#define SR_SETTINGS_SAMPLE_RATE_HZ {rate}

/* The counts that the relay expects for one instantaneous secondary volt and ampere. */
#define SR_SETTINGS_COUNTS_PER_VOLT {per_volt!r}
#define SR_SETTINGS_COUNTS_PER_AMPERE {per_ampere!r}

/* The zones in the order of their output bits, in UTF-8: const char *names[] = SR_SETTINGS_ZONE_NAMES; */
#define SR_SETTINGS_ZONE_COUNT {zones}u
#define SR_SETTINGS_ZONE_NAMES {{{names}}}
"""

DECLARATION = """#ifdef __cplusplus
extern "C" const sr_image_t sr_settings;
#else
extern const sr_image_t sr_settings;
#endif"""


def _number(value: float) -> str:
    return f"{value:.12g}" + "u" * float(value).is_integer()


def _string(text: str) -> str:
    """A C literal. Whatever could end it or begin a trigraph is in octal, as is all that is not ASCII."""
    plain = set(range(32, 127)) - set(b'"\\?')
    data = text.encode(errors="replace")
    return '"' + "".join(chr(byte) if byte in plain else f"\\{byte:03o}" for byte in data) + '"'


def _facts(settings: "Settings") -> str:
    from host.compiler.waves import FULL_SCALE

    return FACTS.format(
        frequency=_number(settings.system.frequency_hz),
        rate=_number(settings.sample_rate_hz),
        per_volt=FULL_SCALE / settings.voltage_full_scale_v,
        per_ampere=FULL_SCALE / settings.current_full_scale_a,
        zones=len(settings.zone),
        names=", ".join(_string(zone.name) for zone in settings.zone) or "0",  # C has no empty initializer
    )


def _definition(image: Image) -> str:
    data = image.to_bytes()
    rows = (data[at : at + BYTES_A_LINE] for at in range(0, len(data), BYTES_A_LINE))
    body = "".join("   " + "".join(f" 0x{byte:02x}," for byte in row) + "\n" for row in rows)
    return f"const sr_image_t sr_settings = {{{{\n{body}}}}};"


def settings_header(image: Image, declaration: str | None = None, settings: "Settings | None" = None) -> str:
    """Without a declaration the header holds the image itself, and needs no source file.

    An image knows only samples and counts. Hertz, volts, amperes and names come from the `settings`.
    """
    return HEADER.format(
        length=len(image.to_bytes()),
        memory=image.memory_bytes,
        samples=2 * image.header.half_cycle,
        facts=_facts(settings) if settings else "",
        declaration=declaration or f"static {_definition(image)}",
    )


def settings_files(image: Image, settings: "Settings | None") -> dict[str, str]:
    return {
        "sr_settings.h": settings_header(image, DECLARATION, settings),
        "sr_settings.c": f'#include "sr_settings.h"\n\n{_definition(image)}\n',
    }
