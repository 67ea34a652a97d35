"""How much of a serial line carries samples, and a long run on an emulated board. Exit 1 if either fails.

The line and the board's processor are simulated, in the board's own time, so no figure but the long run's
speed depends on this machine.
"""

import argparse
import sys
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hil.bench import open_bench
from hil.boards import BOARDS, one_board_a_chip
from hil.compare import compare
from hil.emulator.chip import BITS_PER_BYTE
from hil.emulator.port import EmulatedPort
from hil.link.relay import FRAME_SAMPLES, WIRE_SAMPLE, RemoteRelay
from hil.link.session import Session
from hil.toolchain.build import Build, Capacity, build_firmware
from verification.workloads.example_line import example_fault

LATENCY_S = 0.016
LEAST_SHARE = 0.8  # at 115200 baud
LINE_SAMPLES = 2000
NOISE_COUNTS = 20


@dataclass(frozen=True)
class LineUse:
    samples_per_second: float
    share: float  # of the line's bytes towards the board that are samples
    lost_bytes: int
    retries: int


def line_use(build: Build, image: bytes, counts: NDArray[np.int16]) -> LineUse:
    """A stream in its steady state: from when the window has gone round once until the last frame is sent."""
    port, times = EmulatedPort(build, LATENCY_S), []
    session = Session(port, build.board.name)
    relay = RemoteRelay(session)
    relay.load(image)
    relay.run(counts, np.zeros(len(counts), np.uint8), lambda _samples: times.append(port.clock()))
    steady = times[2 * session.identity.slots :]
    rate = FRAME_SAMPLES * (len(steady) - 1) / (steady[-1] - steady[0])
    share = rate * WIRE_SAMPLE.itemsize * BITS_PER_BYTE / build.baud
    return LineUse(rate, share, port.chip.overruns, session.retries)


def long_run(board: str, length: int) -> bool:
    """The example fault again and again without a restart, with noise so that no two repeats are alike."""
    image, samples = example_fault()
    noise = np.random.default_rng(1).integers(-NOISE_COUNTS, NOISE_COUNTS + 1, (length, 6))
    counts = (np.resize(samples.counts, (length, 6)) + noise).clip(-32768, 32767).astype(np.int16)
    with open_bench(emulate=board, images=[image]) as bench:
        start = time.perf_counter()
        done = compare(bench, image, counts)
    verdict = f"differs at sample {done.mismatch.sample}" if done.mismatch else "all equal"
    rate = length / (time.perf_counter() - start)
    print(f"{board} in Unicorn: {done.cost.samples:,} samples, {verdict}, {rate:,.0f} samples/s")
    return done.mismatch is None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1_000_000, help="of the long run; 0 leaves it out")
    parser.add_argument("--board", choices=BOARDS, default="rv32ec", help="of the long run")
    arguments = parser.parse_args()
    good = True
    print(f"With {LATENCY_S * 1e3:g} ms of latency\nboard         baud  samples/s  of the line  bytes lost")
    image, samples = example_fault()
    for board in one_board_a_chip():
        for baud in (115200, 250000, 500000):
            build = build_firmware(board, Capacity.needed_by(image), baud)
            use = line_use(build, image.to_bytes(), np.resize(samples.counts, (LINE_SAMPLES, 6)))
            figures = f"{use.samples_per_second:10.0f} {use.share:12.1%} {use.lost_bytes:11}"
            print(f"{board.name:11} {baud:6} {figures}", flush=True)
            good &= not use.lost_bytes and (baud != 115200 or use.share >= LEAST_SHARE)
    if arguments.samples > 0:
        good &= long_run(arguments.board, arguments.samples)
    sys.exit(not good)


if __name__ == "__main__":
    main()
