"""A fixed build's core, reworded for a chip that lacks flash or time. Neither changes a result."""

import re
from collections.abc import Mapping

from firmware.image import INPUT_SHIFT
from hil.toolchain.compiler import FIRMWARE

REPEATED_STEPS = r"sr_exchange\w*|sr_slide\w*|sr_phase_product|sr_saturate|sr_time_\w+|form_\w+"
AVR_SHIFTS = FIRMWARE / "standalone/boards/avr_shifts.h"


def compacted(core: Mapping[str, str]) -> dict[str, str]:
    """In less flash and more time: the most repeated steps are called, and no loop is unrolled."""
    inline = re.compile(rf"(?m)^SR_INLINE (?=\w+ ({REPEATED_STEPS})\()")
    unrolled = re.compile(r"(?m)^(#define SR_UNROLLED) .*")
    called = "static __attribute__((noinline, unused)) "
    return {name: unrolled.sub(r"\1", inline.sub(called, text)) for name, text in core.items()}


def _shift(macro: str, value: str, shift: int) -> str:
    return f"{macro}({value}, {shift // 8}, {shift % 8})"


def with_avr_shifts(core: Mapping[str, str]) -> dict[str, str]:
    """In less time and more flash: the generated signal path shifts by whole bytes where it can."""
    down = re.compile(r"(?<=\()(\w+) >> (\d+)(?=\))")
    path = down.sub(lambda found: _shift("SR_DOWN", found[1], int(found[2])), core["sr_fixed.c"])
    helpers = core["sr_path.h"].replace(
        "sr_shift_left(counts, SR_INPUT_SHIFT)", _shift("SR_UP", "counts", INPUT_SHIFT)
    )
    return {
        **core,
        "sr_fixed.c": path,
        "sr_path.h": f'#include "{AVR_SHIFTS.name}"\n\n{helpers}',
        AVR_SHIFTS.name: AVR_SHIFTS.read_text(encoding="utf-8"),
    }
