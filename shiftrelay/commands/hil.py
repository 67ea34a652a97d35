"""shiftrelay hil: compare a board with the model."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.boards import BOARDS, DEFAULT_BAUD, check_choice
from shiftrelay.console import progress, show, show_error, show_json, show_note, show_warning
from shiftrelay.options import BaudOption, EmulateOption, EncodingOption, ForceFlag, JsonFlag, RateOption
from support.errors import LinkError, OutputError, ShiftrelayError
from support.files import claim

if TYPE_CHECKING:
    from hil.bench import Bench
    from hil.cases import NotRun, Outcome, RecordCase, VectorCase


def command(
    records: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="RECORD",
            help="Records, golden vectors (.vec) or folders of vectors. Without any, the conformance suite.",
        ),
    ] = None,
    settings: Annotated[Path | None, typer.Option(metavar="FILE", help="The settings, for records.")] = None,
    port: Annotated[
        str | None, typer.Option(metavar="URL", help="The board's port, such as COM3, or any pyserial URL.")
    ] = None,
    emulate: EmulateOption = None,
    elf: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --emulate: run your own program on that board.")
    ] = None,
    fixed: Annotated[
        bool, typer.Option("--fixed", help="With --emulate: generate the firmware for each input's settings.")
    ] = False,
    program: Annotated[
        str | None,
        typer.Option(
            "--exec",
            metavar="COMMAND",
            help="Run a program that has the link on its standard input and output.",
        ),
    ] = None,
    baud: BaudOption = DEFAULT_BAUD,
    junit: Annotated[Path | None, typer.Option(metavar="X.xml", help="Write a JUnit report.")] = None,
    freeze: Annotated[
        Path | None, typer.Option(metavar="X.vec", help="Save a record or an old vector as a golden vector.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where a mismatch's reproducer is saved.")
    ] = Path(),
    encoding: EncodingOption = None,
    rate: RateOption = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Compare a board with the model on every sample of records or golden vectors. Exit 1 if any differs."""
    has_board = check_choice(port, emulate, elf, program)
    if not has_board and (freeze is None or junit):
        from hil.link.ports import describe_ports

        raise ShiftrelayError(
            f"give --port for a real board, --exec for a program, or --emulate {' | '.join(BOARDS)}. "
            + describe_ports()
        )

    from hil.bench import open_bench
    from hil.cases import NotRun, VectorCase
    from hil.folders import expand, is_vector
    from hil.junit import write_junit
    from test_vectors.records.read import with_other_halves

    files, left_out = expand(records or [])
    for warning in left_out:
        show_warning(warning)
    if freeze and len(files) > 1:
        raise ShiftrelayError("--freeze takes one record with its --settings, or one golden vector")
    if settings and all(map(is_vector, files)):
        raise ShiftrelayError("--settings needs a record; a golden vector brings its own settings")
    claim(named=[junit, freeze], inputs=with_other_halves([settings, elf, *files]), force=force)
    if (
        junit and junit.suffix.lower() != ".xml"
    ):  # a forgotten name, as in `--junit *.vec`, must not cost a file
        raise OutputError(f"{junit}: the name of a JUnit report must end in .xml")

    results: list[Outcome | NotRun] = []
    stopped = ShiftrelayError("the run was interrupted")
    try:
        cases = _read_cases(files, settings, encoding, rate)
        runnable = [case for case in cases if not isinstance(case, NotRun)]
        if freeze and runnable:
            written = [str(path) for path in runnable[0].freeze(freeze, force)]
            show_note(f"Wrote {', '.join(written)}")
            if not has_board:
                if json:
                    show_json({"record": cases[0].name, "vectors": written})
                return
        if not runnable:
            results += (_report(case, json) for case in cases if isinstance(case, NotRun))
            raise typer.Exit(max(result.exit_status for result in results))
        images = [case.image for case in runnable if case.image]
        with open_bench(
            port=port, emulate=emulate, elf=elf, command=program, baud=baud, images=images, fixed=fixed
        ) as bench:
            board = bench.session.identity
            build = f"{'fixed ' * board.fixed}build {board.build_id:08x}"
            show_note(f"Board: {bench.session.name} ({board.board}, {build})")
            if not records and not bench.rebuild and (own := bench.fixed_image):
                show_note("The suite's samples are run with the settings that this firmware is built for.")
                cases = [case.with_image(own) if isinstance(case, VectorCase) else case for case in cases]
            for case in cases:
                result = case if isinstance(case, NotRun) else _run_case(bench, case, out, not records)
                results.append(_report(result, json, board.tick_hz))
            if bench.session.retries:
                show_note(f"The link had to repeat frames {bench.session.retries} times.")
        for warning in bench.warnings:
            show_warning(warning)
    except ShiftrelayError as error:
        stopped = error
        for file in files[len(results) :] if json else []:
            show_json(NotRun(str(file), error).to_dict())
        raise
    finally:
        if junit:  # a report of an earlier run must not be left to stand for this one
            unfinished = [NotRun(str(file), stopped) for file in files[len(results) :]]
            write_junit(junit, port or emulate or program or "", [*results, *unfinished])
    raise typer.Exit(_sum_up(results, json, board.fixed))


