"""The README and the manual: their commands and examples run, their links hold, nothing is left out."""

import re
import shlex
from dataclasses import fields
from pathlib import Path

import pytest
from pydantic import BaseModel

from benchmarks.figures import worked
from benchmarks.figures.logic import DIAGRAMS, RESULTS
from firmware.definition.durations import Durations
from firmware.definition.state import Gates, Logic, Sensed
from firmware.signals import named_signals
from host.settings import forms
from shiftrelay.cli import PANELS

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page):
    return re.findall(
        r"^```(sh|python|toml|spice|text output)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_a_page_s_commands_and_examples_run(cli, page, tmp_path, monkeypatch):
    """In order, in a folder that holds the demo's files. A block that begins with a file's name is saved.

    The lines of a `text output` block must be among those that the commands before it have printed.
    """
    monkeypatch.chdir(tmp_path)
    if not any("demo --copy ." in body for _, body in blocks(page)):
        assert cli("demo", "--copy", ".").status == 0
    names, printed = {}, []
    for language, body in blocks(page):
        if language == "python":
            exec(body, names)
        elif language == "text output":
            shown = [line.split() for line in body.splitlines() if line != "..."]
            assert [" ".join(words) for words in shown if words not in printed] == []
        elif language == "sh":
            printed = []
            for line in body.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                if program == "shiftrelay":
                    finished = cli(*arguments)
                    assert finished.status == 0, f"{line}\n{finished.err}"
                    printed += [line.split() for line in finished.out.splitlines()]
        elif named := re.match(r"[#*] (\S+\.\w+)\n", body):
            Path(named[1]).write_text(body, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES)
def test_a_page_s_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        target = PAGES[page].parent / (file or page)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_worked_fault_s_tables_hold_the_relay_s_integers():
    assert text_of("worked-fault.md") == worked.page(worked.load()), "run python -m benchmarks.figures"


def test_every_picture_is_shown():
    pages = "".join(map(text_of, PAGES))
    assert [p.name for p in (ROOT / "docs/images").iterdir() if f"images/{p.name})" not in pages] == []


def test_the_durations_that_the_logic_names_exist():
    text = text_of("logic.md") + repr(DIAGRAMS)
    named = set(re.findall(r"\b\w+_(?:time|dwell)\b", text))
    assert len(named) > 20 and named <= {each.name for each in fields(Durations)}


def test_the_diagrams_draw_every_gate_and_name_only_probes_that_exist():
    parts = {"gates": Gates, "logic": Logic, "sensed": Sensed}
    named = re.findall(r"\b(gates|logic|sensed)\.(\w\w+)", repr(DIAGRAMS))
    assert named and [name for part, name in named if name not in parts[part].__annotations__] == []
    assert [name for name in Gates.__annotations__ if f"gates.{name}" not in RESULTS] == []


def test_the_readme_lists_every_page_and_command():
    commands = [f"`{name}`" for names in PANELS.values() for name in names]
    wanted = [*commands, *(f"docs/{page}" for page in PAGES if page != "README.md")]
    assert [word for word in wanted if word not in text_of("README.md")] == []


def test_every_setting_and_signal_is_in_the_manual():
    tables = [t for t in vars(forms).values() if isinstance(t, type) and issubclass(t, BaseModel)]
    keys = {key for table in tables if table is not forms.Sheet for key in table.model_fields}
    assert [key for key in keys if f"`{key}`" not in text_of("settings.md") + text_of("zones.md")] == []
    assert [
        signal.name for signal in named_signals(["Z1"]) if f"`{signal.name}`" not in text_of("relay.md")
    ] == []


@pytest.mark.parametrize(
    "command",
    [
        *(name for names in PANELS.values() for name in names),
        "firmware build",
        "firmware audit",
        "firmware export",
    ],
)
def test_help(cli, command):
    finished = cli(*command.split(), "--help")
    assert finished.status == 0 and f"shiftrelay {command}" in re.sub(r"\x1b\[[0-9;]*m", "", finished.out)
