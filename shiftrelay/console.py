"""What every command prints with. Users' text is never read as markup or as terminal codes."""

import codecs
import errno
import io
import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import zip_longest

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from support.errors import OutputError

CLOSED_PIPE = 141  # what a shell reports of any program whose reader has gone

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_SPELLED = {"Ω": "ohm", "°": " deg", "·": "*", "×": "x", "−": "-", "µ": "u", "…": "~"}


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    return _SPELLED.get(letter, letter).encode("ascii", "backslashreplace").decode(), error.start + 1


def allow_any_code_page() -> None:
    """Spell out what the output's encoding lacks. On Windows a pipe or file has a legacy code page."""
    codecs.register_error("shiftrelay.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="shiftrelay.spell")


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # rich would exit with 1, which here means a mismatch


@contextmanager
def _writing(stderr: bool = False) -> Iterator[None]:
    """End the program if the stream takes no more."""
    try:
        yield
    except OSError as cause:
        # Python flushes the stream once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), (sys.stderr if stderr else sys.stdout).fileno())
        if isinstance(cause, BrokenPipeError) or cause.errno == errno.EINVAL:  # the latter on Windows
            sys.exit(CLOSED_PIPE)
        show_error(f"cannot write to standard output: {cause.strerror}")
        sys.exit(OutputError.exit_status)


def plain(text: object, style: str = "") -> Text:
    return Text(_CONTROL.sub("\ufffd", str(text)), style=style)


def show(text: object = "", style: str = "") -> None:
    with _writing():
        _Console(soft_wrap=True).print(plain(text, style))


def show_note(text: object, style: str = "") -> None:
    """A line on standard error."""
    with _writing(stderr=True):
        _Console(stderr=True, soft_wrap=True).print(plain(text, style))


def show_warning(text: object) -> None:
    show_note(f"warning: {text}", "yellow")


def show_error(error: object) -> None:
    show_note(f"error: {error}", "red")


def show_json(value: Mapping[str, object]) -> None:
    with _writing():
        print(json.dumps(value, allow_nan=False), flush=True)


def show_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Cells fold between words only: a number cut in two misleads more than a line that runs over."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(plain(heading), overflow="fold")
    for row in rows:
        table.add_row(*map(plain, row))
    console = _Console()
    if console.is_terminal:
        for column, cells in zip(table.columns, zip_longest(headings, *rows, fillvalue=""), strict=True):
            column.min_width = max(
                (cell_len(word) for cell in cells for word in str(cell).split()), default=0
            )
    else:  # a file or pipe has no margin to fold at
        console.width = 1000
    with _writing():
        console.print(table, crop=False)


@contextmanager
def progress(label: str, total: int, shown: bool = True) -> Iterator[Callable[[int], None]]:
    """A progress bar on a terminal's standard error. Call what it yields with the number just done."""
    console = Console(stderr=True)
    if not (shown and console.is_terminal):  # a disabled bar of rich 13 still prints an empty line
        yield lambda done: None
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, transient=True, redirect_stdout=Console().is_terminal) as bar:
        task = bar.add_task(plain(label).markup, total=total)
        yield lambda done: bar.advance(task, done)
