"""Fuzz the CSV reader, and the input stage behind it."""

from collections.abc import Callable, Iterator
from pathlib import Path

from verification.fuzz.driver import fuzz
from verification.fuzz.record_path import CHANNELS, NUMBERS, SEED_RATE_HZ, follow, seed_rows

WORDS = (
    *NUMBERS,
    *(
        "time",
        " (ms)",
        " [kV]",
        "index",
        "Sample rate,",
        "Increment",
        "kHz",
        "23:59:59.9",
        "01.02.2003",
        "TRUE",
    ),
    *("Unit: kA", "Units", "1.5 kV", "3m", "mA", "∞", "-OVER", "OL", "9.9e37", "0.0025"),
    *("#N/A", '"', ";", "\t", "|", "1.234,5", "(1)", "\u2212", "µs", "时间", "Ток", "\ufeff"),
)


def exercise(data: bytes) -> str:
    from test_vectors.records.tables.delimited import parse_delimited

    rate_hz = None if len(data) % 4 else SEED_RATE_HZ
    return follow(lambda: parse_delimited(data, Path("fuzz.csv"), rate_hz=rate_hz), len(data))


def seeds() -> Iterator[bytes]:
    names = ",".join(CHANNELS)
    clocks: dict[str, Callable[[int], object]] = {
        f"time (s),{names},Trip": lambda k: k / SEED_RATE_HZ,
        f"A title\nt,{names},Trip\nms,V,V,V,A,A,A,": lambda k: k * 1000 / SEED_RATE_HZ,
        f"time,{names},Trip": lambda k: f"10:15:{k / SEED_RATE_HZ:07.4f}",
        f"Sample rate,{SEED_RATE_HZ}\nindex,{names},Trip": lambda k: k,
    }
    for heading, clock in clocks.items():
        rows = (",".join(map(str, (clock(k), *row, int(k > 9)))) for k, row in enumerate(seed_rows()))
        text = "\n".join([heading, *rows, ""])
        yield text.encode()
        yield text.replace(",", ";").replace(".", ",").encode()
        yield text.replace(",", " ").encode()
        yield text.replace(",", "\t").encode("utf-16")


if __name__ == "__main__":
    fuzz("csv", exercise, seeds, WORDS)
