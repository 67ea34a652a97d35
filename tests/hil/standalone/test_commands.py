"""`firmware build --standalone`, its export, and what they refuse."""

import json
import os
import shutil
import subprocess
import sys
from binascii import crc_hqx
from dataclasses import replace
from pathlib import Path

import pytest

from hil.bench import Bench
from hil.boards import BOARDS
from hil.emulator.port import EmulatedPort
from hil.fixed.build import build_fixed
from hil.link import ports
from hil.link.relay import ImageRefused
from hil.link.session import Session
from hil.standalone import simavr
from hil.toolchain.avr_gcc import find_avr_gcc
from hil.toolchain.elf import read_program
from host.compiler.compile import compile_settings
from host.settings.load import load_settings
from test_vectors.examples.find import DEMO_SETTINGS

SCALES = "voltage_full_scale_v = 160\ncurrent_full_scale_a = 20\n"


def settings_with(stage="", system=""):
    text = DEMO_SETTINGS.read_text().replace("[system]", f"[system]\n{system}")
    Path("line.toml").write_text(f"{text}\n[input]\n{stage}")
    return "--settings", "line.toml", "--standalone", "--out", "out"


def test_a_build_warns_of_full_scales_that_its_converter_cannot_serve(cli):
    finished = cli("firmware", "build", "--board", "nucleo-f401", *settings_with("scans = 1"), "--json")
    facts = json.loads(finished.out)
    assert facts["standalone"] and 10 < facts["load_pct"] < 50 and facts["spare_ram_bytes"] > 500
    assert "12 bits" in finished.err and Path("out/firmware.bin").stat().st_size > 0xC000


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize("board", ["nucleo-f401", "mega"])
def test_an_export_s_makefile_builds_a_sealed_program(cli, board, monkeypatch):
    if board == "mega" and not find_avr_gcc():
        pytest.skip("needs avr-gcc")
    monkeypatch.setattr(simavr, "simavr_is_installed", lambda: False)
    options = settings_with(SCALES + "scans = 2", "samples_per_cycle = 12")
    finished = cli("firmware", "export", "--board", board, *options)
    assert finished.status == 0 and ("simavr is not here" in finished.err) == (board == "mega")
    compiler = [f"CC={sys.executable} -m ziglang cc"] * (board != "mega")
    subprocess.run(["make", "-s", "-C", "out", "SHIFTRELAY=true", *compiler], check=True)
    assert [cli("firmware", step, "out/firmware.elf").status for step in ("audit", "seal")] == [0, 0]
    program = read_program(Path("out/firmware.elf").read_bytes())
    end = program.addresses["__data_load_end" if board == "mega" else "program_end"] - program.origin
    assert crc_hqx(Path("out/firmware.bin").read_bytes()[:end], 0xFFFF) == 0


@pytest.mark.parametrize(
    ("board", "stage", "system", "more", "words"),
    [
        ("microbit", "", "", [], "the boards are nucleo-f401, mega, ch32v003"),
        ("mega", "adc_bits = 12", "", [], "mega has 10 bits"),
        (
            "mega",
            "scans = 8",
            "samples_per_cycle = 12",
            [],
            "208 µs apart, but a scan of mega takes up to 300",
        ),
        ("nucleo-f401", "scans = 64", "", [], "lower scans"),
        ("ch32v003", "scans = 1", "samples_per_cycle = 12", [], "raise scans"),
        ("ch32v003", '[scheme]\nzone = "Z2"', "", [], "no pins for [scheme]"),
        ("ch32v003", "", "", ["--renode"], "for nucleo-f401 alone"),
        ("nucleo-f401", "", "", ["--fixed"], "cannot have --fixed"),
        ("nucleo-f401", "", "", ["--suite"], "cannot have --suite"),
        ("nucleo-f401", "", "", ["--baud", "500000"], "cannot run at 500000"),
    ],
)
def test_what_a_board_cannot_do_is_refused_by_name(cli, board, stage, system, more, words):
    finished = cli("firmware", "build", "--board", board, *settings_with(stage, system), *more)
    assert finished.status == 2 and words in finished.err and not Path("out").exists()


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("firmware build --board mega --out out", "needs --standalone"),
        ("firmware export --standalone --out out", "needs --settings FILE, and --board"),
        ("firmware export --board mega --out out", "need --standalone"),
        (f"firmware seal {__file__}", "not a linked ELF"),
        ("fetch --out out", "give the board's --port"),
    ],
)
def test_a_command_that_lacks_something_says_what(cli, command, words):
    finished = cli(*command.split(maxsplit=2 if "seal" in command else -1))
    assert finished.status == 2 and words in finished.err


@pytest.mark.parametrize("symbol", ["sr_relay_step", "sr_settings"])
def test_the_bench_s_fixed_build_does_not_start_with_a_flipped_bit(symbol, example):
    image = compile_settings(load_settings(DEMO_SETTINGS)).image
    built = build_fixed(BOARDS["ch32v003"], image)
    flash = bytearray(built.program.flash)
    flash[built.program.addresses[symbol] + 100] ^= 2
    port = EmulatedPort(replace(built, program=replace(built.program, flash=bytes(flash))))
    bench = Bench(Session(port, "the board"))
    with pytest.raises(ImageRefused, match="error 3"):
        bench.run(bench.relay.built_in_image(), example.vector.counts[:4], example.vector.binary[:4])


def test_the_port_that_fetch_opens_keeps_dtr_when_it_is_closed(monkeypatch):
    termios = pytest.importorskip("termios")
    monkeypatch.setattr(ports, "BOOT_LOADER_S", 0)
    ends = os.openpty()
    modes = termios.tcgetattr(ends[1])
    modes[2] |= termios.HUPCL
    termios.tcsetattr(ends[1], termios.TCSANOW, modes)
    for spare_reset in (False, True):
        ports.open_port(os.ttyname(ends[1]), 115200, spare_reset).close()
        assert bool(termios.tcgetattr(ends[1])[2] & termios.HUPCL) != spare_reset
    for end in ends:
        os.close(end)
