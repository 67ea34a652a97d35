"""RIO's syntax: a keyword and its values on each line, in nested BEGIN and END."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from support.errors import SettingsError

MAX_DEPTH = 8
MAX_LINES = 20_000
LARGEST = 1e12  # of any number; the time that stands for "never" is 2e7 s

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_REMARK = re.compile(r"(?:REM\b|//|;|#)", re.IGNORECASE)
_SWITCHES = {"YES": True, "TRUE": True, "ON": True, "NO": False, "FALSE": False, "OFF": False}


@dataclass(frozen=True)
class Statement:
    key: str  # in capitals
    text: str
    line: int

    def error(self, cause: str) -> SettingsError:
        return SettingsError(f"line {self.line}: `{f'{self.key} {self.text}'.strip()[:80]}`: {cause}")

    def values(self, *counts: int, words: tuple[str, ...] = ()) -> tuple[list[float], set[str]]:
        """Its numbers, of which there must be one of these counts, and which of `words` follow them."""
        parts = [part.strip().upper() for part in self.text.rstrip(", ").split(",")]
        found = set()
        while parts and parts[-1] in words:
            found.add(parts.pop())
        if len(parts) not in counts or not all(map(_NUMBER.fullmatch, parts)):
            wanted = "one number" if counts == (1,) else f"{counts[0]} numbers with commas between them"
            raise self.error(f"expected {wanted}; a decimal is written with a point")
        numbers = [float(part) for part in parts]
        if max(map(abs, numbers)) > LARGEST:
            raise self.error("a number is far too large")
        return numbers, found


@dataclass
class Block:
    name: str
    line: int
    statements: list[Statement] = field(default_factory=list)
    blocks: list["Block"] = field(default_factory=list)
    _taken: set[str] = field(default_factory=set)

    def take(self, key: str) -> Statement | None:
        """The one statement of this key, if it has a value. From now on it counts as used."""
        found = [statement for statement in self.statements if statement.key == key and statement.text]
        if other := next((statement for statement in found if statement.text != found[0].text), None):
            raise other.error(f"line {found[0].line} gives it another value")
        self._taken.add(key)
        return found[0] if found else None

    def text(self, key: str) -> str:
        statement = self.take(key)
        return statement.text.strip('" ') if statement else ""

    def number(self, key: str) -> float | None:
        statement = self.take(key)
        return statement.values(1)[0][0] if statement else None

    def switch(self, key: str, default: bool = False) -> bool:
        if not (statement := self.take(key)):
            return default
        if (state := _SWITCHES.get(statement.text.strip('"').upper())) is None:
            raise statement.error("expected YES or NO")
        return state

    def only(self, *names: str) -> "Block | None":
        found = [block for block in self.blocks if block.name in names]
        if len(found) > 1:
            listed = ", ".join(f"{block.name} from line {block.line}" for block in found[:10])
            raise SettingsError(f"it holds {listed}; keep the one that you want in a copy of the file")
        return found[0] if found else None

    def unused(self) -> Iterator[str]:
        return (s.key for s in self.statements if s.key not in self._taken and s.text)


def parse_blocks(text: str) -> Block:
    """The whole file, as a block without a name."""
    lines = text.split("\n")
    if len(lines) > MAX_LINES:
        raise SettingsError(f"it has more than {MAX_LINES:,} lines")
    stack, in_comment = [Block("", 0)], False
    for number, line in enumerate(map(str.strip, lines), 1):
        if in_comment or line.startswith("/*"):
            _, end, line = line.partition("*/")
            in_comment = not end
        if not line.strip() or _REMARK.match(line):
            continue
        key, *rest = line.split(None, 1)
        statement = Statement(key.upper(), "".join(rest), number)
        name = statement.text.upper()
        if statement.key == "BEGIN":
            if len(stack) > MAX_DEPTH:
                raise statement.error(f"blocks are nested more than {MAX_DEPTH} deep")
            stack[-1].blocks.append(Block(name, number))
            stack.append(stack[-1].blocks[-1])
        elif statement.key == "END":
            # SIGRA ends a ZONE-OVERREACH with END ZONE.
            if len(stack) == 1 or name not in (stack[-1].name, stack[-1].name.partition("-")[0]):
                raise statement.error(
                    f"expected END {stack[-1].name:.40}" if stack[1:] else "no block is open"
                )
            stack.pop()
        else:
            stack[-1].statements.append(statement)
    if stack[1:]:
        raise SettingsError(
            f"BEGIN {stack[-1].name:.40} on line {stack[-1].line} has no END; the file is cut short"
        )
    return stack[0]
