"""The most stack that our firmware can use, from its machine code: the deepest chain of calls, whether or not
any samples lead there, and the interrupt on top of it."""

import io
import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import cache

import capstone
from elftools.dwarf.callframe import FDE
from elftools.dwarf.constants import DW_CFA_def_cfa_offset
from elftools.elf.elffile import ELFFile

from hil.toolchain.audit import DECODERS, USUAL_KINDS, code_ranges
from hil.toolchain.elf import Program

ENTRY = "reset"
CALLED_BY_POINTER = "main_loop_ticks"
HANDLERS = ("on_trap", "firmware_interrupt")
# What the processor itself stacks on an interrupt. A Cortex-M may skip a word to align its eight.
INTERRUPT_FRAME_BYTES = {"EM_ARM": 36, "EM_RISCV": 0}
ARM_BRANCH = re.compile(r"b(l|eq|ne|hs|lo|mi|pl|hi|ls|ge|lt|gt|le)?(\.w)?")
RISCV_BRANCH = re.compile(r"(c\.)?(j|jal|b(eq|ne|lt|ge|gt|le)[uz]?)")


def _jumps(code: bytes, start: int, kind: str) -> Iterator[tuple[int, int | None]]:
    """The address of each jump or call, and where it leads: None for a call through a pointer."""
    upper = None  # what the instruction before has made, if it was an auipc
    for at, _, mnemonic, operands in capstone.Cs(*DECODERS[kind]).disasm_lite(code, start):
        numbers = [int(number, 0) for number in re.findall(r"(?<!\w)-?(?:0x[0-9a-f]+|\d+)", operands)]
        if (RISCV_BRANCH if kind == "x" else ARM_BRANCH).fullmatch(mnemonic):
            yield at, numbers[-1] + at * (kind == "x")
        elif mnemonic in ("jalr", "jr") and upper is not None:
            yield at, upper + sum(numbers) & 0xFFFFFFFF
        elif mnemonic in ("jalr", "c.jalr", "blx"):
            yield at, None
        upper = at + (numbers[-1] << 12) if mnemonic == "auipc" else None


def stack_bound(program: Program) -> int:
    file = ELFFile(io.BytesIO(program.elf))
    text, number = file.get_section_by_name(".text"), file.get_section_index(".text")
    symbols = [s for s in file.get_section_by_name(".symtab").iter_symbols() if s["st_shndx"] == number]
    sizes = {s["st_value"] & ~1: s["st_size"] for s in symbols if s["st_info"]["type"] == "STT_FUNC"}
    starts = sorted(sizes)
    named = {name: address & ~1 for name, address in program.addresses.items()}

    def function_at(address: int) -> int:
        return int(starts[bisect_right(starts, address) - 1])

    frames = {
        entry["initial_location"] & ~1: max(
            (each.args[0] for each in entry.instructions if each.opcode == DW_CFA_def_cfa_offset), default=0
        )
        for entry in file.get_dwarf_info().CFI_entries()
        if isinstance(entry, FDE) and entry["initial_location"]  # at 0 lies what the linker has dropped
    }
    callees: dict[int, set[int]] = {start: set() for start in starts}
    origin, code = text["sh_addr"], text.data()
    for first, last, kind in code_ranges(origin, origin + len(code), symbols, USUAL_KINDS[file["e_machine"]]):
        for at, target in _jumps(code[first - origin : last - origin], first, kind):
            caller = function_at(at)
            if at < caller + sizes[caller]:  # the padding between functions looks like a branch
                callee = function_at(named[CALLED_BY_POINTER] if target is None else target)
                callees[caller] |= {callee} - {caller, named[ENTRY]}

    @cache
    def depth(function: int) -> int:
        return int(frames.get(function, 0)) + max(map(depth, callees[function]), default=0)

    called = set().union(*callees.values())
    handlers = [named[name] for name in HANDLERS if name in named and named[name] not in called]
    interrupt = max((INTERRUPT_FRAME_BYTES[file["e_machine"]] + depth(each) for each in handlers), default=0)
    return depth(named[ENTRY]) + interrupt
