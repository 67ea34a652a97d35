"""hil --elf: the user's own program on an emulated board."""

from pathlib import Path

import pytest

from hil.emulator.port import EmulatedPort
from hil.toolchain.export import export_sources
from support.errors import LinkError
from tests.hil.rigs import all_match, needs, objects, tool
from tests.released.exports.unpack import unpack_first_release

GCC = ("arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mfloat-abi=hard", "-O1", "-ffreestanding", "-nostdlib")
SCRIPT = """SECTIONS { .text 0x08000000 : { KEEP(*(.vectors)) *(.text*) *(.rodata*) }
.bss 0x20000000 : { *(.bss*) } }"""


@pytest.fixture(scope="module")
def link_port(tmp_path_factory):
    folder = tmp_path_factory.mktemp("port")
    export_sources(folder, None)
    tool(*GCC, "-I.", "-Ilink", "-c", *folder.rglob("*.c"), cwd=folder)
    (folder / "link.ld").write_text(SCRIPT)

    def link(baud=115200, pin_function=7):
        options = [f"-DBAUD={baud}", f"-DPIN_FUNCTION={pin_function}u", f"-I{folder}", f"-I{folder}/link"]
        sources = [Path(__file__).with_name("polled_nucleo.c"), *folder.glob("*.o")]
        tool(*GCC, *options, *sources, "-T", folder / "link.ld", "-s", "-o", "mine.elf", "-lgcc")
        return "--emulate", "nucleo-f401", "--elf", "mine.elf"

    return link


@needs(GCC[0])
def test_a_stripped_program_that_polls(cli, example, large, link_port):
    finished = cli("hil", *example.arguments, *link_port(), "--json")
    assert all_match(finished, 1) and "mine.elf on the emulated nucleo-f401 (mine," in finished.err
    assert 1000 < objects(finished)[0]["cost"]["mean"] < 10_000
    finished = cli("hil", large[1], *link_port())
    assert finished.status == 2 and "build it with SR_IMAGE_BYTES=" in finished.err


@needs(GCC[0])
def test_a_silent_program_is_explained(cli, example, link_port):
    finished = cli("hil", example.vector_file, *link_port(pin_function=6))
    assert finished.status == 3 and "pins and 8N1 format of USART2" in finished.err
    assert "0x40023c00" in finished.err
    finished = cli("hil", example.vector_file, *link_port(baud=250000))
    assert finished.status == 3 and "runs at 250000 baud" in finished.err
    assert cli("hil", example.vector_file, *link_port(baud=250000), "--baud", 250000).status == 0


@pytest.mark.parametrize("board", ["microbit", "rv32ec"])
def test_our_own_build_as_the_user_s(cli, built, example, board):
    built(board).write(Path())
    assert all_match(
        cli("hil", example.vector_file, "--emulate", board, "--elf", "firmware.elf", "--json"), 1
    )


def test_an_interrupt_with_the_stack_outside_the_ram_is_a_crash(built):
    processor = EmulatedPort(built()).chip.processor
    processor.engine.reg_write(processor.SP, 0x30000000)
    with pytest.raises(LinkError, match="outside the RAM"):
        processor.interrupt(37)


def test_the_first_release_s_firmware_still_boots_and_answers(cli, example):
    unpack_first_release(".")
    finished = cli("hil", example.vector_file, "--emulate", "stm32f1", "--elf", "build/firmware.elf")
    assert "(stm32f1, build 67a56976)" in finished.err


@pytest.mark.parametrize(
    ("board", "file", "cause"),
    [
        (
            "microbit",
            "firmware.elf",
            "linked at 0x8000000, but microbit starts at 0x0; is it for nucleo-f401 or",
        ),
        ("rv32ec", "firmware.elf", "program for ARM"),
        ("stm32f1", "firmware.hex", "not an ELF program"),
        ("stm32f1", "cut.elf", "not an ELF program"),
        ("stm32f1", "gone.elf", "gone.elf"),
    ],
)
def test_a_file_that_is_no_program_for_the_board(cli, built, example, board, file, cause):
    built().write(Path())
    Path("cut.elf").write_bytes(built().program.elf[:3000])
    finished = cli("hil", example.vector_file, "--emulate", board, "--elf", file)
    assert finished.status == 2 and cause in finished.err
