"""A stand-alone relay's disturbance records: fetching one, and saving it as COMTRADE with a resume file."""

import json
import struct
import zlib
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.signals import OUTPUT, named_signals
from hil.link.relay import Progress
from hil.standalone.remote import FIRST_RECORD, StandaloneRelay
from hil.standalone.resume import CIRCUIT, INPUT_NAMES, Resume, resume_path
from hil.standalone.stored import PINS, Stored
from host.replay.events import signal_states
from support.files import claim, write_atomic
from test_vectors.records.record import BINARY_INPUT_NAMES, Record, StatusChannel, record_from_waveforms
from test_vectors.records.write import comtrade_files, write_comtrade
from test_vectors.waveforms import Waveforms

HEAD = struct.Struct("<IHHBBHIHH")
ENTRY = np.dtype(
    [("counts", "<i2", 6), ("binary", "u1"), ("pins", "u1"), ("digest", "<u2"), ("output", OUTPUT)]
)
MOST_WAITS = 2000  # asks, while a record is still being made. Each takes a millisecond or more


@dataclass(frozen=True)
class Head:
    block: int
    number: int
    length: int
    trigger: int
    finished: bool
    tripped: bool
    state_words: int
    first_sample: int
    newest_slot: int
    oldest_term: int


@dataclass(frozen=True)
class Disturbance:
    head: Head
    entries: NDArray[Any]  # of ENTRY
    resume: Resume

    @property
    def stem(self) -> str:
        """The same record has the same name at every fetch. Another has another, even after a reset."""
        return f"record-{self.head.first_sample:010}-{zlib.crc32(self.entries.tobytes()):08x}"


def _head(relay: StandaloneRelay, block: int) -> Head:
    return Head(block, *HEAD.unpack(relay.read(block, HEAD.size)))


def list_records(relay: StandaloneRelay) -> list[Head]:
    """The oldest first."""
    heads: list[Head] = []
    while len(heads) < 256 - FIRST_RECORD and relay.size(FIRST_RECORD + len(heads)):
        heads.append(_head(relay, FIRST_RECORD + len(heads)))
    return sorted((head for head in heads if head.number), key=lambda head: head.number)


def fetch_record(
    relay: StandaloneRelay, stored: Stored, head: Head, progress: Progress | None = None
) -> Disturbance | None:
    """None if a newer record has taken its place meanwhile."""
    number, identity = head.number, relay.session.identity
    for _ in range(MOST_WAITS):
        if head.finished:
            break
        head = _head(relay, head.block)
    memory_at = HEAD.size + 4 * head.state_words
    entries_at = memory_at + identity.memory_bytes
    data = relay.read(head.block, entries_at + head.length * ENTRY.itemsize, progress=progress)
    if _head(relay, head.block).number != number:
        return None
    entries = np.frombuffer(data, ENTRY, offset=entries_at)
    resume = Resume(
        revision=identity.revision,
        image=stored.image,
        zones=stored.label.zones,
        units_a_count=tuple(stored.units_a_count),
        state=tuple(np.frombuffer(data[HEAD.size : memory_at], "<i4").tolist()),
        memory=data[memory_at:entries_at],
        newest_slot=head.newest_slot,
        oldest_term=head.oldest_term,
        digests=entries["digest"].tobytes(),
    )
    return Disturbance(head, entries, resume.without_unused_memory())


def _as_record(found: Disturbance, stored: Stored, board: str, start: datetime) -> Record:
    entries, label = found.entries, stored.label
    rate_hz = label.hz * stored.scanning.samples
    waveforms = Waveforms(0, rate_hz, (entries["counts"] * stored.units_a_count).T)
    plain = record_from_waveforms(found.stem, waveforms, label.hz, *label.ratios)
    inputs = [StatusChannel(name, entries["binary"] >> bit & 1 == 1) for bit, name in enumerate(INPUT_NAMES)]
    status = (
        *(each for each in inputs if each.name in BINARY_INPUT_NAMES or each.values.any()),
        *(
            StatusChannel(s.name, signal_states(entries["output"], s), circuit=CIRCUIT)
            for s in named_signals(label.zones)
        ),
        *(
            StatusChannel(f"PIN {name}", entries["pins"] >> bit & 1 == 1, circuit=CIRCUIT)
            for bit, name in enumerate(PINS)
        ),
    )
    return Record(
        plain.name,
        plain.time_s,
        plain.analog,
        status,
        label.hz,
        station=board,
        start=start,
        trigger_s=found.head.trigger / rate_hz,
    )


def save_record(
    found: Disturbance, stored: Stored, board: str, age_s: float, folder: Path, force: bool = False
) -> Path:
    """The board has no calendar, so the record's time is the host's, less `age_s`."""
    path = folder / f"{found.stem}.cfg"
    claim(made_up=[*comtrade_files(path), resume_path(path)], force=force)
    write_atomic(resume_path(path), json.dumps(found.resume.to_dict()) + "\n")
    write_comtrade(path, _as_record(found, stored, board, datetime.now() - timedelta(seconds=age_s)))
    return path
