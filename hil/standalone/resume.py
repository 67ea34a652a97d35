"""Proving a record: the model resumes from what the board remembered, and must equal it on every sample."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from firmware.image import REVISION, SLOT_BYTES, Image
from firmware.model.relay import Model
from firmware.signals import named_signals
from fixed_point.block import HISTORY, Words
from host.replay.events import signal_states
from support.errors import RecordError, SettingsError
from support.text import read_bytes
from test_vectors.records.read import read_record
from test_vectors.records.record import BINARY_INPUT_NAMES

VERSION = 1
CIRCUIT = "board"  # the field of the channels that hold what the board gave out
INPUT_NAMES = (*BINARY_INPUT_NAMES, *(f"INPUT {n}" for n in range(len(BINARY_INPUT_NAMES) + 1, 9)))
MAX_FILE_BYTES = 16 << 20


class ResumedModel(Model):
    """`slots` has the three phases of each slot, `terms` what each sum took in over the last half cycle, and
    `state` the logic's words, of which those of unused zones may follow."""

    def __init__(self, image: Image, slots: Words, terms: Words, state: Words) -> None:
        super().__init__(image)
        arrays = self._arrays
        for line, first, quantity in zip(arrays.lines, image.first_slots, image.quantities, strict=False):
            line[:, HISTORY - quantity.depth : HISTORY] = slots[first : first + quantity.depth][::-1].T
        arrays.windows[:, HISTORY - len(terms) : HISTORY] = terms.T
        arrays.state[:] = state[: len(arrays.state)]


@dataclass(frozen=True)
class Resume:
    """What COMTRADE has no place for."""

    revision: int
    image: bytes
    zones: tuple[str, ...]
    units_a_count: tuple[float, ...]
    state: tuple[int, ...]  # the logic's, in the order of the probes, before the first sample
    memory: bytes  # the C core's: its ring of delay lines, its sums, and their windows
    newest_slot: int  # in bytes, within that ring
    oldest_term: int  # in terms, within those windows
    digests: bytes  # 16 bits for each sample

    def without_unused_memory(self) -> "Resume":
        with suppress(SettingsError):  # an image of a later release
            return replace(self, memory=self.memory[: Image.from_bytes(self.image).memory_bytes])
        return self

    def to_dict(self) -> dict[str, Any]:
        values = {
            name: value.hex() if isinstance(value, bytes) else value for name, value in asdict(self).items()
        }
        return {"version": VERSION} | values

    @classmethod
    def read(cls, path: Path) -> "Resume":
        try:
            values = json.loads(read_bytes(path, MAX_FILE_BYTES, RecordError))
            if (version := values.get("version", 1)) != VERSION:
                raise RecordError(f"{path}: it has version {version}, and this release reads {VERSION}")
            readers: dict[object, Any] = {bytes: bytes.fromhex, int: int}
            return cls(*(readers.get(field.type, tuple)(values[field.name]) for field in fields(cls)))
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as cause:
            raise RecordError(
                f"{path}: it is not a resume file that `shiftrelay fetch` wrote ({cause!r:.80})"
            ) from None

    def model(self) -> Model:
        """Raises ValueError if the parts do not fit each other."""
        image = Image.from_bytes(self.image)
        ring_bytes, sums, half_cycle = (
            SLOT_BYTES * image.first_slots[-1],
            len(image.sum_names),
            image.header.half_cycle,
        )
        if not (0 <= self.newest_slot < ring_bytes and 0 <= self.oldest_term < sums * half_cycle):
            raise ValueError("a place lies outside its memory")
        ring = np.frombuffer(self.memory, "<i4", ring_bytes // 4)
        terms = np.frombuffer(self.memory, "<i2", sums * half_cycle, ring_bytes + 4 * sums)
        return ResumedModel(
            image,
            np.roll(ring, -self.newest_slot // 4).reshape(-1, 3),
            np.roll(terms, -self.oldest_term).reshape(half_cycle, sums).astype(np.int32),
            np.array(self.state, np.int32),
        )


@dataclass(frozen=True)
class Proof:
    samples: int
    equal: bool | None  # None if the two cannot be compared
    reason: str = ""  # unless they are equal
    trip_s: float | None = None  # the board's first, from the record's start


def resume_path(record: Path) -> Path:
    return record.with_suffix(".resume.json")


def prove(path: Path) -> Proof:
    """From the files alone: every output, and a digest of every internal value."""
    record, resume = read_record(path), Resume.read(resume_path(path))
    count = len(record.time_s)
    given = {channel.name: channel.values for channel in record.status if channel.circuit == CIRCUIT}
    tripped = np.flatnonzero(
        np.any(
            [on for name, on in given.items() if name.startswith("TRIP.")] or [np.zeros(1, np.bool_)], axis=0
        )
    )
    found = Proof(count, None, trip_s=float(record.time_s[tripped[0]]) if len(tripped) else None)
    if resume.revision != REVISION:
        return replace(
            found, reason=f"the board has revision {resume.revision} of the relay, and the model {REVISION}"
        )
    try:
        signals = named_signals(resume.zones)
        states = [given[signal.name] for signal in signals]
        values = np.array([channel.values for channel in record.analog]).T / resume.units_a_count
        digests = np.frombuffer(resume.digests, "<u2").reshape(count)
        binary = np.zeros(count, np.uint8)
        for channel in record.status:
            if channel.circuit != CIRCUIT and channel.name in INPUT_NAMES:
                binary |= channel.values.astype(np.uint8) << INPUT_NAMES.index(channel.name)
        trace = resume.model().trace(np.rint(np.nan_to_num(values)).astype(np.int16), binary)
    except (ValueError, KeyError, TypeError, OverflowError, SettingsError) as cause:
        raise RecordError(
            f"{path}: it does not belong with {resume_path(path).name} ({cause!s:.80})"
        ) from None
    differing = {s.name: signal_states(trace.outputs, s) != on for s, on in zip(signals, states, strict=True)}
    differing["the internal values"] = (trace.digests ^ trace.digests >> 16) & 0xFFFF != digests
    wrong = np.flatnonzero(np.any(list(differing.values()), axis=0))
    if not len(wrong):
        return replace(found, equal=True)
    names = ", ".join(name for name, differs in differing.items() if differs[wrong[0]])
    return replace(
        found, equal=False, reason=f"first at sample {wrong[0]} ({record.time_s[wrong[0]]:.4f} s), in {names}"
    )
