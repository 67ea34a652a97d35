"""The grades of a held comparator: the twin of `grade_row` in firmware/core/comparators.c."""

from firmware.image import LOOPS, Header, Option, Row
from hil.fixed.block import PHASES, Block, Reader
from hil.fixed.sums import loops_of, row_group


def is_held(row: Row) -> bool:
    return bool(row.strong) and row.sums_per_loop == 1


def _in_loop(read: Reader, name: str, phases: list[str], loop: int) -> str:
    if loop < 3:
        return phases[loop]
    return read.let(f"{name}_{LOOPS[loop].lower()}", f"{phases[loop - 3]} - {phases[(loop - 2) % 3]}")


def _arm(read: Reader, row: Row, place: int) -> list[str]:
    arm = row.arms[place]
    return [read.let(f"arm{place}{PHASES[phase]}", read(arm.slot, arm.shift, phase)) for phase in range(3)]


def take_fast_term(block: Block, row: Row, loop: int, term: str, first: bool) -> None:
    """The fast element takes the least term of its zone's held comparators. This may be the first."""
    read, place = Reader(block), f"sensed->fast_terms[{loop}]"
    if not block.path.image.header.mho_zones >> row.position & 1:
        term = f"sr_unclipped({term}, {_in_loop(read, 'arm0', _arm(read, row, 0), loop)})"
    block.say(f"{place} = (int16_t){term if first else f'sr_min({place}, {term})'};")


def take_filter(block: Block, header: Header, row: Row) -> None:
    """Leaves in `doubtful` the loops that are not clear once a CVT's transient is filtered out."""
    read, arm = Reader(block), row.arms[0]
    middles, residues = [], []
    for phase, letter in enumerate(PHASES):
        now, sixth, third, half = (
            read(arm.slot + n * header.filter_step, arm.shift, phase) for n in range(4)
        )
        middles.append(read.let(f"middle_{letter}", f"{sixth} - {third}"))
        residues.append(read.let(f"residue_{letter}", f"sr_residue({now}, {middles[-1]}, {half})"))
    parts = {"middle": middles, "residue": residues, "arm1": _arm(read, row, 1)}
    block.say("int32_t doubtful = 0;")
    for loop in loops_of(row):
        values = ", ".join(_in_loop(read, name, phases, loop) for name, phases in parts.items())
        block.say(f"doubtful = sr_note_unless(doubtful, {1 << loop}, sr_is_clear({values}));")


def take_grades(block: Block, header: Header, number: int, row: Row, filtered: str) -> None:
    """`filtered` is the call that gives the doubtful loops, or empty if the image has no filter."""
    loops, sums = loops_of(row), row_group(number, row).sums
    weak, shallow = [], []
    for place in range(0, len(loops), 3):
        first, margins = loops[place], f"(const sr_phases_t *)&path->sums[{sums[place].index}]"
        phase_loops = "true" if first else "false"
        strong = f"sr_strong_margin({row.strong}, {phase_loops})"
        deep = f"sr_deep_margin({strong}, sensed->voltage_fall >> {row.voltage_shift}, {phase_loops})"
        weak.append(f"(sr_above({margins}, {strong}) ^ SR_PHASES) << {first}")
        shallow.append(f"(sr_above({margins}, {deep}) ^ SR_PHASES) << {first}")
    for part in weak:
        block.say(f"strong &= ~({part} << {row.position});")
    if not header.options & Option.WOUND:
        block.say(f"int32_t unclear{number} = 0;")
        for part in shallow:
            block.say(f"unclear{number} |= {part};")
        if filtered:
            block.say(f"unclear{number} &= {filtered};")
        block.say(f"clear &= ~(unclear{number} << {row.position});")
