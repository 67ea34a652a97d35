"""The streams of sampled values in a pcap or pcapng file. Only bytes are read; no interface is opened."""

import io
import struct
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from support.errors import RecordError

MAX_STREAMS = 1000

_SAMPLED_VALUES = b"\x88\xba"
_TAG_BYTES = {b"\x81\x00": 4, b"\x88\xa8": 4, b"\x91\x00": 4, b"\x89\x2f": 6}  # VLANs, and HSR
_TYPE_AT = {1: 12, 113: 14}  # where the EtherType stands: in Ethernet, and in Linux's "any" interface
_MESSAGE, _SAMPLE_LIST, _SAMPLE = 0x60, 0xA2, 0x30
_NAME, _COUNTER, _RATE, _VALUES, _RATE_UNIT = 0x80, 0x82, 0x86, 0x87, 0x88
_SIMULATED = 0x80  # in the first reserved byte


@dataclass
class Stream:
    """What one sender sends under one name."""

    name: bytes  # svID
    sender: bytes
    appid: int
    simulated: bool
    sample_bytes: int
    stated_rate: int  # smpRate, or 0
    rate_unit: int  # smpMod: 0 for samples a cycle, 1 for samples a second
    counters: "array[int]" = field(default_factory=lambda: array("q"))
    clock_s: "array[float]" = field(default_factory=lambda: array("d"))
    values: bytearray = field(default_factory=bytearray)


def read_streams(content: bytes, path: Path, warnings: list[str]) -> list[Stream]:
    streams: dict[tuple[bytes, bytes, bytes, int, int], Stream] = {}
    damaged = count = 0
    for clock_s, frame, at in _frames(content, path, warnings):
        count += 1
        while size := _TAG_BYTES.get(frame[at : at + 2]):
            at += size
        if frame[at : at + 2] != _SAMPLED_VALUES:
            continue
        try:
            samples = _samples(frame, at + 10)
        except (IndexError, ValueError):
            damaged += 1
            continue
        sender, appid, simulated = frame[6:12], frame[at + 2 : at + 4], frame[at + 6] & _SIMULATED
        for fields in samples:
            key = fields[_NAME], sender, appid, simulated, len(fields[_VALUES])
            if (stream := streams.get(key)) is None:
                if len(streams) == MAX_STREAMS:
                    raise RecordError(f"{path}: there are more than {MAX_STREAMS:,} streams")
                rate, unit = (int.from_bytes(fields.get(tag, b"")[-4:]) for tag in (_RATE, _RATE_UNIT))
                stream = Stream(key[0], sender, int.from_bytes(appid), bool(simulated), key[4], rate, unit)
                streams[key] = stream
            stream.counters.append(int.from_bytes(fields[_COUNTER]))
            stream.clock_s.append(clock_s)
            stream.values += fields[_VALUES]
    if damaged and not streams:
        raise RecordError(
            f"{path}: its {damaged:,} frames of sampled values are damaged, or were not captured whole"
        )
    if not streams:
        raise RecordError(
            f"{path}: none of its {count:,} frames holds sampled values of IEC 61850-9-2 (EtherType 0x88BA)"
        )
    if damaged:
        warnings.append(f"damaged frames are left out: {damaged:,}")
    return list(streams.values())


def _frames(content: bytes, path: Path, warnings: list[str]) -> Iterator[tuple[float, bytes, int]]:
    """Each frame with the time of its capture, and the place of its EtherType."""
    import dpkt

    faults = (dpkt.Error, ValueError, struct.error, OverflowError, TypeError, IndexError)
    try:
        reader = dpkt.pcap.UniversalReader(io.BytesIO(content))
    except faults:
        raise RecordError(f"{path}: the capture's heading is damaged or cut short") from None
    link = reader.datalink() & 0xFFFF  # the upper bits tell of a checksum
    if link not in _TYPE_AT:
        raise RecordError(f"{path}: the capture is of link type {link}; only Ethernet is read")
    at, count = _TYPE_AT[link], 0
    try:
        for count, (clock_s, frame) in enumerate(reader, 1):  # noqa: B007
            yield float(clock_s), frame, at
    except faults:
        warnings.append(f"the capture is damaged or cut short after frame {count:,}, and is read that far")


def _content(frame: bytes, at: int) -> tuple[int, int]:
    """Where the content of the element at this place begins and ends, in the encoding BER."""
    size, start = frame[at + 1], at + 2
    if size > 0x7F:
        start += size & 0x7F
        size = int.from_bytes(frame[at + 2 : start])
    if start + size > len(frame):
        raise ValueError
    return start, start + size


def _samples(frame: bytes, at: int) -> list[dict[int, bytes]]:
    """Each sample's fields by their tags. BER's lengths hold: senders get the frame's own length wrong."""
    if frame[at] != _MESSAGE:
        raise ValueError
    at = _content(frame, at)[0]
    while frame[at] != _SAMPLE_LIST:
        at = _content(frame, at)[1]
    at, last = _content(frame, at)
    samples = []
    while at < last:
        if frame[at] != _SAMPLE:
            raise ValueError
        at, end = _content(frame, at)
        fields = {}
        while at < end:
            size = frame[at + 1]
            start, after = (at + 2, at + 2 + size) if size < 0x80 else _content(frame, at)
            fields[frame[at]] = frame[start:after]
            at = after
        if at != end or _NAME not in fields or not fields.get(_VALUES):
            raise ValueError
        if not 0 < len(fields.get(_COUNTER, b"")) <= 4:
            raise ValueError
        samples.append(fields)
    return samples
