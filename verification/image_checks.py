"""Images on both sides of every limit that the firmware checks, with the answers that sr_image.h implies."""

import struct
from binascii import crc_hqx
from collections.abc import Iterator

from firmware import packing
from firmware.image import (
    ALL_LOOPS,
    EARTH_LOOPS,
    MAX_LEVEL,
    PHASE_LOOPS,
    SLOT_BYTES,
    Action,
    Arm,
    Function,
    Header,
    Image,
    Kind,
    Option,
    Quantity,
    Row,
    Step,
)
from firmware.packing import OFFSETS
from test_vectors.golden.vector import ImageCheck

ACCEPTED, LENGTH, VERSION, CRC, RANGE = range(5)
NEWEST = max(packing.HEADER_BYTES)
FIRST_HEADER_BYTES, HEADER_BYTES = packing.HEADER_BYTES[1], packing.HEADER_BYTES[NEWEST]
STEP_BYTES, ROW_BYTES = 4, 20
ALL_OPTIONS = sum(Option)

SMALL = Image(
    Header(half_cycle=6, options=Option.TRANSIENT_HOLD),
    zone_delays=(0,),
    rows=(
        Row(Kind.PHASE, 0, ALL_LOOPS, (Arm(0, 12), Arm(2, 12)), strong=1),
        Row(Kind.AMPLITUDE, 0, EARTH_LOOPS, (Arm(0, 12), Arm(2, 12)), restraining=1),
        Row(Kind.CHORD_OPERATES, 0, PHASE_LOOPS, (Arm(0, 12), Arm(2, 12), Arm(4, 12)), strong=1),
    ),
    quantities=(Quantity(1), Quantity(1), *[Quantity(0)] * 5, Quantity(0, (Step(Action.ADD, 0, 1),))),
)
_RING = SMALL.first_slots[-1] * SLOT_BYTES
_FORMED, _END = HEADER_BYTES + 7 * STEP_BYTES, HEADER_BYTES + 9 * STEP_BYTES
_PHASE, _AMPLITUDE, _CHORD = (_END + STEP_BYTES + number * ROW_BYTES for number in range(3))

Limits = tuple[tuple[int, ...], tuple[int, ...]]  # values that are accepted, and values that are refused
_SHIFT: Limits = (4, 31), (3, 32)
_SLOT: Limits = (_RING - SLOT_BYTES,), (1, _RING - 4, _RING, 0x100)
_ZONES: Limits = ((1 << 30) - 1,), (1 << 30,)
_LEVEL: Limits = (MAX_LEVEL,), (MAX_LEVEL + 1,)
# The first and the last of each run of like fields stand for the others.
_HEADER_LIMITS: dict[str, Limits] = {
    "half_cycle": ((), (0, 5, 7, 13, 19, 25)),
    "confirm": ((24,), (0, 25)),
    "average_shift": ((31,), (32,)),
    "peak_shift": ((8,), (9,)),
    "zone_count": ((5,), (6,)),
    "current_shift": _SHIFT,
    "voltage_shift": ((), (3,)),
    "load_step_shift": _SHIFT,
    "options": ((0,), ()),
    "first_row": ((), (HEADER_BYTES, _FORMED, _PHASE + 2, _PHASE + 4, _CHORD + 2 * ROW_BYTES)),
    "delay_bytes": ((), (_RING + 4,)),
    "current": _SLOT,
    "current_sixth": ((), (1,)),
    "load_side": _SLOT,
    "swing_delay": ((0xFFFF,), ()),
    "zones": _ZONES,
    "scheme_zones": _ZONES,
    "current_min": _LEVEL,
    "inrush_min": _LEVEL,
    "fast_zone": _ZONES,
    "fast_margin": _LEVEL,
    "functions": ((sum(Function),), (sum(Function) + 1,)),
    "reverse_zones": _ZONES,
    "earth_fault_pickup": _LEVEL,
    "reclose_reclaim": _LEVEL,
    "directional_zones": _ZONES,
    "filter_step": ((3 * SLOT_BYTES,), (1, 4 * SLOT_BYTES)),
}
_TABLE_LIMITS: dict[str, tuple[int, str, Limits]] = {
    "the last input's step code": (_FORMED - 2, "B", ((), (0,))),
    "the first input's step code": (HEADER_BYTES + 2, "B", ((), (0,))),
    "a step's slot": (_FORMED, "H", _SLOT),
    "a step's code": (_FORMED + 2, "B", ((0xA1, 0xBF), (0xA0, 0xC0))),
    "the last step's slot": (_END, "H", ((), (SLOT_BYTES,))),
    "the last step's code": (_END + 2, "B", ((), (0x40,))),
    "a chord's kind": (_CHORD, "B", ((2,), (4,))),
    "a row's position": (_PHASE + 1, "B", ((24,), (1, 30))),
    "a row's loops": (_PHASE + 2, "B", ((), (0, 1, 62))),
    "a phase comparator's arms": (_PHASE + 3, "B", ((), (1, 3))),
    "an amplitude comparator's arms": (_AMPLITUDE + 3, "B", ((4,), (1, 5))),
    "a chord's arms": (_CHORD + 3, "B", ((), (2, 4))),
    "a row's voltage shift": (_PHASE + 6, "B", ((31,), (32,))),
    "a first arm's shift": (_PHASE + 8, "B", _SHIFT),
    "a last arm's shift": (_CHORD + 10, "B", _SHIFT),
    "a last arm's slot": (_CHORD + 16, "H", _SLOT),
    "an unused arm's shift": (_CHORD + 11, "B", ((0,), ())),
}


