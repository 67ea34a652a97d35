"""The golden vectors against the C core as a program of its own, which may be mutated or instrumented."""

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
