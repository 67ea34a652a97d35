"""The generated functions that take a sample from its counts to the verdicts that the logic reads."""

import textwrap
from collections.abc import Iterator, Sequence

from firmware.image import LOOPS, Kind, Option, Row
from hil.fixed.block import COUNTS, Block, Reader, SignalPath, form_quantities
from hil.fixed.grades import is_held, take_fast_term, take_filter, take_grades
from hil.fixed.layout import Layout
from hil.fixed.quantities import WIDTH
from hil.fixed.sums import current_residue, loops_of, meter_groups, power_step, row_group, take_sums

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
        if group.name == "changes":
            block.say(f"sensed->power_step = {power_step(path.image.header, Reader(block))};")
    block.say("")
    block.say(f"return {current_residue(path.image.header, Reader(block))};")
    about = "The meters. The result is the most that is no sine in a phase current, if the logic needs that."
    return _function(about, "SR_APART int32_t take_meters(sr_path_t *path, sr_sensed_t *sensed)", block)


def _is_fast(path: SignalPath, row: Row) -> bool:
    return is_held(row) and bool(path.image.header.fast_zone >> row.position & 1)


def _is_filtered(path: SignalPath, row: Row) -> bool:
    header = path.image.header
    return is_held(row) and bool(header.filter_step) and not header.options & Option.WOUND


def _fast_loops(path: SignalPath, rows: Sequence[Row]) -> set[int]:
    return {loop for row in rows if _is_fast(path, row) for loop in loops_of(row)}


def _row_name(path: SignalPath, number: int) -> str:
    """Such as z1, or z1_2 for the second comparator of a zone that has several."""
    rows = path.image.rows
    own = [n for n, row in enumerate(rows) if row.position == rows[number].position]
    return f"z{rows[number].position // len(LOOPS) + 1}" + f"_{own.index(number) + 1}" * (len(own) > 1)


def _comparator(path: SignalPath, layout: Layout, number: int, row: Row) -> str:
    block, group, loops = Block(path), row_group(number, row), loops_of(row)
    windows, fast = group.name not in layout.dropped, _is_fast(path, row)
    if windows:
        block.say(OLDEST)
    block.say("int32_t outside = 0;")
    for place, loop in enumerate(loops):
        sums = group.sums[place * row.sums_per_loop :][: row.sums_per_loop]
        block.say("")
        term = f"term_{LOOPS[loop].lower()}" * fast
        totals = take_sums(block, sums, windows, term)
        if fast:
            take_fast_term(
                block, row, loop, term, first=loop not in _fast_loops(path, path.image.rows[:number])
            )
        margin = totals[0]
        if row.sums_per_loop > 1:
            sides = f"sr_chord({totals[0]}, {totals[1]})", f"sr_triple({totals[2]})"
            margin = " - ".join(sides if row.kind == Kind.CHORD_OPERATES else reversed(sides))
        block.say(f"outside = sr_note_unless(outside, {1 << loop}, {margin} > 0); /* {LOOPS[loop]} */")
    block.say("")
    block.say("return outside;")
    about = (
        f"{path.names.zone(row.position)}.\nA loop is inside this comparator while "
        f"{COMPARISONS[Kind(row.kind)]}. The result has the loops that are outside."
    )
    parameters = "sr_path_t *path" + ", sr_sensed_t *sensed" * fast
    return _function(about, f"SR_INLINE int32_t compare_{_row_name(path, number)}({parameters})", block)


def _filter(path: SignalPath, number: int, row: Row) -> str:
    block = Block(path)
    take_filter(block, path.image.header, row)
    block.say("return doubtful;")
    about = "The loops of that comparator that are not clear once a CVT's transient is filtered out."
    return _function(about, f"SR_APART int32_t filter_{_row_name(path, number)}(sr_path_t *path)", block)


def _zones(path: SignalPath) -> str:
    block, rows = Block(path), path.image.rows
    block.say("int32_t bounded = constants.zones, within_reach = bounded, strong = bounded, clear = bounded;")
    block.say("(void)path;")
    for loop in sorted(set(range(len(LOOPS))) - _fast_loops(path, rows)):
        block.say(f"sensed->fast_terms[{loop}] = INT16_MAX;")
    for number, row in enumerate(rows):
        name, kept = _row_name(path, number), "within_reach" if is_held(row) else "bounded"
        block.say(f"{kept} &= ~(compare_{name}(path{', sensed' * _is_fast(path, row)}) << {row.position});")
    block.say("sensed->bounded = bounded;")
    block.say("sensed->inside = bounded & within_reach;")
    for number, row in enumerate(rows):
        if is_held(row):
            filtered = f"filter_{_row_name(path, number)}(path)" * _is_filtered(path, row)
            take_grades(block, path.image.header, number, row, filtered)
    block.say("sensed->strong = strong;")
    block.say("sensed->clear = clear;")
    heading = "SR_APART void compare_zones(sr_path_t *path, sr_sensed_t *sensed)"
    return _function("What the comparators find of each zone's loops.", heading, block)


def functions(path: SignalPath, layout: Layout, has_windows: bool) -> Iterator[str]:
    for number, formula in path.formulas.items():
        yield f"{comment(path.names.remarks[number])}\n{formula.definition}"
    yield _start(path, layout, has_windows)
    yield _advance(path, layout, has_windows)
    heading = "SR_APART void take_quantities(sr_path_t *path)"
    yield _function("This sample's quantities.", heading, form_quantities(path))
    yield _meters(path, layout)
    for number, row in enumerate(path.image.rows):
        yield _comparator(path, layout, number, row)
        if _is_filtered(path, row):
            yield _filter(path, number, row)
    yield _zones(path)
