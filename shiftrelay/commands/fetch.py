"""shiftrelay fetch: a stand-alone relay's state, events and records."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from hil.boards import DEFAULT_BAUD
from shiftrelay.console import progress, show, show_json, show_table, show_warning
from shiftrelay.options import BaudOption, ForceFlag, JsonFlag
from support.errors import ShiftrelayError

SHOWN_EVENTS = 30


def _show_state(state: dict[str, Any]) -> None:
    verdict, style = ("protecting", "green") if state["protecting"] else ("NOT protecting", "red")
    show(f"{state['board']}, build {state['build_id']}: {verdict}", style)
    for name, meaning in state["alarms"].items():
        show(f"Alarm {name}: {meaning}", "yellow")
    if "samples" in state:
        show(
            f"{state['samples']:,} samples at {state['sample_rate_hz']:g} Hz. The busiest cycle took "
            f"{state['load_pct']:g}% of its time, and the scans were restarted {state['restarts']} times"
        )
    show(f"On: {', '.join(state['signals']) or 'nothing'}")
    if not state["checks_its_flash"]:
        show_warning(
            "this program is not sealed, so it cannot check its flash; run `shiftrelay firmware seal` on it"
        )
    if state["settings_copies"] == 1:
        show_warning(
            "one of the two copies of the settings is damaged; send them again with `shiftrelay firmware set`"
        )
    if lost := state["records_overwritten"]:
        show_warning(
            f"new disturbances took the place of {lost} of the records while they were read; fetch again"
        )
    if measured := state["measured"]:
        rows = [
            (
                name.upper(),
                f"{m['rms']:g} {'V' if name[0] == 'v' else 'A'}",
                f"{m['angle_deg']:g}°",
                f"{m['zero_pct']:g}%",
            )
            for name, m in measured.items()
        ]
        show()
        show_table(["Input", "Secondary r.m.s.", "Angle", "Zero, of the span"], rows)
    if events := state["events"]:
        show()
        rows = [
            (f"{e['age_s']:.4f}", e["sample"], e["signal"], "on" if e["state"] else "off") for e in events
        ]
        show_table(["Seconds ago", "Sample", "Signal", ""], rows[-SHOWN_EVENTS:])
    show()
    show(f"Wrote the state and {len(events)} changes of signals to {state['file']}")


def _show_proof(proof: dict[str, Any]) -> None:
    trip = "no trip" if proof["trip_s"] is None else f"a trip at {proof['trip_s']:.4f} s"
    verdict, style = {
        True: (f"The model equals the board on all {proof['samples']} samples", "green"),
        False: (f"The model DIFFERS from the board, {proof['reason']}", "red"),
        None: (f"It cannot be compared: {proof['reason']}", "yellow"),
    }[proof["equal"]]
    show(f"{proof['file']}: {trip}. {verdict}.", style)


def command(
    port: Annotated[
        str | None, typer.Option(metavar="NAME", help="The board's serial port, such as COM5.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder to write to.")] = None,
    prove: Annotated[
        Path | None,
        typer.Option(metavar="RECORD", help="Compare a record that was fetched earlier, with no board."),
    ] = None,
    baud: BaudOption = DEFAULT_BAUD,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Read a stand-alone relay's state, events and records. Exit 1 if the model differs from a record."""
    from hil.link.ports import describe_ports, open_port
    from hil.link.session import Session
    from hil.standalone import resume
    from hil.standalone.fetch import fetch
    from hil.standalone.remote import StandaloneRelay

    if prove and (port or out):
        raise ShiftrelayError("--prove reads a saved record, and takes neither --port nor --out")
    if prove:
        found = {"file": str(prove), **asdict(resume.prove(prove))}
        proofs = [found]
    elif port is None or out is None:
        raise ShiftrelayError(f"give the board's --port, and a folder with --out. {describe_ports()}")
    else:
        with open_port(port, baud, spare_reset=True) as line:
            found = fetch(StandaloneRelay(Session(line, port)), out, force, partial(progress, shown=not json))
        proofs = found["records"]
        if not json:
            _show_state(found)
    if json:
        show_json(found)
    else:
        for proof in proofs:
            _show_proof(proof)
    raise typer.Exit(any(proof["equal"] is False for proof in proofs))
