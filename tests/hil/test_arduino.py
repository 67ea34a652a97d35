"""The Arduino library, built by Arduino's own tools and run on simavr's Mega, whose `int` has 16 bits."""

import os
import re
import shlex
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from hil.toolchain.avr import decode_avr
from test_vectors.golden.file import read_vector, vectors_in, write_vector
from tests.hil.rigs import all_match, objects, tool
from verification.mega import BOOT_LOADER, build_sketch, simulator_command, tools_are_installed

pytestmark = pytest.mark.skipif(not tools_are_installed(), reason="needs Arduino's AVR tools and simavr")

LEAST_STACK_BYTES = 600


@contextmanager
def plugged_in(command):
    """The port of a Mega with its stock boot loader."""
    master, slave = os.openpty()
    port = os.ttyname(slave)
    os.close(slave)
    with subprocess.Popen([*shlex.split(command), BOOT_LOADER], stdin=master, stdout=master) as board:
        try:
            yield port
        finally:
            board.kill()
            os.close(master)


def test_the_sketch_builds_without_warnings_and_passes_part_of_the_suite_on_a_mega(cli, example, monkeypatch):
    """`python -m verification.mega` runs all of it."""
    assert cli("firmware", "export", "--arduino", "--out", "libraries/shiftrelay").status == 0
    sketch, printed = build_sketch(Path("libraries/shiftrelay"), Path("build"))
    assert not re.search(r"libraries/shiftrelay/\S+ warning", printed), printed
    assert int(re.search(r"leaving (\d+) bytes", printed)[1]) >= LEAST_STACK_BYTES

    largest = max(vectors_in(), key=lambda path: len(read_vector(path).image))
    vectors = [example.vector_file, largest, *vectors_in()[::12]]
    command = simulator_command(sketch)
    assert all_match(cli("hil", *vectors, "--exec", command, "--json"), len(vectors))

    write_vector(Path("short.vec"), example.vector.head(20))
    with plugged_in(command) as port:
        assert all_match(cli("hil", "short.vec", "--port", port, "--json"), 1)
    monkeypatch.setattr("hil.link.ports.BOOT_LOADER_S", 0)  # a host that speaks at once is never answered
    monkeypatch.setattr("hil.link.session.BAUD_RATES", ())
    with plugged_in(command) as port:
        assert "no answer" in cli("hil", "short.vec", "--port", port).err

    (audit,) = objects(cli("firmware", "audit", sketch, "--json"))
    listing = tool("avr-objdump", "-d", sketch, text=True).partition("<__ctors_end>:")[2]
    multiplies = [int(address, 16) for address in re.findall(r"(?m)^ +(\w+):[^\n;]*\tf?mul", listing)]
    assert [finding["address"] for finding in audit["findings"]] == multiplies


def test_every_instruction_is_decoded_as_gnu_does():
    words = [word.to_bytes(2, "little") for word in range(1 << 16)]
    Path("all.bin").write_bytes(b"".join(word + b"\0\0" for word in words))
    listing = tool("avr-objdump", "-Dz", "-b", "binary", "-m", "avr:107", "all.bin", text=True)
    theirs = {int(at, 16): name for at, name in re.findall(r"(?m)^ *(\w+):\t[^\t]+\t(\S+)", listing)}
    ours = dict(decode_avr(Path("all.bin").read_bytes(), 0))
    assert ours.keys() == theirs.keys()
    for address, name in theirs.items():
        fault = ours[address] or ""
        assert fault.startswith("bytes") if name == ".word" else fault == name * ("mul" in name), hex(address)


@pytest.mark.parametrize(
    ("chip", "kind", "expression", "found"),
    [
        ("atmega2560", "char", "a * b", "mul"),
        ("atmega2560", "unsigned char", "a / b", "__udivmodqi4"),
        ("atmega2560", "long", "a * b", "__mulsi3"),
        ("attiny85", "int", "a * b", "__mulhi3"),
        ("atmega2560", "long", "a + (b >> 3)", None),
    ],
)
def test_what_avr_gcc_makes_of_arithmetic(cli, chip, kind, expression, found):
    Path("a.c").write_text(
        "const int table[] __attribute__((progmem)) = {0x9C01, 0x0211};\n"  # these look like mul and muls
        f"volatile {kind} a, b;\nint main(void) {{ a = {expression}; return (int)table; }}"
    )
    for output in (["-c", "-o", "a.o"], ["-o", "a.elf"]):
        tool("avr-gcc", f"-mmcu={chip}", "-Os", "a.c", *output)
        finished = cli("firmware", "audit", output[-1])
        assert finished.status == bool(found) and (found or "no multiply") in finished.out
