"""The generated functions that take a sample from its counts to the verdicts that the logic reads."""

import textwrap
from collections.abc import Iterator

from firmware.image import LOOPS, Kind, Row
from hil.fixed.block import COUNTS, Block, Reader, SignalPath, form_quantities
from hil.fixed.layout import Layout
from hil.fixed.quantities import WIDTH
from hil.fixed.sums import current_residue, loops_of, meter_groups, row_group, take_sums

COMPARISONS = {
    Kind.PHASE: "its two arms are within 90 degrees of each other",
    Kind.AMPLITUDE: "its operating arms outweigh its restraining ones",
    Kind.CHORD_RESTRAINS: "arm 2 outweighs the root of the squares of arms 0 and 1",
    Kind.CHORD_OPERATES: "the root of the squares of arms 0 and 1 outweighs arm 2",
}
OLDEST = "sr_terms_t *const oldest = path->oldest;"


def comment(text: str) -> str:
    lines = [line for paragraph in text.split("\n") for line in textwrap.wrap(paragraph, WIDTH - 6)]
    return "/* " + "\n * ".join(lines) + " */"


def _function(about: str, heading: str, block: Block) -> str:
    return f"{comment(about)}\n{heading}\n{{\n" + "\n".join(block.statements) + "\n}"


def _advance(path: SignalPath, layout: Layout, has_windows: bool) -> str:
    block = Block(path)
    for line in layout.depths:
        block.say(f"SR_TURN(path, {path.line_name(line)});")
    if has_windows:
        block.say("sr_terms_t *const next = path->oldest + 1;")
        block.say(
            f"path->oldest = next == path->windows + {path.image.header.half_cycle} ? path->windows : next;"
        )
    block.say(f"sr_take_counts(path->newest.{path.line_name(COUNTS)}, counts);")
    return _function(
        "Make room for a sample.", "SR_INLINE void advance(sr_path_t *path, const int16_t *counts)", block
    )


def _start(path: SignalPath, layout: Layout, has_windows: bool) -> str:
    block = Block(path)
    for name in map(path.line_name, layout.depths):
        block.say(f"path->newest.{name} = path->lines.{name};")
    if has_windows:
        block.say("path->oldest = path->windows;")
    return _function(
        "The rest of a new signal path is zero.", "SR_INLINE void start_path(sr_path_t *path)", block
    )


def _meters(path: SignalPath, layout: Layout) -> str:
    block, groups = Block(path), meter_groups(path.image.header)
    if any(group.name not in layout.dropped for group in groups):
        block.say(OLDEST)
    for group in groups:
        block.say("")
        block.say(f"/* The {group.name} */")
        take_sums(block, group.sums, group.name not in layout.dropped)
    block.say("")
    block.say(f"return {current_residue(path.image.header, Reader(block))};")
    about = "The meters. The result is the most that is no sine in a phase current, if the logic needs that."
    return _function(about, "SR_APART int32_t take_meters(sr_path_t *path)", block)


def is_held(row: Row) -> bool:
    return bool(row.strong) and row.sums_per_loop == 1


def _is_fast(path: SignalPath, row: Row) -> bool:
    return is_held(row) and bool(path.image.header.fast_zone >> row.position & 1)


def _comparator(path: SignalPath, layout: Layout, number: int, row: Row) -> str:
    block, group, loops = Block(path), row_group(number, row), loops_of(row)
    windows, fast = group.name not in layout.dropped, _is_fast(path, row)
    if windows:
        block.say(OLDEST)
    block.say("int32_t outside = 0;")
    for place, loop in enumerate(loops):
        sums = group.sums[place * row.sums_per_loop :][: row.sums_per_loop]
        block.say("")
        if is_held(row):
            block.say(f"before[{place}] = path->sums[{sums[0].index}];")
        totals = take_sums(block, sums, windows, f"fast_terms[{loop}]" if fast else "")
        margin = totals[0]
        if row.sums_per_loop > 1:
            sides = f"sr_chord({totals[0]}, {totals[1]})", f"sr_triple({totals[2]})"
            margin = " - ".join(sides if row.kind == Kind.CHORD_OPERATES else reversed(sides))
        block.say(f"outside = sr_note_outside(outside, {1 << loop}, {margin}); /* {LOOPS[loop]} */")
    block.say("")
    block.say("return outside;")
    about = (
        f"{path.names.zone(row.position)}.\nA loop is inside comparator {number} while "
        f"{COMPARISONS[Kind(row.kind)]}. The result has the loops that are outside."
    )
    parameters = "sr_path_t *path" + ", int32_t *before" * is_held(row) + ", int16_t *fast_terms" * fast
    return _function(about, f"SR_INLINE int32_t compare_row{number}({parameters})", block)


def _grade(block: Block, number: int, row: Row) -> None:
    loops, sums = loops_of(row), row_group(number, row).sums
    for place in range(0, len(loops), 3):
        first = loops[place]
        held = f"(sr_held_t){{{row.position + first}, {int(first > 0)}, {row.strong}, {row.voltage_shift}}}"
        margins = f"&path->sums[{sums[place].index}], &before{number}[{place}]"
        block.say(f"if (~outside{number} & {7 << first}) {{")
        block.say(f"    sr_grade_margins(&constants, {held}, {margins}, grades);")
        block.say("}")


def _zones(path: SignalPath) -> str:
    block, rows = Block(path), list(enumerate(path.image.rows))
    block.say("int32_t inside = constants.zones;")
    block.say("(void)path, (void)fast_terms, (void)grades;")
    for number, row in sorted(rows, key=lambda numbered: is_held(numbered[1])):
        if is_held(row):
            block.say(f"int32_t before{number}[{len(loops_of(row))}];")
        arguments = "path" + f", before{number}" * is_held(row) + ", fast_terms" * _is_fast(path, row)
        block.let(f"outside{number}", f"compare_row{number}({arguments})")
        block.say(f"inside &= ~(outside{number} << {row.position});")
        if is_held(row):
            _grade(block, number, row)
    block.say("return inside;")
    heading = "SR_INLINE int32_t compare_zones(sr_path_t *path, int16_t *fast_terms, sr_sensed_t *grades)"
    return _function("The loops that are inside every comparator of their zone.", heading, block)


def functions(path: SignalPath, layout: Layout, has_windows: bool) -> Iterator[str]:
    for number, formula in path.formulas.items():
        yield f"{comment(path.names.remarks[number])}\n{formula.definition}"
    yield _start(path, layout, has_windows)
    yield _advance(path, layout, has_windows)
    heading = "SR_APART void take_quantities(sr_path_t *path)"
    yield _function("This sample's quantities.", heading, form_quantities(path))
    yield _meters(path, layout)
    yield from (_comparator(path, layout, number, row) for number, row in enumerate(path.image.rows))
    yield _zones(path)
