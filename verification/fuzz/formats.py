"""Writers of ATP's files and of captures of sampled values, for the fuzzers, the tests and the benchmarks."""

import struct
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

Nodes = Sequence[tuple[str, str]]  # of three voltages, and then of the currents
Frames = Iterable[tuple[float, bytes]]  # each with the time of its capture


def binary_pl4(nodes: Nodes, rows: ArrayLike, padding: int = 0) -> bytes:
    names = "".join(f"{4 if k < 3 else 9:4}{first:6}{second:6}" for k, (first, second) in enumerate(nodes))
    data, start = np.asarray(rows, "<f4").tobytes(), 80 + len(names) + padding
    heading = b"\x8401-Jan-24  12:00:00".ljust(48, b"\0")
    heading += struct.pack("<III", 2 * len(nodes), start + 1, start + len(data) + 1)
    return heading.ljust(80, b"\0") + names.encode() + bytes(padding) + data


def text_pl4(nodes: Nodes, rows: ArrayLike) -> bytes:
    types = [("V-bran" if second else "V-node") if k < 3 else "I-bran" for k, (_, second) in enumerate(nodes)]
    heading = [
        ["Time", *types],
        ["in", *(pair[0] for pair in nodes)],
        ["second", *(pair[1] for pair in nodes)],
    ]
    numbers = [[f"{value:.7f}"[:9] for value in row] for row in np.asarray(rows, np.float32)]
    lines = [
        "".join(f"{cell:>10}" for cell in row) for row in (*heading, *numbers, ["-9999.", *numbers[-1][1:]])
    ]
    return "\r\n".join([*lines, "017MODHFS =        0", ""]).encode()


def _element(tag: int, content: bytes) -> bytes:
    size = len(content)
    return bytes([tag, size] if size < 0x80 else [tag, 0x82, *size.to_bytes(2)]) + content


def sample(counter: int, counts: Sequence[int], name: str = "MU1", quality: int = 0, rate: int = 0) -> bytes:
    """The quality is that of the first value."""
    values = b"".join(struct.pack(">iI", count, 0 if k else quality) for k, count in enumerate(counts))
    fields = {0x80: name.encode(), 0x82: counter.to_bytes(2), 0x83: bytes(4), 0x85: b"\2"}
    fields |= ({0x86: rate.to_bytes(2)} if rate else {}) | {0x87: values}
    return _element(0x30, b"".join(_element(*field) for field in fields.items()))


def frame(samples: Sequence[bytes], tags: bytes = b"", sender: int = 1) -> bytes:
    message = _element(0x60, _element(0x80, bytes([len(samples)])) + _element(0xA2, b"".join(samples)))
    addresses = bytes.fromhex("010ccd040000") + sender.to_bytes(6)
    return addresses + tags + struct.pack(">HHHI", 0x88BA, 0x4000, len(message) + 8, 0) + message


def pcap(frames: Frames, order: str = "<") -> bytes:
    records = (
        struct.pack(f"{order}IIII", *divmod(round(time_s * 1e6), 10**6), len(data), len(data)) + data
        for time_s, data in frames
    )
    return struct.pack(f"{order}IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + b"".join(records)


def pcapng(frames: Frames, order: str = "<") -> bytes:
    def block(kind: int, body: bytes) -> bytes:
        size = struct.pack(f"{order}I", len(body) + -len(body) % 4 + 12)
        return struct.pack(f"{order}I", kind) + size + body + bytes(-len(body) % 4) + size

    packets = (
        block(6, struct.pack(f"{order}5I", 0, *divmod(round(time_s * 1e6), 1 << 32), *[len(data)] * 2) + data)
        for time_s, data in frames
    )
    section = block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1))
    return section + block(1, struct.pack(f"{order}HHI", 1, 0, 65535)) + b"".join(packets)
