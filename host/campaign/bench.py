"""Running cases: synthesis, input stage, relay and verdict, down to rows of the table."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

from firmware.image import Image
from firmware.model.relay import Model
from host.acquisition.input_stage import Samples, sample
from host.campaign.cases import REACH_PCT, Campaign, Case
from host.campaign.judge import judge, sequel_of
from host.campaign.judge_loop import judge_loop
from host.campaign.pairing import zone_1
from host.campaign.zone_times import zone_cells, zone_columns
from host.loop.closed import Loop, close_loop
from host.loop.wiring import Play, Terminal, playing
from host.replay.events import first_trip
from host.settings.schema import Settings
from support.errors import ToolchainError
from test_vectors.synth.scenario import ScenarioError
from test_vectors.synth.simulate import simulate

Row = dict[str, str]
# Runs samples on a board: its outputs, and where it first differs from the model, or "".
Board = Callable[[Image, Samples], tuple[NDArray[np.void], str]]

SIR, CVT = "local.sir", "local.cvt"
RESULTS = (
    "zone",
    "zone_1",
    "poles",
    "operate_ms",
    "operate_cycles",
    "expected",
    "wrong",
    "clipped",
    "mismatch",
    "on_line",
)
LOOP_RESULTS = ("remote_zone", "remote_poles", "remote_operate_ms", "cleared", "cleared_ms")
RIVAL_MS = "rival_ms"


def columns(campaign: Campaign) -> list[str]:
    varied = [key for grid in campaign.plan.grids for key in grid]
    plan = campaign.plan
    results = [*RESULTS, *LOOP_RESULTS * plan.closed_loop, *[RIVAL_MS] * plan.rival]
    if plan.zone_times:
        results += zone_columns(len(campaign.case(0).settings.zone))
    return list(dict.fromkeys(["case", *varied, SIR, CVT, REACH_PCT, *results]))


def varied_columns(names: list[str]) -> list[str]:
    """Those between a case's number and its results."""
    return names[1 : names.index(RESULTS[0])]


def _far_end(loop: Loop) -> tuple[object, ...]:
    """The cells of LOOP_RESULTS."""
    trip, cleared = loop.ends[1].trip, loop.cleared_s is not None
    return (
        trip and trip.zone,
        trip and trip.poles,
        trip and round(1e3 * (trip.time_s - loop.simulation.scenario.inception_s), 2),
        cleared if loop.fed_s else None,
        round(1e3 * loop.longest_fed_s, 2) if cleared else None,
    )


def _rival_ms(case: Case, samples: Samples, outputs: NDArray[np.void]) -> float | None:
    from host.reference.rival import rival_trip  # loads scipy

    zone = zone_1(case.settings)
    trip = rival_trip(samples, outputs["status"], case.settings, zone) if zone else None
    return round(1e3 * (trip.time_s - case.scenario.inception_s), 2) if trip else None


