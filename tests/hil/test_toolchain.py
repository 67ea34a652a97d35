"""Building and auditing. GNU's tools give the second opinion."""

import re
import sys
from pathlib import Path

import pytest

from hil.boards import BOARDS, DEFAULT_WINDOW
from hil.native import WARNINGS
from hil.toolchain import compiler
from hil.toolchain.build import AuditError, build_firmware
from hil.toolchain.compiler import FIRMWARE, link_elf
from tests.hil.rigs import needs, objects, plant, tool

needs_arm_gcc = needs("arm-none-eabi-gcc")


def arm_object(source, *flags):
    Path("a.c").write_text(source)
    tool("arm-none-eabi-gcc", "-O2", *flags, "-c", "a.c")
    return "a.o"


@pytest.mark.parametrize("board", [name for name, board in BOARDS.items() if not board.fixed_only])
def test_a_build_is_written_and_passes_the_audit(cli, board):
    (facts,) = objects(cli("firmware", "build", "--board", board, "--out", "out", "--json"))
    assert facts["flash_bytes"] == Path("out/firmware.bin").stat().st_size
    finished = cli("firmware", "audit", "out/firmware.elf", "--json")
    (audit,) = objects(finished)
    assert (finished.status, audit["clean"]) == (0, True)
    assert audit["instructions"] > facts["flash_bytes"] / 5  # none is longer than four bytes


@needs_arm_gcc
@pytest.mark.parametrize("board", ["microbit", "stm32f1"])
def test_the_three_files_hold_the_same_program(built, tmp_path, board):
    built(board).write(tmp_path)
    for kind, file in (("ihex", "firmware.hex"), ("elf32-littlearm", "firmware.elf")):
        tool("arm-none-eabi-objcopy", "-I", kind, "-O", "binary", file, "gnu.bin")
        assert Path("gnu.bin").stat().st_size == len(built(board).program.flash)
        assert Path("gnu.bin").read_bytes() == Path("firmware.bin").read_bytes()
    sections = tool("arm-none-eabi-objdump", "-b", "ihex", "-h", "firmware.hex", text=True)
    assert re.search(rf"\.sec1 +\w+ +{BOARDS[board].flash.origin:08x}", sections)


def test_a_build_is_sized_for_its_settings(cli, example, large):
    def facts(*options):
        return objects(cli("firmware", "build", "--board", "stm32f1", "--out", ".", "--json", *options))[0]

    assert facts("--settings", example.settings)["memory_bytes"] - example.case.image.memory_bytes in range(4)
    assert facts("--settings", large[1])["ram_bytes"] > facts()["ram_bytes"]


def test_the_default_window_is_that_of_the_exported_link():
    assert f"#define SR_LINK_SLOTS {DEFAULT_WINDOW}u" in (FIRMWARE / "link/sr_link.h").read_text()


@pytest.mark.parametrize("board", ["microbit", "nucleo-f401", "rv32ec"])
def test_a_planted_multiply_fails_the_build(tmp_path, board):
    multiply = r"\1 output->status *= output->pickup;"
    root = plant(tmp_path, "core/*.c", r"(output->status = [^;]+;)", multiply)
    with pytest.raises(AuditError, match="mul") as refusal:
        build_firmware(BOARDS[board], root=root)
    assert refusal.value.exit_status == 1


@pytest.mark.parametrize(
    ("word", "name"), [("0x02b50533", "mul"), ("0x02b55533", "divu"), ("0x02b56533", "rem")]
)
def test_risc_v_instructions_are_found(cli, tmp_path, word, name):
    source = tmp_path / "a.c"
    source.write_text(f'void f(void) {{ __asm__ volatile("nop\\n .insn 4, {word}"); }}')
    Path("a.elf").write_bytes(link_elf(BOARDS["rv32ec"], [source], [], [], {}, ["f"]))
    finished = cli("firmware", "audit", "a.elf")
    assert finished.status == 1 and re.search(rf"f at 0x\w+: {name} a0", finished.out)


