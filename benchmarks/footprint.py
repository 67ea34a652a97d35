"""Each board's flash, RAM and instructions a sample, measured in Unicorn. Exit 1 if one is over budget."""

import io
import sys
from collections.abc import Iterator

import numpy as np
from elftools.elf.elffile import ELFFile

from firmware.image import Image
from hil.bench import Bench
from hil.boards import BOARDS, DEFAULT_WINDOW, one_board_a_chip
from hil.emulator.count import count_instructions
from hil.emulator.port import EmulatedPort
from hil.emulator.processor import UNUSED_RAM
from hil.fixed.build import build_fixed
from hil.fixed.source import fixed_core, in_folder
from hil.link.session import Session
from hil.toolchain.build import Build, Capacity, build_firmware, core_sources
from host.acquisition.input_stage import Samples
from test_vectors.golden.file import SHIPPED, SUFFIX, read_vector
from test_vectors.golden.vector import Vector, freeze
from verification.workloads.example_line import example_fault, example_scenarios

FLASH_BUDGET, RAM_BUDGET, INSTRUCTION_BUDGET = 21 << 10, 5 << 10, 5300
STACK_SAMPLES = 400  # of each scenario, which takes in its fault
OVER = "  OVER BUDGET"
CH32V003_SPARE_BYTES, CH32V003_INSTRUCTIONS = 100, 2700


def workload(image: Image, samples: Samples, room: Capacity) -> Iterator[Vector]:
    """The example fault, and every golden vector that the build has room for."""
    yield freeze(image, samples.counts, samples.binary, "")
    for vector in map(read_vector, sorted(SHIPPED.glob(f"*{SUFFIX}"))):
        if room.holds(Capacity.needed_by(Image.from_bytes(vector.image))):
            yield vector


def stack_bytes(build: Build, vectors: list[Vector]) -> int:
    """The deepest stack of the main loop plus the deepest of the interrupt, as if the two met."""
    port = EmulatedPort(build)
    processor, engine = port.chip.processor, port.chip.processor.engine
    bottom, enter_interrupt = build.program.addresses["bss_end"], port.chip.enter_interrupt
    deepest_interrupt = 0

    def measured_interrupt() -> None:
        nonlocal deepest_interrupt
        top = engine.reg_read(processor.SP)
        before = bytes(engine.mem_read(bottom, top - bottom))
        engine.mem_write(bottom, bytes([UNUSED_RAM]) * len(before))
        enter_interrupt()
        depth = processor.stack_bytes() - (build.program.addresses["stack_top"] - top)
        deepest_interrupt = max(deepest_interrupt, depth)
        engine.mem_write(bottom, before)

    port.chip.enter_interrupt = measured_interrupt  # type: ignore[method-assign]
    bench = Bench(Session(port, build.board.name))
    for vector in vectors:
        bench.run(vector.image, vector.counts, vector.binary)
        bench.relay.probes()
    return processor.stack_bytes() + deepest_interrupt


def relay_bytes(build: Build) -> int:
    """The size of sr_relay_t, from the debugging information."""
    for unit in ELFFile(io.BytesIO(build.program.elf)).get_dwarf_info().iter_CUs():
        for entry in unit.get_top_DIE().iter_children():
            if entry.tag == "DW_TAG_typedef" and entry.attributes["DW_AT_name"].value == b"sr_relay_t":
                return int(entry.get_DIE_from_attribute("DW_AT_type").attributes["DW_AT_byte_size"].value)
    raise LookupError("the firmware has no sr_relay_t")


def show_sizes(image: Image, samples: Samples) -> bool:
    """Print them, and say whether all are within the budgets."""
    within, three = True, Capacity.needed_by(image)
    print("build                  board        flash    RAM = image + delays and sums + logic + link + stack")
    for label, room, window in (
        ("default", Capacity.default(), DEFAULT_WINDOW),
        ("three zones", three, DEFAULT_WINDOW),
        ("three zones, window 1", three, 1),
    ):
        vectors = list(workload(image, samples, room))
        for board in one_board_a_chip():
            build = build_firmware(board, room, window=window)
            flash, static = len(build.program.flash), build.program.static_ram_bytes
            stack, relay = stack_bytes(build, vectors), relay_bytes(build)
            over = flash > FLASH_BUDGET or static + stack > RAM_BUDGET
            print(
                f"{label:22} {board.name:11} {flash:6} {static + stack:6} {room.image_bytes:7} "
                f"{room.memory_bytes:17} {relay - room.memory_bytes:7} "
                f"{static - relay - room.image_bytes:6} {stack:7}{OVER * over}",
                flush=True,
            )
            within &= not over
    return within


def show_instructions(image: Image) -> bool:
    """Print them, and say whether all are within the budget."""
    within, scenarios = True, list(example_scenarios())
    defines, data = Capacity.needed_by(image).to_defines(), image.to_bytes()
    print(
        f"\nInstructions a sample: three mho zones, default supervision, {len(scenarios)} scenarios, no link"
    )
    print("board       processor   mean  worst")
    for board in one_board_a_chip():
        runs = [
            count_instructions(board, core_sources(), data, s.counts, s.binary, defines) for s in scenarios
        ]
        counts = np.concatenate([run.instructions for run in runs])
        over = bool(counts.max() > INSTRUCTION_BUDGET)
        print(
            f"{board.name:11} {board.processor:10} {counts.mean():5.0f} {counts.max():6}{OVER * over}",
            flush=True,
        )
        within &= not over
    return within


def show_ch32v003(image: Image, samples: Samples) -> bool:
    """Print the fixed build's figures on that chip, and say whether all are within its budgets."""
    board, scenarios = BOARDS["ch32v003"], list(example_scenarios())
    build = build_fixed(board, image)
    vectors = [
        freeze(image, s.counts[:STACK_SAMPLES], s.binary[:STACK_SAMPLES], "")
        for s in (samples, *scenarios[::12])
    ]
    static, measured = build.program.static_ram_bytes, stack_bytes(build, vectors)
    with in_folder(fixed_core(image, build.layout)) as core:
        sources = sorted(core.glob("*.c"))
        runs = [count_instructions(board, sources, image.to_bytes(), s.counts, s.binary) for s in scenarios]
    counts = np.concatenate([run.instructions for run in runs])
    spare = board.ram.size - static - max(measured, build.stack_bytes)
    over = spare < CH32V003_SPARE_BYTES or bool(counts.max() > CH32V003_INSTRUCTIONS)
    print(f"\nThe fixed build of the same settings on the ch32v003. {build.layout.describe()}")
    print(f"Flash: {len(build.program.flash)} of {board.flash.size} bytes")
    print(f"RAM: {static} bytes, and a stack of {measured} as measured and {build.stack_bytes} at most")
    print(f"Spare: {spare} bytes (budget: at least {CH32V003_SPARE_BYTES})")
    print(
        f"Instructions: {counts.mean():.0f}, at worst {counts.max()} "
        f"(budget {CH32V003_INSTRUCTIONS}){OVER * over}"
    )
    return not over


def main() -> None:
    image, samples = example_fault()
    within = [show_sizes(image, samples), show_instructions(image)]
    print(
        f"\nBudgets: {FLASH_BUDGET} bytes of flash, {RAM_BUDGET} of RAM, {INSTRUCTION_BUDGET} instructions."
    )
    sys.exit(not all([*within, show_ch32v003(image, samples)]))


if __name__ == "__main__":
    main()
