"""The Fourier relay in C: its sources, and its settings for a file of three mho zones at the line's angle."""

import cmath
import math
from dataclasses import replace
from pathlib import Path

from firmware.image import INPUT_QUANTITIES, Image
from hil.fixed.layout import ladder
from hil.fixed.quantities import I_STEP
from hil.fixed.source import fixed_core
from hil.toolchain.build import core_sources
from host.compiler.compile import compile_settings
from host.settings.schema import Settings

HERE = Path(__file__).parent
CYCLE = 24
ONE = 1 << 10


def residual_factor(settings: Settings) -> complex:
    line = settings.line
    return (
        cmath.rect(line.z0_ohm / line.z1_ohm, math.radians(line.z0_angle_deg - line.z1_angle_deg)) - 1
    ) / 3


def image(settings: Settings) -> Image:
    """The timers and levels. It has no comparators, and no quantities but the inputs."""
    whole = compile_settings(settings).image
    return replace(whole, rows=(), quantities=whole.quantities[: len(INPUT_QUANTITIES)])


def sources(settings: Settings, constant: bool) -> dict[str, str]:
    """The core's files, table-driven or for constant settings, with the baseline for their signal path."""
    fourier, multiply = ((HERE / name).read_text(encoding="utf-8") for name in ("fourier.c", "multiply.h"))
    if constant:
        layout = next(ladder(image(settings), frozenset({I_STEP})))  # the line that the meters read
        core = fixed_core(image(settings), layout) | {"fixed_relay.inc": fourier}
    else:
        shared = (file for file in core_sources() if file.name not in ("quantities.c", "comparators.c"))
        core = {file.name: file.read_text(encoding="utf-8") for file in shared} | {"fourier.c": fourier}
    return core | {"multiply.h": multiply}


def defines(settings: Settings, one_angle: bool) -> dict[str, object]:
    half_step, angle = math.pi / CYCLE, math.radians(settings.line.z1_angle_deg)
    # A count of current, through the mimic, in counts of voltage summed over two samples.
    per_ohm = settings.current_full_scale_a / settings.voltage_full_scale_v / math.tan(half_step) / 4
    reaches = [zone.reach_ohm * per_ohm * math.sin(angle) for zone in settings.zone]
    shift = max(math.ceil(math.log2(max(reaches))), 0)
    k0 = residual_factor(settings) * ONE
    cosines = (round(ONE * math.cos(2 * half_step * k)) for k in range(CYCLE + CYCLE // 4))
    signs = [1 if zone.direction == "forward" else -1 for zone in settings.zone]
    whole = (sign * round(reach * ONE / 2**shift) for sign, reach in zip(signs, reaches, strict=True))
    return ({"ONE_ANGLE": 1} if one_angle else {}) | {
        "COSINES": ",".join(map(str, cosines)),
        "MIMIC": round(ONE * math.tan(half_step) / math.tan(angle)),
        "RESIDUAL": f"{round(k0.real)},{round(k0.imag)}",
        "REACHES": ",".join(f"{{{reach},0}}" for reach in whole),
        "REACH_SHIFT": shift,
    }
