"""One card of a netlist as the elements that it stands for."""

import cmath
import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction

from test_vectors.circuits.cards import Card
from test_vectors.circuits.values import Parameters

GROUND = "0"
SOURCES = "VI"

_FORMS = {
    "R": "Rname node node ohms",
    "L": "Lname node node henries",
    "C": "Cname node node farads",
    "D": "Dname anode cathode model",
    "V": "Vname node+ node- AC volts degrees",
    "I": "Iname from to AC amperes degrees",
    "E": "Ename out+ out- in+ in- gain",
    "G": "Gname from to in+ in- siemens",
    "X": "Xname in+ in- out opamp, or Xname in+ in- supply+ supply- out model",
}
# LTspice gives a part's losses and strays as keys. The first letter is the kind; some lie in series.
_STRAYS = {"rser": True, "lser": True, "rpar": False, "cpar": False}
# Ratings, catalogue data and starting values, which change no response.
_REMARKS = frozenset({"tol", "pwr", "v", "irms", "ipk", "mfg", "pn", "type", "ic", "tc", "tc1", "tc2"})
_WAVEFORMS = frozenset({"sin", "sine", "pulse", "pwl", "exp", "sffm", "am"})


@dataclass(frozen=True)
class Element:
    name: str
    line: int
    nodes: tuple[str, ...]  # of an amplifier: out+, out-, in+, in-
    value: Fraction = Fraction(0)  # of a source, its DC value
    phasor: complex | None = None  # of a source with an AC value
    varies: bool = False  # a source with a waveform such as SINE(...)

    @property
    def kind(self) -> str:
        return self.name[0].upper()


def wrong_form(kind: str) -> ValueError:
    return ValueError(f"write it as: {_FORMS[kind]}")


def op_amp(name: str, line: int, plus: str, minus: str, output: str) -> Element:
    return Element(name, line, (output, GROUND, plus, minus))


def _source(bare: Element, words: list[str], parameters: Parameters) -> Element:
    """The words are such as `5`, `dc(5)` or `DC 0 SIN( 0 1 50 ) AC 1 90`."""
    given: dict[str, list[str]] = {"dc": []}
    values = given["dc"]
    for word in re.findall(r'\{[^{}]*\}|[^\s(),"]+', " ".join(words)):
        if word[0].isalpha() and not parameters.has(word.lower()):
            values = given.setdefault(word.lower(), [])
        else:
            values.append(word)
    direct = parameters.value(given["dc"][0]) if given["dc"] else Fraction(0)
    phasor = None
    if "ac" in given:
        polar = [1.0, 0.0]
        for k, word in enumerate(given["ac"][:2]):
            polar[k] = float(parameters.value(word))
        phasor = cmath.rect(polar[0], math.radians(polar[1]))
    return replace(bare, value=direct, phasor=phasor, varies=bool(given.keys() & _WAVEFORMS))


def _passive(bare: Element, word: str, parameters: Parameters) -> Element:
    value = parameters.value(word)
    if bare.kind == "R" and re.match(r"[\d.]+M(?![eE])", word):
        raise ValueError(f"SPICE reads the M of {word} as milli; write Meg for megohms, or m for milliohms")
    if value <= 0:
        raise ValueError("its value must be above zero")
    if bare.nodes[0] == bare.nodes[1]:
        raise ValueError(f"both its ends are on node {bare.nodes[0]}")
    return replace(bare, value=value)


def _with_strays(part: Element, keys: dict[str, str], parameters: Parameters) -> list[Element]:
    strays, (near, far) = [], part.nodes
    for key, in_series in _STRAYS.items():
        if key in keys and parameters.value(keys[key]):
            ends = (f"{part.name.lower()} {key}", far) if in_series else part.nodes
            stray = Element(f"{key.capitalize()} of {part.name}", part.line, ends)
            strays.append(_passive(stray, keys[key], parameters))
            far = ends[0] if in_series else far
    return [replace(part, nodes=(near, far)), *strays]


def elements_of(card: Card, name: str, nodes: list[str], parameters: Parameters) -> list[Element]:
    """Any part but an X. `nodes` has each of the card's plain words as the node that it would name."""
    kind, words, keys = name[0].upper(), card.plain, card.keys
    if kind not in _FORMS:
        raise ValueError("only R, L, C, D, V, I, E, G and X (an op-amp or a subcircuit) are supported")
    if kind in "EG" and len(words) == 5 and not keys:
        return [Element(name, card.line, tuple(nodes[:4]), parameters.value(words[4]))]
    # Some programs write a value as R=10k or ac=1.
    for key in ("dc", "ac") if kind in SOURCES else (kind.lower(),):
        if key in keys:
            words += [key, keys.pop(key)] if kind in SOURCES else [keys.pop(key)]
    bare = Element(name, card.line, tuple(nodes[:2]))
    if len(nodes) >= 2 and not keys.keys() - _STRAYS.keys() - _REMARKS:
        if kind in SOURCES:
            return _with_strays(_source(bare, words[2:], parameters), keys, parameters)
        if kind in "RLC" and len(words) == 3:
            return _with_strays(_passive(bare, words[2], parameters), keys, parameters)
        if kind == "D" and len(words) <= 3:
            return [bare]
    raise wrong_form(kind)
