"""What `shiftrelay hil` runs: records and golden vectors, each with its outcome."""

import itertools
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from firmware.image import REVISION, Image
from hil.bench import Bench
from hil.compare import OUTPUT_WORDS, EarlierRevision, Mismatch, check_vector, compare, image_of
from hil.folders import is_vector
from hil.link.relay import Cost, Progress
from host.replay.events import Trip, first_trip
from host.settings.schema import Settings
from support.errors import ShiftrelayError
from support.files import claim
from test_vectors.golden.file import SUFFIX, VectorError, read_vector, write_vector
from test_vectors.golden.vector import Vector, freeze

if TYPE_CHECKING:
    from host.acquisition.input_stage import Samples
    from test_vectors.records.record import Record


@dataclass(frozen=True)
class Outcome:
    name: str
    samples: int
    cost: Cost
    cost_unit: str
    mismatch: Mismatch | None  # its sample counts from the start of the first stretch
    mismatch_time_s: float | None = None
    trip: Trip | None = None
    reproducer: Path | None = None
    outputs_only: bool = False
    earlier: EarlierRevision | None = None

    @property
    def exit_status(self) -> int:
        return int(self.mismatch is not None)

    def describe_mismatch(self) -> str:
        assert self.mismatch
        found = self.mismatch
        style = "#x" if found.variable in (*OUTPUT_WORDS, "digest") else "d"
        when = "" if self.mismatch_time_s is None else f" ({self.mismatch_time_s:.4f} s)"
        text = f"sample {found.sample}{when}: {found.variable} is {found.board:{style}} on the board"
        return f"{text}, expected {found.expected:{style}}" + (f"; {found.note}" if found.note else "")

    def to_dict(self) -> dict[str, object]:
        first = None
        if found := self.mismatch:
            first = {
                "sample": found.sample,
                "time_s": self.mismatch_time_s,
                "variable": found.variable,
                "expected": found.expected,
                "board": found.board,
                "note": found.note or None,
                "reproducer": str(self.reproducer) if self.reproducer else None,
            }
        return {
            "record": self.name,
            "match": found is None,
            "samples": self.samples,
            "outputs_only": self.outputs_only,
            "earlier_revision": self.earlier.to_dict() if self.earlier else None,
            "first_mismatch": first,
            "trip": self.trip.to_dict() if self.trip else None,
            "cost": {"worst": self.cost.worst, "mean": round(self.cost.mean, 1), "unit": self.cost_unit},
        }


@dataclass(frozen=True)
class NotRun:
    """An input without a verdict."""

    name: str
    error: ShiftrelayError
    skipped: bool = False  # a vector of the suite that the board has no room for

    @property
    def exit_status(self) -> int:
        return 0 if self.skipped else self.error.exit_status

    def to_dict(self) -> dict[str, object]:
        return {"record": self.name, "skipped" if self.skipped else "error": str(self.error)}


@dataclass(frozen=True)
class VectorCase:
    name: str
    vector: Vector
    image: Image | None

    @classmethod
    def read(cls, path: Path) -> "VectorCase":
        vector = read_vector(path)
        return cls(str(path), vector, image_of(vector, str(path)))

    @property
    def samples(self) -> int:
        return len(self.vector.counts)

    def with_image(self, image: Image) -> "VectorCase":
        """The same samples, with what the model makes of them under other settings."""
        return VectorCase(self.name, freeze(image, self.vector.counts, self.vector.binary, ""), image)

    def run(self, bench: Bench, progress: Progress | None = None) -> Outcome:
        done = check_vector(bench, self.vector, self.name, progress)
        outcome = Outcome(self.name, self.samples, done.cost, bench.cost_unit, done.mismatch)
        return replace(outcome, outputs_only=done.outputs_only, earlier=done.earlier)

    def freeze(self, path: Path, force: bool = False) -> list[Path]:
        """Write the same image and samples with the results of this revision of the relay."""
        _check_name(path)
        if self.image is None:
            raise VectorError(f"{self.name}: its settings image is of a later release; upgrade shiftrelay")
        old = self.vector
        checks = old.checks if old.revision == REVISION else ()  # what is a valid image changes too
        write_vector(
            path, replace(freeze(self.image, old.counts, old.binary, old.description), checks=checks)
        )
        return [path]


