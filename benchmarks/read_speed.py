"""Reading speed beside the `comtrade` package, growth with a record's length, and a capture.

Times are processor time with the file in the system's cache. Memory is the peak of what Python and numpy
allocate. A record is read, and then taken through the input stage to the relay's samples. Exit 1 if a
target is missed.
"""

import argparse
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import comtrade
import numpy as np

from host.acquisition.input_stage import sample
from host.acquisition.prepare import prepare
from host.settings.load import load_settings
from test_vectors import examples
from test_vectors.records.data import row_type
from test_vectors.records.read import read_record
from test_vectors.waveforms import QUANTITIES
from verification.fuzz import formats

RATE_HZ = 4000
LEAST_RATIO = 5
MOST_GROWTH = 2  # of the cost a sample over ten times the length: caches explain this much, a square gives 10
CAPTURE_BYTES, MOST_CAPTURE_S = 100_000_000, 15
MINUTES = (1, 10)
SETTINGS = load_settings(Path(examples.__file__).with_name("line.toml"))


def write_record(folder: Path, form: str, samples: int, analog: int = 6, status: int = 0) -> Path:
    """Load with noise. One second of it repeats, which makes the text forms quick to write."""
    random = np.random.default_rng(1)
    turns = 50 * np.arange(RATE_HZ)[:, None] / RATE_HZ - np.arange(analog) / 3
    second = np.rint(8165 * np.cos(2 * np.pi * turns) + random.normal(0, 5, turns.shape)).astype(np.int16)
    names = [*QUANTITIES, *(f"spare {k}" for k in range(6, analog))]
    units = "VVV" + "A" * (analog - 3)
    path = folder / ("record.csv" if form == "CSV" else "record.cfg")
    if form == "CSV":
        rows = [",".join(f"{value / 100:.2f}" for value in row) for row in second]
        with path.open("w") as file:
            file.write(f"time,{','.join(names)}\ns,{','.join(units)}\n")
            file.writelines(f"{k / RATE_HZ:.5f},{rows[k % RATE_HZ]}\n" for k in range(samples))
        return path
    lines = [f"Station,Recorder,1999\n{analog + status},{analog}A,{status}D"]
    lines += [f"{k + 1},{names[k]},,,{units[k]},0.01,0,0,-32767,32767,1,1,S" for k in range(analog)]
    lines += [f"{k + 1},contact {k},,,0" for k in range(status)]
    lines += [f"50\n1\n{RATE_HZ},{samples}", *["01/01/2020,00:00:00.000000"] * 2, form, "1\n"]
    path.write_text("\n".join(lines))
    step_us = 10**6 // RATE_HZ
    if form == "ASCII":
        rows = [",".join(map(str, row)) + ",0" * status for row in second]
        with path.with_suffix(".dat").open("w") as file:
            file.writelines(f"{k + 1},{k * step_us},{rows[k % RATE_HZ]}\n" for k in range(samples))
    else:
        data = np.zeros(samples, row_type(form, analog, status))
        data["number"], data["timestamp"] = np.arange(1, samples + 1), np.arange(samples) * step_us
        data["analog"] = np.resize(second, (samples, analog))
        data["status"] = random.integers(0, 256, data["status"].shape)
        data.tofile(path.with_suffix(".dat"))
    return path


def best_time_s(job: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def peak_mb(job: Callable[[], object]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def beside_the_package(folder: Path, analog: int, status: int) -> bool:
    path = write_record(
        folder, "BINARY", 50_000_000 // row_type("BINARY", analog, status).itemsize, analog, status
    )
    package = partial(comtrade.load, str(path), use_numpy_arrays=True)
    ours_s, theirs_s = best_time_s(partial(read_record, path), 3), best_time_s(package, 2)
    record, theirs = read_record(path), package()
    equal = all(
        np.allclose(channel.values, values, rtol=1e-6, atol=0)  # the package keeps 32-bit floats
        for channel, values in zip(
            record.analog + record.status, [*theirs.analog, *theirs.status], strict=True
        )
    )
    ratio = theirs_s / ours_s
    verdict = "equal" if equal else "DIFFER"
    print(f"{analog:6} {status:6} {ours_s:11.3f} {theirs_s:9.2f} {ratio:6.1f} {verdict:>7}")
    return equal and ratio >= LEAST_RATIO


def capture(folder: Path) -> bool:
    """The slowest kind: pcapng, with one sample a frame."""
    turns = 50 * np.arange(RATE_HZ)[:, None] / RATE_HZ - np.arange(8) % 4 / 3
    rows = np.rint(1e6 * np.cos(2 * np.pi * turns)).astype(int).tolist()
    frames = [formats.frame([formats.sample(counter, row)]) for counter, row in enumerate(rows)]
    count = CAPTURE_BYTES * RATE_HZ // len(formats.pcapng((0, frame) for frame in frames))
    path = folder / "capture.pcapng"
    path.write_bytes(formats.pcapng((k / RATE_HZ, frames[k % RATE_HZ]) for k in range(count)))
    start = time.process_time()
    samples = len(read_record(path).time_s)
    took_s = time.process_time() - start
    print(f"\n{CAPTURE_BYTES // 10**6} MB of sampled values, {samples:,} samples: {took_s:.1f} s")
    return samples == count and took_s <= MOST_CAPTURE_S


def to_samples(path: Path) -> object:
    return [sample(stretch, SETTINGS) for stretch in prepare(read_record(path), SETTINGS).stretches]


def growth(folder: Path, form: str) -> bool:
    costs = []
    for minutes in MINUTES:
        job = partial(to_samples, write_record(folder, form, minutes * 60 * RATE_HZ))
        costs.append((best_time_s(job, 2), peak_mb(job)))
    (short_s, short_mb), (long_s, long_mb) = costs
    print(f"{form:7} {short_s:8.2f} {long_s:9.2f} {short_mb:9.0f} {long_mb:10.0f}", flush=True)
    return max(long_s / short_s, long_mb / short_mb) <= MOST_GROWTH * MINUTES[1] / MINUTES[0]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as name:
        print("50 MB of BINARY, in seconds\nanalog status  shiftrelay  comtrade  ratio  values")
        good = [beside_the_package(Path(name), *shape) for shape in ((8, 16), (24, 64), (96, 192))]
        print(f"\nSix channels at {RATE_HZ} Hz\nform    1 min, s 10 min, s 1 min, MB 10 min, MB")
        good += [growth(Path(name), form) for form in ("BINARY", "ASCII", "CSV")]
        good.append(capture(Path(name)))
    sys.exit(not all(good))


if __name__ == "__main__":
    main()
