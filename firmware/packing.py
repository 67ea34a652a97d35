"""A settings image as bytes, in the layout of core/sr_image.h."""

import struct
from binascii import crc_hqx
from dataclasses import asdict, fields
from itertools import accumulate, pairwise

from firmware.definition.header import MAX_ZONES, MIN_SHIFT, VERSION, Header
from firmware.tables import SLOT_BYTES, Action, Arm, Quantity, Row, Step, first_slots, require

_MAGIC = b"SR"
_PREAMBLE = struct.Struct("<2sHHH")  # magic, version, length, CRC of the rest
_STEP = struct.Struct("<HBB")
_ROW = struct.Struct("<7Bx4B4H")
_FIELDS = {field.name: field.metadata for field in fields(Header)}
_FORMATS = {name: f"<{stored.get('count', 1)}{stored['code']}" for name, stored in _FIELDS.items()}
_PLACES = list(accumulate(map(struct.calcsize, _FORMATS.values()), initial=0))
OFFSETS = {name: (at, stored["code"]) for (name, stored), at in zip(_FIELDS.items(), _PLACES, strict=False)}
# A later version only adds fields at the end.
HEADER_BYTES = {
    version: _PLACES[sum(stored["since"] <= version for stored in _FIELDS.values())]
    for version in range(1, VERSION + 1)
}


def pack(
    header: Header, zone_delays: tuple[int, ...], rows: tuple[Row, ...], quantities: tuple[Quantity, ...]
) -> bytes:
    steps, slots = [], first_slots(quantities)
    for quantity, slot in zip(quantities, slots, strict=False):
        steps += [*quantity.steps, Step(Action.STORE, slot)]
    steps.append(Step(Action.END))
    values = {n: [v * SLOT_BYTES if "slot" in _FIELDS[n] else v] for n, v in asdict(header).items()} | {
        "zone_count": [len(zone_delays)],
        "first_row": [HEADER_BYTES[VERSION] + len(steps) * _STEP.size],
        "delay_bytes": [slots[-1] * SLOT_BYTES],
        "zone_delay": [*zone_delays, *[0] * (MAX_ZONES - len(zone_delays))],
    }
    body = b"".join(struct.pack(form, *values[name]) for name, form in _FORMATS.items())[_PREAMBLE.size :]
    body += b"".join(_STEP.pack(s.slot * SLOT_BYTES, s.action << 5 | s.shift, s.level) for s in steps)
    body += b"".join(map(_pack_row, rows))
    return _PREAMBLE.pack(_MAGIC, VERSION, _PREAMBLE.size + len(body), crc_hqx(body, 0xFFFF)) + body


def unpack(data: bytes) -> tuple[Header, tuple[int, ...], tuple[Row, ...], tuple[Quantity, ...]]:
    require(len(data) >= _PREAMBLE.size and data[:2] == _MAGIC, "it does not start with 'SR'")
    _, version, length, crc = _PREAMBLE.unpack_from(data)
    require(version in HEADER_BYTES, f"it has version {version}, and this release reads up to {VERSION}")
    require(length == len(data), f"it has {len(data)} bytes but declares {length}")
    require(crc == crc_hqx(data[_PREAMBLE.size :], 0xFFFF), "its CRC is wrong")
    first_step = HEADER_BYTES[version]
    require(length >= first_step, "it ends inside its header")
    whole_header = data[:first_step].ljust(HEADER_BYTES[VERSION], b"\0")
    read = {name: struct.unpack_from(form, whole_header, OFFSETS[name][0]) for name, form in _FORMATS.items()}
    values = {name: _slot(value) if "slot" in _FIELDS[name] else value for name, (value, *_) in read.items()}
    first_row = values["first_row"]
    steps, rows = data[first_step:first_row], data[first_row:]
    whole = len(steps) % _STEP.size == len(rows) % _ROW.size == 0
    require(first_step < first_row <= length and whole, "it ends inside a table")
    require(values["zone_count"] <= MAX_ZONES, "it has too many zones")
    return (
        Header(**{field.name: values[field.name] for field in fields(Header) if field.init}),
        read["zone_delay"][: values["zone_count"]],
        tuple(map(_read_row, _ROW.iter_unpack(rows))),
        _read_quantities(steps, _slot(values["delay_bytes"])),
    )


def _slot(offset: int) -> int:
    require(offset % SLOT_BYTES == 0, "an offset lies between two slots")
    return offset // SLOT_BYTES


def _pack_row(row: Row) -> bytes:
    arms = row.arms + (Arm(0, MIN_SHIFT),) * (4 - len(row.arms))
    start = (
        row.kind,
        row.position,
        row.loops,
        len(row.arms),
        row.restraining,
        row.strong,
        row.voltage_shift,
    )
    return _ROW.pack(*start, *(arm.shift for arm in arms), *(arm.slot * SLOT_BYTES for arm in arms))


def _read_row(values: tuple[int, ...]) -> Row:
    kind, position, loops, count, restraining, strong, voltage_shift, *rest = values
    require(count <= 4, "a comparator has too many arms")
    arms = tuple(Arm(_slot(rest[4 + arm]), rest[arm]) for arm in range(count))
    return Row(kind, position, loops, arms, restraining, strong, voltage_shift)


def _read_quantities(data: bytes, slot_count: int) -> tuple[Quantity, ...]:
    *steps, last = (
        Step(code >> 5, _slot(at), code & 31, level) for at, code, level in _STEP.iter_unpack(data)
    )
    ends = [place for place, step in enumerate(steps) if step.action == Action.STORE and not step.shift]
    require(last == Step(Action.END) and ends[-1:] == [len(steps) - 1], "its steps do not end")
    require(steps[ends[0]].slot == 0, "its first quantity is misplaced")
    slots = pairwise([*(steps[end].slot for end in ends), slot_count])
    return tuple(
        Quantity(following - slot - 1, tuple(steps[before + 1 : end]))
        for (before, end), (slot, following) in zip(pairwise([-1, *ends]), slots, strict=True)
    )
