"""shiftrelay init: write a settings file to start from."""

from pathlib import Path
from typing import Annotated

import typer

from shiftrelay.console import show, show_json, show_warning
from shiftrelay.options import EncodingOption, JsonFlag, RateOption
from support.errors import OutputError, ShiftrelayError
from support.shell import command_line


def command(
    record: Annotated[
        Path | None, typer.Argument(metavar="RECORD", help="Take the channels and ratios from this record.")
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

    From the record of an SEL relay it also takes the line and the relay's own zones.
    """
    import os

    from host.settings.schema import Channels
    from host.survey.starter import starter
    from support.files import claim, write_atomic
    from test_vectors.records.read import read_record

    if record is None and (va or ia):
        raise ShiftrelayError("--va and --ia choose channels of a record, and no record is given")
    read = read_record(record, encoding=encoding, rate_hz=rate) if record else None
    claim(named=[out], inputs=read.files if read else (), force=True)
    if os.path.lexists(out) and not force:  # even as we wrote it, it may hold the settings of another line
        raise OutputError(f"{out}: it exists already; choose another name with --out, or add --force")
    made = starter(read, Channels(va=va, ia=ia))
    write_atomic(out, made.text)
    for warning in made.warnings:
        show_warning(f"{record}: {warning}")
    if json:
        name = read.name if read else None
        facts = {"record": name, "settings": str(out), "check": made.to_check, "warnings": made.warnings}
        show_json(facts | {"relay": made.relay, "not_carried_over": made.left_out})
    else:
        show(f"Wrote {out}" + (f", from the {made.relay}'s own settings." if made.relay else "."))
        lists = {"Not carried over:": made.left_out, "Before you rely on a result, check:": made.to_check}
        for heading, items in lists.items():
            for line in [heading, *(f"  - {item}" for item in items)] if items else ():
                show(line)
        show("Then: " + command_line("shiftrelay", "run", record or "RECORD", "--settings", out))
