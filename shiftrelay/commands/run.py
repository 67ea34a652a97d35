"""shiftrelay run: replay records through the relay."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from shiftrelay.console import progress, show_error, show_json, show_note, show_table, show_warning
from shiftrelay.options import EncodingOption, ForceFlag, JsonFlag, RateOption
from shiftrelay.summary import HEADINGS, show_summary, table_row
from support.errors import ShiftrelayError

_WRITES = "Files to write (with several records, each gets the record's name added)"
_LOCATES = "Fault location, and the other end"
_THEIRS = "The recording relay"


def command(
    records: Annotated[
        list[Path],
        typer.Argument(metavar="RECORD", help="A record: COMTRADE, .cev, .pl4, .pcap, a table, or a zip."),
    ],
    settings: Annotated[
        Path, typer.Option(metavar="FILE", help="The relay's settings; `shiftrelay init` writes a start.")
    ],
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change a setting for this run, as in Z1.reach_ohm=9 or system.ct_ratio=600.",
        ),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(
            metavar="X.html",
            help="A page with waveforms, signals, impedances and location.",
            rich_help_panel=_WRITES,
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="X.png", help="The figure, as PNG, SVG or PDF.", rich_help_panel=_WRITES),
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(
            metavar="X.cfg",
            help="COMTRADE with the relay's signals, or a .wav for a sound card.",
            rich_help_panel=_WRITES,
        ),
    ] = None,
    trace: Annotated[
        Path | None,
        typer.Option(
            metavar="X.csv",
            help="The internal values of each sample; as X.vcd, for GTKWave.",
            rich_help_panel=_WRITES,
        ),
    ] = None,
    locator: Annotated[
        str | None,
        typer.Option(
            metavar="METHOD",
            help="phasor (the default), zero_crossing, or two_ended (the default with --remote).",
            rich_help_panel=_LOCATES,
        ),
    ] = None,
    remote: Annotated[
        Path | None,
        typer.Option(
            metavar="RECORD",
            help="A record of the same fault from the line's other end, on any clock.",
            rich_help_panel=_LOCATES,
        ),
    ] = None,
    remote_settings: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The other end's settings, if its channels or ratios differ.",
            rich_help_panel=_LOCATES,
        ),
    ] = None,
    channel_ms: Annotated[
        float | None,
        typer.Option(
            metavar="MS",
            help="With --remote: the delay of the scheme's signals between the two relays; 10 by default.",
            rich_help_panel=_LOCATES,
        ),
    ] = None,
    recorded_trip: Annotated[
        str | None,
        typer.Option(
            metavar="CHANNEL",
            help="The status channel that is its trip, by name or position.",
            rich_help_panel=_THEIRS,
        ),
    ] = None,
    status_channel: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CHANNEL",
            help="Show this status channel, in place of those chosen by their names; repeat it for more.",
            rich_help_panel=_THEIRS,
        ),
    ] = None,
    encoding: EncodingOption = None,
    rate: RateOption = None,
    all_events: Annotated[
        bool, typer.Option("--all-events", help="List every change of every signal.")
    ] = False,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Replay records through the relay, and show what it does and where the fault is."""
    from host.compiler.compile import compile_settings
    from host.locator.fault import choose_method
    from host.replay.outputs import plan_outputs, write_output
    from host.replay.recorded import Chosen
    from host.replay.replay import replay
    from host.settings.load import load_settings
    from test_vectors.records.read import is_same_record, read_record

    if remote and len(records) > 1:
        raise ShiftrelayError("--remote is the other end of one fault, so it takes one record")
    if remote_settings and not remote:
        raise ShiftrelayError("--remote-settings needs --remote, the record of the line's other end")
    choose_method(locator, remote is not None)
    ours = load_settings(settings)
    ours = ours.replace(*changes) if changes else ours
    compile_settings(ours)  # so that bad settings are reported once, and not for each record
    theirs = load_settings(remote_settings) if remote_settings else None
    far = read_record(remote, encoding=encoding, rate_hz=rate) if remote else None
    asked = {"report": report, "plot": plot, "export": export, "trace": trace}
    planned = plan_outputs(asked, records, [settings, remote, remote_settings], force)

    status, rows = 0, []
    with progress("Replaying", len(records), shown=len(records) > 1) as advance:
        for path, outputs in zip(records, planned, strict=True):
            result, problem = None, None
            try:
                record = read_record(path, encoding=encoding, rate_hz=rate)
                if far and not theirs and is_same_record(record, far):
                    raise ShiftrelayError(
                        f"{remote}: this is the record itself; if it holds both ends, "
                        "choose the other end's channels with --remote-settings"
                    )
                chosen = Chosen.of(record, recorded_trip, status_channel or ())
                result = replay(
                    record, ours, locator=locator, remote=far, remote_settings=theirs, channel_ms=channel_ms
                )
                result = replace(result, chosen=chosen)
                for warning in result.warnings:
                    show_warning(f"{path}: {warning}")
                for kind, output in outputs.items():
                    for warning in write_output(kind, result, output):
                        show_warning(warning)
                    show_note(f"Wrote {output}")
            except ShiftrelayError as error:
                show_error(error)
                problem, status = error, max(status, error.exit_status)
            if json:
                found = result.to_dict() if result else {"record": str(path)}
                show_json(found | {"error": str(problem)} if problem else found)
            elif result and (len(records) == 1 or all_events):
                show_summary(result, all_events)
            rows.append((str(path), *(table_row(result) if result else ("error",))))
            advance(1)
    if len(records) > 1 and not json:
        show_table(HEADINGS, rows)
    raise typer.Exit(status)
