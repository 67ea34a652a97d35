"""hil --exec: a program as the board, and what goes wrong with one."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from hil.link.ports import Patience
from hil.link.program import ProgramPort, split_command
from support.shell import command_line
from tests.hil.rigs import all_match

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and process groups")


def python(source):
    Path("program.py").write_text(f"import os, subprocess, sys, time\n{source}\n")
    return command_line(sys.executable, "program.py")


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(ProgramPort, "patience", Patience(boot_s=2, turnaround_s=0.1, silence_s=0.5))


def test_a_banner_is_passed_over_and_standard_error_is_shown(cli, example, native):
    start = f"os.write(1, b'booting'); os.write(2, b'overflow' * 99999); subprocess.run([{str(native)!r}])"
    finished = cli("hil", example.vector_file, "--exec", python(start), "--json", "--junit", "report.xml")
    assert all_match(finished, 1) and "overflow" in finished.err and len(finished.err) < 3000


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (
            "sys.exit('no such machine')",
            "exit status 1; the program wrote to its standard error:\nno such machine",
        ),
        pytest.param("os.kill(os.getpid(), 9)", "ended by a signal", marks=posix_only),
        ("time.sleep(600)", "no answer; the program must have the link on its standard input"),
        ("while data := os.read(0, 99): os.write(1, data)", "only echoes"),
        ("print('(qemu)', flush=True); time.sleep(600)", "bytes came"),
    ],
)
def test_a_program_that_is_no_board(cli, example, impatient, source, cause):
    finished = cli("hil", example.vector_file, "--exec", python(source))
    assert finished.status == 3 and cause in finished.err


@pytest.mark.parametrize(
    ("then", "cause"), [("os._exit(7)", "exit status 7"), ("time.sleep(600)", "it has hung")]
)
def test_a_program_that_stops_in_mid_run_gives_no_verdict(cli, example, native, impatient, then, cause):
    source = f"""board = subprocess.Popen([{str(native)!r}], stdout=subprocess.PIPE, bufsize=0)
for _ in range(1500): os.write(1, board.stdout.read(1))
{then}"""
    finished = cli("hil", example.vector_file, "--exec", python(source))
    assert finished.status == 3 and cause in finished.err and "equal" not in finished.out


@pytest.mark.parametrize(
    ("command", "status", "cause"), [("./gone", 3, "cannot start"), (" ", 2, "is empty")]
)
def test_a_command_that_cannot_run(cli, example, command, status, cause):
    finished = cli("hil", example.vector_file, "--exec", command)
    assert finished.status == status and cause in finished.err


def test_words_are_split_as_each_system_does_but_no_shell_runs():
    assert split_command("'my qemu' -M a,b=c; $HOME", windows=False) == ["my qemu", "-M", "a,b=c;", "$HOME"]
    assert split_command("build/Debug/a.exe /x b/c", windows=True) == r"build\Debug\a.exe /x b/c"
    assert (
        split_command(r'"C:/My Tools/q.exe" -k C:\a.elf', windows=True) == r'"C:\My Tools\q.exe" -k C:\a.elf'
    )


@posix_only
@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_nothing_that_the_program_started_outlives_the_command(example, how):
    os.mkfifo("alive")  # its reader comes to the end once every process that has it open is gone
    script = python("subprocess.run(['sleep', '600'], stdout=open('alive', 'w'))")
    command = [sys.executable, "-m", "shiftrelay", "hil", example.vector_file, "--exec", script]
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
    try:
        with subprocess.Popen(command) as ours, Path("alive").open() as alive:
            time.sleep(0.2)
            ours.send_signal(how)
            sent = time.monotonic()
            assert alive.read() == "" and time.monotonic() - sent < 300
    finally:
        signal.signal(signal.SIGINT, usual)
    assert ours.returncode in (-signal.SIGTERM, 130)
