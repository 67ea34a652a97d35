"""The instructions that `sr_relay_step` takes for each sample, without the link or any peripheral."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmware.signals import OUTPUT
from hil.boards import Board
from hil.emulator.processor import make_processor
from hil.toolchain.compiler import FIRMWARE, FIXED_POINT, link_elf
from hil.toolchain.elf import Program, read_program
from support.errors import SettingsError

# The arguments lie outside the board's RAM, so that they may have any size up to this.
AREA_BYTES = 1 << 16
RELAY, IMAGE, SAMPLE, RESULT = (0x30000000 + index * AREA_BYTES for index in range(4))


@dataclass(frozen=True)
class Counted:
    instructions: NDArray[np.int64]  # of each sample, from the function's first to its return
    outputs: NDArray[np.void]
    program: Program


def include_path(sources: Sequence[Path]) -> list[Path]:
    return list(dict.fromkeys([*(source.parent for source in sources), FIRMWARE / "core", FIXED_POINT]))


def count_instructions(
    board: Board,
    sources: Sequence[Path],
    image: bytes,
    counts: NDArray[np.int16],
    binary: NDArray[np.uint8] | None = None,
    defines: Mapping[str, object] | None = None,
) -> Counted:
    """Build `sources` with the relay's own flags, and run them.

    They define `sr_relay_init` and `sr_relay_step` with the core's arguments, but may have a state and an
    image of their own. They are not audited, so they may multiply.
    """
    include = include_path(sources)
    roots = ["sr_relay_init", "sr_relay_step"]
    program = read_program(link_elf(board, sources, [], include, defines or {}, roots))
    processor, address = make_processor(board, program), program.addresses
    engine = processor.engine
    engine.mem_map(RELAY, 4 * AREA_BYTES)
    engine.mem_write(IMAGE, image)
    data = program.flash[address["data_image"] - program.origin :][
        : address["data_end"] - address["data_start"]
    ]
    engine.mem_write(address["data_start"], data.ljust(program.static_ram_bytes, b"\0"))
    engine.reg_write(processor.SP, address["stack_top"])
    if error := processor.call(address["sr_relay_init"], (RELAY, IMAGE, len(image))):
        raise SettingsError(f"sr_relay_init refused the image with error {error}")

    instructions, outputs = np.zeros(len(counts), np.int64), bytearray()
    for index, sample in enumerate(counts):
        engine.mem_write(
            SAMPLE, sample.astype("<i2").tobytes() + bytes([0 if binary is None else binary[index]])
        )
        before = processor.instructions
        processor.call(address["sr_relay_step"], (RELAY, SAMPLE, RESULT))
        instructions[index] = processor.instructions - before
        outputs += engine.mem_read(RESULT, OUTPUT.itemsize)
    return Counted(instructions, np.frombuffer(outputs, OUTPUT), program)
