"""How long the commands take to start: python -m benchmarks.startup"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.targets import verdict

ROUNDS = 7
FIRST_RUN_S = 8
WARM_RATIO = 2
SHIFTRELAY = ("-m", "shiftrelay")
RUN = (*SHIFTRELAY, "run", "fault.cfg", "--settings", "line.toml")
LONG_JOB = """
import numpy, shiftrelay
shiftrelay.Relay(shiftrelay.load_settings("line.toml")).process(numpy.zeros((100_000, 6), "int16"))
"""


def seconds(folder: str, *arguments: str) -> float:
    start = time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": folder}
    subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    commands = {
        "import numba, scipy.signal": ("-c", "import numba, scipy.signal"),
        "shiftrelay run": RUN,
        "shiftrelay --help": (*SHIFTRELAY, "--help"),
        "shiftrelay normalize 3.3": (*SHIFTRELAY, "normalize", "3.3"),
    }
    with TemporaryDirectory() as folder:
        seconds(folder, *SHIFTRELAY, "demo", "--copy", ".")
        first = seconds(folder, *RUN)
        uncompiled = not any(Path(folder).rglob("*.nbc"))
        compiling = seconds(folder, "-c", LONG_JOB)
        rounds = [[seconds(folder, *command) for command in commands.values()] for _ in range(ROUNDS)]
    best = dict(zip(commands, map(min, zip(*rounds, strict=True)), strict=True))
    way = "as plain Python" if uncompiled else "compiling"
    print(f"First run with an empty cache, {way}: {first:.1f} s{verdict(first < FIRST_RUN_S, FIRST_RUN_S)}")
    print(f"First long job, compiling: {compiling:.1f} s")
    for name, each in best.items():
        print(f"{name:28} {each:5.2f} s")
    ratio = best["shiftrelay run"] / best["import numba, scipy.signal"]
    print(f"A warm run takes {ratio:.2f} times the import{verdict(ratio <= WARM_RATIO, WARM_RATIO)}")


if __name__ == "__main__":
    main()
