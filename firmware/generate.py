"""Write the C headers and the manual's tables from firmware/definition: python -m firmware.generate"""

import re
import struct
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import fields
from itertools import groupby
from pathlib import Path
from types import ModuleType

from firmware.definition import durations, flags, header, signals, state
from firmware.definition.durations import STEPS, Config, Durations
from firmware.definition.header import Function, Header, Option
from firmware.definition.meanings import meanings, signal_meanings
from firmware.packing import HEADER_BYTES, OFFSETS
from firmware.tables import REVISION

CORE = Path(__file__).parent / "core"
DOCS = Path(__file__).parents[1] / "docs"
WIDTH = 110
C_TYPES = {"B": "uint8_t", "H": "uint16_t", "i": "int32_t"}
NARROW_FIRST = ("uint8_t", "sr_cycles_t", "uint16_t", "int16_t", "int32_t")
PROBED = {"sensed": state.Sensed, "logic": state.Logic, "gates": state.Gates}


def c_types(kind: type) -> dict[str, str]:
    return {name: hint.__metadata__[0] for name, hint in kind.__annotations__.items()}


def _length(kind: type, name: str) -> str:
    return "".join(f"[{count}]" for count in kind.__annotations__[name].__metadata__[1:])


def _probed(kind: type, prefix: str = "") -> Iterator[str]:
    for name, c_type in c_types(kind).items():
        for place in [f"[{loop}]" for loop in range(6)] if _length(kind, name) else [""]:
            yield f"X({prefix}{name}{place}, {int(c_type.startswith('int'))})"


def _commented(code: str, text: str) -> str:
    """A line of C with its comment beside it, or above it if that is too long."""
    text, indent = text.replace("`", ""), code[: len(code) - len(code.lstrip())]
    if len(line := f"{code} /* {text} */") <= WIDTH:
        return line
    lines = textwrap.wrap(text, WIDTH - 3, initial_indent=f"{indent}/* ", subsequent_indent=f"{indent} * ")
    return "\n".join(lines) + f" */\n{code}"


def _constants(values: dict[str, int], texts: dict[str, str], prefix: str = "SR_") -> str:
    """Macros, because an enum is only 16 bits wide on some processors."""

    def spelled(name: str, value: int) -> str:
        if name.endswith("_SHIFT"):
            return str(value)
        return f"SR_BIT({value.bit_length() - 1})" if value.bit_count() == 1 else f"((int32_t){value:#X})"

    return "\n".join(
        _commented(f"#define {prefix}{name} {spelled(name, value)}", texts[name])
        for name, value in values.items()
    )


def _module_constants(module: ModuleType) -> str:
    texts = meanings(module)
    values = {name: value for name, value in vars(module).items() if name.isupper() and type(value) is int}
    groups = groupby(values.items(), lambda item: item[0].partition("_")[0])
    return "\n\n".join(_constants(dict(group), texts) for _, group in groups)


def _struct(name: str, about: str | None, members: Iterable[str]) -> str:
    opening = _commented("", (about or "").strip()).strip()
    return f"{opening}\ntypedef struct {{\n" + "\n".join(members) + f"\n}} {name};"


def _state_struct(name: str, kind: type) -> str:
    texts, types = meanings(kind), c_types(kind)
    order = sorted(types, key=lambda field: NARROW_FIRST.index(types[field]))
    return _struct(
        name, kind.__doc__, (_commented(f"    {types[f]} {f}{_length(kind, f)};", texts[f]) for f in order)
    )


def _header_members(commented: bool) -> Iterator[str]:
    texts = meanings(Header)
    for each in fields(Header):
        count = "[SR_MAX_ZONES]" if each.metadata.get("count", 1) > 1 else ""
        code = f"    {C_TYPES[each.metadata['code']]} {each.name}{count};"
        yield _commented(code, texts[each.name]) if commented else code


