"""shiftrelay firmware: build, export and audit."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.boards import BOARDS, DEFAULT_BAUD, DEFAULT_WINDOW, find_board, require_extra
from shiftrelay.console import show, show_error, show_json
from shiftrelay.options import JsonFlag
from support.errors import ShiftrelayError

if TYPE_CHECKING:
    from firmware.image import Image

MAX_ELF_BYTES = 256 << 20

command = typer.Typer(no_args_is_help=True, help="Build the firmware, export its sources, or audit a build.")

Folder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to.")]


def _image(path: Path) -> "Image":
    """The image of a settings file, or of a golden vector."""
    if path.suffix.lower() == ".vec":
        from hil.cases import VectorCase

        if image := VectorCase.read(path).image:
            return image
        raise ShiftrelayError(f"{path}: its settings image is of another release; freeze the record again")
    from host.compiler.compile import compile_settings
    from host.settings.load import load_settings

    return compile_settings(load_settings(path)).image


def _suite_images() -> list["Image"]:
    from test_vectors.golden.file import vectors_in

    return [_image(path) for path in vectors_in()]


@command.command()
def build(
    board: Annotated[str, typer.Option("--board", metavar="BOARD", help=f"One of {', '.join(BOARDS)}.")],
    out: Folder,
    settings: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Size the memory for exactly this settings file or golden vector."),
    ] = None,
    suite: Annotated[
        bool, typer.Option("--suite", help="Add room for the conformance suite's larger vectors.")
    ] = False,
    window: Annotated[
        int,
        typer.Option(
            metavar="N", help="Frames in flight on the link. Each takes 64 bytes of RAM; fewer are slower."
        ),
    ] = DEFAULT_WINDOW,
    baud: Annotated[
        int, typer.Option(metavar="RATE", help="The rate of the board's serial port.")
    ] = DEFAULT_BAUD,
    json: JsonFlag = False,
) -> None:
    """Write firmware.elf, .hex and .bin for a board, audited for multiplication and division."""
    from hil.toolchain.build import Capacity, build_roomy

    chosen = find_board(board)
    least = Capacity.needed_by(_image(settings)) if settings else Capacity.default()
    built = build_roomy(chosen, least, _suite_images() if suite else [], baud, window)
    built.write(out)
    flash, ram, room = len(built.program.flash), built.program.static_ram_bytes, built.capacity
    if json:
        facts = {"board": board, "build_id": f"{built.build_id:08x}", "flash_bytes": flash, "ram_bytes": ram}
        show_json(facts | {"image_bytes": room.image_bytes, "memory_bytes": room.memory_bytes})
        return
    show(f"Wrote firmware.elf, firmware.hex and firmware.bin to {out}")
    show(f"{board} at {baud} baud, build {built.build_id:08x}")
    show(f"{flash} bytes of flash, and {ram} of RAM besides the stack")
    show(f"Room for {room.image_bytes} bytes of settings image and {room.memory_bytes} of relay memory")
    show(f"No multiply or divide in {built.audit.instructions} instructions", "green")


@command.command()
def export(
    out: Folder,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add these settings as C source.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Write the portable C core, the link and a porting page, for use in your own build."""
    from hil.toolchain.export import export_sources

    written = export_sources(out, _image(settings) if settings else None)
    if json:
        show_json({"files": [str(path) for path in written]})
    else:
        show(f"Wrote {len(written)} files to {out}; start with {out / 'PORTING.md'}")


@command.command()
def audit(
    files: Annotated[list[Path], typer.Argument(metavar="ELF", help="Linked programs or object files.")],
    json: JsonFlag = False,
) -> None:
    """Look for multiplication and division in an ARM or RISC-V build. Exit 1 if there is any."""
    require_extra("capstone", "elftools")
    from dataclasses import asdict

    from hil.toolchain.audit import audit_elf
    from support.text import read_bytes

    status = 0
    for file in files:
        try:
            result = audit_elf(read_bytes(file, MAX_ELF_BYTES, ShiftrelayError), str(file))
        except ShiftrelayError as error:
            show_error(error)
            status = max(status, error.exit_status)
            if json:
                show_json({"file": str(file), "error": str(error)})
            continue
        status = max(status, int(bool(result.findings)))
        if json:
            show_json({"file": str(file), "clean": not result.findings, **asdict(result)})
        elif result.findings:
            show("\n  ".join([f"{file} fails the audit:", *map(str, result.findings)]), "red")
        else:
            show(f"{file}: no multiply or divide in {result.instructions} instructions", "green")
    raise typer.Exit(status)
