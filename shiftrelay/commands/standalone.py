"""The parts of `shiftrelay firmware` that are for a stand-alone relay."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.boards import DEFAULT_BAUD, require_extra
from shiftrelay.console import show, show_json, show_note, show_warning
from shiftrelay.options import BaudOption, ForceFlag, JsonFlag
from support.errors import ShiftrelayError

if TYPE_CHECKING:
    from hil.standalone.build import StandaloneBuild
    from hil.standalone.targets import Target
    from host.settings.schema import Settings

StandaloneFlag = Annotated[
    bool, typer.Option("--standalone", help="A relay that samples for itself: nucleo-f401, mega or ch32v003.")
]
RenodeFlag = Annotated[
    bool, typer.Option("--renode", help="With --standalone: start the Nucleo's scans as Renode can emulate.")
]


def _settings_for(target: "Target", path: Path) -> "Settings":
    from hil.standalone.stored import for_target
    from host.settings.load import load_settings

    settings = for_target(load_settings(path), target)
    for warning in settings.warnings:
        show_warning(warning)
    return settings


def build_asked(
    board: str | None, path: Path | None, baud: int, renode: bool, fixed: bool, others: Mapping[str, object]
) -> "StandaloneBuild":
    """`others` are the options that have no meaning here, by name."""
    from hil.standalone.targets import NUCLEO, NUCLEO_IN_RENODE, TARGETS, find_target
    from hil.standalone.timing import build_standalone

    if given := [name for name, value in others.items() if value is not None and value is not False]:
        raise ShiftrelayError(f"--standalone cannot have {given[0]}")
    if board is None or path is None:
        raise ShiftrelayError(
            f"--standalone needs --settings FILE, and --board with one of {', '.join(TARGETS)}"
        )
    target = find_target(board)
    if renode and target != NUCLEO:
        raise ShiftrelayError(f"--renode is for {NUCLEO.name} alone")
    if fixed and not target.fixed:
        raise ShiftrelayError(
            f"a stand-alone {target.name} keeps its settings in flash, so it cannot have --fixed"
        )
    target = NUCLEO_IN_RENODE if renode else target
    built = build_standalone(target, _settings_for(target, path), baud)
    if built.load is None and not renode:
        show_warning(
            "simavr is not here to show that this build keeps up; after a fault, see what `fetch` says"
        )
    return built


def describe(built: "StandaloneBuild") -> str:
    settings, scans = built.settings, built.stored.scanning.scans
    load = "" if built.load is None else f"; load in the emulator up to {built.load:.0%}"
    return (
        f"{settings.sample_rate_hz:g} samples a second, each of {scans} scan{'s' * (scans > 1)}{load}. "
        f"Half the converter's span is {settings.voltage_full_scale_v:g} V "
        f"and {settings.current_full_scale_a:g} A"
    )


def facts(built: "StandaloneBuild") -> dict[str, object]:
    return {
        "standalone": True,
        "scans": built.stored.scanning.scans,
        "load_pct": None if built.load is None else round(100 * built.load, 1),
        "spare_ram_bytes": built.spare_ram_bytes,
    }


def export(out: Path, built: "StandaloneBuild", force: bool, json: bool) -> None:
    from hil.toolchain.export import refuse_own_sources, write_export

    refuse_own_sources(out)
    files = {out / name: text for name, text in sorted(built.texts.items())}
    if removed := write_export(files, force, keep_settings=False):
        show_note(f"Removed what an earlier export wrote and this one lacks: {', '.join(map(str, removed))}")
    if json:
        show_json({"files": list(map(str, files))} | facts(built))
    else:
        show(f"Wrote {len(files)} files to {out}; `make` builds them, and board.c is the driver")
        show(f"{describe(built)}.")


def seal(
    elf: Annotated[Path, typer.Argument(metavar="ELF", help="A program linked from a --standalone export.")],
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Put a checksum into a linked stand-alone relay, so that it checks its flash. Write .hex and .bin."""
    require_extra("elftools")
    from hil.toolchain.seal import seal_file

    files = seal_file(elf, force)
    if json:
        show_json({"files": list(map(str, files))})
    else:
        show(f"Sealed {elf}, and wrote {files[1]} and {files[2]}")


def set_settings(
    port: Annotated[str, typer.Option(metavar="NAME", help="The board's serial port, such as COM5.")],
    settings: Annotated[Path, typer.Option(metavar="FILE", help="The new settings.")],
    baud: BaudOption = DEFAULT_BAUD,
    discard_records: Annotated[
        bool,
        typer.Option(
            "--discard-records", help="Go on although the board holds records, which it then drops."
        ),
    ] = False,
    json: JsonFlag = False,
) -> None:
    """Change the settings in a stand-alone Nucleo's flash. It does not protect for about a second."""
    from hil.link.ports import open_port
    from hil.link.session import Session
    from hil.standalone.change import change_settings, target_of
    from hil.standalone.remote import StandaloneRelay

    with open_port(port, baud) as line:
        relay = StandaloneRelay(Session(line, port))
        target = target_of(relay)
        built = change_settings(relay, target, _settings_for(target, settings), discard_records)
        copies = relay.report().copies
    if json:
        show_json({"board": target.name, "settings_copies": copies} | facts(built))
    else:
        show(f"{target.name} now holds {settings} in {copies} checked {'copy' if copies == 1 else 'copies'}")
        show(f"{describe(built)}.")
