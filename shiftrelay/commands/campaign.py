"""shiftrelay campaign: judge the relay on many synthetic faults."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hil.boards import DEFAULT_BAUD
from shiftrelay.console import progress, show, show_json, show_note, show_table, show_warning
from shiftrelay.options import BaudOption, EmulateOption, ForceFlag, JsonFlag
from support.errors import ShiftrelayError
from support.shell import command_line

if TYPE_CHECKING:
    from host.campaign.bench import Board
    from host.campaign.cases import Campaign
    from host.campaign.summary import Summary

LISTED = 10  # failures on the terminal; the page has them all


def command(
    plan: Annotated[
        str,
        typer.Argument(metavar="PLAN", help="A plan file, or a shipped plan: standard, overreach or random."),
    ],
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Test these settings in place of the plan's.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the results; PLAN-results by default.")
    ] = None,
    case: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Run one case, and write its files.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Processes; one a core by default.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a dask cluster.")] = None,
    port: Annotated[
        str | None, typer.Option(metavar="URL", help="Run on the board at this port too.")
    ] = None,
    emulate: EmulateOption = None,
    baud: BaudOption = DEFAULT_BAUD,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Run a grid or random draw of synthetic faults through the relay. Exit 1 if any goes wrong.

    An interrupted campaign resumes when the same command is given again.
    """
    from host.campaign.workers import RESUME, one_thread

    check_one_place({"--jobs": jobs, "--scheduler": scheduler, "--port": port, "--emulate": emulate})
    with one_thread():  # numpy reads this as it loads
        from host.campaign.bench import open_bench, typed
        from host.campaign.cases import load_campaign
        from host.campaign.export import export_case
        from host.campaign.run import PAGE, open_store, run_campaign
        from host.campaign.store import is_failure, read_rows
        from host.campaign.summary import summarize
        from test_vectors.examples.find import file_or_example

    source = file_or_example(plan, "plans")
    campaign, folder = load_campaign(source, settings, plan), out or Path(f"{source.stem}-results")
    count = campaign.plan.count
    if case is not None and case >= count:
        raise ShiftrelayError(f"{plan}: there is no case {case}; they run from 0 to {count - 1}")
    if folder.is_file():
        raise ShiftrelayError(f"{folder}: this is a file, and --out takes a folder")
    for warning in campaign.warnings():
        show_warning(warning)
    words = ["shiftrelay", "campaign", plan]
    flags = {
        "--settings": settings,
        "--port": port,
        "--emulate": emulate,
        "--baud": baud != DEFAULT_BAUD and baud,
    }
    words += flag_words(flags)

    with open_board([campaign], port, emulate, baud) as (board, board_name):
        if case is not None:
            with open_bench(campaign, board) as bench:
                row = bench.row(case)
            replay = export_case(campaign, case, folder, force)
            show_json(typed(row)) if json else show(_describe(row))
            show_note(f"Its files are in {folder}. Next: {command_line(*replay)}")
            raise typer.Exit(is_failure(row))
        store = open_store(campaign, folder, board_name, force)
        if done := store.resume():
            show_note(f"Resuming after {done} of {count} cases.")
        try:
            with progress(source.stem, count) as advance:
                run_campaign(campaign, store, jobs=jobs, scheduler=scheduler, board=board, progress=advance)
        except KeyboardInterrupt:
            show_note(f"Interrupted; {RESUME}.")
            raise

    from host.campaign.page import write_page

    summary = summarize(read_rows(store.path), campaign.plan)
    write_page(folder / PAGE, campaign, summary, store.path, words, board_name)
    if summary.clipped:
        show_warning(f"the converter clipped in {summary.clipped} cases; see the column `clipped`")
    if not summary.judged:
        show_warning("no case has an expectation, so none can be wrong")
    with closing(read_rows(store.path)) as rows:
        for row in islice(filter(is_failure, rows), None if json else LISTED):
            show_json(typed(row)) if json else show(_describe(row), "red")
    if json:
        show_json({"plan": plan} | summary.to_dict())
    else:
        _show_summary(summary, board_name, command_line(*words))
    show_note(f"Wrote {store.path} and {folder / PAGE}")
    raise typer.Exit(bool(summary.wrong or summary.mismatches))


def check_one_place(places: Mapping[str, object]) -> None:
    """Of the flags that say where the cases run, one at most may be given."""
    if len(given := [flag for flag, value in places.items() if value is not None]) > 1:
        raise ShiftrelayError(f"give {given[0]} or {given[1]}, not both")
    if given and places[given[0]] == "":  # as from a variable that is not set
        raise ShiftrelayError(f"{given[0]} is empty")


def flag_words(flags: Mapping[str, object]) -> list[str]:
    return [str(word) for flag, value in flags.items() if value for word in (flag, value)]


@contextmanager
def open_board(
    campaigns: Sequence["Campaign"], port: str | None, emulate: str | None, baud: int
) -> Iterator[tuple["Board | None", str]]:
    if port is None and emulate is None:
        yield None, ""
        return
    from firmware.image import Image
    from hil.bench import open_bench
    from hil.compare import compare
    from host.acquisition.input_stage import Samples

    def run(image: Image, samples: Samples) -> tuple[Any, str]:
        found = compare(bench, image, samples.counts, samples.binary, name=settings_name)
        while bench.warnings:
            show_warning(bench.warnings.pop(0))
        differs = found.mismatch
        return found.outputs, f"{differs.variable} at sample {differs.sample}" if differs else ""

    settings_name = campaigns[0].files[1] if campaigns[0].settings else "FILE"
    images = list({id(i): i for c in campaigns for i in map(c.image, c.corners())}.values())
    with open_bench(port=port, emulate=emulate, baud=baud, images=images) as bench:
        board = bench.session.identity
        yield run, f"{'an emulated ' * bench.emulated}{board.board} (build {board.build_id:08x})"


def _describe(row: Mapping[str, str]) -> str:
    from host.campaign.bench import varied_columns

    values = ", ".join(f"{key} {row[key]}" for key in varied_columns(list(row)) if row[key])
    outcome = f"{row['zone']} trips {row['poles']} after {row['operate_ms']} ms" if row["zone"] else "no trip"
    if row.get("remote_zone"):
        outcome += f", and at the remote end {row['remote_zone']} after {row['remote_operate_ms']} ms"
    if row.get("cleared"):
        outcome += f"; cleared in {row['cleared_ms']} ms" if row["cleared_ms"] else "; not cleared"
    verdict = f"{'WRONG, ' * bool(row['wrong'])}expected {row['expected'] or 'nothing in particular'}"
    board = f"; the board differs in {row['mismatch']}" if row["mismatch"] else ""
    return f"case {row['case']} ({values}): {outcome}; {verdict}{board}"


def _show_summary(summary: "Summary", board_name: str, command: str) -> None:
    from host.campaign.groups import median

    if summary.groups:
        show_table(*summary.group_table())
        show()
    if len(summary.series) > 1:
        show_table(*summary.sir_table())
        show()
    facts = [summary.verdict()]
    if (cycles := median(summary.cycles)) is not None:
        facts.append(f"zone 1's median operate time is {cycles:.2f} cycles")
    if board_name:
        facts.append(f"{summary.mismatches} differ between the model and {board_name}")
    failed = summary.wrong or summary.mismatches
    show("; ".join(facts), "red" if failed else "yellow" if summary.untripped else "green")
    if failed:
        show(f"To look at one: {command} --case N")
