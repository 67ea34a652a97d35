"""The numbers of a netlist: SPICE's suffixes, and expressions of `.param` names."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from fractions import Fraction

LONGEST_EXPRESSION = 200
DEEPEST_PARAMETER = 20  # one that is defined by another, and so on

_POWERS = {"t": 12, "g": 9, "meg": 6, "k": 3, "": 0, "r": 0, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}
_SCALE = "meg|[tgkrmunpf]"
_NUMBER = re.compile(
    rf"(?P<digits>[-+]?(?:\d{{1,16}}(?:\.\d{{0,18}})?|\.\d{{1,18}})(?:e[-+]?\d{{1,3}})?)(?P<scale>{_SCALE})?"
    r"(?:ohms?|ω|hz|v[ad]c|[afhv])?",
    re.ASCII,
)
_PART_CODE = re.compile(rf"^(\d+)({_SCALE})(\d+)", re.ASCII)  # 4k7
_OPERAND = re.compile(r"[\d.]+[eE][-+]\d\w*|[\w.]+")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def _in_range(value: Fraction, word: str) -> Fraction:
    if value and not 1e-18 <= abs(value) <= 1e15:
        raise ValueError(f"{word[:40]} is outside 1e-18 to 1e15")
    return value


def number(word: str) -> Fraction:
    spelled = _PART_CODE.sub(r"\1.\3\2", word.lower().replace("µ", "u").replace("μ", "u"))
    match = _NUMBER.fullmatch(spelled)
    if not match:
        raise ValueError(f"{word[:40]!r} is not a number such as 4.7k, 100n or 1.5e3")
    return _in_range(Fraction(match["digits"]) * Fraction(10) ** _POWERS[match["scale"] or ""], word)


class Parameters:
    """The `.param` names of a netlist or a subcircuit. Each is worked out when it is first used."""

    def __init__(self, texts: Mapping[str, str], outer: "Parameters | None" = None) -> None:
        self._texts, self._outer = texts, outer
        self._known: dict[str, Fraction] = {}
        self._pending: list[str] = []

    def value(self, word: str) -> Fraction:
        """Of a number, a name, or an expression in braces or single quotes."""
        if word[:1] + word[-1:] in ("{}", "''"):
            return self._expression(word[1:-1])
        return self._named(word.lower()) if self.has(word.lower()) else number(word)

    def has(self, name: str) -> bool:
        return name in self._texts or (self._outer is not None and self._outer.has(name))

    def _named(self, name: str) -> Fraction:
        if name not in self._texts and self._outer:
            return self._outer._named(name)
        if name not in self._texts:
            if name == "pi":
                return Fraction(math.pi)
            raise ValueError(f"no .param gives {name[:40]!r} a value")
        if name not in self._known:
            if name in self._pending or len(self._pending) == DEEPEST_PARAMETER:
                raise ValueError(f"the .param {name[:40]!r} is defined by itself, or through too many others")
            self._pending.append(name)
            self._known[name] = self._expression(self._texts[name].strip("{}'"))
            self._pending.pop()
        return self._known[name]

    def _expression(self, text: str) -> Fraction:
        operands: list[str] = []

        def placeholder(
            match: re.Match[str],
        ) -> str:  # Python's parser knows neither 4k7 nor a name like `in`
            operands.append(match[0])
            return f"x{len(operands) - 1}"

        def evaluate(node: ast.expr) -> float:
            match node:
                case ast.Name(id=name):
                    word = operands[int(name[1:])]
                    return float(number(word) if word[0] in "0123456789." else self._named(word.lower()))
                case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                    return _OPERATORS[type(op)](evaluate(left), evaluate(right))
                case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                    return _OPERATORS[type(op)](evaluate(operand))
                case ast.Call(ast.Name(id=name), [argument], []) if operands[int(name[1:])].lower() == "sqrt":
                    return math.sqrt(evaluate(argument))
            raise SyntaxError

        try:
            python = _OPERAND.sub(placeholder, text).strip()
            if len(text) > LONGEST_EXPRESSION or not re.fullmatch(r"[-+*/() x0-9]+", python):
                raise SyntaxError
            result = evaluate(ast.parse(python, mode="eval").body)
            if not math.isfinite(result):
                raise OverflowError
        except SyntaxError:
            raise ValueError(
                f"{{{text[:40]}}} may hold only numbers, names, + - * / **, ( ) and sqrt"
            ) from None
        except ArithmeticError:
            raise ValueError(f"{{{text[:40]}}} has no finite value") from None
        return _in_range(Fraction(f"{result:.15g}"), f"{{{text}}}")
