"""What the record shows of the relay that made it: its zones, scheme, breaker, and its own summary."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from host.replay.recorded import OUR_CIRCUIT, Role, role_of
from host.survey.sel_settings import read_sel_settings
from support.text import printable
from test_vectors.records.record import Record

Kind = Literal["zone", "scheme_trip", "received", "sent", "scheme", "breaker"]

# The first that fits counts. SEL's relay word bits stand beside the usual words.
_SCHEME: dict[Kind, str] = {
    "scheme_trip": r"^(comprm|rxprm|ectt|dtt)$|\b(pott|putt|dcb|dcub|aided)\b.*\b(op|trip|operate)",
    "received": r"^(pt|ptrx\d?|bt|btx|permissive)$|\brx|\bcr\b|rec[ei][iev]|empfang|прием|приём|收信",
    "sent": r"^(key\d?|ekey|dstrt|nstrt)$|\btx|\bcs\b|\bsend|\btransmi[st]|\benv[ií]o|пуск вч|发信",
    "scheme": r"\b(pott|putt|dcb|dcub|85)\b|carrier|teleprot|\becho\b",
}
_NUMBER = re.compile(
    r"\bz(?:on[ae])? ?([1-5]|iv|i{1,3})|^m(?:[abc][abcg])?([1-5])|([1-5]) ступень|(iv|i{1,3})段"
)
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
# A number with a unit, or that stands alone in its column: "Location: 12 Main Street" is none.
_LOCATION = re.compile(
    r"\bLocation *[:=] *(-?\d{1,5}(?:[.,]\d+)?)(?: ?(km\b|mi(?=les?\b|\b)|%)|(?=\s\s|\t|\s*$| \w+:))",
    re.IGNORECASE | re.MULTILINE,
)
_EVENT = re.compile(r"\bEvent *[:=] *(ABC|AB|BC|CA|A|B|C)(G?)\b")
_TARGETS = re.compile(r"^\s*Targets *[:=] *(\S.{0,100})", re.MULTILINE)


@dataclass(frozen=True)
class Change:
    """The first change of a status channel in some span."""

    name: str
    kind: Kind
    time_s: float | None  # None if it did not change
    zone: int | None = None


@dataclass(frozen=True)
class Summary:
    """What the relay wrote into its header, about the fault that made it record."""

    type: str | None
    location: float | None
    unit: str  # empty for that of the relay's own setting of the line's length
    length: float | None  # that setting
    targets: str

    @property
    def distance_pu(self) -> float | None:
        whole = 100 if self.unit == "%" else None if self.unit else self.length
        return self.location / whole if self.location is not None and whole else None


def _words(name: str) -> str:
    return name.casefold().replace("_", " ").strip()


def kind_of(name: str) -> Kind | None:
    role = role_of(name)
    if role == Role.BREAKER and not re.search(r"fail|bf\b|rdy|ready|perm", _words(name)):
        return "breaker"
    if role == Role.ZONE or (role < Role.ZONE and zone_number(name)):
        return None if re.search(r"bl[oq]|blk|блок|闭锁", _words(name)) else "zone"
    return next((kind for kind, pattern in _SCHEME.items() if re.search(pattern, _words(name))), None)


def zone_number(name: str) -> int | None:
    found = _NUMBER.search(_words(name))
    word = found and next(filter(None, found.groups()))
    return None if not word else _ROMAN.get(word) or int(word)


def changes(record: Record, from_s: float = -math.inf, until_s: float = math.inf) -> Iterator[Change]:
    """Of each channel whose name tells its kind. A breaker's may go either way, and the others come on."""
    first, last = (int(record.time_s.searchsorted(time_s)) for time_s in (from_s, until_s))
    first = max(first - 1, 0)
    for channel in record.status:
        if channel.circuit != OUR_CIRCUIT and (kind := kind_of(channel.name)):
            values = channel.values[first : last + 1]
            edges = values[1:] != values[:-1] if kind == "breaker" else values[1:] & ~values[:-1]
            if edges.any() or not values.any():
                time_s = float(record.time_s[first + 1 + edges.argmax()]) if edges.any() else None
                number = zone_number(channel.name) if kind == "zone" else None
                yield Change(" ".join(printable(channel.name).split()), kind, time_s, number)


def summary(record: Record) -> Summary | None:
    location, event, targets = (pattern.search(record.header) for pattern in (_LOCATION, _EVENT, _TARGETS))
    if not (location or event):
        return None
    own = read_sel_settings(record.header)
    return Summary(
        type=event and (event[1] if event[1] == "ABC" else event[1] + event[2]),
        location=float(location[1].replace(",", ".")) if location else None,
        unit=(location[2] or "").lower() if location else "",
        length=own.number("LL", "LLR") if own else None,
        targets=" ".join(printable(targets[1]).split()) if targets else "",
    )
