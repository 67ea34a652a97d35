"""Clock cycles a sample, on the PicoRV32 circuit with no multiplier: python -m benchmarks.cycles

Verilator simulates the processor's Verilog clock by clock. It is an RV32EC with a barrel shifter and a
memory without wait states, and a multiply would stop it. Exits 1 as benchmarks.instructions does.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.contenders import Contender
from benchmarks.instructions import Runner, compare
from firmware.signals import OUTPUT
from hil.boards import Board, Region
from hil.emulator.count import include_path
from hil.fixed.source import in_folder
from hil.toolchain.compiler import link_elf
from hil.toolchain.elf import read_program
from support.errors import ToolchainError

HERE = Path(__file__).with_name("picorv32")
PARAMETERS = ("-GCOMPRESSED_ISA=1", "-GENABLE_REGS_16_31=0", "-GENABLE_MUL=0", "-GBARREL_SHIFTER=1")
CIRCUIT = Board("picorv32", "rv32ec", 0, Region(0, 1 << 16), Region(1 << 16, 1 << 14), "", "", "")
JOB = CIRCUIT.ram.origin + CIRCUIT.ram.size
# job_t and row_t of picorv32/main.c
HEADING = np.dtype([("count", "<u4"), ("done", "<u4"), ("image_length", "<u4"), ("image", "S1024")])
ROW = np.dtype([("counts", "<i2", 6), ("binary", "<u4"), ("output", OUTPUT), ("cycles", "<u4")])


def build_circuit(folder: Path) -> Path:
    from pythondata_cpu_picorv32 import data_location

    if not shutil.which("verilator"):
        raise ToolchainError("this needs Verilator 5 and a C++ compiler: apt-get install verilator g++")
    options = ("--cc", "--exe", "--build", "-O3", "--no-timing", "-Wno-fatal", "-Wno-lint", "-Wno-style")
    files = (str(Path(data_location, "picorv32.v")), str(HERE / "bench.cpp"))
    command = [
        "verilator",
        *options,
        "-MAKEFLAGS",
        "OPT_FAST=-O2",
        "--top-module",
        "picorv32",
        *PARAMETERS,
        *files,
    ]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise ToolchainError(f"Verilator failed:\n{done.stderr}")
    return folder / "obj_dir/Vpicorv32"


def on_circuit(circuit: Path) -> Runner:
    def run_one(
        flash: bytes, image: bytes, counts: NDArray[np.int16]
    ) -> tuple[NDArray[np.int64], NDArray[np.void]]:
        heading, rows = np.array((len(counts), 0, len(image), image), HEADING), np.zeros(len(counts), ROW)
        rows["counts"] = counts
        memory = flash.ljust(JOB, b"\0") + heading.tobytes() + rows.tobytes()
        done = subprocess.run([circuit], input=memory, capture_output=True)
        if done.returncode or np.frombuffer(done.stdout, HEADING, 1, JOB)["done"][0] != len(counts):
            raise ToolchainError("the PicoRV32 stopped before the last sample")
        rows = np.frombuffer(done.stdout, ROW, offset=JOB + HEADING.itemsize)
        return rows["cycles"].astype(np.int64), rows["output"]

    def run(
        relay: Contender, inputs: list[NDArray[np.int16]]
    ) -> list[tuple[NDArray[np.int64], NDArray[np.void]]]:
        with in_folder(relay.sources) as folder:
            sources, roots = sorted(folder.glob("*.c")), ["reset", "sr_relay_init", "sr_relay_step"]
            driver, include = [HERE / "main.c"], include_path(sources)
            elf = link_elf(CIRCUIT, sources, driver, include, relay.defines, roots, {"JOB": JOB})
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(partial(run_one, read_program(elf).flash, relay.image), inputs))

    return run


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        return int(not compare("Clock cycles on the PicoRV32", on_circuit(build_circuit(Path(folder))))[1])


if __name__ == "__main__":
    sys.exit(main())
