"""Building a board's firmware for fixed settings, in the fastest layout that fits it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from firmware.image import Image
from hil.boards import BOARDS, DEFAULT_BAUD, Board
from hil.fixed.layout import Layout, fastest_within, layouts
from hil.fixed.source import fixed_core, in_folder
from hil.toolchain.build import Build, Capacity, NoRoom, build_core

SPARE_BYTES = 100  # left free where a layout allows it, for the code that a product adds: an ADC, a trip pin
OTHER_BYTES = 650  # a first guess at the state of the logic, the link and the stack

B = TypeVar("B", bound=Build)


@dataclass(frozen=True)
class FixedBuild(Build):
    layout: Layout


def build_layout(
    board: Board, image: Image, layout: Layout, baud: int = DEFAULT_BAUD, window: int | None = None
) -> FixedBuild:
    """Build and audit. The result may not fit the board."""
    with in_folder(fixed_core(image, layout)) as core:
        return FixedBuild(
            **vars(build_core(board, core, Capacity.needed_by(image), baud, window)), layout=layout
        )


def _refusal(built: Build, image: Image) -> NoRoom:
    board, cures = built.board, []
    ram, flash = board.ram.size - built.spare_ram_bytes, len(built.program.flash)
    if built.spare_ram_bytes < 0 and image.header.half_cycle > 6:
        cures.append(f"fewer than {2 * image.header.half_cycle} samples a cycle")
    if len(image.zone_delays) > 1:
        cures.append("fewer zones")
    if len(image.rows) > len(image.zone_delays) or any(row.sums_per_loop > 1 for row in image.rows):
        cures.append("plain mho zones, which have one comparator each")
    cures += ["one angle and polarization for all zones", "less supervision"]
    if larger := [b.name for b in BOARDS.values() if b.ram.size > ram + 1024 and b.flash.size > 2 * flash]:
        cures.append(f"a larger board, such as {larger[0]}")
    return NoRoom(
        f"for these settings the firmware needs {ram} bytes of RAM with its stack and {flash} of flash, "
        f"and {board.name} has {board.ram.size} and {board.flash.size}; these would help: {'; '.join(cures)}"
    )


def fit_layout(board: Board, image: Image, build: Callable[[Layout], B], other_bytes: int = OTHER_BYTES) -> B:
    """Only a build tells how much stack and flash a layout takes, so this may try several."""
    choices = layouts(image)
    tried: dict[int, tuple[B, Layout]] = {}

    def fitting() -> list[tuple[B, Layout]]:
        return [
            each for each in tried.values() if min(each[0].spare_ram_bytes, each[0].spare_flash_bytes) >= 0
        ]

    while (
        layout := fastest_within(choices, board.ram.size - SPARE_BYTES - other_bytes)
    ).memory_bytes not in tried:
        built, _ = tried[layout.memory_bytes] = build(layout), layout
        other_bytes = board.ram.size - built.spare_ram_bytes - layout.memory_bytes
    if not fitting():
        # Forming terms again takes flash, so giving up the spare RAM may still make it fit.
        layout = fastest_within(choices, board.ram.size - other_bytes)
        built, _ = tried[layout.memory_bytes] = build(layout), layout
    if not fitting():
        raise _refusal(built, image)
    return max(fitting(), key=lambda each: (min(each[0].spare_ram_bytes, SPARE_BYTES), -each[1].operations))[
        0
    ]


def build_fixed(
    board: Board, image: Image, baud: int = DEFAULT_BAUD, window: int | None = None
) -> FixedBuild:
    return fit_layout(board, image, lambda layout: build_layout(board, image, layout, baud, window))
