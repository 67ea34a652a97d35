"""Reading a SPICE netlist, as it is typed for ngspice or written by LTspice or KiCad."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from support.errors import ShiftrelayError
from support.text import read_text
from test_vectors.circuits.cards import Block, Card, CardError, Deck, read_deck
from test_vectors.circuits.elements import GROUND, SOURCES, Element, elements_of, op_amp, wrong_form
from test_vectors.circuits.values import Parameters

# The equations are solved in exact fractions; these limits keep that within seconds.
MAX_ELEMENTS, MAX_REACTIVE, MAX_DIODES = 100, 24, 16
MAX_CARDS, MAX_NESTING = 1000, 8  # with subcircuits written out

# KiCad writes a symbol without a model as `J1 __J1`. Connectors, test points and holes need none.
_NO_PART = re.compile(r"(j|p|cn|con|tp|h|mh|fid)\d+")
_KNOWN_OP_AMP = re.compile(r"level\.?\d[ab]?|kicad_builtin_opamp|opamp")
_SUPPLY_NAME = re.compile(r"/?([-+].*|v(cc|ee|dd|ss|s?[-+]).*)")
_OTHER_FILES = (
    (r"Version \d[\d.]*\s+SHEET", "an LTspice schematic; View > SPICE Netlist shows the netlist to save"),
    (
        r"\((kicad_sch|export)\b|EESchema",
        "not a SPICE netlist; in KiCad choose File > Export > Netlist > Spice",
    ),
)


class CircuitError(ShiftrelayError):
    """A netlist cannot be read, or its circuit has no settled response."""


@dataclass(frozen=True)
class Netlist:
    name: str
    elements: tuple[Element, ...]
    notes: tuple[str, ...] = ()  # what was taken as ideal, or left out

    @property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys(node for part in self.elements for node in part.nodes if node != GROUND))

    @property
    def diodes(self) -> list[Element]:
        return [part for part in self.elements if part.kind == "D"]

    @property
    def inputs(self) -> dict[Element, complex]:
        """The sources with an AC value; failing that, the only one with a waveform, or the only one at all.

        Any other is a supply.
        """
        sources = [part for part in self.elements if part.kind in SOURCES]
        if driven := {part: part.phasor for part in sources if part.phasor}:
            return driven
        only = [part for part in sources if part.varies] or sources
        return {only[0]: 1} if len(only) == 1 and only[0].phasor is None else {}


class _Flattener:
    """Writes the circuit out as elements, with each subcircuit's in its place."""

    def __init__(self, deck: Deck) -> None:
        self.deck, self.cards = deck, 0
        self.elements: list[Element] = []
        self.outside_models: dict[str, str] = {}  # of parts that are taken as ideal, by the part's name
        self.supply_pins: list[tuple[Card, list[str]]] = []  # of op-amps that only their wiring shows as such

    def add(self, block: Block, parameters: Parameters, pins: dict[str, str], path: tuple[str, ...]) -> None:
        def node(word: str) -> str:
            if word in (GROUND, "gnd"):
                return GROUND
            return word if word in self.deck.global_nodes else pins.get(word, ":".join((*path, word)).lower())

        lines: dict[str, int] = {}
        for card in block.parts:
            name, nodes = ":".join((card.words[0], *path)), [node(word.lower()) for word in card.plain]
            self.cards += 1
            try:
                if lines.setdefault(card.first, card.line) != card.line:
                    raise ValueError(f"line {lines[card.first]} has that name too")
                if len(card.words) == 2 and card.words[1].startswith("__"):
                    if not _NO_PART.fullmatch(card.first):
                        raise ValueError("it has no simulation model in KiCad; give it one, or exclude it")
                elif card.first.startswith("x"):
                    self._instance(card, name, nodes[:-1], parameters, path)
                else:
                    self.elements += elements_of(card, name, nodes, parameters)
                if len(self.elements) > MAX_ELEMENTS or self.cards > MAX_CARDS:
                    raise ValueError(f"a circuit may have at most {MAX_ELEMENTS} elements")
            except CardError:
                raise
            except ValueError as cause:
                raise CardError(card, cause) from None

    def _instance(
        self, card: Card, name: str, nodes: list[str], outer: Parameters, path: tuple[str, ...]
    ) -> None:
        model = card.plain[-1].lower() if card.plain else ""
        if block := self.deck.subcircuits.get(model):
            if len(nodes) != len(block.pins):
                raise ValueError(f"{model} has {len(block.pins)} pins, not {len(nodes)}")
            if len(path) == MAX_NESTING:
                raise ValueError("subcircuits lie too deep within one another, or one holds itself")
            given = {key: repr(float(outer.value(word))) for key, word in card.keys.items()}
            pins = dict(zip(block.pins, nodes, strict=True))
            self.add(block, Parameters(block.parameters | given, outer), pins, (*path, card.words[0]))
        elif model == "opamp" and len(nodes) == 3:
            # LTspice's symbol of this name has its inverting input first.
            library = any("opamp.sub" in each.words[-1].lower() for each in self.deck.libraries)
            if library or card.keys.keys() & {"aol", "gbw"}:
                self.outside_models[name] = card.plain[-1]
                nodes = [nodes[1], nodes[0], nodes[2]]
            elif card.keys:
                raise wrong_form("X")
            self.elements.append(op_amp(name, card.line, *nodes))
        elif len(nodes) == 5:  # the order of pins that nearly every maker's op-amp model has
            self.outside_models[name] = card.plain[-1]
            self.elements.append(op_amp(name, card.line, nodes[0], nodes[1], nodes[4]))
            if not _KNOWN_OP_AMP.fullmatch(model):
                self.supply_pins.append((card, nodes[2:4]))
        else:
            raise ValueError(f"{wrong_form('X')}; or put the .subckt {model[:40]} into this file")

    def notes(self, netlist: Netlist) -> list[str]:
        """What the reader took for granted. Raises where that would be a guess."""
        supplies = [part for part in netlist.elements if part.kind == "V" and part not in netlist.inputs]
        rails = {GROUND, *(node for part in supplies for node in part.nodes)}
        for card, pins in self.supply_pins:
            if not all(pin in rails or _SUPPLY_NAME.fullmatch(pin) for pin in pins):
                raise CardError(card, f"its third and fourth pins are not on supplies; {wrong_form('X')}")
        notes = [
            f"{name} ({model}) is taken as an ideal op-amp" for name, model in self.outside_models.items()
        ]
        for card in self.deck.libraries:
            if card.first != ".lib":  # which can only define models, while an included file may hold parts
                if not (self.outside_models or netlist.diodes):
                    raise CardError(
                        card, "this directive is not supported; write the parts and their values out"
                    )
                notes.append(
                    f"line {card.line}: {card.words[0]} is taken to hold only models, and is not read"
                )
        return notes


