"""Random settings, and random samples that lead the relay through all its states in a short time.

The samples are a string of scenes. Each is a plausible state of a line, but one follows another at random.
"""

import cmath
import math
from contextlib import suppress
from dataclasses import fields, replace
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.image import MAX_LEVEL, Image
from firmware.signals import IN_BLOCK, IN_CHANNEL_FAILED, IN_PERMISSIVE
from host.compiler.compile import compile_settings
from host.compiler.waves import FULL_SCALE
from host.settings.schema import Settings, Supervision
from support.errors import InvalidSettings, SettingsError
from verification.trial import Tables, settings_for

Phasors = NDArray[np.complex128]

BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))
SHAPES: dict[str, dict[str, float]] = {  # with their other ohms, over the reach
    **{shape: {} for shape in ("mho", "impedance", "direction", "reactance", "blinder")},
    **{shape: {"offset_ohm": 0.2} for shape in ("offset_mho", "offset_ellipse")},
    **{shape: {"width_ohm": 0.6} for shape in ("ellipse", "biased_ellipse")},
    "quadrilateral": {"resistance_ohm": 0.8},
}
POLARIZATIONS = ("positive_sequence", "self", "memory", "healthy_phase", "third_phase")
ROTATIONS = ("ABC", "ABC", "ACB")
FUNCTIONS = [name for name, field in Supervision.model_fields.items() if field.annotation == bool | None]


def _random_zone(choose: Random, number: int, line_ohm: float, plain: float) -> Tables:
    shape = "mho" if choose.random() < plain else choose.choice(list(SHAPES))
    reach_ohm = line_ohm * choose.uniform(0.3, 2)
    zone = {
        "name": f"Z{number + 1}",
        "shape": shape,
        "reach_ohm": reach_ohm,
        "direction": "reverse" if number and choose.random() < 0.4 else "forward",
        "delay_ms": choose.choice((0, 20, 60, 100)) if number else 0,
        **{key: choose.random() < 0.25 for key in ("three_pole", "inrush_block")},
        "swing_block": choose.random() < 0.8,
        **{key: share * reach_ohm for key, share in SHAPES[shape].items()},
    }
    if choose.random() < 0.1:
        zone["earth_reach_ohm"] = reach_ohm * choose.uniform(0.7, 1.3)
    if choose.random() < plain:
        return zone
    other = choose.choice(("method", "polarization", "angle_deg"))
    values = {"method": ("transform", "difference"), "polarization": POLARIZATIONS, "angle_deg": (45, 60, 75)}
    return zone | {other: choose.choice(values[other])}


def _with_functions(settings: Settings, choose: Random) -> Settings:
    """With some of the other schemes, the earth-fault stage and reclosing, as far as the rest allows them."""
    kind = choose.choice(("permissive_overreach", "permissive_underreach", "blocking"))
    dead_ms = choose.choice(((100, 120), (100, 120), (None, 100), (100, None)))
    changes: tuple[dict[str, Any], ...] = (
        {"scheme.type": kind, "scheme.coordination_ms": choose.choice((0, 10))},
        {"scheme.weak_infeed": True},
        {"earth_fault": {"pickup_a": 0.2, "delay_ms": 60, "in_scheme": bool(settings.scheme)}},
        {"reclose": dict(zip(("single_pole_dead_ms", "three_pole_dead_ms"), dead_ms, strict=True))},
    )
    for change in changes:
        if choose.random() < 0.5:
            with suppress(InvalidSettings):
                settings = settings.replace(change)
    return settings.replace("reclose.reclaim_ms=200") if settings.reclose else settings


def random_settings(choose: Random, rates: tuple[int, ...] = (12, 24, 36, 48)) -> Settings:
    """Valid settings of any kind, with short timers."""
    while True:
        line_ohm, plain = math.exp(choose.uniform(0, 3.5)), choose.choice((0.3, 0.9))
        tables = {
            "system": {"samples_per_cycle": choose.choice(rates), "phase_rotation": choose.choice(ROTATIONS)},
            "line": {
                "z1_ohm": line_ohm,
                "z1_angle_deg": choose.uniform(60, 90),
                "z0_ohm": line_ohm * choose.uniform(1, 5),
                "z0_angle_deg": choose.uniform(50, 90),
            },
            "zone": [_random_zone(choose, n, line_ohm, plain) for n in range(choose.randint(1, 5))],
            "supervision": {name: choose.random() < 0.85 for name in FUNCTIONS}
            | {"swing_fault_delay_ms": 40, "dead_line_ms": 50},
            "trip": {"single_pole": choose.random() < 0.85, "fast_element": choose.random() < 0.85},
        }
        if choose.random() < 0.5:
            only = choose.random() < 0.3
            tables["overcurrent"] = {"pickup_a": 2, "high_set_a": 12, "only_on_fuse_failure": only}
        if choose.random() < 0.5:
            tables["scheme"] = {"zone": "Z1", "echo": choose.random() < 0.7}
        try:
            settings = _with_functions(settings_for({}, **tables), Random(line_ohm))
            compile_settings(settings)
        except (ValueError, SettingsError):
            continue
        return settings


