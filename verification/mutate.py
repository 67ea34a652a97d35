"""Change each operator and constant of the C core in turn, and see whether the golden vectors notice.

Exits 1 if they kill under 95% of the mutants that compile. No mutant is excused as equivalent.
"""

import argparse
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from test_vectors.golden.file import read_vector, vectors_in
from verification.conform import build, conforms, core_text, program_input

TARGET_PCT = 95
HANG_S = 10  # a hundred times what the vectors need

_PAIRS = ("+ -", "+= -=", "++ --", "<< >>", "<<= >>=", "< <=", "> >=", "== !=", "&& ||", "& |", "&= |=")
SWAPS = {a: b for pair in _PAIRS for a, b in (pair.split(), pair.split()[::-1])}
SWAPS |= {"^": "|", "^=": "|=", "~": "", "!": "", "true": "false", "false": "true"}
_TOKEN = re.compile(
    r"(?P<skipped>/\*.*?\*/|^#(?:\\\n|[^\n])*|^typedef char[^;]*;|->)|(?P<number>\b(?:0x[0-9A-F]+|\d+)\b)|\w+"
    r"|<<=|>>=|<<|>>|\+\+|--|&&|\|\||[-+<>=!&|^]=|[-+<>&|^~!]",
    re.DOTALL | re.MULTILINE,
)


@dataclass(frozen=True)
class Mutant:
    file: str
    start: int
    old: str
    new: str

    def applied_to(self, files: dict[str, str]) -> dict[str, str]:
        text = files[self.file]
        return files | {self.file: text[: self.start] + self.new + text[self.start + len(self.old) :]}

    def describe(self, files: dict[str, str]) -> str:
        before, after = files[self.file][: self.start], files[self.file][self.start + len(self.old) :]
        *lines, head = before.split("\n")
        tail = after.partition("\n")[0]
        return f"{self.file}:{len(lines) + 1}: {head.lstrip()}[{self.old} => {self.new}]{tail}"


def mutants(files: dict[str, str]) -> Iterator[Mutant]:
    for file, text in files.items():
        for token in _TOKEN.finditer(text):
            if token["number"]:
                yield Mutant(file, token.start(), token[0], str(int(token[0], 0) + 1))
            elif token[0] in SWAPS:
                yield Mutant(file, token.start(), token[0], SWAPS[token[0]])


def survives(files: dict[str, str], data: bytes) -> bool | None:
    """None if the files do not compile."""
    with TemporaryDirectory() as folder:
        try:
            return conforms(build(Path(folder), files), data, HANG_S)
        except subprocess.CalledProcessError:
            return None


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    files, data = core_text(), program_input(map(read_vector, vectors_in()))
    if not survives(files, data):
        sys.exit("the core fails the golden vectors as it is")
    every, fates = list(mutants(files)), []
    print(f"Trying {len(every)} mutants. These survive:", flush=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        trials = pool.map(lambda mutant: survives(mutant.applied_to(files), data), every)
        for mutant, fate in zip(every, trials, strict=True):
            fates.append(fate)
            if fate:
                print(" ", mutant.describe(files), flush=True)
    killed, built = fates.count(False), len(fates) - fates.count(None)
    print(f"Killed {killed} of the {built} that compile: {100 * killed / built:.1f}% (target {TARGET_PCT}%)")
    return int(100 * killed < TARGET_PCT * built)


if __name__ == "__main__":
    sys.exit(main())
