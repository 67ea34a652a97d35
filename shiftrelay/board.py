"""What `shiftrelay hil` does with one input, for a program or a test of the user's."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hil.bench import open_bench
from hil.boards import DEFAULT_BAUD, check_choice
from hil.cases import Outcome, RecordCase, VectorCase
from hil.compare import Comparison, compare
from hil.folders import is_vector
from host.acquisition.input_stage import Samples
from host.compiler.compile import compile_settings
from host.loop.closed import Loop, close_loop
from host.loop.wiring import Outputs, Terminal
from host.replay.events import Trip
from host.replay.replay import RecordLike, as_record
from host.settings.load import SettingsLike, as_settings
from support.errors import ShiftrelayError
from test_vectors.synth.scenario import Scenario

MOST_BAUD = 12_000_000


@dataclass(frozen=True, repr=False)
class BoardComparison:
    """How a board compares with the model. It is true if they match, and prints as the verdict."""

    match: bool  # every output and every internal value is equal on every sample
    samples: int
    first_mismatch: dict[str, Any] | None  # sample, time_s, variable, expected, board and note
    trip: Trip | None  # the board's own first trip on a record
    cost: dict[str, Any]  # of a sample: worst, mean and unit
    warnings: tuple[str, ...]
    _outcome: Outcome = field(compare=False)

    def __bool__(self) -> bool:
        return self.match

    def __repr__(self) -> str:
        if self.match:
            earlier = f"; {self._outcome.earlier}" if self._outcome.earlier else ""
            return f"{self._outcome.name}: all {self.samples} samples equal{earlier}"
        return f"{self._outcome.name}: MISMATCH at {self._outcome.describe_mismatch()}"

    def to_dict(self) -> dict[str, Any]:
        """What `shiftrelay hil --json` prints."""
        return self._outcome.to_dict()


def _case(record: RecordLike, settings: SettingsLike | None) -> RecordCase | VectorCase:
    if isinstance(record, str | os.PathLike) and is_vector(Path(record)):
        if settings is not None:
            raise ShiftrelayError(f"{record}: a golden vector brings its own settings")
        return VectorCase.read(Path(record))
    if settings is None:
        raise ShiftrelayError("a record needs settings")
    loaded = as_settings(settings)
    read = as_record(record)
    name = read.name if read is record else str(record)
    return RecordCase.of(name, read, loaded, compile_settings(loaded).image)


def _text(name: str, value: object) -> str | None:
    if value is not None and not isinstance(value, str | os.PathLike):
        raise ShiftrelayError(f"{name} must be text, not {type(value).__name__}")
    return None if value is None else os.fsdecode(value)


def _place(port: object, emulate: object, elf: object, command: object, baud: object) -> dict[str, Any]:
    """Where the board is, as `open_bench` takes it."""
    port, emulate, command = _text("port", port), _text("emulate", emulate), _text("command", command)
    program = None if (name := _text("elf", elf)) is None else Path(name)
    if not check_choice(port, emulate, program, command, ("port=", "emulate=", "elf=", "command=")):
        raise ShiftrelayError("say where the board is: give port=, emulate= or command=")
    if not isinstance(baud, int) or not 300 <= baud <= MOST_BAUD:
        raise ShiftrelayError(f"baud must be a whole number from 300 to {MOST_BAUD}, not {baud!r}")
    return {"port": port, "emulate": emulate, "elf": program, "command": command, "baud": baud}


def _comparison(outcome: Outcome, warnings: tuple[str, ...]) -> BoardComparison:
    facts: dict[str, Any] = outcome.to_dict()
    return BoardComparison(
        match=facts["match"],
        samples=outcome.samples,
        first_mismatch=facts["first_mismatch"],
        trip=outcome.trip,
        cost=facts["cost"],
        warnings=warnings,
        _outcome=outcome,
    )


def compare_board(
    record: RecordLike,
    settings: SettingsLike | None = None,
    *,
    port: str | None = None,
    emulate: str | None = None,
    elf: str | os.PathLike[str] | None = None,
    command: str | os.PathLike[str] | None = None,
    baud: int = DEFAULT_BAUD,
    fixed: bool = False,
) -> BoardComparison:
    """Run a record on a board and in the model, and compare them on every sample. No file is written.

    `record` may also be a golden vector, which needs no settings. The board is one of: a serial `port`;
    the name of a board to `emulate`, with our firmware or your own `elf`; a `command` that starts a program
    with the link on its standard input and output. A mismatch is a result, but a link that fails raises.
    With `fixed`, the emulated board gets a build for these settings alone.

    >>> result = shiftrelay.compare_board("fault.cfg", "line.toml", emulate="microbit")
    >>> result.match, result.trip.zone, result.trip.poles
    (True, 'Z1', 'A')
    """
    place = _place(port, emulate, elf, command, baud)
    case = _case(record, settings)
    images = [case.image] if case.image else []
    with open_bench(**place, images=images, fixed=bool(fixed)) as bench:
        outcome = case.run(bench)
    warnings = (*case.settings.warnings, *case.warnings) if isinstance(case, RecordCase) else ()
    return _comparison(outcome, (*warnings, *bench.warnings))


def board_in_loop(
    name: str, scenario: Scenario, local: Terminal, remote: Terminal, **where: Any
) -> tuple[Loop, BoardComparison]:
    """A closed loop with a board for the local relay, and how its first run compares with the model."""
    image, runs = compile_settings(local.settings).image, list[tuple[Samples, Comparison]]()
    with open_bench(**_place(elf=None, **where), images=[image]) as bench:

        def play(samples: Samples) -> Outputs:
            found = compare(
                bench, image, samples.counts, samples.binary, name=str(local.settings.path or "FILE")
            )
            runs.append((samples, found))
            return found.outputs

        loop = close_loop(scenario, local, remote, play)
    samples, first = runs[0]
    time_s = float(samples.time_s[first.mismatch.sample]) if first.mismatch else None
    outcome = Outcome(
        name, len(samples.counts), first.cost, bench.cost_unit, first.mismatch, time_s, loop.ends[0].trip
    )
    return loop, _comparison(outcome, tuple(bench.warnings))
