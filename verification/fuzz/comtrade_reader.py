"""Fuzz the COMTRADE reader, and the input stage behind it. An input is a .cff file, so both halves vary."""

import struct
from collections.abc import Iterator
from pathlib import Path

from verification.fuzz.driver import fuzz
from verification.fuzz.record_path import CHANNELS, NUMBERS, SEED_RATE_HZ, follow, seed_rows

WORDS = (
    *NUMBERS,
    *("ASCII", "BINARY", "BINARY32", "FLOAT32", ",1991", ",2013", ",P\n", ",S\n", ",kV,", ",mA,", "\n0\n0,"),
    *("0,01", "\n-5h30,x\nB,3"),
    *("--- file type: HDR ---\n", "31/12/9999,23:59:60.999999999", "01/01/0001", "\x1a", ";", "母线", "Ток"),
)


def exercise(data: bytes) -> str:
    from test_vectors.records.comtrade import parse_combined

    return follow(lambda: parse_combined(data, Path("fuzz.cff")), len(data))


def seeds() -> Iterator[bytes]:
    rows = [(k + 1, k * 10**6 // SEED_RATE_HZ, *row, int(k > 9)) for k, row in enumerate(seed_rows())]
    data = {"ASCII": "".join(",".join(map(str, row)) + "\n" for row in rows).encode()}
    for kind, code in (("BINARY", "h"), ("BINARY32", "i"), ("FLOAT32", "f")):
        data[kind] = b"".join(struct.pack(f"<II6{code}H", *row) for row in rows)
    analog = "".join(
        f"{k},{n},{n[1]},,{'A' if k > 3 else 'V'},1,0,0,-99,99,9,5,S\n" for k, n in enumerate(CHANNELS, 1)
    )
    stamps = "01/02/2003,04:05:06.000000\n" * 2
    for kind, content in data.items():
        for rates in (f"1\n{SEED_RATE_HZ},20", f"2\n{SEED_RATE_HZ},17\n800,20", "0\n0,20"):
            config = f"S,D,1999\n7,6A,1D\n{analog}1,T,,,0\n50\n{rates}\n{stamps}{kind}\n1\n"
            yield f"--- file type: CFG ---\n{config}--- file type: DAT {kind} ---\n".encode() + content


if __name__ == "__main__":
    fuzz("comtrade", exercise, seeds, WORDS)
