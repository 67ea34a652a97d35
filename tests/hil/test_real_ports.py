"""The same ELF files in QEMU, and what only a real port shows, through pyserial and a pseudo-terminal."""

import os
import re
import select
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
import serial

from test_vectors.golden.file import vectors_in
from tests.hil.rigs import CHIPS, all_match, objects

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")

WITHOUT_MULTIPLIER = "-cpu rv32,e=true," + ",".join(f"{extension}=false" for extension in "imafdh")
MACHINES = {
    "microbit": "qemu-system-arm -M microbit",
    "nucleo-f401": "qemu-system-arm -M netduinoplus2 -serial null",  # USART2 is its second serial port
    "stm32f1": "qemu-system-arm -M stm32vldiscovery",
    "rv32ec": f"qemu-system-riscv32 -M sifive_e {WITHOUT_MULTIPLIER}",
    "rv32ec-revb": f"qemu-system-riscv32 -M sifive_e,revb=true {WITHOUT_MULTIPLIER}",
}


def qemu_command(board, elf, serial):
    if not shutil.which(program := MACHINES[board].split()[0]):
        pytest.skip(f"{program} is not installed")
    return f"{MACHINES[board]} -kernel {elf} -display none -monitor none -serial {serial}"


@contextmanager
def qemu(board, elf):
    command = qemu_command(board, elf, "pty").split()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as machine:
        try:
            said = machine.stdout.readline()
            port = re.search(r"/dev/\S+", said)
            assert port, said
            yield port[0], machine
        finally:
            machine.kill()


@pytest.fixture
def pty():
    master, slave = os.openpty()
    yield master, os.ttyname(slave)
    os.close(slave)
    os.close(master)


@pytest.mark.parametrize("board", CHIPS)
def test_the_conformance_suite_in_qemu(cli, board):
    assert cli("firmware", "build", "--board", board, "--out", ".", "--suite").status == 0
    finished = cli("hil", "--exec", qemu_command(board, "firmware.elf", "stdio"), "--json")
    assert all_match(finished, len(vectors_in()))


def test_a_hifive1_rev_b_starts_only_its_own_firmware(cli, built, example, tmp_path):
    built("rv32ec-revb").write(tmp_path)
    command = qemu_command("rv32ec-revb", "firmware.elf", "stdio")
    assert all_match(cli("hil", example.vector_file, "--exec", command, "--json"), 1)
    finished = cli("hil", example.vector_file, "--emulate", "rv32ec", "--elf", "firmware.elf")
    assert finished.status == 2 and "is it for rv32ec-revb?" in finished.err


def test_a_record_in_qemu_and_then_the_cable_is_pulled(cli, built, example, tmp_path, monkeypatch):
    @contextmanager
    def pull_the_cable(_label, _total):
        yield lambda _done: (machine.kill(), machine.wait())

    built("microbit").write(tmp_path)
    with qemu("microbit", "firmware.elf") as (port, machine):
        (result,) = objects(cli("hil", *example.arguments, "--port", port, "--json"))
        assert (result["match"], result["trip"]["poles"], result["cost"]["unit"]) == (True, "A", "ticks")
        monkeypatch.setattr("shiftrelay.commands.hil.progress", pull_the_cable)
        finished = cli("hil", *example.arguments, "--port", port)
    assert finished.status == 3 and "unplugged" in finished.err


def test_a_port_that_only_echoes(cli, example):
    finished = cli("hil", example.vector_file, "--port", "loop://")
    assert finished.status == 3 and "only echoes" in finished.err and "TX is joined to RX" in finished.err


def test_a_busy_port(cli, example, pty):
    with serial.Serial(pty[1], exclusive=True):
        finished = cli("hil", example.vector_file, "--port", pty[1])
    assert finished.status == 3 and "busy" in finished.err


@pytest.mark.parametrize(("name", "cause"), [("gone", "no such port"), ("bad://x", "cannot open")])
def test_a_port_that_is_not_there(cli, example, name, cause):
    finished = cli("hil", example.vector_file, "--port", name)
    assert finished.status == 3 and cause in finished.err


def test_ctrl_c_while_waiting_for_a_board(example, pty):
    command = [sys.executable, "-m", "shiftrelay", "hil", example.vector_file, "--port", pty[1]]
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
    try:
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as program:
            first = os.read(pty[0], 6) if select.select([pty[0]], [], [], 60)[0] else b""
            program.send_signal(signal.SIGINT)
            said = program.communicate()[1]
    finally:
        signal.signal(signal.SIGINT, usual)
    assert b"SRHI" in first and program.returncode == 130 and "Traceback" not in said
