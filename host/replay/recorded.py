"""The recording relay: which status channels are its trip and its zones, and when it tripped."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from enum import IntEnum
from typing import Any, Self

import numpy as np

from host.acquisition.channels import find_channel
from host.locator.fault import Fault
from host.replay.events import TIME_DIGITS
from host.replay.run import Run, run_at
from test_vectors.records.record import Record

OUR_CIRCUIT = "shiftrelay"  # the field that marks the channels that an export adds
LATEST_S = 0.1  # a trip that comes longer than this after the fault has ended is for something else


class Role(IntEnum):
    """What a status channel is, by its name. The most telling come first."""

    TRIP = 0
    OPERATE = 1  # an element or an alarm, which stands in where no channel is named as the trip
    ZONE = 2
    BREAKER = 3
    OTHER = 4


# Words in English, Portuguese, Spanish, German, French, Russian and Chinese, and SEL's relay word bits.
_NAMES = {
    Role.TRIP: r"trip|^(trp|3pt|tp[abc]\d?)$|dispar|ausl[oö]|\baus\b|d[eé]clench"
    r"|\bэмо|отключ|跳闸|跳[abc]|三跳",
    Role.OPERATE: r"\btr\b|operate|сраб|动作",
    Role.ZONE: r"\bz(on[ae])? ?([1-5]|i{1,3}|iv)|^m([1-5]pt?|[abc][abcg][1-5])$"
    r"|\bdist|\b21[pgn]?\b|\b(дз|рс)\b|距离",
    Role.BREAKER: r"52[ab]|\b[3s]po\b|break|\bcb|\bbkr|disj|рп[ов]|[分合]位|位置",
}
# What is named after a trip, but is none: its supervision, its repetition, or a signal from elsewhere.
_NO_TRIP = re.compile(
    r"re-?trip|fail|bf\b|\brx|rec[ei][iev]|remot|blo[cq]|blq|superv|circuit|coil|force|enabl|permi|test"
    r"|ток в|разр|запрет|пуск|блок|бнн|位置|闭锁|失灵|远方"
)


def role_of(name: str) -> Role:
    words = name.casefold().replace("_", " ").strip()
    roles = (role for role, pattern in _NAMES.items() if re.search(pattern, words))
    return next((role for role in roles if role >= Role.ZONE or not _NO_TRIP.search(words)), Role.OTHER)


@dataclass(frozen=True)
class Chosen:
    """The user's choice among the status channels, as positions from 0. By default their names decide."""

    trip: int | None = None
    shown: tuple[int, ...] = ()

    @classmethod
    def of(cls, record: Record, trip: str | None, shown: Sequence[str]) -> Self:
        """From names, or positions from 1, as typed on the command line."""
        names = [channel.name for channel in record.status]

        def position(option: str, word: str) -> int:
            numbered = word.isascii() and word.isdigit() and word not in names and int(word[:9]) > 0
            return find_channel(
                f"{record.name}: {option} {word!r}", "status", names, int(word[:9]) if numbered else word
            )

        return cls(
            None if trip is None else position("--recorded-trip", trip),
            tuple(dict.fromkeys(position("--status-channel", word) for word in shown)),
        )


@dataclass(frozen=True)
class RecordedTrip:
    channel: str
    position: int  # from 1
    time_s: float

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def recorded_trip(
    record: Record, runs: Sequence[Run], fault: Fault | None, chosen: Chosen, next_s: float = np.inf
) -> RecordedTrip | None:
    """The first trip channel to come on during the fault, and before `next_s`; without one, in the record."""
    from_s, until_s = -np.inf, np.inf
    if fault:  # after a gap in the record, nobody knows when a channel changed
        last_s = float(run_at(runs, fault.window_s[1]).waveforms.time_s[-1])
        from_s, until_s = fault.inception_s, min((fault.cleared_s or np.inf) + LATEST_S, last_s, next_s)
    found = []
    for k, channel in enumerate(record.status):
        named = chosen.trip is None and channel.circuit != OUR_CIRCUIT
        role = Role.TRIP if k == chosen.trip else role_of(channel.name) if named else Role.OTHER
        if role < Role.ZONE:
            times_s = record.time_s[1:][channel.values[1:] & ~channel.values[:-1]]
            if len(times_s := times_s[(times_s >= from_s) & (times_s <= until_s)]):
                found.append(
                    (role, float(times_s[0]), "trip" not in channel.name.casefold(), len(channel.name), k)
                )
    if not found:
        return None
    _, time_s, *_, k = min(found)
    return RecordedTrip(record.status[k].name, int(k) + 1, round(time_s, TIME_DIGITS))
