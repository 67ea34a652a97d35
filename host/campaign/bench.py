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
from host.campaign.pairing import zone_1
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


def columns(campaign: Campaign) -> list[str]:
    varied = [key for grid in campaign.plan.grids for key in grid]
    return list(dict.fromkeys(["case", *varied, SIR, CVT, REACH_PCT, *RESULTS]))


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
        is_text = key in ("zone", "expected") or not re.fullmatch(r"true|false|-?\d[-+.e\d]*", cell)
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

    def samples(self, case: Case) -> Samples:
        settings = case.settings
        if self.netlist:
            stage = settings.input.model_copy(update={"front_end": str(self.netlist)})
            settings = settings.model_copy(update={"input": stage})
        try:
            return sample(simulate(case.scenario).local, settings)
        except ScenarioError as error:
            raise ScenarioError(f"{self.campaign.name}, case {case.number}: {error}") from None

    def outputs(self, case: Case, samples: Samples) -> tuple[NDArray[np.void], str]:
        if self._compiled is None or self._compiled[0] is not case.settings:
            self._compiled = case.settings, self.campaign.image(case)
        image = self._compiled[1]
        if self.board:
            return self.board(image, samples)
        if self._model is None or self._model.image is not image:
            self._model = Model(image)
        self._model.reset()
        return self._model.process(samples.counts, samples.binary), ""

    def row(self, number: int) -> Row:
        case = self.campaign.case(number)
        samples = self.samples(case)
        outputs, mismatch = self.outputs(case, samples)
        trip = first_trip(outputs, samples.time_s, case.settings)
        verdict = judge(case, trip, self.campaign.plan.expect, sequel_of(outputs, case.settings))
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
        )
        varied = map(case.value, self.columns[1 : -len(RESULTS)])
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
