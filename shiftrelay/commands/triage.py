"""shiftrelay triage: one row for each event in folders of records."""

from pathlib import Path
from typing import Annotated

import typer

from shiftrelay.console import progress, show_error, show_json, show_note, show_table
from shiftrelay.options import EncodingOption, ForceFlag, JsonFlag, RateOption
from support.errors import OutputError, RecordError


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", help="A folder, an archive or a record.")],
    settings: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE_OR_DIR",
            help="One line's settings, or a folder of them, each named after its station and device.",
        ),
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="X.csv", help="Write the rows as a table.")] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="X.html", help="Write them as a page, and each event's report into X-events."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="The number of processes. Default: one a core.")
    ] = None,
    encoding: EncodingOption = None,
    rate: RateOption = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Sort folders of records into events: pair the ends, locate the faults, mark what needs a look."""
    from host.triage import output
    from host.triage.examine import Options
    from host.triage.run import triage
    from host.triage.shelf import Shelf
    from host.triage.walk import walk
    from support.files import claim

    for path, suffixes in ((csv, (".csv",)), (report, (".html", ".htm"))):
        if path and path.suffix.lower() not in suffixes:
            raise OutputError(f"{path}: this output's name must end in {' or '.join(suffixes)}")
    shelf, files = Shelf.of(settings), walk(paths, [csv])
    if not files:
        raise RecordError(f"{', '.join(map(str, paths))}: no record is there, such as a .cfg, .cev or .zip")
    claim(named=[csv, report], inputs=[*files, *(file for file, _ in shelf.files)], force=force)
    options = Options(shelf, encoding, rate, force)
    rows = triage(files, options, progress, report and output.reports_folder(report), jobs)
    for row in rows:
        if row.error:
            show_error(row.error)
    for path, write in ((csv, output.write_csv), (report, output.write_page)):
        if path:
            write(rows, path)
            show_note(f"Wrote {path}")
    if json:
        for row in rows:
            show_json(row.to_dict())
    else:
        show_table(output.HEADINGS, [output.cells(row) for row in rows])
    raise typer.Exit(RecordError.exit_status if any(row.error for row in rows) else 0)
