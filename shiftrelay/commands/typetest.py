"""shiftrelay typetest: the tests by which an engineer judges a distance relay, with one report."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.boards import DEFAULT_BAUD
from shiftrelay.commands.campaign import check_one_place, flag_words, open_board
from shiftrelay.console import progress, show, show_json, show_note, show_table, show_warning
from shiftrelay.options import BaudOption, EmulateOption, ForceFlag, JsonFlag
from support.errors import ShiftrelayError

if TYPE_CHECKING:
    from host.typetest.run import Outcome


def command(
    settings: Annotated[Path, typer.Option(metavar="FILE", help="The settings to test.")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="For the report, the plans and their results.")
    ] = Path("typetest-results"),
    only: Annotated[
        list[str] | None, typer.Option(metavar="TEST", help="Run this test alone, such as sir. Repeatable.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Fewer shots and coarser steps, as for a board.")
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Processes; one a core by default.")
    ] = None,
    port: Annotated[str | None, typer.Option(metavar="URL", help="Test the board at this port.")] = None,
    emulate: EmulateOption = None,
    baud: BaudOption = DEFAULT_BAUD,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Measure accuracy, operate times and security for your settings. Exit 1 if a test fails.

    The tests follow the structure of IEC 60255-121 with values of our own, and do not show conformance.
    """
    from host.campaign.workers import one_thread

    check_one_place({"--jobs": jobs, "--port": port, "--emulate": emulate})
    with one_thread():  # numpy reads this as it loads
        from firmware.model.relay import expect_samples
        from host.campaign.cases import Campaign
        from host.campaign.run import SAMPLES_A_CASE
        from host.typetest.page import DISCLAIMER, write_report
        from host.typetest.run import prepare, run_test

    if out.is_file():
        raise ShiftrelayError(f"{out}: this is a file, and --out takes a folder")
    test = prepare(settings, out, only or (), quick, force)
    for warning in test.warnings:
        show_warning(warning)
    for name, why in test.left_out.items():
        show_note(f"The test {name} is left out: {why}.")
    campaigns = [each.campaign for each in test.tests]
    shots = sum(campaign.plan.count for campaign in campaigns)
    expect_samples(shots * SAMPLES_A_CASE)
    with open_board(campaigns, port, emulate, baud) as (board, name), progress("Type test", shots) as advance:
        outcomes = [
            run_test(each, jobs=jobs, board=board, board_name=name, progress=advance) for each in test.tests
        ]
    flags = flag_words({"--port": port, "--emulate": emulate, "--baud": baud != DEFAULT_BAUD and baud})
    write_report(test, outcomes, name, flags)
    failed, cycle_ms = [each.test.name for each in outcomes if not each.passed], test.subject.cycle_ms
    if json:
        about = {
            "settings": str(settings),
            "release": Campaign.release,
            "board": name or None,
            "quick": quick,
        }
        results = {"passed": not failed, "shots": shots, "report": str(test.page), "left_out": test.left_out}
        show_json(about | results | {"tests": [each.to_dict(cycle_ms) for each in outcomes]})
    else:
        show_table(
            ("Test", "Shots", "Figure", "Measured", "Result"), [_row(each, cycle_ms) for each in outcomes]
        )
        verdict = f"{len(outcomes) - len(failed)} of {len(outcomes)} tests passed, in {shots:,} shots"
        show(verdict + f" on {name}" * bool(name), "red" if failed else "green")
        show(DISCLAIMER)
    show_note(f"Wrote {test.page}")
    raise typer.Exit(bool(failed))


def _row(outcome: "Outcome", cycle_ms: float) -> list[object]:
    """With the first figure that fails, or else the first."""
    figure = min(outcome.findings.figures, key=lambda figure: figure.passed)
    result = (
        "passed" if outcome.passed else "FAILED" + f", {len(outcome.failures)} wrong" * bool(outcome.failures)
    )
    return [outcome.test.name, outcome.shots, figure.name, figure.text(cycle_ms), result]
