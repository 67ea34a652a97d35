"""The golden vectors against the C core as a program of its own, which may be mutated or instrumented."""

import json
import struct
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from hil.native import CORE, PRIMITIVES, ROOMY, host_compiler
from test_vectors.golden.vector import Vector

DRIVER = Path(__file__).with_suffix(".c")
_WORDS = ("binary", "trip", "pickup", "status", "digest")
_SAMPLE = np.dtype([("counts", "i2", 6), *((word, "u4") for word in _WORDS)])


def core_text() -> dict[str, str]:
    """Every file of the core by name."""
    paths = [*sorted(CORE.glob("*.[ch]")), PRIMITIVES / "fixed_point.h"]
    return {path.name: path.read_text(encoding="utf-8") for path in paths}


def build(folder: Path, files: Mapping[str, str], flags: Sequence[str] = ()) -> Path:
    """The program. Raises CalledProcessError if the files do not compile."""
    whole = "".join(f'#include "{name}"\n' for name in files if name.endswith(".c"))
    for name, text in {**files, "whole_core.c": whole}.items():
        (folder / name).write_text(text, encoding="utf-8")
    apart = "-Dalways_inline=unused"  # each function stands once, which is quicker and is what gcov needs
    command = [*host_compiler(), "-std=c99", "-O0", "-w", apart, *ROOMY, *flags, "-I.", str(DRIVER)]
    subprocess.run([*command, "-o", "conform"], cwd=folder, check=True, capture_output=True)
    return folder / "conform"


def program_input(vectors: Iterable[Vector]) -> bytes:
    parts = []
    for vector in vectors:
        samples = np.empty(len(vector.counts), _SAMPLE)
        samples["counts"], samples["binary"], samples["digest"] = vector.counts, vector.binary, vector.digests
        for word in ("trip", "pickup", "status"):
            samples[word] = vector.outputs[word]
        parts += [struct.pack("3I", 0, len(vector.image), len(samples)), vector.image, samples.tobytes()]
        parts += [struct.pack("3I", c.answer, len(c.image), 0) + c.image for c in vector.checks]
    return b"".join(parts)


def conforms(program: Path, data: bytes, timeout_s: float = 60) -> bool:
    """A program that crashes or hangs does not."""
    try:
        return subprocess.run([program], input=data, capture_output=True, timeout=timeout_s).returncode == 0
    except subprocess.TimeoutExpired:
        return False


def failing(program: Path, data_file: Path, timeout_s: float = 60) -> set[int]:
    """The numbers of all the images in a file on which the program fails, as far as it gets."""
    with data_file.open("rb") as data:
        try:
            printed = subprocess.run(
                [program, "all"], stdin=data, capture_output=True, timeout=timeout_s
            ).stdout
        except subprocess.TimeoutExpired as expired:
            printed = expired.stdout or b""
    return set(map(int, printed.split()))


def branches_taken(program: Path, data: bytes) -> dict[tuple[str, int, int], bool]:
    """For each file, line and branch, whether this input takes it. A line without one counts as one branch.

    The program must have been built by gcc with --coverage.
    """
    for counts in program.parent.glob("*.gcda"):
        counts.unlink()
    if not conforms(program, data):
        raise ValueError("the core fails these vectors")
    counted = map(str, program.parent.glob("*.gcda"))
    command = ["gcov", "--branch-probabilities", "--json-format", "--stdout", *counted]
    report = json.loads(subprocess.run(command, cwd=program.parent, check=True, capture_output=True).stdout)
    return {
        (file["file"].removeprefix("./"), line["line_number"], number): branch["count"] > 0
        for file in report["files"]
        if not file["file"].endswith(DRIVER.name)
        for line in file["lines"]
        for number, branch in enumerate(line["branches"] or [line])
    }