def coarsened(image: Image, bits: int) -> Image:
    """The same relay with `bits` fewer bits in every sum, so that a value often equals its threshold."""
    header = image.header
    changes = {"reclaim": 10 * header.half_cycle}
    for field in fields(header):
        value, allowed = getattr(header, field.name), field.metadata.get("range")
        if field.name == "fast_margin":
            changes[field.name] = value >> bits
        elif field.name.endswith("_shift") and field.name not in ("average_shift", "peak_shift"):
            changes[field.name] = min(value + bits, 31)
        elif allowed == range(MAX_LEVEL + 1):  # rounding down leaves about a count in every sample
            changes[field.name] = (value >> bits) + header.half_cycle * (bits > 0)
    rows = tuple(
        replace(
            row,
            arms=tuple(replace(arm, shift=min(arm.shift + bits, 31)) for arm in row.arms),
            strong=-(-row.strong >> bits),
        )
        for row in image.rows
    )
    return replace(image, header=replace(header, **changes), rows=rows)


def _fault(choose: Random, settings: Settings, v: Phasors, i: Phasors) -> tuple[Phasors, Phasors]:
    line = settings.line
    z = cmath.rect(line.z1_ohm, math.radians(line.z1_angle_deg))
    place = choose.choice((0, choose.uniform(0, 1), choose.uniform(0, 2.5)))
    loop, source = z * place * cmath.rect(1, choose.uniform(-0.5, 0)), z * choose.uniform(0.2, 4)
    step = np.zeros(3, np.complex128)
    first, kind = choose.randrange(3), choose.choice(("earth", "earth", "pair", "pair and earth", "all"))
    if kind == "pair":
        step[first] = (v[first] - v[first - 1]) / 2 / (loop + source)
        step[first - 1] = -step[first]
    else:
        phases = [first - back for back in range({"earth": 1, "pair and earth": 2, "all": 3}[kind])]
        step[phases] = v[phases] / (loop + source)
    return v - source * step, i * (place > 0) + step * choose.choice((1, 1, 1, -1))


def _scene(choose: Random, settings: Settings, load: complex, time: NDArray[np.float64]) -> Phasors:
    """The six phasors at each time, in cycles, as volts and amperes."""
    v, i = BALANCED * settings.system.rated_voltage_v / math.sqrt(3), BALANCED * load
    some = np.array([choose.random() < 0.5 for _ in range(3)])
    kind = choose.choice(("load",) * 4 + ("fault",) * 5 + ("dead", "open", "fuse", "swing", "odd", "sag"))
    if kind == "fault":
        v, i = _fault(choose, settings, v, i)
    elif kind == "dead":
        v, i = v * choose.choice((0, 0, 1)), i * 0
    elif kind == "open":
        v, i = v * (some | (choose.random() < 0.3)), i * some
    elif kind == "fuse":
        v = v * some * (choose.random() < 0.8)
    elif kind == "odd":
        v, i = (x * [cmath.rect(choose.uniform(0, 1.2), choose.gauss(0, 0.5)) for _ in x] for x in (v, i))
    steady: Phasors = np.repeat([np.concatenate([v, i])], len(time), axis=0)
    if kind == "sag":
        steady[:, :3] *= 1 - np.outer(np.linspace(0, 1, len(time)), some | (choose.random() < 0.5))
    elif kind == "swing":
        slip = 1 - np.exp(-2j * np.pi * np.minimum(time - time[0], choose.uniform(3, 9)) / 10)[:, None]
        steady += slip * np.concatenate([-v / 2.2, v / (3j * settings.line.z1_ohm)])
    return steady


def random_samples(
    choose: Random, settings: Settings, count: int, violent: float = 0.03
) -> tuple[NDArray[np.int16], NDArray[np.uint8]]:
    """Counts and binary inputs. A share `violent` of the scenes is noise or steps of full scale."""
    cycle, noise = settings.system.samples_per_cycle, np.random.default_rng(choose.getrandbits(32))
    scale = FULL_SCALE / np.repeat([settings.voltage_full_scale_v, settings.current_full_scale_a], 3)
    load = cmath.rect(choose.choice((0.05, 0.5, 1, 1.4)), choose.uniform(-0.6, 0.6))
    counts, binary, start = np.empty((count, 6)), np.zeros(count, np.uint8), 0
    while start < count:
        part = slice(start, min(start + 1 + round(cycle * choose.choice((1, 4, 8)) * choose.random()), count))
        time = np.arange(part.start, part.stop) / cycle
        turn = np.exp(2j * np.pi * time)[:, None]
        phasors = _scene(choose, settings, load, time) * math.sqrt(2) * scale
        counts[part] = (phasors * turn).real
        if choose.random() < 0.2:
            counts[part] += choose.uniform(0, 0.5) * (phasors * turn ** choose.choice((0, 2, 2, 3))).real
        if choose.random() < violent:
            wild = noise.integers(-FULL_SCALE, FULL_SCALE, (len(time), 6))
            counts[part] = choose.choice(
                (wild, np.sign(wild) * FULL_SCALE, np.sign(counts[part]) * FULL_SCALE)
            )
        binary[part] = choose.randrange(8) * (choose.random() < 0.15) | IN_BLOCK * (choose.random() < 0.06)
        binary[part] |= IN_PERMISSIVE * ((luck := choose.random()) < 0.4)
        binary[part] |= IN_CHANNEL_FAILED * (0.36 < luck < 0.44)
        start = part.stop
    if settings.system.phase_rotation == "ACB":
        counts = counts[:, [0, 2, 1, 3, 5, 4]]
    return np.clip(np.rint(counts), -FULL_SCALE, FULL_SCALE - 1).astype(np.int16), binary