@needs_arm_gcc
@pytest.mark.parametrize(
    ("kind", "expression", "flags", "found"),
    [
        ("int", "a * b", "-mcpu=cortex-m0", "muls"),
        ("int", "a / b", "-mcpu=cortex-m0", "__aeabi_idiv"),
        ("unsigned", "a % b", "-mcpu=cortex-m0", "__aeabi_uidivmod"),
        ("long long", "a * b", "-mcpu=cortex-m0", "__aeabi_lmul"),
        ("float", "a * b", "-mcpu=cortex-m0", "__aeabi_fmul"),
        ("int", "a / b", "-mcpu=cortex-m3", "sdiv"),
        ("int", "a * b + a", "-mcpu=cortex-m3", "mla"),
        ("int", "(short)a * (short)b", "-mcpu=cortex-m4", "smulbb"),
        ("float", "a * b + a", "-mcpu=cortex-m4 -mfloat-abi=hard", "vfma"),
        ("int", "a * b", "-mcpu=arm7tdmi -marm", "mul"),
    ],
)
def test_what_gcc_makes_of_arithmetic_is_found(cli, kind, expression, flags, found):
    file = arm_object(f"{kind} f({kind} a, {kind} b) {{ return {expression}; }}", *flags.split())
    finished = cli("firmware", "audit", file)
    assert finished.status == 1 and found in finished.out


@needs_arm_gcc
def test_a_constant_that_looks_like_a_multiply_is_none(cli):
    file = arm_object("int f(void) { return 0x43484348; }", "-mcpu=cortex-m0")  # muls r0, r1, twice
    assert b"\x48\x43\x48\x43" in Path(file).read_bytes()
    assert cli("firmware", "audit", file).status == 0


@needs_arm_gcc
def test_what_cannot_be_audited_never_passes(cli, built, tmp_path):
    built().write(tmp_path)
    tool("arm-none-eabi-strip", "firmware.elf", "-o", "stripped.elf")
    Path("cut.elf").write_bytes(built().program.elf[:3000])
    arm_object("int f(int a) { return a * a; }", "-flto")
    files = ["stripped.elf", "cut.elf", "firmware.hex", "a.o", "gone.elf", "firmware.elf"]
    finished = cli("firmware", "audit", *files, "--json")
    assert finished.status == 2
    assert [result.get("clean") for result in objects(finished)] == [None] * 5 + [True]


@needs_arm_gcc
@pytest.mark.parametrize("flags", ["cortex-m0 -Os", "cortex-m0 -O2", "cortex-m3 -O2", "cortex-m4 -O0"])
def test_the_export_compiles_cleanly_with_gcc_and_passes_the_audit(cli, example, tmp_path, flags):
    assert cli("firmware", "export", "--out", "sr", "--settings", example.settings).status == 0
    sources = sorted([*Path("sr").glob("*.c"), *Path("sr/link").glob("*.c")])
    tool("arm-none-eabi-gcc", *f"-mcpu={flags}".split(), *WARNINGS, "-ffreestanding", "-Isr", "-c", *sources)
    finished = cli("firmware", "audit", *tmp_path.glob("*.o"))
    assert finished.status == 0, finished.out + finished.err
    assert finished.out.count("no multiply") == len(sources)


@needs_arm_gcc
@pytest.mark.parametrize("form", ["gnu", "bsd"])
def test_every_member_of_an_archive_is_audited(cli, form):
    def archive(*names):
        tool(sys.executable, "-m", "ziglang", "ar", f"--format={form}", "rcs", "lib.a", *names)
        return cli("firmware", "audit", "lib.a")

    assert archive().status == 2  # nothing was audited
    Path(arm_object("int f(int a) { return a + 1; }", "-mcpu=cortex-m0")).rename("adds.o")
    assert archive("adds.o").status == 0
    Path(arm_object("int g(int a) { return a * a; }", "-mcpu=cortex-m0")).rename("a_long_name_that_squares.o")
    finished = archive("a_long_name_that_squares.o")
    assert finished.status == 1 and "a_long_name_that_squares.o: g at 0x" in finished.out

    Path("cut.a").write_bytes(Path("lib.a").read_bytes()[:-20])
    assert "cut short" in cli("firmware", "audit", "cut.a").err
    finished = archive("a.c")
    assert finished.status == 2 and "lib.a(a.c)" in finished.err
    tool("arm-none-eabi-ar", "rcT", "thin.a", "adds.o")
    assert "thin archive" in cli("firmware", "audit", "thin.a").err


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path, monkeypatch):
    source = tmp_path / "a.c"
    source.write_text("void f(void) {}")
    monkeypatch.setattr(compiler, "cache_folder", lambda: source / "below a file")
    assert link_elf(BOARDS["microbit"], [source], [], [], {}, ["f"]).startswith(b"\x7fELF")
