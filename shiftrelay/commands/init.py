"""shiftrelay init: write a settings file to start from."""

from pathlib import Path
from typing import Annotated

import typer

from shiftrelay.console import show, show_json, show_table, show_warning
from shiftrelay.options import EncodingOption, JsonFlag, RateOption
from support.errors import OutputError, ShiftrelayError
from support.shell import command_line

MOST_NAMES_SHOWN = 60  # a relay's header can hold a thousand settings


def command(
    record: Annotated[
        Path | None,
        typer.Argument(
            metavar="RECORD", help="A record, for its channels and ratios; or a test set's RIO file."
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")] = Path("settings.toml"),
    va: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Of several bays: the position of voltage A.")
    ] = None,
    ia: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Of several bays: the position of current A.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    encoding: EncodingOption = None,
    rate: RateOption = None,
    json: JsonFlag = False,
) -> None:
    """Write a commented settings file, with a record's channels and ratios filled in.

    From the record of an SEL relay it also takes the line and the relay's own zones. From a RIO file it takes
    the nearest zones, and says how far each is from the file's outline.
    """
    import os
    from dataclasses import asdict

    from host.rio.read import is_test_set_file, read_rio
    from host.settings.schema import Channels
    from host.survey.from_rio import starter_from_rio
    from host.survey.starter import starter
    from support.files import claim, write_atomic
    from test_vectors.records.read import read_record

    rio = read_rio(record) if record and is_test_set_file(record) else None
    read = read_record(record, encoding=encoding, rate_hz=rate) if record and not rio else None
    if read is None and (va or ia):
        raise ShiftrelayError("--va and --ia choose channels of a record, and no record is given")
    claim(named=[out], inputs=read.files if read else [record], force=True)
    if os.path.lexists(out) and not force:  # even as we wrote it, it may hold the settings of another line
        raise OutputError(f"{out}: it exists already; choose another name with --out, or add --force")
    made, fits = starter_from_rio(rio, str(record)) if rio else (starter(read, Channels(va=va, ia=ia)), [])
    write_atomic(out, made.text)
    for warning in made.warnings:
        show_warning(f"{record}: {warning}")
    if json:
        name = read.name if read else record and str(record)
        facts = {"record": name, "settings": str(out), "check": made.to_check, "warnings": made.warnings}
        carried = {"relay": made.relay, "not_carried_over": (*made.left_out, *made.unused)}
        show_json(facts | carried | {"zones": [asdict(fit) for fit in fits]})
        return
    show(f"Wrote {out}" + (f", from the {made.relay}'s own settings." if made.relay else "."))
    if fits:
        show("Each zone's greatest distance from the file's outline, as a share of its reach:")
        rows = [(f.zone, f.shape, f"{f.phase_error_pct:.1f}%", f"{f.earth_error_pct:.1f}%") for f in fits]
        show_table(["Zone", "Shape", "Phase loops", "Earth loops"], rows)
    unused = f"the settings {', '.join(made.unused)}"
    if len(made.unused) > MOST_NAMES_SHOWN:
        unused = f"{len(made.unused)} settings in all, whose names are at the end of {out}"
    left_out = (*made.left_out, *[unused] * bool(made.unused))
    for heading, items in (
        ("Not carried over:", left_out),
        ("Before you rely on a result, check:", made.to_check),
    ):
        for line in [heading, *(f"  - {item}" for item in items)] if items else ():
            show(line)
    show(
        "Then: "
        + command_line("shiftrelay", "run", record if read and record else "RECORD", "--settings", out)
    )
