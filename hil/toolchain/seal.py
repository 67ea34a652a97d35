"""Sealing a linked program, so that it can check its own flash: afterwards the CRC of all of it is 0."""

import io
from binascii import crc_hqx
from pathlib import Path

from elftools.elf.elffile import ELFFile

from hil.toolchain.elf import MAX_ELF_BYTES, read_program
from support.errors import ShiftrelayError
from support.files import claim, write_atomic
from support.text import read_bytes

SYMBOL = "flash_seal"
MARK = b"\x5e\xa1"  # its first two bytes. No flipped bit makes them 0, which means that there is no seal
END_SYMBOLS = ("program_end", "__data_load_end")  # ours, and avr-libc's


def _closing_bytes(before: bytes, after: bytes) -> bytes:
    """The two bytes between the others that make the CRC 0. A CRC is linear, so 17 trials give all 65,536."""
    crcs = [crc_hqx(before + bytes(2) + after, 0xFFFF)]
    for bit in range(16):
        change = crc_hqx((1 << bit).to_bytes(2) + bytes(len(after)), 0)
        crcs += [crc ^ change for crc in crcs]
    return crcs.index(0).to_bytes(2)


def sealed(elf: bytes) -> bytes:
    """A program that has no place for a seal comes back as it is."""
    program = read_program(elf)
    if (address := program.addresses.get(SYMBOL)) is None:
        return elf
    at = address - program.origin
    end = next(program.addresses[name] for name in END_SYMBOLS if name in program.addresses) - program.origin
    seal = MARK + _closing_bytes(program.flash[:at] + MARK, program.flash[at + 4 : end])
    offset = next(ELFFile(io.BytesIO(elf)).address_offsets(address, len(seal)))
    return elf[:offset] + seal + elf[offset + len(seal) :]


def seal_file(path: Path, force: bool = False) -> list[Path]:
    """Seal a program where it lies, and write its flash beside it. Returns the three files."""
    elf = read_bytes(path, MAX_ELF_BYTES, ShiftrelayError)
    try:
        program = read_program(sealed(elf))
    except Exception as cause:  # pyelftools raises many kinds of error on a damaged file
        raise ShiftrelayError(f"{path}: not a linked ELF program ({cause})") from None
    if SYMBOL not in program.addresses:
        raise ShiftrelayError(
            f"{path}: it has no place for a seal; link it from `firmware export --standalone`"
        )
    beside: dict[Path, str | bytes] = {
        path.with_suffix(".hex"): program.to_hex(),
        path.with_suffix(".bin"): program.flash,
    }
    claim(named=[path], made_up=beside, inputs=[path] * (path in beside), force=force)
    for file, content in ({path: program.elf} | beside).items():
        write_atomic(file, content)
    return [path, *beside]
