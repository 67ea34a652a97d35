"""Building a board's firmware."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from hil.boards import BAUD_RATES, DEFAULT_BAUD, Board, require_extra
from hil.toolchain import compiler
from hil.toolchain.compiler import FIRMWARE, FIXED_POINT, fingerprint, headers_in, link_elf
from support.errors import SettingsError, ShiftrelayError, ToolchainError
from support.files import claim, write_atomic

if TYPE_CHECKING:
    from firmware.image import Image
    from hil.toolchain.audit import Audit
    from hil.toolchain.elf import Program

# As roots the core's functions are not inlined: the link times what is counted, and its stack frame is small.
ROOTS = ("reset", "sr_relay_init", "sr_relay_step", "sr_digest", "sr_probe", "sr_probe_count")


class AuditError(ShiftrelayError):
    """The program multiplies or divides."""

    exit_status = 1


class NoRoom(SettingsError):
    """Settings need more memory than a board or its firmware has."""


@dataclass(frozen=True)
class Capacity:
    """The room that a build has, or that settings need: SR_IMAGE_BYTES and SR_MEMORY_BYTES."""

    image_bytes: int
    memory_bytes: int

    @classmethod
    def needed_by(cls, image: "Image") -> "Capacity":
        return cls(-(-len(image.to_bytes()) // 4) * 4, -(-image.memory_bytes // 4) * 4)

    @classmethod
    def default(cls) -> "Capacity":
        text = "".join(header.read_text(encoding="utf-8") for header in headers_in([FIRMWARE / "core"]))
        sizes = dict(re.findall(r"#define SR_(IMAGE|MEMORY)_BYTES +(\d+)", text))
        return cls(int(sizes["IMAGE"]), int(sizes["MEMORY"]))

    def __or__(self, other: "Capacity") -> "Capacity":
        return Capacity(max(self.image_bytes, other.image_bytes), max(self.memory_bytes, other.memory_bytes))

    def holds(self, other: "Capacity") -> bool:
        return self | other == self

    @property
    def total_bytes(self) -> int:
        return self.image_bytes + self.memory_bytes

    def to_defines(self) -> dict[str, object]:
        return {"SR_IMAGE_BYTES": self.image_bytes, "SR_MEMORY_BYTES": self.memory_bytes}


@dataclass(frozen=True)
class Firmware:
    """A program for a board, ours or the user's."""

    board: Board
    baud: int  # at which the host opens its port
    program: "Program"


@dataclass(frozen=True)
class Build(Firmware):
    capacity: Capacity
    build_id: int
    audit: "Audit"
    stack_bytes: int  # the most that it can use

    @property
    def spare_ram_bytes(self) -> int:
        return self.board.ram.size - self.program.static_ram_bytes - self.stack_bytes

    @property
    def spare_flash_bytes(self) -> int:
        return self.board.flash.size - len(self.program.flash)

    def write(self, folder: Path, force: bool = False) -> None:
        program = self.program
        contents: dict[str, str | bytes] = {"elf": program.elf, "hex": program.to_hex(), "bin": program.flash}
        files = {folder / f"firmware.{kind}": content for kind, content in contents.items()}
        claim(made_up=files, force=force)
        for path, content in files.items():
            write_atomic(path, content)


def core_sources(root: Path = FIRMWARE) -> list[Path]:
    return sorted((root / "core").glob("*.c"))


def audited(board: Board, link: Callable[[], bytes]) -> tuple["Program", "Audit"]:
    """The program that `link` makes, sealed. Raises AuditError if it multiplies or divides."""
    from hil.toolchain.audit import FORBIDDEN_HELPER, audit_elf
    from hil.toolchain.elf import read_program
    from hil.toolchain.seal import sealed

    try:
        program = read_program(sealed(link()))
    except ToolchainError as error:
        if helper := FORBIDDEN_HELPER.search(str(error)):  # there is no library to take it from
            raise AuditError(
                f"the firmware for {board.name} needs the routine {helper[0]}; {error}"
            ) from None
        raise
    audit = audit_elf(program.elf, f"the firmware for {board.name}")
    if audit.findings:
        raise AuditError(
            "\n  ".join([f"the firmware for {board.name} fails the audit:", *map(str, audit.findings)])
        )
    return program, audit


