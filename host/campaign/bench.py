"""Running cases: synthesis, input stage, relay and verdict, down to rows of the table."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator, Sequence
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
from host.campaign.judge import Verdict, judge, sequel_of
from host.campaign.judge_loop import judge_loop
from host.campaign.pairing import zone_1
from host.campaign.zone_times import zone_cells, zone_columns
from host.loop.closed import Loop, close_loop
from host.loop.wiring import Play, Terminal, playing
from host.replay.events import Trip, first_trip
from host.settings.schema import Settings
from support.errors import ToolchainError
from test_vectors.synth.scenario import ScenarioError
from test_vectors.synth.simulate import Simulation, simulate

Row = dict[str, str]
# Runs samples on a board: its outputs, and where it first differs from the model, or "".
Board = Callable[[Image, Samples], tuple[NDArray[np.void], str]]

BATCH_CASES, BATCH_SAMPLES = 32, 200_000  # the most that are held at once: 10 MB of waveforms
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

    def _simulation(self, case: Case) -> Simulation:
        with self._naming(case):
            return simulate(case.scenario)

    def samples(self, case: Case) -> Samples:
        return sample(self._simulation(case).local, self._settings(case))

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
        return self.rows([number])[0]

    def rows(self, numbers: Sequence[int]) -> list[Row]:
        """Short cases take each step together, which keeps that step's code in the processor's cache."""
        cases = [self.campaign.case(number) for number in numbers]
        if self.campaign.plan.closed_loop:
            return [self._closed_row(case) for case in cases]
        samples = sum(case.scenario.duration_s * case.scenario.rate_hz for case in cases)
        batches = [cases] if samples <= BATCH_SAMPLES else [[case] for case in cases]
        return [row for batch in batches for row in self._open_rows(batch)]

    def _open_rows(self, cases: list[Case]) -> Iterator[Row]:
        plan = self.campaign.plan
        waveforms = [simulation.local for simulation in list(map(self._simulation, cases))]
        sampled = list(map(sample, waveforms, map(self._settings, cases)))
        played = list(map(self.outputs, cases, sampled))
        for case, samples, (outputs, mismatch) in zip(cases, sampled, played, strict=True):
            trip = first_trip(outputs, samples.time_s, case.settings)
            verdict = judge(case, trip, plan.expect, sequel_of(outputs, case.settings), plan.tolerance_pct)
            yield self._row(case, samples, outputs, mismatch, trip, verdict)

    def _closed_row(self, case: Case) -> Row:
        loop, mismatch = self.loop(case)
        own, verdict = loop.ends[0], judge_loop(case, loop, self.campaign.plan.expect)
        return self._row(case, own.samples, own.outputs, mismatch, own.trip, verdict, _far_end(loop))

    def _row(
        self,
        case: Case,
        samples: Samples,
        outputs: NDArray[np.void],
        mismatch: str,
        trip: Trip | None,
        verdict: Verdict,
        far_end: tuple[object, ...] = (),
    ) -> Row:
        plan = self.campaign.plan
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
        return dict(zip(self.columns, map(_cell, (case.number, *varied, *results)), strict=True))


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
        batches = (numbers[first : first + BATCH_CASES] for first in range(0, len(numbers), BATCH_CASES))
        return csv_lines([list(row.values()) for batch in batches for row in bench.rows(batch)])
