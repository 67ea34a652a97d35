"""The emulated boards: their timing, their strictness, and the cost that they report."""

import signal
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.link_speed import line_use
from hil.bench import Bench
from hil.boards import BAUD_RATES, BOARDS
from hil.emulator.count import count_instructions
from hil.emulator.port import EmulatedPort
from hil.emulator.processor import CortexM
from hil.link.frames import HELLO
from hil.link.session import Session
from hil.toolchain.build import Capacity, build_firmware, core_sources
from support.errors import LinkError
from tests.hil.rigs import CHIPS, plant

TIMER_INSTRUCTIONS = 40  # reading the timer twice, and the call between


@pytest.mark.parametrize("board", CHIPS)
def test_four_fifths_of_a_115200_baud_line_carry_samples(built, example, board):
    use = line_use(built(board), example.vector.image, example.vector.counts)
    assert use.share >= 0.8
    assert (use.lost_bytes, use.retries) == (0, 0)


@pytest.mark.parametrize("board", CHIPS)
def test_no_byte_is_lost_while_samples_are_computed_at_the_highest_rate(built, example, board):
    use = line_use(built(board, max(BAUD_RATES)), example.vector.image, example.vector.counts[:120])
    assert (use.lost_bytes, use.retries) == (0, 0)


def test_a_firmware_that_is_deaf_while_it_computes_does_lose_bytes(example, tmp_path):
    deaf = r'__asm__ volatile("cpsid i" ::: "memory"); \1 __asm__ volatile("cpsie i" ::: "memory");'
    root = plant(tmp_path, "boards/main.c", r"(sr_link_poll\(&link\);)", deaf)
    build = build_firmware(BOARDS["stm32f1"], root=root)
    assert line_use(build, example.vector.image, example.vector.counts[:80]).lost_bytes > 0


@pytest.mark.parametrize(
    ("board", "step"),
    [
        ("microbit", r"GPIO_PIN_CNF\(RX_PIN\) = \w+;"),
        ("nucleo-f401", r"GPIOA_AFRL \|= [^;]+;"),
        ("stm32f1", r"RCC_APB2ENR \|= [^;]+;"),
        ("rv32ec", r"GPIO_IOF_EN \|= \w+;"),
    ],
)
def test_a_board_that_leaves_out_a_step_of_its_start_is_silent(tmp_path, board, step):
    build = build_firmware(
        BOARDS[board], root=plant(tmp_path, f"boards/{BOARDS[board].chip}/board.c", step, "")
    )
    with pytest.raises(LinkError, match=r"no answer.* micro:bit v2"):
        Session(EmulatedPort(build), board)


def test_the_microbit_s_converter_changes_the_rate_and_the_firmware_allows_for_it(cli, built):
    assert [round(BOARDS["microbit"].line_baud(baud)) for baud in (230400, 250000, 460800, 500000)] == [
        250000,
        250000,
        500000,
        500000,
    ]
    naive = build_firmware(replace(BOARDS["microbit"], converter_hz=None), baud=460800)
    with pytest.raises(LinkError, match="no answer"):
        Session(EmulatedPort(replace(naive, board=BOARDS["microbit"])), "naive")
    finished = cli("firmware", "build", "--board", "microbit", "--baud", 460800, "--out", ".")
    assert "makes 500000 baud of 460800" in finished.err and "micro:bit v2" in finished.out
    assert Session(EmulatedPort(built("microbit", 460800)), "ours").identity.board == "microbit"


def test_an_stm32_starts_from_the_serial_boot_loader_only_if_it_sets_vtor(built, tmp_path, monkeypatch):
    def from_boot_loader(processor, *arguments, usual=CortexM.__init__):
        usual(processor, *arguments)
        processor.vector_table = 0x1FFFF000  # the system memory

    monkeypatch.setattr(CortexM, "__init__", from_boot_loader)
    assert Session(EmulatedPort(built("stm32f1")), "ours").identity.board == "stm32f1"
    root = plant(tmp_path, "boards/stm32.h", r"SCB_VTOR = [^;]+;", "")
    with pytest.raises(LinkError, match="vector table"):
        Session(EmulatedPort(build_firmware(BOARDS["stm32f1"], root=root)), "naive")


@pytest.mark.parametrize("board", CHIPS)
def test_the_cost_is_that_of_the_relay_alone(built, example, board):
    vector = example.vector
    cost = Bench(Session(EmulatedPort(built(board)), board)).run(vector.image, vector.counts, vector.binary)[
        2
    ]
    defines = Capacity.default().to_defines()
    alone = count_instructions(BOARDS[board], core_sources(), vector.image, vector.counts, defines=defines)
    assert np.array_equal(alone.outputs, vector.outputs)
    assert 0 < cost.worst - alone.instructions.max() < TIMER_INSTRUCTIONS
    assert 0 < cost.mean - alone.instructions.mean() < TIMER_INSTRUCTIONS


@pytest.mark.parametrize("board", CHIPS)
def test_instructions_are_counted_exactly(tmp_path, board):
    source = tmp_path / "nops.c"
    source.write_text(
        "int sr_relay_init(void) { return 0; }\n"
        'void sr_relay_step(void) { __asm__ volatile(".rept 100\\n nop\\n .endr"); }\n'
    )
    counted = count_instructions(BOARDS[board], [source], b"", np.zeros((2, 6), np.int16))
    assert counted.instructions.tolist() == [101, 101]  # and the return


def test_a_window_of_one_frame_saves_ram_and_changes_no_result(built, example):
    vector, small = example.vector, build_firmware(BOARDS["stm32f1"], window=1)
    assert built().program.static_ram_bytes - small.program.static_ram_bytes == 7 * 64
    digests = Bench(Session(EmulatedPort(small), "small")).run(vector.image, vector.counts, vector.binary)[1]
    assert np.array_equal(digests, vector.digests)


def test_ctrl_c_inside_the_emulator_is_not_swallowed(built):
    port = EmulatedPort(built())
    send = port.chip.send_byte
    port.chip.send_byte = lambda byte, room: (signal.raise_signal(signal.SIGINT), send(byte, room))
    port.write(HELLO)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            port.read()
    finally:
        signal.signal(signal.SIGINT, usual)
