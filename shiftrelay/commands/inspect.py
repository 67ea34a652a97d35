"""shiftrelay inspect: show what a record holds."""

from pathlib import Path
from typing import Annotated, Any

import typer

from shiftrelay.console import show, show_error, show_json, show_table, show_warning
from shiftrelay.options import EncodingOption, JsonFlag, RateOption
from support.errors import ShiftrelayError

Facts = dict[str, Any]


def command(
    records: Annotated[
        list[Path], typer.Argument(metavar="RECORD", help="COMTRADE, SEL .cev, tables, or zips of them.")
    ],
    everything: Annotated[
        bool, typer.Option("--all", help="List the status channels that never change, too.")
    ] = False,
    encoding: EncodingOption = None,
    rate: RateOption = None,
    json: JsonFlag = False,
) -> None:
    """Show what a record holds, and which channels would feed the relay."""
    from host.survey.overview import overview
    from test_vectors.records.read import read_record

    status = 0
    for number, path in enumerate(records):
        try:
            facts = overview(read_record(path, encoding=encoding, rate_hz=rate))
        except ShiftrelayError as error:
            show_error(error)
            status = error.exit_status
            if json:
                show_json({"record": str(path), "error": str(error)})
            continue
        for warning in facts["warnings"]:
            show_warning(f"{path}: {warning}")
        if json:
            show_json(facts)
            continue
        if number:
            show()
        _show_heading(facts)
        _show_analog(facts)
        _show_status(facts["status"], everything)
        _show_choice(facts)
    raise typer.Exit(status)


def _show_heading(facts: Facts) -> None:
    segments = [f"{s['rate_hz']:g} Hz from {s['from_s']:.4f} to {s['to_s']:.4f} s" for s in facts["segments"]]
    lines = {
        "Format": ", ".join(filter(None, (facts["format"], facts["encoding"]))),
        "Station": facts["station"],
        "Device": facts["device"],
        "Start": (facts["start"] or "").replace("T", " "),
        "Trigger": facts["trigger_s"] and f"at {facts['trigger_s']:.4f} s",
        "System": facts["frequency_hz"] and f"{facts['frequency_hz']:g} Hz",
        "Samples": f"{facts['samples']:,} in {facts['duration_s']:.4f} s",
        "Rate": f"\n{'':11}".join(segments) or "uneven",
    }
    show(facts["record"], "bold")
    for label, text in lines.items():
        if text:
            show(f"  {label:9}{text}")


def _show_analog(facts: Facts) -> None:
    inputs = {position: key for key, position in (facts["channels"] or {}).items()}
    rows = [
        {
            "Analog": c["position"],
            "Name": c["name"],
            "Input": inputs.get(c["position"], ""),
            "Phase": c["phase"],
            "Min": "" if c["min"] is None else f"{c['min']:.6g}",
            "Max": "" if c["max"] is None else f"{c['max']:.6g}",
            "Unit": c["unit"],
            "Side": c["side"] or "",
            "Ratio": f"{c['rated_primary']:g}:{c['rated_secondary']:g}" if c["rated_primary"] else "",
            "Missing": c["missing"] or "",
        }
        for c in facts["analog"]
    ]
    if rows:
        headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
        show()
        show_table(headings, [[row[heading] for heading in headings] for row in rows])


def _show_status(channels: list[Facts], everything: bool) -> None:
    rows = [
        (
            c["position"],
            c["name"],
            int(c["initial"]),
            c["changes"],
            f"{c['first_change_s']:.4f}" if c["changes"] else "",
        )
        for c in channels
        if c["changes"] or everything
    ]
    if channels:
        show()
    if rows:
        show_table(("Status", "Name", "At first", "Changes", "First change (s)"), rows)
    if len(rows) < len(channels):
        show(f"Status channels that never change: {len(channels) - len(rows)} (--all lists them).")


def _show_choice(facts: Facts) -> None:
    show()
    if facts["channels"]:
        show("The relay's six inputs are found without a [channels] table.")
        return
    for kind, key in (("voltage", "va"), ("current", "ia")):
        sets = facts[f"{kind}_sets"]
        if not sets:
            show(f"Found no three phase {kind}s: name each in [channels].")
            continue
        show(f"The {kind}s:" if len(sets) == 1 else f"Sets of {kind}s; choose one in [channels]:")
        for positions in sets:
            show(f"  {key} = {positions[0]:<4}{', '.join(facts['analog'][k - 1]['name'] for k in positions)}")
