"""Faulty lines and planted bugs."""

import json
import random
import re
import shutil
import subprocess

import pytest

from hil.boards import one_board_a_chip
from hil.emulator.port import EmulatedPort
from hil.toolchain.compiler import FIRMWARE, FIXED_POINT

CHIPS = [board.name for board in one_board_a_chip()]


class Line(EmulatedPort):
    """An emulated board. What passes each way goes through a function of the bytes."""

    def __init__(self, build, to_board=bytes, to_host=bytes, latency_s=None):
        super().__init__(build, latency_s)
        self.to_board, self.to_host, self.written = to_board, to_host, 0

    def write(self, data):
        self.written += len(data)
        super().write(self.to_board(data))
        return len(data)

    def read(self, size=1):
        return self.to_host(super().read(size))


class Damage:
    """Drops, doubles or corrupts a share of the bytes."""

    KINDS = ("dropped", "doubled", "corrupted")

    def __init__(self, share, seed, kinds=KINDS):
        self.share, self.kinds, self.random, self.count = share, kinds, random.Random(seed), 0

    def __call__(self, data):
        passed = []
        for byte in data:
            if self.random.random() >= self.share:
                passed.append(byte)
                continue
            self.count += 1
            spoilt = {
                "dropped": [],
                "doubled": [byte, byte],
                "corrupted": [byte ^ self.random.randint(1, 255)],
            }
            passed += spoilt[self.random.choice(self.kinds)]
        return bytes(passed)


def plant(folder, file, pattern, replacement):
    """A copy of the firmware's sources, with one change. `file` is a glob."""
    root = folder / "planted"
    for part in ("core", "link", "boards"):
        shutil.copytree(FIRMWARE / part, root / part)
    if file.endswith(".h"):  # a copy beside the core is found first
        for header in FIXED_POINT.glob("*.h"):
            shutil.copy(header, root / "core")
    changed = {path: re.subn(pattern, replacement, path.read_text()) for path in root.glob(file)}
    found = sum(count for _, count in changed.values())
    assert found == 1, f"{pattern!r} occurs {found} times in {file}: the bug must be planted anew"
    for path, (text, _) in changed.items():
        path.write_text(text)
    return root


def objects(finished):
    return [json.loads(line) for line in finished.out.splitlines()]


def tool(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, **options)
    assert done.returncode == 0, (done.stdout, done.stderr)
    return done.stdout


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {', '.join(programs)}")


def all_match(finished, count):
    assert finished.status == 0, finished.err
    return [result.get("match") for result in objects(finished)] == [True] * count
