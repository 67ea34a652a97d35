"""shiftrelay firmware: build, export and audit."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.boards import BOARDS, DEFAULT_BAUD, find_board, require_extra
from shiftrelay.commands import standalone as alone
from shiftrelay.console import show, show_error, show_json, show_note, show_warning
from shiftrelay.options import ForceFlag, JsonFlag
from support.errors import ShiftrelayError

if TYPE_CHECKING:
    from firmware.image import Image
    from host.settings.schema import Settings

command = typer.Typer(no_args_is_help=True, help="Build the firmware, export its sources, or audit a build.")

Folder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to.")]
SuiteFlag = Annotated[
    bool, typer.Option("--suite", help="Add room for the conformance suite's larger vectors.")
]
FixedFlag = Annotated[
    bool,
    typer.Option("--fixed", help="Generate the signal path for --settings alone: faster, and in less RAM."),
]


def _check_fixed(what: str, settings: Path | None, suite: bool) -> Path:
    if settings is None:
        raise ShiftrelayError(
            f"{what} needs --settings FILE, since a fixed build is made for one settings file"
        )
    if suite:
        raise ShiftrelayError(f"{what} cannot have --suite, since a fixed build runs only its own settings")
    return settings


def _load(path: Path) -> tuple["Image", "Settings | None"]:
    """The image of a settings file with its settings, or the image of a golden vector."""
    if path.suffix.lower() == ".vec":
        from hil.cases import VectorCase

        if image := VectorCase.read(path).image:
            return image, None
        raise ShiftrelayError(f"{path}: its settings image is of another release; freeze the record again")
    from host.compiler.compile import compile_settings
    from host.settings.load import load_settings

    settings = load_settings(path)
    for warning in settings.warnings:
        show_warning(warning)
    return compile_settings(settings).image, settings


def _suite_images() -> list["Image"]:
    from test_vectors.golden.file import vectors_in

    return [_load(path)[0] for path in vectors_in()]


@command.command()
def build(
    board: Annotated[
        str,
        typer.Option(
            "--board", metavar="BOARD", help=f"One of {', '.join(BOARDS)}; with --standalone also mega."
        ),
    ],
    out: Folder,
    settings: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Size the memory for exactly this settings file or golden vector."),
    ] = None,
    fixed: FixedFlag = False,
    standalone: alone.StandaloneFlag = False,
    renode: alone.RenodeFlag = False,
    suite: SuiteFlag = False,
    window: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Frames in flight on the link, usually 8. Each takes 64 bytes of RAM; fewer are slower.",
        ),
    ] = None,
    baud: Annotated[
        int, typer.Option(metavar="RATE", help="The rate of the board's serial port.")
    ] = DEFAULT_BAUD,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Write firmware.elf, .hex and .bin for a board, audited for multiplication and division."""
    from hil.fixed.build import build_fixed
    from hil.toolchain.build import Build, Capacity, NoRoom, build_roomy

    built: Build
    layout, more_facts, summary = None, {}, ""
    if standalone:
        built = relay = alone.build_asked(
            board, settings, baud, renode, fixed, {"--suite": suite, "--window": window}
        )
        layout, more_facts, summary = relay.layout, alone.facts(relay), alone.describe(relay)
    elif renode or board == "mega":
        raise ShiftrelayError(
            "--renode needs --standalone"
            if renode
            else "--board mega needs --standalone; for the bench, use `export --arduino`"
        )
    elif fixed or find_board(board).fixed_only:
        image = _load(_check_fixed("--fixed" if fixed else f"--board {board}", settings, suite))[0]
        try:
            built = fixed_build = build_fixed(find_board(board), image, baud, window)
        except NoRoom as error:
            raise NoRoom(f"{settings}: {error}") from None
        layout = fixed_build.layout
    else:
        least = Capacity.needed_by(_load(settings)[0]) if settings else Capacity.default()
        built = build_roomy(find_board(board), least, _suite_images() if suite else [], baud, window)
    chosen = built.board
    built.write(out, force)
    if abs((line_baud := chosen.line_baud(baud)) / baud - 1) > 0.01:
        show_note(
            f"This board's USB converter makes {line_baud:.0f} baud of {baud}, so the firmware runs at that."
        )
    flash, ram, room = len(built.program.flash), built.program.static_ram_bytes, built.capacity
    if json:
        facts = {"board": board, "build_id": f"{built.build_id:08x}", "flash_bytes": flash, "ram_bytes": ram}
        memory = layout.memory_bytes if layout else room.memory_bytes
        facts |= {"image_bytes": room.image_bytes, "memory_bytes": memory, "stack_bytes": built.stack_bytes}
        show_json(facts | {"fixed": layout is not None} | more_facts)
        return
    show(f"Wrote firmware.elf, firmware.hex and firmware.bin to {out}")
    show(f"{board} at {baud} baud, build {built.build_id:08x}")
    show(
        f"{flash} bytes of flash, and {ram} of RAM besides the stack, which takes {built.stack_bytes} "
        f"at most; {built.spare_ram_bytes} are spare"
    )
    if layout:
        show(f"Fixed for {settings}. {layout.describe()}")
    else:
        show(f"Room for {room.image_bytes} bytes of settings image and {room.memory_bytes} of relay memory")
    if summary:
        show(f"{summary}.")
    show(f"No multiply or divide in {built.audit.instructions} instructions", "green")
    show(f"{chosen.flashing}.")


