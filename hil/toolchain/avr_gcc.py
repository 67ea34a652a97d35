"""Compiling for the Mega with avr-gcc, which the Arduino IDE brings with it."""

import os
import shutil
import subprocess
from pathlib import Path

from hil.toolchain.compiler import cached, fingerprint
from support.errors import ToolchainError

# Without -Wconversion: before version 10, GCC warns of every `|=` on a byte.
FLAGS = (
    *("-mmcu=atmega2560", "-std=gnu99", "-Wall", "-Wextra", "-Werror", "-g", "-O2", "-flto"),
    *("-mrelax", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"),
)
ARDUINO_FOLDERS = (
    Path(os.environ.get("LOCALAPPDATA", "~/AppData/Local"), "Arduino15"),
    Path("~/Library/Arduino15"),
    Path("~/.arduino15"),
)


def find_avr_gcc() -> str | None:
    folders = (
        found
        for folder in ARDUINO_FOLDERS
        for found in sorted(folder.expanduser().glob("packages/arduino/tools/avr-gcc/*/bin"), reverse=True)
    )
    return shutil.which("avr-gcc") or shutil.which("avr-gcc", path=os.pathsep.join(map(str, folders)))


def link_avr(folder: Path) -> bytes:
    """The program that all the sources in `folder` make."""
    if (gcc := find_avr_gcc()) is None:
        raise ToolchainError(
            "a build for the Mega needs avr-gcc: install the Arduino IDE with its AVR boards, "
            "or Debian's gcc-avr and avr-libc"
        )
    files = sorted(folder.iterdir())

    def link() -> bytes:
        sources = (file.name for file in files if file.suffix == ".c")
        done = subprocess.run(
            [gcc, *FLAGS, "-I.", *sources, "-o", "firmware.elf"],
            cwd=folder,
            capture_output=True,
            errors="replace",
        )
        if done.returncode:
            raise ToolchainError(f"the compiler failed:\n{done.stderr.strip()}")
        return (folder / "firmware.elf").read_bytes()

    return cached(f"mega-{fingerprint(files, FLAGS, gcc, Path(gcc).stat().st_mtime)[:32]}.elf", link)
