"""A netlist's text as cards, SPICE's word for its lines, sorted into the circuit and its subcircuits."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

# These ask a simulator for work, or describe parts that are taken as ideal, and leave the circuit as it is.
_IGNORED = re.compile(
    r"\.(ac|backanno|dc|four|ic|meas(ure)?|model|nodeset|noise|op|opt(ions?)?|plot|print|probe|save|temp|tf"
    r"|title|tran|wave)"
)
_WORD = re.compile(r"""(?:\{[^{}]*\}|"[^"]*"|'[^']*'|\S)+""")


@dataclass(frozen=True)
class Card:
    line: int
    words: list[str]

    @property
    def first(self) -> str:
        return self.words[0].lower()

    @property
    def plain(self) -> list[str]:
        """The words after the first that are no `key=value`."""
        return [word for word in self.words[1:] if "=" not in word and word.lower() != "params:"]

    @property
    def keys(self) -> dict[str, str]:
        pairs = (word.partition("=") for word in self.words[1:] if "=" in word)
        return {key.lower(): value.rstrip(",") for key, _, value in pairs}


class CardError(ValueError):
    def __init__(self, card: Card, cause: object) -> None:
        super().__init__(f"line {card.line}: {card.words[0][:40]}: {cause}")


@dataclass
class Block:
    """The circuit, or a subcircuit."""

    pins: list[str] = field(default_factory=list)
    parameters: dict[str, str] = field(default_factory=dict)
    parts: list[Card] = field(default_factory=list)


@dataclass
class Deck:
    title: Card | None = None
    circuit: Block = field(default_factory=Block)
    subcircuits: dict[str, Block] = field(default_factory=dict)
    libraries: list[Card] = field(default_factory=list)  # .lib and .include, which are never opened
    global_nodes: set[str] = field(default_factory=set)


def _cards(text: str) -> Iterator[Card]:
    """Continuation lines are joined, and comments dropped."""
    joined: list[tuple[int, list[str]]] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        line = re.split(r";|(?:^|\s)\$(?:\s|$)", line, maxsplit=1)[0].strip()
        if line.startswith("+") and joined:
            joined[-1][1].extend(line[1:].split())
        elif line and not line.startswith("*"):
            joined.append((number, line.split()))
    for number, words in joined:
        yield Card(number, _WORD.findall(re.sub(" ?= ?", "=", " ".join(words))))


def _skip_to(end: str, opening: Card, cards: Iterator[Card]) -> None:
    if not any(card.first == end for card in cards):
        raise ValueError(f"line {opening.line}: this block has no {end}")


def read_deck(text: str) -> Deck:
    """Raises ValueError with a message that begins with the line."""
    deck, cards = Deck(), _cards(text)
    block, opening = deck.circuit, None
    for card in cards:
        if card.line == 1:
            deck.title = card
        elif card.first == ".end":
            break
        elif card.first == ".control":
            _skip_to(".endc", card, cards)
        elif " ".join(card.words[:2]).lower() == ".subckt opamp":  # a simulator's stand-in for the ideal one
            _skip_to(".ends", card, cards)
        elif card.first == ".subckt" and card.plain and not opening:
            name, *pins = (word.lower() for word in card.plain)
            block, opening = Block(pins, card.keys), card
            deck.subcircuits[name] = block
        elif card.first == ".ends" and opening:
            block, opening = deck.circuit, None
        elif card.first in (".param", ".params"):
            if card.plain or not card.keys:
                raise CardError(card, "write it as name=value, with an expression in { }")
            block.parameters |= card.keys
        elif card.first in (".lib", ".include", ".inc"):
            deck.libraries.append(card)
        elif card.first == ".global":
            deck.global_nodes.update(word.lower() for word in card.plain)
        elif card.first == ".step":
            raise CardError(card, "this makes several circuits; give the value that you mean in a .param")
        elif not card.first.startswith("."):
            block.parts.append(card)
        elif not _IGNORED.fullmatch(card.first):
            raise CardError(card, "this directive is not supported; write the parts and their values out")
    if opening:
        raise ValueError(f"line {opening.line}: this block has no .ends")
    return deck