@command.command()
def export(
    out: Folder,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add these settings as C source.")
    ] = None,
    arduino: Annotated[
        bool,
        typer.Option("--arduino", help="Write an Arduino and PlatformIO library, with an example sketch."),
    ] = False,
    single_file: Annotated[
        bool,
        typer.Option(
            "--single-file", help="Join the core and the settings as shiftrelay.c and shiftrelay.h."
        ),
    ] = False,
    fixed: FixedFlag = False,
    memory: Annotated[
        int | None,
        typer.Option(metavar="BYTES", help="With --fixed: the most RAM for the signal path. Less is slower."),
    ] = None,
    suite: SuiteFlag = False,
    standalone: alone.StandaloneFlag = False,
    board: Annotated[
        str | None,
        typer.Option("--board", metavar="BOARD", help="With --standalone: the board whose driver to add."),
    ] = None,
    renode: alone.RenodeFlag = False,
    baud: Annotated[
        int, typer.Option(metavar="RATE", help="With --standalone: the rate of the serial port.")
    ] = DEFAULT_BAUD,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Write the portable C core, the link, a CMake project and a porting page, for your own build."""
    from hil.fixed.layout import layout_within
    from hil.toolchain.export import export_sources

    if standalone:
        others = {"--arduino": arduino, "--single-file": single_file, "--memory": memory, "--suite": suite}
        return alone.export(out, alone.build_asked(board, settings, baud, renode, fixed, others), force, json)
    if board or renode or baud != DEFAULT_BAUD:
        raise ShiftrelayError(
            "--board, --renode and --baud need --standalone; the core alone is the same for every board"
        )
    if single_file and arduino:
        raise ShiftrelayError(
            "give --single-file or --arduino, not both; Arduino finds a library's files itself"
        )
    if fixed:
        _check_fixed("--fixed", settings, suite)
    elif memory is not None:
        raise ShiftrelayError("--memory needs --fixed")
    image, loaded = _load(settings) if settings else (None, None)
    layout = layout_within(image, memory, str(settings)) if fixed and image else None
    # A sketch cannot pass sizes to a library, so the one for the bench comes with room for the suite.
    images = _suite_images() if suite or (arduino and not settings) else []
    done = export_sources(
        out, image, loaded, suite=images, arduino=arduino, force=force, layout=layout, single_file=single_file
    )
    for warning in done.warnings:
        show_warning(warning)
    if done.removed:
        show_note(
            f"Removed what an earlier export wrote and this one lacks: {', '.join(map(str, done.removed))}"
        )
    if json:
        show_json({"files": [str(path) for path in done.written]})
    else:
        first = out / ("examples/Bench/Bench.ino" if arduino else "PORTING.md")
        show(f"Wrote {len(done.written)} files to {out}; start with {first}")
        if layout:
            show(layout.describe())


@command.command()
def audit(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="ELF", help="Linked programs, object files or static libraries (.a)."),
    ],
    json: JsonFlag = False,
) -> None:
    """Look for multiplication and division in an ARM, RISC-V or AVR build. Exit 1 if there is any."""
    require_extra("capstone", "elftools")
    from dataclasses import asdict

    from hil.toolchain.audit import audit_file
    from hil.toolchain.elf import MAX_ELF_BYTES
    from support.text import read_bytes

    status = 0
    for file in files:
        try:
            result = audit_file(read_bytes(file, MAX_ELF_BYTES, ShiftrelayError), str(file))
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


command.command()(alone.seal)
command.command("set")(alone.set_settings)