def _list_macro(name: str, about: str, items: Iterable[str]) -> str:
    lines = textwrap.wrap(" ".join(item.replace(" ", "~") for item in items), WIDTH - 6)
    body = " \\\n".join(f"    {line.replace('~', ' ')}" for line in lines)
    return f"{_commented('', about).strip()}\n#define {name} \\\n{body}"


def _ranges() -> Iterator[str]:
    """Each run of like fields whose type does not limit them already."""

    def limits(name: str) -> tuple[int, int, str]:
        stored = Header.__dataclass_fields__[name].metadata
        size, allowed = struct.calcsize(stored["code"]), stored["range"]
        high = "SR_ANY_SLOT" if "slot" in stored else "" if len(allowed) == 256**size else f"{allowed[-1]:#x}"
        return size, allowed[0], high

    for (size, low, high), run in groupby(OFFSETS, limits):
        offsets = [OFFSETS[name][0] for name in run]
        if high:
            yield f"{{{offsets[0]}, {offsets[-1] + size}, {size}, {low}, {high}}},"


def _file(name: str, about: str, includes: Iterable[str], *parts: str) -> tuple[Path, str]:
    guard = name.upper().replace(".", "_")
    opening = f"/* {about}\n * Generated from firmware/definition by `python -m firmware.generate`. */"
    included = "\n".join(f"#include {each}" for each in includes)
    blocks = (f"{opening}\n#ifndef {guard}\n#define {guard}", included, *parts, "#endif\n")
    return CORE / name, "\n\n".join(blocks)


def _signals_file() -> tuple[Path, str]:
    return _file(
        "sr_signals.h",
        "The bits of the relay's binary inputs, trip word and status word.",
        ['"fixed_point.h"'],
        "/* It goes up whenever an output or a probe can differ for the same image and samples. */\n"
        f"#define SR_REVISION {REVISION}",
        _module_constants(signals),
    )


def _header_file() -> tuple[Path, str]:
    sizes = ", ".join(map(str, HEADER_BYTES.values()))
    return _file(
        "sr_header.h",
        "The fixed part of a settings image.",
        ['"fixed_point.h"'],
        f"#define SR_IMAGE_VERSION {header.VERSION}\n#define SR_MAX_ZONES {header.MAX_ZONES}\n"
        f"#define SR_MIN_SHIFT {header.MIN_SHIFT} /* leaves room to add four 32-bit differences */\n"
        f"#define SR_LEVEL_LIMIT SR_BIT({header.MAX_LEVEL.bit_length()})",
        _constants({option.name: option.value for option in Option}, meanings(Option), "SR_OPTION_")
        + f"\n#define SR_OPTION_ALL ((int32_t){sum(Option):#x})"
        + "\n#define SR_OPTION_DOUBT SR_OPTION_TRANSIENT_HOLD /* Its name in release 1.0. */",
        _constants({each.name: each.value for each in Function}, meanings(Function), "SR_FUNCTION_"),
        _struct("sr_header_t", Header.__doc__, _header_members(commented=True)),
        f"typedef char sr_header_unpadded[sizeof(sr_header_t) == {HEADER_BYTES[header.VERSION]} ? 1 : -1];",
        f"/* The header's size in each version of the image, from 1. */\n#define SR_HEADER_SIZES {sizes}",
        "#define SR_ANY_SLOT (-1)\n"
        + _list_macro(
            "SR_HEADER_RANGES",
            "Runs of like fields: the first offset, the end, a field's size, and its two limits.",
            _ranges(),
        ),
    )


def _cycles(steps: int) -> str:
    return f"{steps / STEPS:.3g} cycle{'s' * (steps > STEPS)}"