def build_core(
    board: Board, core: Path, capacity: Capacity, baud: int, window: int | None, root: Path = FIRMWARE
) -> Build:
    """Build and audit the core in the folder `core`, with the link and boards of `root`. It may not fit."""
    require_extra("ziglang", "capstone", "elftools")
    from hil.toolchain.stack import stack_bound

    if baud not in BAUD_RATES:
        raise ShiftrelayError(
            f"the firmware cannot run at {baud} baud; choose {', '.join(map(str, BAUD_RATES))}"
        )
    window = board.default_window if window is None else window
    if window not in board.windows:
        raise ShiftrelayError(
            f"the window cannot be {window} frames on {board.name}; "
            f"choose {', '.join(map(str, board.windows))}"
        )
    relay = sorted(core.glob("*.c"))
    support = [
        file
        for part in ("link", "boards", f"boards/{board.chip}")
        for file in sorted((root / part).glob("*.c"))
        if file.name != compiler.RUNTIME.name
    ]
    include = [core, root / "link", root / "boards", root / "boards" / board.chip, FIXED_POINT]
    sizes = capacity.to_defines()
    options: dict[str, object] = {
        "BOARD_NAME": f'"{board.name}"',
        "BOARD_HZ": board.clock_hz,
        "BOARD_BAUD": round(board.line_baud(baud)),
        "SR_LINK_SLOTS": f"{window}u",
    }
    made_from = [*relay, *support, *headers_in(include)]
    flags = compiler.RELAY_OPTIMIZATION, compiler.SUPPORT_OPTIMIZATION, ROOTS
    build_id = int(fingerprint(made_from, sizes, options, flags)[:8], 16)
    options["BOARD_BUILD_ID"] = f"{build_id}u"
    program, audit = audited(board, lambda: link_elf(board, relay, support, include, sizes, ROOTS, options))
    return Build(board, baud, program, capacity, build_id, audit, stack_bound(program))


def build_firmware(
    board: Board,
    capacity: Capacity | None = None,
    baud: int = DEFAULT_BAUD,
    root: Path = FIRMWARE,
    window: int | None = None,
) -> Build:
    """Build and audit the table-driven firmware. `root` holds the folders core, link and boards."""
    capacity = capacity or Capacity.default()
    built = build_core(board, root / "core", capacity, baud, window, root)
    if built.spare_ram_bytes < 0:
        raise NoRoom(
            f"these settings take {capacity.total_bytes} bytes, which with the link "
            f"and the stack is more than the {board.ram.size} bytes of RAM of {board.name}; use --fixed, "
            "fewer zones, fewer samples a cycle or a larger board"
        )
    return built


def growing_rooms(least: Capacity, images: Iterable["Image"], most_bytes: int) -> list[Capacity]:
    """`least`, and then the room for more and more of `images`, smallest first, up to `most_bytes`."""
    rooms = [least]
    for needed in sorted(map(Capacity.needed_by, images), key=lambda room: room.total_bytes):
        if not rooms[-1].holds(needed) and (rooms[-1] | needed).total_bytes <= most_bytes:
            rooms.append(rooms[-1] | needed)
    return rooms


def build_roomy(
    board: Board, least: Capacity, images: Iterable["Image"], baud: int, window: int | None = None
) -> Build:
    """Build with `least` room, and room for as many of `images` as the board's RAM allows."""
    rooms = growing_rooms(least, images, board.ram.size)
    for room in reversed(rooms[1:]):
        with suppress(NoRoom):
            return build_firmware(board, room, baud, window=window)
    return build_firmware(board, least, baud, window=window)