def _read_cases(
    files: list[Path], settings_file: Path | None, encoding: str | None, rate_hz: float | None
) -> list["RecordCase | VectorCase | NotRun"]:
    from hil.cases import NotRun, RecordCase, VectorCase
    from hil.folders import is_vector
    from host.compiler.compile import compile_settings
    from host.settings.load import load_settings

    settings = load_settings(settings_file) if settings_file else None
    for warning in settings.warnings if settings else ():
        show_warning(warning)
    image = compile_settings(settings).image if settings else None
    cases: list[RecordCase | VectorCase | NotRun] = []
    for file in files:
        try:
            if is_vector(file):
                cases.append(VectorCase.read(file))
            elif settings and image:
                cases.append(record := RecordCase.read(file, settings, image, encoding, rate_hz))
                for warning in record.warnings:
                    show_warning(f"{file}: {warning}")
            else:
                raise ShiftrelayError(f"{file}: a record needs --settings FILE")
        except ShiftrelayError as error:
            show_error(error)
            cases.append(NotRun(str(file), error))
    return cases


def _run_case(bench: "Bench", case: "RecordCase | VectorCase", out: Path, suite: bool) -> "Outcome | NotRun":
    from hil.cases import NotRun, save_reproducer
    from hil.toolchain.build import NoRoom

    try:
        with progress(Path(case.name).name, case.samples) as advance:
            outcome = case.run(bench, advance)
    except LinkError:
        raise
    except ShiftrelayError as error:
        if suite and isinstance(error, NoRoom):
            return NotRun(case.name, error, skipped=True)
        show_error(error)
        return NotRun(case.name, error)
    finally:
        while bench.warnings:
            show_warning(bench.warnings.pop(0))
    if outcome.mismatch:
        try:
            return save_reproducer(outcome, out)
        except OutputError as error:
            show_warning(error)
    return outcome


def _report(result: "Outcome | NotRun", json: bool, tick_hz: int = 0) -> "Outcome | NotRun":
    from hil.cases import NotRun
    from hil.folders import is_vector
    from test_vectors.golden.file import SHIPPED

    path = Path(result.name)
    name = path.name if path.parent == SHIPPED else result.name
    if json:
        show_json(result.to_dict())
    elif isinstance(result, NotRun):
        if result.skipped:
            show(f"{name}: skipped, for lack of room on the board", "yellow")
    else:
        if result.mismatch:
            show(f"{name}: MISMATCH at {result.describe_mismatch()}", "red")
            if result.reproducer:
                show(f"  reproducer: {result.reproducer} ({len(result.mismatch.reproducer.counts)} samples)")
        else:
            unit = f"ticks of {tick_hz / 1e6:g} MHz" if result.cost_unit == "ticks" else result.cost_unit
            cost = f"a sample takes {result.cost.mean:.0f} {unit}, at worst {result.cost.worst}"
            equal = "equal in their outputs" if result.outputs_only else "equal"
            show(f"{name}: all {result.samples} samples {equal}; {cost}", "green")
        if result.earlier:
            show(f"  {result.earlier}")
        if trip := result.trip:
            show(f"  the board trips {trip.poles} by {trip.zone} at {trip.time_s:.4f} s")
        elif not is_vector(path):
            show("  the board does not trip")
    return result


def _sum_up(results: list["Outcome | NotRun"], json: bool, fixed: bool) -> int:
    """The exit status."""
    from hil.cases import NotRun

    skipped = [result for result in results if isinstance(result, NotRun) and result.skipped]
    if len(skipped) == len(results):
        raise ShiftrelayError(f"the board has room for none of the vectors. {skipped[0].error}")
    if skipped and fixed:
        show_warning(f"{len(skipped)} of the vectors were skipped. The first was {skipped[0].error}")
    elif skipped:
        show_warning(
            f"{len(skipped)} of the vectors were skipped; with --suite, `firmware build` and `export` "
            "make room for as many as a board's RAM allows"
        )
    statuses = [result.exit_status for result in results]
    if len(results) > 1 and not json:
        matching = statuses.count(0) - len(skipped)
        show(f"{matching} of {len(results)} match", "red" if any(statuses) else "green")
    return max(statuses)
