"""The portable core, the link and a settings image as C source, for someone else's build."""

import re
from pathlib import Path

from firmware.image import Image
from hil.toolchain.build import Capacity
from hil.toolchain.compiler import FIRMWARE, FIXED_POINT
from support.errors import OutputError
from support.files import write_atomic

BYTES_A_LINE = 16

SETTINGS_HEADER = """/* A settings image, written by shiftrelay. */
#ifndef SR_SETTINGS_H
#define SR_SETTINGS_H

#include "sr_relay.h"

#define SR_SETTINGS_LENGTH {length}u
#define SR_SETTINGS_SAMPLES_PER_CYCLE {samples}u

#if SR_IMAGE_BYTES < {length} || SR_MEMORY_BYTES < {memory}
#error "these settings need SR_IMAGE_BYTES of {length} and SR_MEMORY_BYTES of {memory}"
#endif

{declaration}

#endif
"""


def _definition(image: Image) -> str:
    data = image.to_bytes()
    rows = (data[at : at + BYTES_A_LINE] for at in range(0, len(data), BYTES_A_LINE))
    body = "".join("   " + "".join(f" 0x{byte:02x}," for byte in row) + "\n" for row in rows)
    return f"const sr_image_t sr_settings = {{{{\n{body}}}}};"


def settings_header(image: Image, declaration: str | None = None) -> str:
    """Without a declaration the header holds the image itself, and needs no source file."""
    return SETTINGS_HEADER.format(
        length=len(image.to_bytes()),
        memory=image.memory_bytes,
        samples=2 * image.header.half_cycle,
        declaration=declaration or f"static {_definition(image)}",
    )


def _settings_files(image: Image) -> dict[str, str]:
    return {
        "sr_settings.h": settings_header(image, "extern const sr_image_t sr_settings;"),
        "sr_settings.c": f'#include "sr_settings.h"\n\n{_definition(image)}\n',
    }


def export_sources(folder: Path, image: Image | None) -> list[Path]:
    """Write the sources. Their default capacities are raised to what `image` needs, so no -D is required."""
    if folder.resolve().is_relative_to(FIRMWARE.resolve()) or folder.resolve() == FIXED_POINT.resolve():
        raise OutputError(f"{folder}: these are shiftrelay's own sources; choose another folder")
    originals = {file.name: file for file in (*FIXED_POINT.glob("*.h"), *(FIRMWARE / "core").glob("*.[ch]"))}
    originals |= {f"link/{file.name}": file for file in (FIRMWARE / "link").glob("*.[ch]")}
    originals["PORTING.md"] = FIRMWARE / "boards/PORTING.md"
    texts = {name: file.read_text(encoding="utf-8") for name, file in originals.items()}
    if image:
        for macro, size in (Capacity.default() | Capacity.needed_by(image)).to_defines().items():
            texts = {
                name: re.sub(rf"(#define {macro} +)\d+", rf"\g<1>{size}", text)
                for name, text in texts.items()
            }
        texts |= _settings_files(image)
    for name, text in texts.items():
        write_atomic(folder / name, text)
    return sorted(folder / name for name in texts)
