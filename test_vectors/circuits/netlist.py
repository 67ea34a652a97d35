"""Reading a SPICE netlist."""

import cmath
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from support.errors import ShiftrelayError
from support.text import read_text

GROUND = "0"
# The equations are solved in exact fractions; these limits keep that within seconds.
MAX_ELEMENTS, MAX_REACTIVE = 100, 24

_FORMS = {
    "R": "Rname node node ohms",
    "L": "Lname node node henries",
    "C": "Cname node node farads",
    "V": "Vname node+ node- AC volts degrees",
    "E": "Ename out+ out- in+ in- gain",
    "X": "Xname in+ in- out opamp",
}
_POWERS = {"t": 12, "g": 9, "meg": 6, "k": 3, "": 0, "r": 0, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}
_SCALE = "meg|[tgkrmunpf]"
_NUMBER = re.compile(
    rf"(?P<digits>[-+]?(?:\d{{1,16}}(?:\.\d{{0,18}})?|\.\d{{1,18}})(?:e[-+]?\d{{1,3}})?)(?P<scale>{_SCALE})?"
    r"(?:ohms?|ω|[fhv])?",
    re.ASCII,
)
_PART_CODE = re.compile(rf"^(\d+)({_SCALE})(\d+)", re.ASCII)  # 4k7
# These ask a simulator for work, and leave the circuit as it is.
_IGNORED = re.compile(
    r"\.(ac|backanno|dc|four|ic|meas(ure)?|noise|op|options?|plot|print|probe|save|temp|title|tran)"
)


class CircuitError(ShiftrelayError):
    """A netlist cannot be read, or its circuit has no settled response."""


@dataclass(frozen=True)
class Element:
    name: str
    line: int
    nodes: tuple[str, ...]  # of an amplifier: out+, out-, in+, in-
    value: Fraction = Fraction(0)
    phasor: complex | None = None  # of a source with an AC value

    @property
    def kind(self) -> str:
        return self.name[0].upper()


@dataclass(frozen=True)
class Netlist:
    name: str
    elements: tuple[Element, ...]

    @property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys(node for part in self.elements for node in part.nodes if node != GROUND))

    @property
    def inputs(self) -> dict[Element, complex]:
        """The sources with an AC value, or the only source. Any other is a supply, and so a short."""
        sources = [part for part in self.elements if part.kind == "V"]
        if len(sources) == 1 and sources[0].phasor is None:
            return {sources[0]: 1}
        return {part: part.phasor for part in sources if part.phasor}


def _number(word: str) -> Fraction:
    spelled = _PART_CODE.sub(r"\1.\3\2", word.lower().replace("µ", "u").replace("μ", "u"))
    match = _NUMBER.fullmatch(spelled)
    if not match:
        raise ValueError(f"{word[:40]!r} is not a number such as 4.7k, 100n or 1.5e3")
    value: Fraction = Fraction(match["digits"]) * Fraction(10) ** _POWERS[match["scale"] or ""]
    if value and not 1e-18 <= abs(value) <= 1e15:
        raise ValueError(f"{word} is outside 1e-18 to 1e15")
    return value


def _phasor(words: list[str]) -> complex | None:
    lowered = [word.lower() for word in words]
    if "ac" not in lowered:
        return None
    given = [1.0, 0.0]
    for k, word in enumerate(words[lowered.index("ac") + 1 :][:2]):
        if word[0].isalpha():
            break
        given[k] = float(_number(word))
    return cmath.rect(given[0], math.radians(given[1]))


def _element(words: list[str], line: int) -> Element:
    name, kind = words[0], words[0][0].upper()
    if kind not in _FORMS:
        raise ValueError("only R, L, C, V, E and X (an ideal op-amp) are supported")
    nodes = tuple(GROUND if word.lower() == "gnd" else word.lower() for word in words[1:5])
    if kind == "V" and len(words) >= 3 and not any("=" in word for word in words):
        return Element(name, line, nodes[:2], phasor=_phasor(words[3:]))
    if kind == "X" and nodes[3:] == ("opamp",) and len(words) == 5:
        return Element(name, line, (nodes[2], GROUND, nodes[0], nodes[1]))
    if kind == "E" and len(words) == 6:
        return Element(name, line, nodes, _number(words[5]))
    if kind not in "RLC" or len(words) != 4:
        raise ValueError(f"write it as: {_FORMS[kind]}")
    value = _number(words[3])
    if kind == "R" and re.match(r"[\d.]+M(?![eE])", words[3]):
        raise ValueError(
            f"SPICE reads the M of {words[3]} as milli; write Meg for megohms, or m for milliohms"
        )
    if value <= 0:
        raise ValueError("its value must be above zero")
    if nodes[0] == nodes[1]:
        raise ValueError(f"both its ends are on node {nodes[0]}")
    return Element(name, line, nodes[:2], value)


