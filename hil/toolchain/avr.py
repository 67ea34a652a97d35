"""AVR machine code, which Capstone does not know, decoded as far as the audit needs."""

import struct
from collections.abc import Iterator

# A mask, and the bits under it, of an instruction's first word. From Microchip's AVR instruction set manual.
_MULTIPLIES = {
    "mul": (0xFC00, 0x9C00),
    "muls": (0xFF00, 0x0200),
    "mulsu": (0xFF88, 0x0300),
    "fmul": (0xFF88, 0x0308),
    "fmuls": (0xFF88, 0x0380),
    "fmulsu": (0xFF88, 0x0388),
}
_TWO_WORDS = ((0xFC0F, 0x9000), (0xFE0C, 0x940C))  # lds and sts; jmp and call
_RESERVED = (
    (0xFF00, 0x0000),  # all but nop
    (0xF808, 0xF808),
    *((0xFE0F, 0x9000 | low) for low in (0x3, 0x8, 0xB)),
    *((0xFE0F, 0x9200 | low) for low in (0x3, 0x8, 0xB)),
    (0xFE0F, 0x9404),
    (0xFF0F, 0x9508),
    (0xFE0F, 0x9409),
    (0xFF0F, 0x950B),
)
# What those rows would catch wrongly: nop, ret, reti, sleep, break, wdr, lpm, elpm, spm, and indirect jumps.
_WITHOUT_OPERANDS = (
    *(0x0000, 0x9508, 0x9518, 0x9588, 0x9598, 0x95A8, 0x95C8, 0x95D8, 0x95E8, 0x95F8),
    *(0x9409, 0x9419, 0x9509, 0x9519),
)


def decode_avr(code: bytes, address: int) -> Iterator[tuple[int, str | None]]:
    """Each instruction's address, and what is wrong with it. No AVR has an instruction that divides."""
    at = 0
    while at + 2 <= len(code):
        (word,) = struct.unpack_from("<H", code, at)
        fault = next((name for name, (mask, bits) in _MULTIPLIES.items() if word & mask == bits), None)
        if word not in _WITHOUT_OPERANDS and any(word & mask == bits for mask, bits in _RESERVED):
            fault = f"bytes that cannot be decoded ({word:#06x})"
        yield address + at, fault
        at += 4 if any(word & mask == bits for mask, bits in _TWO_WORDS) else 2
    if any(code[at:]):
        yield address + at, "bytes that cannot be decoded"
