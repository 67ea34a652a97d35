"""The command line among shells, pipes, code pages and awkward paths."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from shiftrelay.cli import main
from shiftrelay.console import CLOSED_PIPE
from support import shell

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX devices")


def start(*arguments, encoding="utf-8", stdout=subprocess.PIPE):
    return subprocess.run(
        [sys.executable, "-m", "shiftrelay", *arguments],
        cwd=Path(shell.__file__).parents[1],
        env=os.environ | {"PYTHONIOENCODING": encoding},
        stdout=stdout,
        stderr=subprocess.PIPE,
    )


@pytest.fixture
def example(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("demo", "--copy", ".").status == 0


@pytest.mark.parametrize("options", [(), ("--json",), ("--table",)])
def test_a_closed_pipe_is_quiet_and_no_mismatch(options):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        done = start("normalize", "1", "2", *options, stdout=pipe)
    assert (done.returncode, done.stderr) == (CLOSED_PIPE, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
def test_a_full_disk_is_one_message():
    with Path("/dev/full").open("wb") as full:
        done = start("normalize", "1", stdout=full)
    assert done.returncode == 2
    assert done.stderr.startswith(b"error: cannot write to standard output") and done.stderr.count(b"\n") == 1


def test_a_legacy_code_page_spells_out_what_it_lacks():
    done = start("normalize", "5000", encoding="cp1252")
    assert b"5000 ohm is outside" in done.stderr
    assert "é\\u7535".encode("cp1252") in start("normalize", "é电", encoding="cp1252").stderr


def test_a_narrow_terminal_cuts_no_number_in_two(cli, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "30")
    shown = cli("normalize", "3.3").out
    assert "3.3125" in shown and "+0.379%" in shown
    assert "2^2 - 2^-1 - 2^-2" not in shown


def test_windows_expands_wildcards_and_takes_other_signs_as_they_are(example, monkeypatch, capsys):
    for name in ("r1", "r[1]", "r[1]b", "$PATH"):
        for suffix in (".cfg", ".dat"):
            Path(name + suffix).write_bytes(Path("fault" + suffix).read_bytes())
    monkeypatch.setattr(shell, "ON_WINDOWS", True)
    words = ["r[1].cfg", "r[1]*.cfg", "$PATH.cfg", "none*.cfg"]
    monkeypatch.setattr(sys, "argv", ["shiftrelay", "inspect", "--json", *words])
    with pytest.raises(SystemExit):
        main()
    read = [json.loads(line)["record"] for line in capsys.readouterr().out.splitlines()]
    assert read == ["r[1].cfg", "r[1].cfg", "r[1]b.cfg", "$PATH.cfg", "none*.cfg"]


def test_windows_quotes_what_cmd_would_split(monkeypatch):
    monkeypatch.setattr(shell, "ON_WINDOWS", True)
    assert shell.command_line("run", r"C:\a\b.cfg", "R&D.cfg", "a b") == r'run C:\a\b.cfg "R&D.cfg" "a b"'


@posix_only
@pytest.mark.parametrize("first", [("demo", "--copy", "Übung 1"), ("init", "fault.cfg", "--out", "a b.toml")])
def test_the_suggested_command_can_be_pasted(example, cli, first):
    suggestion = cli(*first).out.partition("Then: shiftrelay ")[2]
    assert "Z1 trips" in cli(*shlex.split(suggestion)).out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run line.toml --settings fault.cfg", "fault.cfg: this looks like a record"),
        ("demo --copy line.toml", "line.toml is a file, not a folder"),
        ("init --out . --force", "it is a folder"),
        ("synth . --out x.cfg", "this is a folder"),
        (f"run fault.cfg --settings line.toml --trace {'a' * 300}.csv", "aaa.csv"),
        ("hil --emulate microbit --junit fault.cfg", "must end in .xml"),
    ],
    ids=lambda text: text[:30],
)
def test_an_ordinary_mistake_is_one_message(example, cli, command, message):
    done = cli(*command.split())
    assert done.status == 2
    assert message in done.err.splitlines()[-1]


@posix_only
def test_a_pipe_is_not_replaced_by_a_file(cli, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    assert "device or pipe" in cli("init", "--out", pipe, "--force").err
    assert pipe.is_fifo()


def test_a_file_that_windows_holds_open_is_kept(example, cli, monkeypatch):
    def denied(*_):
        raise PermissionError(13, "Access is denied")

    before = {path: path.read_bytes() for path in Path().iterdir()}
    monkeypatch.setattr(Path, "replace", denied)
    assert "another program has it open" in cli("init", "--out", "line.toml", "--force").err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("command", ["", "run", "firmware", "firmware export"])
def test_a_plain_flag_shows_no_type_in_the_help(cli, command):
    shown = cli(*command.split(), "--help").out
    assert "--help" in shown and "bool" not in shown.lower()