def _cards(text: str) -> Iterator[tuple[int, list[str]]]:
    """The words of each line, continuation lines joined and comments dropped."""
    start, card = 0, list[str]()
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        line = re.split(r";|(?:^|\s)\$(?:\s|$)", line, maxsplit=1)[0].strip()
        if line.startswith("+") and card:
            card += line[1:].split()
        elif line and not line.startswith("*"):
            if card:
                yield start, card
            start, card = number, line.split()
    if card:
        yield start, card


def _looks_like_element(words: list[str]) -> bool:
    try:
        element = _element(words, 1)
    except ValueError:
        return len(words) >= 3 and bool(re.fullmatch(r"[A-Za-z]\d+", words[0]))
    return element.kind != "V" or GROUND in element.nodes


def parse_netlist(text: str, name: str) -> Netlist:
    elements: dict[str, Element] = {}
    skip_to: tuple[str, int] | None = None
    for line, words in _cards(text):
        first = words[0].lower()
        try:
            if line == 1:
                if _looks_like_element(words):
                    raise ValueError(
                        "SPICE takes the first line as a title; put a line starting with * above it"
                    )
            elif skip_to:
                skip_to = None if first == skip_to[0] else skip_to
            elif first == ".end":
                break
            elif first == ".control":
                skip_to = ".endc", line
            elif " ".join(words[:2]).lower() == ".subckt opamp":  # a simulator's stand-in for the ideal one
                skip_to = ".ends", line
            elif first.startswith("."):
                if not _IGNORED.fullmatch(first):
                    raise ValueError("this directive is not supported; write the parts and their values out")
            elif first in elements:
                raise ValueError(f"line {elements[first].line} has that name too")
            elif len(elements) == MAX_ELEMENTS:
                raise ValueError(f"a circuit may have at most {MAX_ELEMENTS} elements")
            else:
                elements[first] = _element(words, line)
        except ValueError as cause:
            raise CircuitError(f"{name}, line {line}: {words[0][:40]}: {cause}") from None
    if skip_to:
        raise CircuitError(f"{name}, line {skip_to[1]}: this block has no {skip_to[0]}")
    netlist = Netlist(name, tuple(elements.values()))
    if sum(part.kind in "LC" for part in netlist.elements) > MAX_REACTIVE:
        raise CircuitError(f"{name}: a circuit may have at most {MAX_REACTIVE} capacitors and inductors")
    if not netlist.inputs:
        raise CircuitError(f"{name}: there is no input; add a source such as: V1 in 0 AC 1")
    return netlist


def check_wiring(netlist: Netlist, output: str) -> None:
    """Raise on what a slip in a node's name leaves behind: a loose end, an island, no output."""
    if output not in netlist.nodes:
        raise CircuitError(
            f"{netlist.name}: no node is named {output!r}; there are {', '.join(netlist.nodes)}"
        )
    uses = Counter(node for part in netlist.elements for node in part.nodes)
    grounded = {GROUND}
    for _ in netlist.elements:
        for part in netlist.elements:
            if grounded & set(part.nodes[:2]):
                grounded.update(part.nodes[:2])
    for part in netlist.elements:
        for node in part.nodes:
            place = f"{netlist.name}, line {part.line}: node {node}"
            if node not in grounded:
                raise CircuitError(f"{place} has no path to ground (node 0)")
            if uses[node] == 1 and node not in (output, GROUND) and part.kind != "V":
                raise CircuitError(f"{place} is connected to {part.name} only")


def read_netlist(path: Path) -> Netlist:
    return parse_netlist(read_text(path, CircuitError), str(path))
