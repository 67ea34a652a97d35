"""The cross compiler, its flags, and the cache of what it has made."""

import hashlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.metadata import version
from itertools import repeat
from pathlib import Path

import firmware
import fixed_point
from hil.boards import COMPILER_TARGETS, Board, require_extra
from support.errors import OutputError, ToolchainError
from support.files import write_atomic

FIRMWARE = Path(firmware.__file__).parent
FIXED_POINT = Path(fixed_point.__file__).parent

# Without -g the linker drops the symbols that the audit needs.
C_FLAGS = (
    *("-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-g", "-ffreestanding"),
    *("-fno-sanitize=undefined", "-fno-stack-protector", "-fomit-frame-pointer", "-fno-unwind-tables"),
    *("-ffunction-sections", "-fdata-sections"),
)
LINK_FLAGS = ("-g", "-nostdlib", "-fno-sanitize=undefined", "-Wl,--gc-sections", "-Wl,-T,link.ld")
REGION_BYTES = 16 << 20  # a program that is too large must link, so that its size can be told
RELAY_OPTIMIZATION = ("-O2", "-flto")
SUPPORT_OPTIMIZATION = ("-Os", "-flto")  # the link and the board; the UART's interrupt becomes one function
RUNTIME = FIRMWARE / "boards/runtime.c"  # without -flto, which makes its calls of memcpy too late to keep it


def cache_folder() -> Path:
    if chosen := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        return Path(chosen, "shiftrelay", "firmware")
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "shiftrelay/firmware"


def fingerprint(files: Sequence[Path], *texts: object) -> str:
    """A hash of the files' names and contents and of `texts`; it does not depend on where the files are."""
    contents = [(file.name, file.read_bytes()) for file in files]
    return hashlib.sha256(repr((contents, texts)).encode()).hexdigest()


def headers_in(folders: Sequence[Path]) -> list[Path]:
    return [header for folder in folders for header in sorted([*folder.glob("*.h"), *folder.glob("*.inc")])]


def _run_compiler(arguments: Sequence[str], folder: Path) -> None:
    # Zig keeps a cache of its own, by default in a home folder that may be read-only.
    caches = {"ZIG_GLOBAL_CACHE_DIR": str(folder), "ZIG_LOCAL_CACHE_DIR": str(folder)}
    try:
        done = subprocess.run(
            [sys.executable, "-m", "ziglang", "cc", *arguments],
            cwd=folder,
            env=os.environ | caches,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as cause:
        raise ToolchainError(f"cannot start the compiler: {cause}") from None
    if done.returncode:
        raise ToolchainError(f"the compiler failed:\n{done.stderr.strip()}")


def cached(name: str, make: Callable[[], bytes]) -> bytes:
    path = cache_folder() / name
    with suppress(OSError):
        return path.read_bytes()
    made = make()
    with suppress(OutputError):  # without a cache it is only slower
        write_atomic(path, made)
    return made


def linker_script(board: Board, roots: Sequence[str]) -> str:
    return (
        f"MEMORY {{ FLASH (rx) : ORIGIN = {board.flash.origin:#x}, LENGTH = {REGION_BYTES:#x}\n"
        f"RAM (rw) : ORIGIN = {board.ram.origin:#x}, LENGTH = {REGION_BYTES:#x} }}\n"
        f"stack_top = {board.ram.origin + board.ram.size:#x};\n"
        f"ENTRY({roots[0]})\nEXTERN({' '.join(roots)})\n"
    ) + (FIRMWARE / "boards/sections.ld").read_text(encoding="utf-8")


def link_elf(
    board: Board,
    relay: Sequence[Path],
    support: Sequence[Path],
    include: Sequence[Path],
    defines: Mapping[str, object],
    roots: Sequence[str],
    support_defines: Mapping[str, object] | None = None,
    *,
    script: str = "",
    optimization: Sequence[str] = (),
) -> bytes:
    """Compile and link for `board`, keeping what `roots` reach. The first root is the entry point."""
    require_extra("ziglang")
    target = COMPILER_TARGETS[board.processor]
    script = script or linker_script(board, roots)
    shared = fingerprint(headers_in(include), version("ziglang"))
    units: dict[str, tuple[Path, list[str]]] = {}  # by the object file's name, a hash of what makes it
    for sources, level, macros in (
        (relay, optimization or RELAY_OPTIMIZATION, defines),
        (support, optimization or SUPPORT_OPTIMIZATION, {**defines, **(support_defines or {})}),
        ([RUNTIME], ("-Os",), {}),
    ):
        flags = [*target, *C_FLAGS, *level, *(f"-D{name}={value}" for name, value in macros.items())]
        units |= {f"{fingerprint([source], flags, shared)[:32]}.o": (source, flags) for source in sources}

    def produce(name: str, arguments: Sequence[str], folder: Path) -> bytes:
        _run_compiler([*arguments, "-o", name], folder)
        return (folder / name).read_bytes()

    def compile_unit(name: str, folder: Path) -> None:
        source, flags = units[name]
        arguments = [*flags, *(f"-I{path.resolve()}" for path in include), "-c", str(source.resolve())]
        (folder / name).write_bytes(cached(name, lambda: produce(name, arguments, folder)))

    def link() -> bytes:
        with tempfile.TemporaryDirectory(prefix="shiftrelay-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            (folder / "link.ld").write_text(script, encoding="utf-8")
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                list(pool.map(compile_unit, units, repeat(folder)))
            return produce("firmware.elf", [*target, *LINK_FLAGS, f"-Wl,-e,{roots[0]}", *units], folder)

    return cached(f"{board.name}-{fingerprint([], list(units), script, LINK_FLAGS)[:32]}.elf", link)
