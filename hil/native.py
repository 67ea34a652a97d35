"""The C core, built for this machine and driven from Python. It needs no board and no emulator."""

import ctypes
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import firmware
import fixed_point
from firmware.model.relay import Trace
from firmware.signals import OUTPUT
from support.errors import SettingsError, ToolchainError

CORE = Path(firmware.__file__).parent / "core"
PRIMITIVES = Path(fixed_point.__file__).parent
DRIVER = Path(__file__).with_suffix(".c")
WARNINGS = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror")
TRAP_UNDEFINED = ("-fsanitize=undefined", "-fsanitize-undefined-trap-on-error")
ROOMY = ("-DSR_IMAGE_BYTES=8192", "-DSR_MEMORY_BYTES=65536")


def host_compiler() -> list[str]:
    """$CC, the system's compiler, or else the one from pip."""
    found = os.environ.get("CC") or shutil.which("cc")
    return [found] if found else [sys.executable, "-m", "ziglang", "cc"]


def build_native(folder: Path, flags: Sequence[str] = ("-O2",), core: Path = CORE) -> Path:
    """Build the core in the folder `core` into a shared library in `folder`."""
    library = folder / ("core.dll" if sys.platform == "win32" else "core.so")
    position = [] if sys.platform == "win32" else ["-fPIC", "-fvisibility=hidden"]
    sources = [*map(str, sorted(core.glob("*.c"))), str(DRIVER)]
    options = [*WARNINGS, *ROOMY, *flags, *position, f"-I{core}", f"-I{PRIMITIVES}", "-shared"]
    done = subprocess.run(
        [*host_compiler(), *options, *sources, "-o", str(library)], capture_output=True, text=True
    )
    if done.returncode:
        raise ToolchainError(f"the C core does not build for this machine:\n{done.stderr}")
    return library


class NativeCore:
    """One relay in a library from `build_native`. It has the methods of the Python model."""

    def __init__(self, library: Path, image: bytes) -> None:
        self._library = ctypes.CDLL(str(library))
        self._memory = np.zeros(self._library.native_size() // 8 + 1, np.uint64)
        error = self._library.native_init(_pointer(self._memory), image, len(image))
        if error:
            raise SettingsError(f"the C core refuses the image with error {error}")

    def process(self, counts: NDArray[np.int16], binary: NDArray[np.uint8] | None = None) -> NDArray[Any]:
        return self._run(counts, binary, None, None)

    def trace(self, counts: NDArray[np.int16], binary: NDArray[np.uint8] | None = None) -> Trace:
        probes = np.empty((len(counts), self._library.native_probe_count(_pointer(self._memory))), np.int32)
        digests = np.empty(len(counts), np.uint32)
        return Trace(self._run(counts, binary, digests, probes), probes, digests)

    def digests(
        self, counts: NDArray[np.int16], binary: NDArray[np.uint8] | None = None
    ) -> tuple[NDArray[Any], NDArray[np.uint32]]:
        """The outputs and the digests, as a board gives them. It is much quicker than `trace`."""
        digests = np.empty(len(counts), np.uint32)
        return self._run(counts, binary, digests, None), digests

    def _run(self, counts: NDArray[np.int16], *optional: NDArray[Any] | None) -> NDArray[Any]:
        outputs = np.empty(len(counts), OUTPUT)
        arrays = [a if a is None else np.ascontiguousarray(a) for a in (counts, outputs, *optional)]
        self._library.native_run(_pointer(self._memory), len(counts), *map(_pointer, arrays))
        return outputs


def _pointer(array: NDArray[Any] | None) -> ctypes.c_void_p:
    return ctypes.c_void_p(None if array is None else array.ctypes.data)
