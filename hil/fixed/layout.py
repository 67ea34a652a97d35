"""What a fixed build keeps in RAM, and what it forms again from the counts. No choice changes a bit.

A half-cycle sum takes off the term that it added half a cycle ago. That term is either kept in a *window*,
or formed again. The past of a quantity is likewise either kept in a delay *line*, or formed again.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from firmware.image import SLOT_BYTES, Image, Row
from hil.fixed.block import COUNTS, Block, Reader, SignalPath, form_quantities
from hil.fixed.grades import is_held, take_filter
from hil.fixed.names import names_of
from hil.fixed.quantities import I, V, tap_at
from hil.fixed.sums import Group, all_groups, current_residue, power_step, take_sums
from hil.toolchain.build import NoRoom

WORD_BYTES, TERM_BYTES = 4, 2
LINE_OPERATIONS = 8  # to turn a delay line


@dataclass(frozen=True)
class Layout:
    lines: frozenset[int]  # the quantities that have a delay line
    dropped: frozenset[str]  # the groups of sums that have no windows
    depths: dict[int, int]  # of each delay line
    memory_bytes: int  # of the whole signal path, on a 32-bit processor
    operations: int  # an estimate of its instructions, only for ranking

    def describe(self) -> str:
        saving = f", without the windows of: {', '.join(sorted(self.dropped))}" * bool(self.dropped)
        return f"The signal path takes {self.memory_bytes} bytes of RAM{saving}."


def _filtered_rows(image: Image) -> list[Row]:
    return [row for row in image.rows if is_held(row) and image.header.filter_step]


def ladder(image: Image, lines: frozenset[int]) -> Iterator[Layout]:
    """From all windows to none, dropping next those that cost the least time for the bytes that they free."""
    path, groups = SignalPath(image, names_of(image), lines), all_groups(image)

    def summing(group: Group, windows: bool) -> Block:
        block = Block(path)
        take_sums(block, group.sums, windows)
        return block

    residue = Block(path)
    current_residue(image.header, Reader(residue))
    power_step(image.header, Reader(residue))
    always = [form_quantities(path), residue]
    for row in _filtered_rows(image):
        always.append(Block(path))
        take_filter(always[-1], image.header, row)
    blocks = {(group.name, kept): summing(group, kept) for group in groups for kept in (False, True)}
    sizes = {group.name: TERM_BYTES * image.header.half_cycle * len(group.sums) for group in groups}
    constant = SLOT_BYTES * (len(image.quantities) - 2) + WORD_BYTES * len(image.sum_names)

    def lay_out(dropped: frozenset[str]) -> Layout:
        used = [*always, *(blocks[name, name not in dropped] for name in sizes)]
        depths = Counter(dict.fromkeys((COUNTS, *sorted(path.lines)), 1))
        for block in used:
            depths |= block.depths
        windows = sum(size for name, size in sizes.items() if name not in dropped)
        lines = sum(WORD_BYTES + SLOT_BYTES * (depth + 1) for depth in depths.values())
        memory_bytes = constant + lines + (WORD_BYTES + windows if windows else 0)
        operations = sum(block.operations for block in used) + LINE_OPERATIONS * len(depths)
        return Layout(path.lines, dropped, dict(depths), memory_bytes, operations)

    def price(new: Layout) -> float:
        """Windows that free nothing yet come last: they lengthen a line, which may serve others too."""
        freed = layout.memory_bytes - new.memory_bytes
        return (new.operations - layout.operations) / max(freed, 1e-3)

    yield (layout := lay_out(frozenset()))
    while kept := [name for name in sizes if name not in layout.dropped]:
        yield (layout := min((lay_out(layout.dropped | {name}) for name in kept), key=price))


def layouts(image: Image) -> list[Layout]:
    """The layouts that are worth having, from the fastest to the smallest."""
    numbered = list(enumerate(image.quantities))
    memories = frozenset(number for number, quantity in numbered if quantity.remembers)
    delayed = frozenset(number for number, quantity in numbered if quantity.depth and number not in (V, I))
    filtered = {tap_at(image, row.arms[0].slot).quantity for row in _filtered_rows(image)}
    choices = dict.fromkeys((delayed, memories | (filtered & delayed), memories))
    found = [layout for lines in choices for layout in ladder(image, lines)]
    best: list[Layout] = []
    for layout in sorted(found, key=lambda layout: (layout.operations, layout.memory_bytes)):
        if not best or layout.memory_bytes < best[-1].memory_bytes:
            best.append(layout)
    return best


def fastest_within(choices: list[Layout], memory_bytes: int) -> Layout:
    """Of `layouts`, the fastest that takes no more; or else the smallest."""
    return next((layout for layout in choices if layout.memory_bytes <= memory_bytes), choices[-1])


def layout_within(image: Image, memory_bytes: int | None, name: str) -> Layout:
    """The fastest layout that takes no more than `memory_bytes`. `name` is the settings file."""
    choices = layouts(image)
    if memory_bytes is None:
        return choices[0]
    if choices[-1].memory_bytes > memory_bytes:
        raise NoRoom(
            f"{name}: the signal path needs at least {choices[-1].memory_bytes} bytes of RAM; "
            "fewer samples a cycle, fewer zones, or one angle and polarization for all would help"
        )
    return fastest_within(choices, memory_bytes)
