"""The conformance suite on an Arduino Mega 2560 in simavr, whose `int` has 16 bits. Exit 1 unless all pass.

It needs Debian's gcc-avr, avr-libc, arduino-core-avr, arduino-builder, libsimavr-dev and libelf-dev.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from hil.bench import open_bench
from hil.cases import VectorCase
from hil.link.relay import Cost
from hil.native import WARNINGS, host_compiler
from hil.toolchain.export import export_sources
from support.errors import ToolchainError
from support.shell import command_line
from test_vectors.golden.file import vectors_in

HARDWARE = ("/usr/share/arduino/hardware", "/usr/share/arduino-builder")
BOOT_LOADER = Path(HARDWARE[0], "arduino/avr/bootloaders/stk500v2/stk500boot_v2_mega2560.hex")
SIMULATOR = Path(__file__).with_suffix(".c")


def tools_are_installed() -> bool:
    files = (*HARDWARE, "/usr/include/simavr/sim_avr.h")
    return all(map(shutil.which, ("arduino-builder", "avr-gcc"))) and all(Path(f).exists() for f in files)


def _run(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        raise ToolchainError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def build_sketch(library: Path, folder: Path) -> tuple[Path, str]:
    """The example sketch of an exported library as a program, and all that the tools printed."""
    folder.mkdir()
    printed = _run(
        "arduino-builder",
        *(word for place in HARDWARE for word in ("-hardware", place)),
        *("-tools", "/usr/bin", "-libraries", library.resolve().parent, "-warnings", "all"),
        "-prefs=compiler.cpp.extra_flags=-DDECIMAL_DIG=9",  # without it Debian 12's WString.cpp fails
        *("-fqbn", "arduino:avr:mega:cpu=atmega2560", "-build-path", folder.resolve()),
        library / "examples/Bench/Bench.ino",
    )
    return folder / "Bench.ino.elf", printed


def simulator_command(sketch: Path) -> str:
    program = sketch.resolve().with_name("mega")
    warnings = [flag for flag in WARNINGS if flag != "-std=c99"]  # simavr's headers are GNU C
    _run(*host_compiler(), *warnings, "-O2", SIMULATOR, "-o", program, "-lsimavr", "-lelf")
    return command_line(program, sketch.resolve())


def main() -> None:
    cases = [VectorCase.read(path) for path in vectors_in()]
    with tempfile.TemporaryDirectory() as name:
        library = Path(name, "libraries/shiftrelay")
        export_sources(library, None, suite=[case.image for case in cases if case.image], arduino=True)
        sketch, printed = build_sketch(library, Path(name, "build"))
        print(*(line for line in printed.splitlines() if "Maximum is" in line), sep="\n")
        cost, matching = Cost(), 0
        with open_bench(command=simulator_command(sketch)) as bench:
            for case in cases:
                outcome = case.run(bench)
                cost, matching = cost + outcome.cost, matching + (outcome.mismatch is None)
                if outcome.mismatch:
                    print(f"{Path(case.name).name}: MISMATCH at {outcome.describe_mismatch()}", flush=True)
    print(f"{matching} of {len(cases)} vectors match, with {bench.session.retries} repeats of frames")
    print(f"A sample takes {cost.mean:.0f} microseconds at 16 MHz, at worst {cost.worst}")
    sys.exit(matching != len(cases))


if __name__ == "__main__":
    main()
