"""The proof that a program neither multiplies nor divides: every instruction in it is decoded."""

import io
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import capstone
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

from hil.toolchain.archive import is_archive, members
from hil.toolchain.avr import decode_avr
from support.errors import ShiftrelayError

# Integer, DSP, floating-point and vector forms, on ARM and RISC-V.
FORBIDDEN_INSTRUCTION = re.compile(r"mul|div|ml[as]|^umaal|^smu[as]d|^vfn?m[as]|^rem|^fn?m(add|sub)")
# The routines that GCC and Clang call where the processor has no such instruction.
FORBIDDEN_HELPER = re.compile(
    r"__aeabi_\w*(mul|div)|__(gnu_)?(us|u)?l?(mul|div|mod)\w*([qsdthx][ifc]\d|_helper)"
)

# The kinds of mapping symbol: Thumb, ARM and RISC-V code. The fourth, "d", marks data among the code.
DECODERS = {
    "t": (capstone.CS_ARCH_ARM, capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS),
    "a": (capstone.CS_ARCH_ARM, capstone.CS_MODE_ARM),
    "x": (capstone.CS_ARCH_RISCV, capstone.CS_MODE_RISCV32 | capstone.CS_MODE_RISCVC),
}
MAPPING_SYMBOL = re.compile(r"\$(?:([tad])(?:\..*)?$|(x))")
USUAL_KINDS = {"EM_ARM": "t", "EM_RISCV": "x", "EM_AVR": "avr"}


@dataclass(frozen=True)
class Finding:
    function: str
    address: int
    what: str

    def __str__(self) -> str:
        return f"{self.function} at {self.address:#x}: {self.what}"


@dataclass(frozen=True)
class Audit:
    instructions: int
    findings: tuple[Finding, ...]


def _avr_marks(start: int, symbols: list[Any], objects: dict[int, str]) -> dict[int, str]:
    """AVR has no mapping symbols, but its linker puts all the tables of a program before `__dtors_end`.

    The interrupt vectors and trampolines among them are jumps.
    """
    if (
        code := next((symbol["st_value"] for symbol in symbols if symbol.name == "__dtors_end"), None)
    ) is None:
        return {}
    later = [each for each in symbols if each["st_info"]["type"] == "STT_OBJECT" and each["st_value"] >= code]
    ends = {each["st_value"] + each["st_size"] + 1 & ~1: "avr" for each in later if each["st_size"]}
    return ends | {code: "avr"} | objects | {start: "d" if code > start else "avr"}


def code_ranges(start: int, end: int, symbols: list[Any], usual: str) -> Iterator[tuple[int, int, str]]:
    """The parts of a section that are code. Whatever no symbol marks as data counts as code."""
    marks = {start: usual}
    for symbol in symbols:
        if symbol["st_info"]["type"] == "STT_OBJECT":
            marks[symbol["st_value"]] = "d"
    if usual == "avr":
        marks |= _avr_marks(start, symbols, marks)
    for symbol in symbols:
        if symbol["st_info"]["type"] == "STT_FUNC":
            marks[symbol["st_value"] & ~1] = "a" if usual == "t" and not symbol["st_value"] & 1 else usual
    for symbol in symbols:
        if match := MAPPING_SYMBOL.match(symbol.name):
            marks[symbol["st_value"]] = match[1] or match[2]
    edges = sorted(address for address in marks if start <= address < end)
    for first, last in zip(edges, [*edges[1:], end], strict=False):
        if marks[first] != "d":
            yield first, last, marks[first]


def _decode(code: bytes, address: int, kind: str) -> Iterator[tuple[int, str | None]]:
    """Each instruction's address, and what is wrong with it."""
    if kind == "avr":
        yield from decode_avr(code, address)
        return
    decoder = capstone.Cs(*DECODERS[kind])
    decoder.skipdata = True
    reached = address
    for at, size, mnemonic, operands in decoder.disasm_lite(code, address):
        reached = at + size
        if mnemonic == decoder.skipdata_mnem:
            yield at, f"bytes that cannot be decoded ({operands})"
        else:
            yield at, f"{mnemonic} {operands}" if FORBIDDEN_INSTRUCTION.search(mnemonic) else None
    if any(code[reached - address :]):
        yield reached, "bytes that cannot be decoded"


def _audit(file: Any, name: str) -> Audit:
    usual = USUAL_KINDS.get(file["e_machine"])
    if usual is None or file.elfclass != 32 or not file.little_endian:
        raise ShiftrelayError(
            f"{name}: the audit reads programs for AVR, and for little-endian 32-bit ARM and RISC-V, only"
        )
    table = file.get_section_by_name(".symtab")
    if table is None:
        raise ShiftrelayError(
            f"{name}: it has no symbols to tell code from data; audit it before it is stripped"
        )
    symbols = list(table.iter_symbols())
    findings = [
        Finding(symbol.name, symbol["st_value"] & ~1, "a multiply or divide routine")
        for symbol in symbols
        if FORBIDDEN_HELPER.match(symbol.name)
    ]
    instructions = 0
    for index, section in enumerate(file.iter_sections()):
        if not section["sh_flags"] & SH_FLAGS.SHF_EXECINSTR or section["sh_type"] == "SHT_NOBITS":
            continue
        start, data = section["sh_addr"], section.data()
        if len(data) != section["sh_size"]:
            raise ShiftrelayError(f"{name}: section {section.name} is cut short")
        own = [symbol for symbol in symbols if symbol["st_shndx"] == index]
        functions = {start: section.name}
        functions |= {
            each["st_value"] & ~1: each.name for each in own if each["st_info"]["type"] == "STT_FUNC"
        }
        starts = sorted(functions)
        for first, last, kind in code_ranges(start, start + len(data), own, usual):
            for address, fault in _decode(data[first - start : last - start], first, kind):
                instructions += 1
                if fault:
                    findings.append(
                        Finding(functions[starts[bisect_right(starts, address) - 1]], address, fault)
                    )
    compiled_later = any(section.name.startswith(".gnu.lto_") for section in file.iter_sections())
    if not instructions and (compiled_later or file["e_type"] != "ET_REL"):  # an object may hold only data
        raise ShiftrelayError(f"{name}: it holds no machine code (with -flto, audit the linked program)")
    return Audit(instructions, tuple(findings))


def audit_elf(elf: bytes, name: str) -> Audit:
    """Audit a linked program or an object file; `name` is for messages."""
    try:
        return _audit(ELFFile(io.BytesIO(elf)), name)
    except ShiftrelayError:
        raise
    except Exception as cause:  # pyelftools raises many kinds of error on a damaged file
        raise ShiftrelayError(f"{name}: not a readable ELF file ({cause})") from None


def audit_file(data: bytes, name: str) -> Audit:
    """Audit an ELF file, or every member of a static library."""
    if not is_archive(data):
        return audit_elf(data, name)
    audits = [(member, audit_elf(elf, f"{name}({member})")) for member, elf in members(data, name)]
    if not (instructions := sum(audit.instructions for _, audit in audits)):
        raise ShiftrelayError(f"{name}: this archive holds no machine code")
    findings = (
        replace(finding, function=f"{member}: {finding.function}")
        for member, audit in audits
        for finding in audit.findings
    )
    return Audit(instructions, tuple(findings))
