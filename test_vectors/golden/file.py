"""Golden vectors as plain text. docs/hil.md describes the format."""

import re
from pathlib import Path

import numpy as np

from firmware.signals import OUTPUT
from support.errors import ShiftrelayError
from support.files import write_atomic
from support.text import MIB, read_text
from test_vectors.golden.vector import ImageCheck, Vector

FORMAT_VERSION = 1
SUFFIX = ".vec"
SHIPPED = Path(__file__).parent / "vectors"
MAX_FILE_BYTES = 512 * MIB
IMAGE_LINE_BYTES = 48

_KEYS = ("version", "description", "revision", "image", "check", "samples")
_CHECK = re.compile(r"([0-9]{1,3})\s+((?:[0-9a-f]{2})+)(?:\s+(.*))?", re.IGNORECASE)
_COLUMNS = "va vb vc ia ib ic binary [trip pickup status] digest"
_ROW = re.compile(
    r"((?:-?[0-9]{1,5}\s+){6})([0-9a-f]{1,2})\s+((?:[0-9a-f]{1,4}\s+)(?:[0-9a-f]{1,8}\s+){2})?([0-9a-f]{8})",
    re.IGNORECASE,
)


class VectorError(ShiftrelayError):
    """A golden vector cannot be read or used."""


def _one_line(text: str) -> str:
    return " ".join(text.encode(errors="replace").decode().split())


def write_vector(path: Path, vector: Vector) -> None:
    description = _one_line(vector.description)
    lines = ["# shiftrelay golden vector", f"version {FORMAT_VERSION}", f"description {description}".rstrip()]
    lines.append(f"revision {vector.revision}")
    for at in range(0, len(vector.image), IMAGE_LINE_BYTES):
        lines.append(f"image {vector.image[at : at + IMAGE_LINE_BYTES].hex()}")
    lines += [_one_line(f"check {c.answer} {c.image.hex()} {c.description}") for c in vector.checks]
    lines += [f"samples {len(vector.counts)}", f"# {_COLUMNS}"]
    before = (0, 0, 0)
    columns = (vector.counts, vector.binary, vector.outputs, vector.digests)
    for counts, binary, outputs, digest in zip(*(column.tolist() for column in columns), strict=True):
        changed = "" if outputs == before else "".join(f" {word:x}" for word in outputs)
        lines.append(f"{' '.join(map(str, counts))} {binary:x}{changed} {digest:08x}")
        before = outputs
    write_atomic(path, "\n".join(lines) + "\n")


def read_vector(path: Path) -> Vector:
    numbered = enumerate(read_text(path, VectorError, MAX_FILE_BYTES).split("\n"), 1)
    lines = (
        (f"{path}, line {number}", text) for number, line in numbered if (text := line.strip())[:1] not in "#"
    )
    numbers: dict[str, int] = {}
    description, image, checks = "", b"", []
    for place, text in lines:
        key = text.split()[0]
        value = text.removeprefix(key).strip()
        if key not in _KEYS:
            raise VectorError(
                f"{place}: {key[:40]!r} is none of {', '.join(_KEYS)}; is this a golden vector?"
            )
        if key == "description":
            description = value
        elif key == "image":
            try:
                image += bytes.fromhex(value)
            except ValueError:
                raise VectorError(f"{place}: the image must be pairs of hexadecimal digits") from None
        elif key == "check":
            if not (check := _CHECK.fullmatch(value)):
                raise VectorError(f"{place}: a check is a number, and then an image in hexadecimal")
            checks.append(ImageCheck(int(check[1]), bytes.fromhex(check[2]), check[3] or ""))
        elif key in numbers or not re.fullmatch("0*[1-9][0-9]{0,8}", value):
            raise VectorError(f"{place}: {key} must be given once, as a whole number from 1")
        else:
            numbers[key] = int(value.lstrip("0"))
        if numbers.get("version", 1) > FORMAT_VERSION:
            raise VectorError(
                f"{place}: the format is version {value}, newer than this release reads; upgrade it"
            )
        if key == "samples":
            break
    if not image or not {"revision", "samples"} <= numbers.keys():
        raise VectorError(
            f"{path}: a golden vector begins with its revision, its image and its number of samples"
        )

    counts, binary, outputs, digests = [], [], [], []
    words: tuple[int, ...] = (0, 0, 0)
    for place, text in lines:
        if not (row := _ROW.fullmatch(text)):
            raise VectorError(f"{place}: expected {_COLUMNS}, with a digest of 8 digits")
        counts.append([int(count) for count in row[1].split()])
        if min(counts[-1]) < -32768 or max(counts[-1]) > 32767:
            raise VectorError(f"{place}: a count lies outside -32768 to 32767")
        if row[3]:
            words = tuple(int(word, 16) for word in row[3].split())
        binary.append(int(row[2], 16))
        outputs.append(words)
        digests.append(int(row[4], 16))
    if len(counts) != numbers["samples"]:
        raise VectorError(f"{path}: it declares {numbers['samples']} samples but holds {len(counts)}")
    inputs = np.array(counts, np.int16), np.array(binary, np.uint8)
    expected = np.array(outputs, OUTPUT), np.array(digests, np.uint32)
    return Vector(description, numbers["revision"], image, *inputs, *expected, tuple(checks))


def vectors_in(folder: Path | None = None) -> list[Path]:
    """The vectors in a folder; by default, those of the conformance suite."""
    folder = folder or SHIPPED
    found = sorted(path for path in folder.glob("*") if path.suffix.lower() == SUFFIX)
    if not found:
        raise VectorError(f"{folder}: this folder holds no golden vectors ({SUFFIX} files)")
    return found
