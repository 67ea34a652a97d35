"""Keys on their way into a settings file, each with a comment on where it came from."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

CHECK = "CHECK"  # begins the comment on a value that is assumed
_COMMENT_COLUMN = 28


@dataclass
class Entries:
    """One table."""

    keys: dict[str, Any] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    offered: dict[str, Any] = field(default_factory=dict)  # keys that are written with a # before them
    sources: set[str] = field(default_factory=set)  # the other relay's settings that went into it

    def add(self, key: str, value: object, comment: str = "") -> None:
        self.keys[key], self.comments[key] = value, comment

    def offer(self, key: str, value: object, comment: str) -> None:
        self.offered[key], self.comments[key] = value, comment

    def to_check(self, place: str) -> list[str]:
        keys = [key for key, comment in self.comments.items() if comment.startswith(CHECK)]
        return [f"{', '.join(keys)} in {place}"] * bool(keys)

    def lines(self) -> Iterator[str]:
        for key, text in self.comments.items():
            value = (self.offered | self.keys)[key]
            shown = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else f"{value:.7g}"
            yield line(f"{'' if key in self.keys else '# '}{key} = {shown}", text)


@dataclass(frozen=True)
class Carried:
    """Another relay's line and zones in our terms, and what has no counterpart here."""

    model: str
    line: Entries
    zones: list[Entries]
    left_out: list[str]  # in words
    unused: list[str]  # the names of all its settings that went into none of ours
    system: Entries = field(default_factory=Entries)
    spare_zones: list[Entries] = field(default_factory=list)  # written with a # before each line


def comment(text: str) -> str:
    """A name may not end its comment, and TOML allows no control character in one."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", " ", text[:300])


def line(code: str, remark: str = "") -> str:
    return f"{code:{_COMMENT_COLUMN - 2}}  # {comment(remark)}" if remark else code