def sealed(image: bytes) -> bytes:
    """With the right length and CRC."""
    return image[:4] + struct.pack("<HH", len(image), crc_hqx(image[8:], 0xFFFF)) + image[8:]


def _patched(image: bytes, offset: int, code: str, value: int) -> bytes:
    patch = struct.pack(f"<{code}", value)
    return image[:offset] + patch + image[offset + len(patch) :]


def as_version_1(image: bytes) -> bytes:
    """Without the fields that later versions added."""
    (first_row,) = struct.unpack_from("<H", image, OFFSETS["first_row"][0])
    shorter = image[:FIRST_HEADER_BYTES] + image[HEADER_BYTES:]
    moved = _patched(shorter, *OFFSETS["first_row"], first_row - (HEADER_BYTES - FIRST_HEADER_BYTES))
    return sealed(_patched(moved, 2, "H", 1))


def image_checks() -> Iterator[ImageCheck]:
    good = SMALL.to_bytes()
    yield ImageCheck(LENGTH, sealed(good[: FIRST_HEADER_BYTES - 1]), "only part of a header")
    yield ImageCheck(RANGE, sealed(good[:HEADER_BYTES]), "only a header")
    yield ImageCheck(LENGTH, good[:-ROW_BYTES], "fewer bytes than it declares")
    yield ImageCheck(VERSION, b"XX" + good[2:], "a wrong magic")
    for version in (0, NEWEST + 1):
        yield ImageCheck(VERSION, _patched(good, 2, "H", version), f"version {version}")
    yield ImageCheck(RANGE, sealed(good[:FIRST_HEADER_BYTES]), "only the header of version 1")
    yield ImageCheck(ACCEPTED, as_version_1(good), "version 1")
    yield ImageCheck(CRC, good[:-1] + b"\1", "a damaged last byte")
    yield ImageCheck(ACCEPTED, sealed(good[:_PHASE]), "no comparator")
    everything = _patched(good[:_PHASE], *OFFSETS["options"], ALL_OPTIONS)
    yield ImageCheck(ACCEPTED, sealed(everything), "no comparator, and every option")
    filtered = _patched(good, *OFFSETS["filter_step"], SLOT_BYTES)
    yield ImageCheck(RANGE, sealed(_patched(filtered, _PHASE + 8, "B", 4)), "no room for a filtered arm")
    odd = _patched(good[:_PHASE], OFFSETS["first_row"][0], "H", _PHASE + 2) + b"\0\0"
    yield ImageCheck(RANGE, sealed(odd), "half a step")
    bare = _patched(good[:_FORMED] + good[_END:_PHASE], OFFSETS["first_row"][0], "H", _FORMED + STEP_BYTES)
    yield ImageCheck(ACCEPTED, sealed(bare), "only the inputs")
    short = _patched(good[: _FORMED - STEP_BYTES] + good[_END:_PHASE], OFFSETS["first_row"][0], "H", _FORMED)
    yield ImageCheck(RANGE, sealed(short), "an input too few")
    header = {name: (*OFFSETS[name], limits) for name, limits in _HEADER_LIMITS.items()}
    for name, (offset, code, limits) in (header | _TABLE_LIMITS).items():
        for answer, values in zip((ACCEPTED, RANGE), limits, strict=True):
            for value in values:
                yield ImageCheck(answer, sealed(_patched(good, offset, code, value)), f"{name} = {value}")
