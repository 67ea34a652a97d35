"""The command line: it gathers the commands, and turns an error into one message and an exit status."""

import errno
import logging
import sys
from importlib import import_module
from typing import Annotated

import typer

from shiftrelay.console import allow_any_code_page, show_error, show_note
from shiftrelay.flags import with_plain_flags
from support.errors import ShiftrelayError
from support.shell import expand_wildcards

PANELS = {
    "Replay": ("demo", "run", "triage", "inspect", "init", "spectrum"),
    "Settings": ("check", "normalize", "characteristic", "circuit"),
    "Test bench": ("synth", "simulate", "campaign", "typetest", "algorithms", "hil", "firmware", "fetch"),
}
INTERRUPTED = 130
OUT_OF_MEMORY = "there is not enough memory for this; close other programs, or use a shorter record"


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"shiftrelay {version('shiftrelay')}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """A distance relay that never multiplies or divides, and the bench around it.

    It is a simulator and reference firmware, not a certified protection device. Start with: shiftrelay demo
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        context_settings={"help_option_names": ["--help", "-h"]},
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    app.callback()(_root)
    for panel, names in PANELS.items():
        for name in names:
            command = import_module(f"shiftrelay.commands.{name}").command
            if isinstance(command, typer.Typer):
                app.add_typer(command, name=name, rich_help_panel=panel)
            else:
                app.command(name, rich_help_panel=panel)(command)
    return with_plain_flags(app)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        show_note(record.getMessage())


def _is_lack_of_memory(error: BaseException | None) -> bool:
    """A library that finds no room fails to load, with the words of Linux or of Windows."""
    if error is None:
        return False
    return (
        isinstance(error, MemoryError)
        or getattr(error, "errno", None) == errno.ENOMEM
        or any(words in str(error) for words in ("failed to map segment", "paging file is too small"))
        or _is_lack_of_memory(error.__cause__ or error.__context__)
    )


def main(arguments: list[str] | None = None) -> None:
    allow_any_code_page()
    if arguments is None:
        arguments = expand_wildcards(sys.argv[1:])
    log = logging.getLogger("shiftrelay")
    log.handlers, log.propagate = [_Notes()], False
    log.setLevel(logging.INFO)
    try:
        build_app()(args=arguments, prog_name="shiftrelay")
    except ShiftrelayError as error:
        show_error(error)
        sys.exit(error.exit_status)
    except (MemoryError, OSError, ImportError) as cause:
        if _is_lack_of_memory(cause):
            show_error(OUT_OF_MEMORY)
        elif isinstance(cause, OSError):  # even asking whether a file exists fails in a locked folder
            show_error(f"{cause.filename}: {cause.strerror}" if cause.filename else cause)
        else:
            raise
        sys.exit(ShiftrelayError.exit_status)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
