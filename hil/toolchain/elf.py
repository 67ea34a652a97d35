"""What goes into a board's flash, as read from a linked ELF file."""

import io
from dataclasses import dataclass
from pathlib import Path

from elftools.elf.elffile import ELFFile

from hil.boards import BOARDS, Board
from support.errors import ShiftrelayError
from support.text import read_bytes

HEX_LINE_BYTES = 16
MAX_ELF_BYTES = 256 << 20
MAX_FLASH_BYTES = 16 << 20  # the most that any of the boards has


@dataclass(frozen=True)
class Program:
    elf: bytes
    origin: int
    flash: bytes
    entry: int
    addresses: dict[str, int]  # of each symbol

    @property
    def static_ram_bytes(self) -> int:
        if "__data_start" in self.addresses:  # avr-libc's names
            return self.addresses["_end"] - self.addresses["__data_start"]
        return self.addresses["bss_end"] - self.addresses["data_start"]

    def to_hex(self) -> str:
        """The flash contents in Intel HEX."""
        lines = []
        for offset in range(0, len(self.flash), HEX_LINE_BYTES):
            page, address = divmod(self.origin + offset, 1 << 16)
            if offset == 0 or address == 0:
                lines.append(_hex_line(0, 4, page.to_bytes(2, "big")))
            lines.append(_hex_line(address, 0, self.flash[offset : offset + HEX_LINE_BYTES]))
        return "".join(lines) + _hex_line(0, 1, b"")


def _hex_line(address: int, kind: int, data: bytes) -> str:
    body = bytes([len(data), address >> 8, address & 0xFF, kind]) + data
    return f":{body.hex().upper()}{-sum(body) & 0xFF:02X}\n"


def read_program(elf: bytes) -> Program:
    file = ELFFile(io.BytesIO(elf))
    loaded = [part for part in file.iter_segments("PT_LOAD") if part["p_filesz"]]
    if not loaded:
        raise ValueError("it has nothing to load")
    origin, flash = min(part["p_paddr"] for part in loaded), b""
    for part in sorted(loaded, key=lambda part: part["p_paddr"]):
        address, data = part["p_paddr"], part.data()
        if address - origin > MAX_FLASH_BYTES:
            raise ValueError(f"it has contents at {address:#x}, outside the flash")
        if len(data) != part["p_filesz"]:
            raise ValueError("it is cut short")
        flash = flash.ljust(address - origin, b"\xff") + data
    table = file.get_section_by_name(".symtab")
    addresses = {symbol.name: symbol["st_value"] for symbol in (table.iter_symbols() if table else ())}
    return Program(elf, origin, flash, file["e_entry"], addresses)


def _machine(board: Board) -> str:
    return "EM_ARM" if board.processor.startswith("cortex-m") else "EM_RISCV"


def read_program_for(board: Board, path: Path) -> Program:
    """A user's program, which must have been linked for this board."""
    elf = read_bytes(path, MAX_ELF_BYTES, ShiftrelayError)
    try:
        file = ELFFile(io.BytesIO(elf))
        machine = file["e_machine"]
        if machine != _machine(board) or file.elfclass != 32:
            raise ShiftrelayError(
                f"{path}: it is a {file.elfclass}-bit program for {str(machine).removeprefix('EM_')}, and "
                f"{board.name} has the processor {board.processor}; --exec runs any program or emulator"
            )
        if file["e_type"] == "ET_REL":
            raise ShiftrelayError(f"{path}: it is an object file; give the linked program")
        program = read_program(elf)
    except ShiftrelayError:
        raise
    except Exception as cause:  # pyelftools raises many kinds of error on a damaged file
        raise ShiftrelayError(f"{path}: not an ELF program that a board can run ({cause})") from None
    if program.origin != board.flash.origin:
        fitting = [
            b.name for b in BOARDS.values() if (_machine(b), b.flash.origin) == (machine, program.origin)
        ]
        raise ShiftrelayError(
            f"{path}: it is linked at {program.origin:#x}, but {board.name} starts at {board.flash.origin:#x}"
            + (f"; is it for {' or '.join(fitting)}?" if fitting else "")
        )
    if len(program.flash) > (most := board.largest_flash_bytes or board.flash.size):
        raise ShiftrelayError(
            f"{path}: it takes {len(program.flash)} bytes of flash, and {board.name} has {most}"
        )
    return program
