"""shiftrelay simulate: a relay at each end of a simulated line works its breaker."""

import math
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.boards import DEFAULT_BAUD, check_choice
from shiftrelay.console import show, show_json, show_note, show_table, show_warning
from shiftrelay.options import BaudOption, EmulateOption, ForceFlag, JsonFlag

if TYPE_CHECKING:
    from host.loop.closed import Loop


def command(
    scenario: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO", help="A scenario file, or the name of an example such as line-end."
        ),
    ],
    settings: Annotated[Path, typer.Option(metavar="FILE", help="The settings of both relays.")],
    remote_settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The remote relay's settings, if they differ.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Change a setting at both ends, as in Z2.delay_ms=400."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For local.cfg and remote.cfg; SCENARIO-results by default."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="X.png", help="Both ends on one time axis, as PNG, SVG or PDF.")
    ] = None,
    port: Annotated[
        str | None, typer.Option(metavar="URL", help="The local relay is the board at this port.")
    ] = None,
    emulate: EmulateOption = None,
    program: Annotated[
        str | None,
        typer.Option("--exec", metavar="COMMAND", help="The local relay is a program that speaks the link."),
    ] = None,
    baud: BaudOption = DEFAULT_BAUD,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Let a relay at each end of a simulated line work its breaker, and show when the fault is cleared.

    Exit 1 if a board differs from the model.
    """
    from host.loop.channel import ENDS
    from host.settings.load import load_settings
    from shiftrelay.simulation import simulate
    from support.errors import OutputError
    from support.files import claim
    from test_vectors.examples.find import file_or_example
    from test_vectors.records.write import comtrade_files, write_comtrade

    check_choice(port, emulate, None, program)
    source = file_or_example(scenario, "scenarios")
    folder = out or Path(f"{source.stem}-results")
    if folder.is_file() or folder.suffix.lower() in (".cfg", ".cff"):
        raise OutputError(f"{folder}: --out takes a folder, for the records of both ends")
    if plot:
        from support.figures import check_format

        check_format(plot)
    paths = [folder / f"{end}.cfg" for end in ENDS]
    files = [file for path in paths for file in comtrade_files(path)]
    claim(named=[plot], made_up=files, inputs=[source, settings, remote_settings], force=force)
    near, far = (path and load_settings(path) for path in (settings, remote_settings))
    assert near
    if changes:
        near, far = near.replace(*changes), far and far.replace(*changes)
    result = simulate(
        scenario, near, remote_settings=far, port=port, emulate=emulate, command=program, baud=baud
    )

    for warning in (*result.warnings, *_by_end(result.local.warnings, result.remote.warnings)):
        show_warning(warning)
    for path, record in zip(paths, (result.local_record, result.remote_record), strict=True):
        write_comtrade(path, record)
    if plot:
        from host.loop.plot import write_plot

        write_plot(result._loop, plot)
    if result.board is not None and not result.board:
        from hil.cases import save_reproducer

        reproducer = save_reproducer(result.board._outcome, folder).reproducer
        show_note(f"`shiftrelay hil` shows the board's first difference again with {reproducer}")
    if json:
        show_json({"scenario": scenario, "records": [str(path) for path in paths]} | result.to_dict())
    else:
        _show(result._loop)
        if result.board is not None:
            show(f"Board:  {result.board!r}", "green" if result.board else "red")
    show_note(f"Wrote {', '.join(str(path) for path in (*paths, plot) if path)}")
    raise typer.Exit(result.board is not None and not result.board)


def _by_end(local: tuple[str, ...], remote: tuple[str, ...]) -> Iterator[str]:
    yield from (text if text in remote else f"local: {text}" for text in local)
    yield from (f"remote: {text}" for text in remote if text not in local)


def _show(loop: "Loop") -> None:
    from host.loop.story import clearing_sentence, happenings, trip_sentence

    for side, heading in enumerate(("Local:", "Remote:")):
        show(f"{heading:8}{trip_sentence(loop, side)}", "bold")
    show(f"Fault:  {clearing_sentence(loop)}", "bold red" if loop.longest_fed_s == math.inf else "bold")
    start_s, rows = loop.simulation.scenario.inception_s, []
    for time_s, group in groupby(happenings(loop), lambda happening: round(happening.time_s, 4)):
        together = list(group)
        cells = ("; ".join(each.words for each in together if each.side == side) for side in (0, 1))
        rows.append((f"{time_s:.4f}", f"{1e3 * (time_s - start_s):+.1f}", *cells))
    if rows:
        show()
        show_table(("Time (s)", "After (ms)", "Local", "Remote"), rows)
