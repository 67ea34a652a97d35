"""Fuzz the firmware's two parsers with libFuzzer, under the address and undefined-behaviour sanitizers.

It needs clang. The corpus, seeded from the golden vectors, and any input that fails are kept in build/fuzz.
Once its bug is mended, a failing input belongs in tests/hil/regressions, which the tests replay.
"""

import argparse
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np

from hil.link.frames import HELLO
from hil.link.relay import COST, FRAME_SAMPLES, LOAD, LOAD_BYTES, PROBES, READ, SAMPLES, START, WIRE_SAMPLE
from hil.toolchain.build import core_sources
from hil.toolchain.compiler import FIRMWARE, FIXED_POINT
from test_vectors.golden.file import SHIPPED, SUFFIX, read_vector
from test_vectors.golden.vector import Vector, freeze
from verification.workloads.example_line import example_fault

HERE = Path(__file__).parent
REGRESSIONS = HERE.parents[1] / "tests/hil/regressions"
TARGETS = ("frames", "image")
FLAGS = ("-std=c99", "-g", "-Wall", "-Wextra", "-Wconversion", "-Werror")
SANITIZERS = ("-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all")
ROOM = ("-DSR_IMAGE_BYTES=2048", "-DSR_MEMORY_BYTES=16384")  # for the largest of the seeds
SEAL, POLL_AND_DRAIN = 1, 6  # flags of a step in frames.c


def seed(target: str, vector: Vector) -> bytes:
    image = vector.image
    if target == "image":
        return struct.pack("<I", 4) + image
    samples = np.zeros(FRAME_SAMPLES, WIRE_SAMPLE)
    samples["counts"] = vector.counts[-1]
    offsets = range(0, len(image), LOAD_BYTES)
    requests = [struct.pack("<BH", LOAD, at) + image[at : at + LOAD_BYTES] for at in offsets]
    requests += [struct.pack("<BH", START, len(image)), bytes([SAMPLES]) + samples.tobytes(), bytes([COST])]
    requests += [struct.pack("<BHH", command, 0, 8) for command in (READ, PROBES)]
    steps = [(POLL_AND_DRAIN, HELLO), *((SEAL | POLL_AND_DRAIN, request) for request in requests)]
    return b"".join(bytes([flags, len(data)]) + data for flags, data in steps)


def write_seeds(target: str, corpus: Path) -> None:
    image, samples = example_fault()
    vectors = {"example": freeze(image, samples.counts, samples.binary, "")}
    vectors |= {path.stem: read_vector(path) for path in SHIPPED.glob(f"*{SUFFIX}")}
    corpus.mkdir(parents=True, exist_ok=True)
    for name, vector in vectors.items():
        (corpus / name).write_bytes(seed(target, vector))


def build(target: str, folder: Path, root: Path = FIRMWARE, optimization: str = "-O1") -> Path:
    """The fuzzer's program. Given files, it runs each once."""
    sources = [HERE / f"{target}.c", *core_sources(root), *(root / "link").glob("*.c")]
    include = [f"-I{path}" for path in (root / "core", root / "link", FIXED_POINT)]
    subprocess.run(
        ["clang", optimization, *FLAGS, *SANITIZERS, *ROOM, *include, *sources, "-o", folder / target],
        check=True,
    )
    return folder / target


def fuzz(target: str, seconds: int, folder: Path) -> bool:
    corpus = folder / f"{target}-corpus"
    write_seeds(target, corpus)
    program = build(target, folder)
    limits = (f"-max_total_time={seconds}", "-timeout=10", "-max_len=4096", f"-artifact_prefix={program}-")
    command = [str(program), *limits, str(corpus), str(REGRESSIONS / target)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    lines = done.stderr.splitlines()
    print(f"{target}:", *lines[-60 if done.returncode else -2 :], sep="\n  ", flush=True)
    return done.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=int, nargs="?", default=300, help="for each target")
    parser.add_argument("--target", choices=TARGETS, action="append", help="by default, both")
    parser.add_argument("--folder", type=Path, default=HERE.parents[1] / "build/fuzz")
    arguments = parser.parse_args()
    if not shutil.which("clang"):
        sys.exit("the firmware's fuzzers need clang, with libFuzzer")
    seconds, folder = max(1, arguments.seconds), arguments.folder.resolve()  # to libFuzzer, 0 is for ever
    passed = [fuzz(target, seconds, folder) for target in arguments.target or TARGETS]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
