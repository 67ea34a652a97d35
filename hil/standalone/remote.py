"""A stand-alone relay, asked through a session. docs/protocol.md gives the bytes."""

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hil.link.relay import BAD_IMAGE, DONE, LOAD_BYTES, READ_BYTES, Progress
from hil.link.session import Session
from hil.standalone.stored import ALARMS_SHIFT, PINS_SHIFT, TRIP_BITS, Stored
from host.converter.acquire import CHANNELS, Alarm

FETCH, OFFER, COMMIT = 7, 8, 9
REPORT, LOG, STORED, ZEROS, PAIR, FIRST_RECORD = range(6)
TRIPPING = 4

_REPORT = struct.Struct("<4IHBB")
_LOG_HEAD = struct.Struct("<4xIH2x")
_EVENT = struct.Struct("<4I")
_PAIR = struct.Struct("<12hH")
PAIRS = 24  # taken at chance instants, so that harmonics and noise average out
MOST_ASKS = 40 * PAIRS


@dataclass(frozen=True)
class Signals:
    pickup: int
    status: int
    trip: int
    alarms: Alarm
    pins: int

    @classmethod
    def from_words(cls, pickup: int, status: int, last: int) -> "Signals":
        return cls(pickup, status, last & TRIP_BITS, Alarm(last >> ALARMS_SHIFT & 0xFF), last >> PINS_SHIFT)


@dataclass(frozen=True)
class Report:
    signals: Signals
    worst_ticks: int
    restarts: int
    sealed: bool
    copies: int


@dataclass(frozen=True)
class Log:
    samples: int  # since power-up, as it was read
    events: tuple[tuple[int, Signals], ...]  # each with its sample's number, the oldest first
    overwritten: bool  # there were earlier ones


class StandaloneRelay:
    def __init__(self, session: Session) -> None:
        if not session.identity.standalone:
            raise session.error(
                "this board runs the bench's firmware, which takes its samples from `shiftrelay hil`; "
                "build it with --standalone"
            )
        self.session = session

    def size(self, block: int) -> int | None:
        """None if the board has no such block."""
        (reply,) = self.session.exchange([struct.pack("<BBHB", FETCH, block, 0, 0)])
        return int.from_bytes(reply.payload, "little") if reply.kind == DONE else None

    def read(self, block: int, count: int, first: int = 0, progress: Progress | None = None) -> bytes:
        end, data = first + count, b""
        places = range(first, end, READ_BYTES)
        for reply in self.session.exchange(
            struct.pack("<BBHB", FETCH, block, at, min(READ_BYTES, end - at)) for at in places
        ):
            data += reply.payload * (reply.kind == DONE)
            if progress:
                progress(len(reply.payload))
        if len(data) != count:
            raise self.session.error(
                f"the board gave {len(data)} bytes of block {block} where {count} were due"
            )
        return data

    def report(self) -> Report:
        pickup, status, last, worst_ticks, restarts, sealed, copies = _REPORT.unpack(
            self.read(REPORT, _REPORT.size)
        )
        return Report(Signals.from_words(pickup, status, last), worst_ticks, restarts, bool(sealed), copies)

    def stored(self) -> Stored | None:
        """None if it has no sound settings."""
        if not (size := self.size(STORED)):
            return None
        try:
            return Stored.from_bytes(self.read(STORED, size))
        except (ValueError, KeyError, TypeError) as cause:
            raise self.session.error(f"the board's flash cannot be believed: {cause}") from None

    def samples(self) -> int:
        return int(_LOG_HEAD.unpack(self.read(LOG, _LOG_HEAD.size))[0])

    def log(self) -> Log:
        """The board goes on logging meanwhile, so what may have been overwritten by the end is left out."""
        room = ((self.size(LOG) or 0) - _LOG_HEAD.size) // _EVENT.size
        _, count = _LOG_HEAD.unpack(self.read(LOG, _LOG_HEAD.size))
        places = list(_EVENT.iter_unpack(self.read(LOG, min(count, room) * _EVENT.size, _LOG_HEAD.size)))
        samples, later_count = _LOG_HEAD.unpack(self.read(LOG, _LOG_HEAD.size))
        first = max(0, count + (later_count - count) % (0x10000 - room) - room)
        kept = (places[number % room] for number in range(first, count))
        return Log(samples, tuple((sample, Signals.from_words(*words)) for sample, *words in kept), first > 0)

    def zeros(self) -> tuple[int, ...]:
        return struct.unpack(f"<{CHANNELS}h", self.read(ZEROS, 2 * CHANNELS))

    def phasors(self, stored: Stored) -> NDArray[np.complex128] | None:
        """Secondary r.m.s. values, at angles from the first channel that has a signal.

        None if the board takes no samples.
        """
        pairs: list[list[int]] = []
        for _ in range(MOST_ASKS):
            *counts, age = _PAIR.unpack(self.read(PAIR, _PAIR.size))
            pairs += [counts] * (age > stored.scanning.samples // 4)
            if len(pairs) > PAIRS:  # the first has waited since the last fetch
                break
        else:
            return None
        earlier, later = np.hsplit(np.array(pairs[1:]), 2)
        turning = later + 1j * earlier
        sizes = np.sqrt(np.mean(np.abs(turning) ** 2, axis=0) / 2)
        reference = int(np.flatnonzero(sizes >= sizes.max() / 8)[0])
        angles = np.angle(turning[:, reference].conj() @ turning)
        phasors: NDArray[np.complex128] = sizes * stored.units_a_count * np.exp(1j * angles)
        return phasors

    def store(self, stored: Stored) -> None:
        """Send new settings, have the board write them to its flash, and read them back."""
        data = stored.to_bytes()
        offers = (
            struct.pack("<BH", OFFER, at) + data[at : at + LOAD_BYTES]
            for at in range(0, len(data), LOAD_BYTES)
        )
        if {reply.kind for reply in self.session.exchange(offers)} != {DONE}:
            raise self.session.error("the board has no room for these settings, and keeps its own")
        (reply,) = self.session.exchange([bytes([COMMIT])])
        if reply.kind == TRIPPING:
            raise self.session.error(
                "the board is giving a trip, and keeps its settings until that has ended"
            )
        if reply.kind != DONE:
            error = (
                f" (error {reply.payload[0]} of sr_error_t)"
                if reply.kind == BAD_IMAGE and reply.payload
                else ""
            )
            raise self.session.error(f"the board refuses the settings{error}, and keeps its own")
        if self.stored() != stored:
            raise self.session.error("the settings read back from the board differ from those sent")