def _state_file() -> tuple[Path, str]:
    reasons = meanings(Durations)
    timed = [(each.name, each.metadata["steps"]) for each in fields(Durations)]
    times = (_commented(f"    sr_cycles_t {name};", f"{_cycles(n)}. {reasons[name]}") for name, n in timed)
    probed = (probe for part, kind in PROBED.items() for probe in _probed(kind, f"{part}."))
    return _file(
        "sr_state.h",
        "The relay's durations, flags and state. A port needs only their size.",
        ['"sr_header.h"', '"sr_signals.h"'],
        "/* A build for one sample rate may choose a narrower type that holds its longest duration. */\n"
        "#ifndef SR_CYCLES_TYPE\n#define SR_CYCLES_TYPE uint16_t\n#endif\n"
        "typedef SR_CYCLES_TYPE sr_cycles_t;",
        _module_constants(flags),
        _struct("sr_config_t", Config.__doc__, [*_header_members(commented=False), "", *times]),
        f"#define SR_DURATION_STEPS {durations.STEPS}\n"
        + _list_macro(
            "SR_DURATIONS",
            "The durations in order, in parts of a cycle, of which there are SR_DURATION_STEPS.",
            (f"{steps}," for _, steps in timed),
        ),
        _state_struct("sr_sensed_t", state.Sensed),
        _state_struct("sr_logic_t", state.Logic),
        _state_struct("sr_gates_t", state.Gates),
        _state_struct("sr_zone_timers_t", state.ZoneTimers),
        _state_struct("sr_functions_t", state.Functions),
        _state_struct("sr_sample_t", state.Sample),
        _list_macro(
            "SR_STATE_PROBES(X)", "The state in the order of the probes, and whether each is signed.", probed
        ),
        _list_macro("SR_ZONE_PROBES(X)", "Then these, for each zone.", _probed(state.ZoneTimers)),
        _list_macro("SR_FUNCTION_PROBES(X)", "Then these, if the relay has them.", _probed(state.Functions)),
    )


def _table(heading: str, rows: Iterable[Iterable[object]]) -> str:
    lines = [heading, re.sub(r"[^|]+", "---", heading)]
    return "\n".join(lines + ["| " + " | ".join(map(str, row)) + " |" for row in rows])


def _signal_rows() -> Iterator[tuple[str, str, str]]:
    for word, names, text in signal_meanings():
        place = ", ".join(str(signals.NAMES[word][name]) for name in names)
        yield ", ".join(f"`{name}`" for name in names), f"{word} {place}", text


def _doc_tables() -> dict[str, str]:
    texts, reasons = meanings(Header), meanings(Durations)
    stored = (
        (*OFFSETS[each.name], each.metadata.get("count", 1), each.name, each.metadata["since"])
        for each in fields(Header)
    )
    return {
        "signals": _table("| Signal | Word and bit | It is on while |", _signal_rows()),
        "durations": _table(
            "| Name | Length | Reason |",
            ((f"`{e.name}`", _cycles(e.metadata["steps"]), reasons[e.name]) for e in fields(Durations)),
        ),
        "options": _table(
            "| Bit | Option | Switches on |",
            ((o.bit_length() - 1, f"`{o.name}`", meanings(Option)[o.name]) for o in Option),
        ),
        "functions": _table(
            "| Bit | Function | Meaning |",
            ((f.bit_length() - 1, f"`{f.name}`", meanings(Function)[f.name]) for f in Function),
        ),
        "header": _table(
            "| Offset | Type | Field | Since version | Meaning |",
            (
                (at, f"{count} × " * (count > 1) + f"`{C_TYPES[code]}`", f"`{name}`", since, texts[name])
                for at, code, count, name, since in stored
            ),
        ),
    }


def generated() -> dict[Path, str]:
    """Each file that is generated, whole or between its marks, as it should be."""
    files, tables = dict([_signals_file(), _header_file(), _state_file()]), _doc_tables()
    marked = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in sorted(DOCS.glob("*.md")):
        text, count = marked.subn(lambda m: f"{m[1]}{tables[m[2]]}\n{m[3]}", page.read_text(encoding="utf-8"))
        if count:
            files[page] = text
    return files


if __name__ == "__main__":
    for path, content in generated().items():
        path.write_text(content, encoding="utf-8", newline="\n")