def _looks_like_element(card: Card) -> bool:
    nodes = [word.lower().replace("gnd", GROUND) for word in card.plain]
    try:
        element = elements_of(card, card.words[0], nodes, Parameters({}))[0]
    except ValueError:
        element = None
    if element and element.kind in "RLCE":
        return True
    if element and element.kind == "V":
        return GROUND in element.nodes
    return len(card.words) >= 3 and (nodes[-1:] == ["opamp"] or bool(re.fullmatch(r"[a-z]\d+", card.first)))


def parse_netlist(text: str, name: str) -> Netlist:
    for start, what in _OTHER_FILES:
        if re.match(start, text):
            raise CircuitError(f"{name}: this is {what}")
    try:
        deck = read_deck(text)
        if deck.title and _looks_like_element(deck.title):
            raise CardError(
                deck.title, "SPICE takes the first line as a title; put a line starting with * above it"
            )
        flat = _Flattener(deck)
        flat.add(deck.circuit, Parameters(deck.circuit.parameters), {}, ())
        elements = tuple(flat.elements)
        netlist = Netlist(name, elements, tuple(flat.notes(Netlist(name, elements))))
    except ValueError as cause:
        raise CircuitError(f"{name}, {cause}") from None
    if sum(part.kind in "LC" for part in elements) > MAX_REACTIVE:
        raise CircuitError(f"{name}: a circuit may have at most {MAX_REACTIVE} capacitors and inductors")
    if len(netlist.diodes) > MAX_DIODES:
        raise CircuitError(f"{name}: a circuit may have at most {MAX_DIODES} diodes")
    if not netlist.inputs:
        raise CircuitError(f"{name}: there is no input; add a source such as: V1 in 0 AC 1")
    return netlist


def find_output(netlist: Netlist, asked: str) -> str:
    """The node of that name. KiCad puts a slash before a label, and `out` is often spelled out."""
    names = (asked.lower(), "vout", "output") if asked.lower() == "out" else (asked.lower(),)
    for node in (slash + name for name in names for slash in ("", "/")):
        if node in netlist.nodes:
            return node
    raise CircuitError(f"{netlist.name}: no node is named {names[0]!r}; there are {', '.join(netlist.nodes)}")


def check_wiring(netlist: Netlist, output: str) -> None:
    """Raise on what a slip in a node's name leaves behind: a loose end or an island."""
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