@dataclass(frozen=True)
class RecordCase:
    name: str
    settings: Settings
    image: Image
    stretches: tuple["Samples", ...]
    warnings: tuple[str, ...]

    @classmethod
    def read(
        cls,
        path: Path,
        settings: Settings,
        image: Image,
        encoding: str | None = None,
        rate_hz: float | None = None,
    ) -> "RecordCase":
        from test_vectors.records.read import read_record

        return cls.of(str(path), read_record(path, encoding=encoding, rate_hz=rate_hz), settings, image)

    @classmethod
    def of(cls, name: str, record: "Record", settings: Settings, image: Image) -> "RecordCase":
        from host.acquisition.input_stage import sample  # it loads scipy, which golden vectors do without
        from host.acquisition.prepare import prepare

        prepared = prepare(record, settings)
        stretches = tuple(sample(stretch, settings) for stretch in prepared.stretches)
        warnings = (*prepared.warnings, *(warning for stretch in stretches for warning in stretch.warnings))
        return cls(name, settings, image, stretches, warnings)

    @property
    def samples(self) -> int:
        return sum(len(stretch.counts) for stretch in self.stretches)

    def run(self, bench: Bench, progress: Progress | None = None) -> Outcome:
        outcome = Outcome(self.name, 0, Cost(), bench.cost_unit, None)
        for stretch in self.stretches:
            settings_file = str(self.settings.path or "FILE")
            done = compare(bench, self.image, stretch.counts, stretch.binary, progress, settings_file)
            if done.mismatch and not outcome.mismatch:
                at = done.mismatch.sample
                overall = replace(done.mismatch, sample=outcome.samples + at)
                outcome = replace(outcome, mismatch=overall, mismatch_time_s=float(stretch.time_s[at]))
            own = slice(stretch.repeated, None)  # as in a replay, a trip counts only on the record's samples
            outcome = replace(
                outcome,
                samples=outcome.samples + len(stretch.counts),
                cost=outcome.cost + done.cost,
                trip=outcome.trip or first_trip(done.outputs[own], stretch.time_s[own], self.settings),
            )
        return outcome

    def freeze(self, path: Path, force: bool = False) -> list[Path]:
        """Write a vector for each stretch: `path`, then its name with -2, -3 and so on."""
        _check_name(path)
        paths = [path, *(path.with_stem(f"{path.stem}-{n}") for n in range(2, len(self.stretches) + 1))]
        claim(named=[path], made_up=paths, force=force)
        for target, stretch in zip(paths, self.stretches, strict=True):
            description = f"{Path(self.name).name} from {max(0.0, stretch.time_s[0]):.3f} s"
            write_vector(target, freeze(self.image, stretch.counts, stretch.binary, description))
        return paths


def _check_name(path: Path) -> None:
    if not is_vector(path):
        raise VectorError(f"{path}: the name of a golden vector must end in {SUFFIX}")


def save_reproducer(outcome: Outcome, folder: Path) -> Outcome:
    """Write the mismatch's vector under a name that is not taken."""
    assert outcome.mismatch
    source = Path(outcome.name)
    suffixes = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    paths = (folder / f"{source.stem}-mismatch{suffix}{SUFFIX}" for suffix in suffixes)
    path = next(path for path in paths if not os.path.lexists(path))
    description = f"from {source.name}, {outcome.describe_mismatch()}"
    write_vector(path, replace(outcome.mismatch.reproducer, description=description))
    return replace(outcome, reproducer=path)
