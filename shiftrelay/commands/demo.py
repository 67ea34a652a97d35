"""shiftrelay demo: the main job, on a shipped example."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from hil.boards import require_extra
from shiftrelay.console import show, show_json, show_note
from shiftrelay.options import ForceFlag, JsonFlag
from shiftrelay.summary import show_summary
from support.errors import OutputError, ToolchainError
from support.files import claim, write_atomic
from support.shell import command_line

BOARD = "microbit"
FILES = ("fault.cfg", "fault.dat", "line.toml")


def command(
    copy: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Only write the example's record and settings, to try other commands on."
        ),
    ] = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Replay a shipped fault, and check the result bit for bit on an emulated board."""
    if copy is None:
        with TemporaryDirectory() as folder:
            _write_example(Path(folder))
            _demonstrate(Path(folder), json)
        return
    for name in FILES:
        if os.path.lexists(copy / name) and not force:
            raise OutputError(
                f"{copy / name}: this file exists already; choose another folder, or add --force"
            )
    claim(made_up=[copy / name for name in FILES], force=force)
    _write_example(copy)
    if json:
        show_json({"files": [str(copy / name) for name in FILES]})
    else:
        show(f"Wrote {', '.join(str(copy / name) for name in FILES)}")
        show("Then: " + command_line("shiftrelay", "run", copy / FILES[0], "--settings", copy / FILES[2]))


def _write_example(folder: Path) -> None:
    from test_vectors.examples.find import DEMO_SCENARIO, DEMO_SETTINGS
    from test_vectors.records.write import write_comtrade
    from test_vectors.synth.scenario import load_scenario
    from test_vectors.synth.simulate import simulate

    write_comtrade(folder / "fault.cfg", simulate(load_scenario(DEMO_SCENARIO)).record("fault.cfg"))
    write_atomic(folder / "line.toml", DEMO_SETTINGS.read_bytes())


def _demonstrate(folder: Path, json: bool) -> None:
    from dataclasses import replace

    from host.replay.replay import replay
    from host.settings.load import load_settings
    from test_vectors.records.read import read_record

    settings = load_settings(folder / "line.toml")
    result = replay(replace(read_record(folder / "fault.cfg"), name="fault.cfg"), settings)
    if not json:
        show("A simulated fault from phase A to earth, 45 km along a 100 km, 400 kV line.\n")
        show_summary(result)
    outcome = None
    try:
        require_extra("ziglang", "capstone", "elftools", "unicorn")
    except ToolchainError as missing:
        show_note(f"\nThe emulated board is left out; {missing}")
    else:
        from hil.bench import open_bench
        from hil.cases import RecordCase

        show_note(f"\nBuilding the C core for the {BOARD}, and running it in an emulator...")
        case = RecordCase(
            "fault.cfg", settings, result.compiled.image, tuple(r.samples for r in result.runs), ()
        )
        with open_bench(emulate=BOARD, images=[case.image]) as bench:
            outcome = case.run(bench)

    if json:
        show_json(result.to_dict() | {"hil": outcome and outcome.to_dict()})
    elif outcome and outcome.mismatch:
        show(f"The emulated board differs from the model at {outcome.describe_mismatch()}", "red")
    elif outcome:
        show(f"The emulated board and the model are equal on all {outcome.samples} samples.", "green")
        show(f"Its firmware has no multiply or divide. The worst sample: {outcome.cost.worst} instructions.")
    if outcome and outcome.mismatch:
        raise typer.Exit(1)
    show_note("\nNext: `shiftrelay demo --copy DIR` writes this record and its settings to work with.")