@lru_cache(maxsize=256)
def _text(value: str) -> str:
    """One line, and nothing that a spreadsheet would take for a formula."""
    return re.sub(r"^(?=\s*[-=+@])", "'", re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", value))


def _cell(value: object) -> str:
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else f"{value:.12g}"


def typed(row: Row) -> dict[str, object]:
    """A row with numbers, truth values and nulls, for JSON."""

    def value(key: str, cell: str) -> object:
        is_text = key in ("zone", "remote_zone", "expected") or not re.fullmatch(
            r"true|false|-?\d[-+.e\d]*", cell
        )
        return (cell or None) if is_text else json.loads(cell)

    return {key: value(key, cell) for key, cell in row.items()}


def csv_lines(rows: list[list[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


class Bench:
    """One thread's relay."""

    def __init__(self, campaign: Campaign, netlist: Path | None, board: Board | None) -> None:
        self.campaign, self.netlist, self.board = campaign, netlist, board
        self.columns = columns(campaign)
        self._compiled: tuple[Settings, Image] | None = None
        self._model: Model | None = None

    def _settings(self, case: Case) -> Settings:
        if not self.netlist:
            return case.settings
        stage = case.settings.input.model_copy(update={"front_end": str(self.netlist)})
        return case.settings.model_copy(update={"input": stage})

    @contextmanager
    def _naming(self, case: Case) -> Iterator[None]:
        try:
            yield
        except ScenarioError as error:
            raise ScenarioError(f"{self.campaign.name}, case {case.number}: {error}") from None

    def samples(self, case: Case) -> Samples:
        with self._naming(case):
            return sample(simulate(case.scenario).local, self._settings(case))

    def _image(self, case: Case) -> Image:
        if self._compiled is None or self._compiled[0] is not case.settings:
            self._compiled = case.settings, self.campaign.image(case)
        return self._compiled[1]

    def _play(self, case: Case) -> Play:
        image = self._image(case)
        if self._model is None or self._model.image is not image:
            self._model = Model(image)
        return playing(self._model)

    def outputs(self, case: Case, samples: Samples) -> tuple[NDArray[np.void], str]:
        return self.board(self._image(case), samples) if self.board else (self._play(case)(samples), "")

    def loop(self, case: Case) -> tuple[Loop, str]:
        """Both ends in a closed loop, and where a board at the local end first differs from the model."""
        terminal, mismatches = Terminal(self._settings(case), self._play(case)), []

        def on_board(samples: Samples) -> NDArray[np.void]:
            outputs, mismatch = self.outputs(case, samples)
            mismatches.append(mismatch)
            return outputs

        with self._naming(case):
            loop = close_loop(case.scenario, terminal, terminal, on_board if self.board else None)
        return loop, mismatches[0] if mismatches else ""

    def row(self, number: int) -> Row:
        case, plan = self.campaign.case(number), self.campaign.plan
        far_end: tuple[object, ...] = ()
        if plan.closed_loop:
            loop, mismatch = self.loop(case)
            samples, trip, verdict = (
                loop.ends[0].samples,
                loop.ends[0].trip,
                judge_loop(case, loop, plan.expect),
            )
            outputs, far_end = loop.ends[0].outputs, _far_end(loop)
        else:
            samples = self.samples(case)
            outputs, mismatch = self.outputs(case, samples)
            trip = first_trip(outputs, samples.time_s, case.settings)
            verdict = judge(case, trip, plan.expect, sequel_of(outputs, case.settings), plan.tolerance_pct)
        first = zone_1(case.settings)
        operate_s = trip.time_s - case.scenario.inception_s if trip else 0
        results = (
            trip and trip.zone,
            bool(trip and first and trip.zone == first.name),
            trip and trip.poles,
            trip and round(1e3 * operate_s, 2),
            trip and round(operate_s * case.settings.system.frequency_hz, 3),
            verdict.expected,
            verdict.wrong,
            bool(samples.warnings),
            mismatch,
            case.on_line,
            *far_end,
            *([_rival_ms(case, samples, outputs)] if plan.rival else ()),
            *(
                zone_cells(outputs, samples.time_s - case.scenario.inception_s, case.settings)
                if plan.zone_times
                else ()
            ),
        )
        varied = map(case.value, varied_columns(self.columns))
        return dict(zip(self.columns, map(_cell, (number, *varied, *results)), strict=True))


@contextmanager
def open_bench(campaign: Campaign, board: Board | None = None) -> Iterator[Bench]:
    with ExitStack() as stack:
        netlist = None
        if campaign.netlist is not None:  # a worker on another machine does not have the user's file
            netlist = Path(stack.enter_context(TemporaryDirectory())) / "front-end.cir"
            netlist.write_bytes(campaign.netlist.encode())
        yield Bench(campaign, netlist, board)


def run_chunk(campaign: Campaign, numbers: range, board: Board | None = None) -> bytes:
    """The table's lines for these cases. This is what a worker is sent."""
    if campaign.release != Campaign.release:
        raise ToolchainError(f"a worker has shiftrelay {Campaign.release}; install {campaign.release} on it")
    with open_bench(campaign, board) as bench:
        return csv_lines([list(bench.row(number).values()) for number in numbers])
