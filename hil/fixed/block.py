"""The statements of one generated function, which fetches or forms each value where it is first needed."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from firmware.image import Image
from hil.fixed.names import Names
from hil.fixed.quantities import (
    I_STEP,
    I_SUM,
    RESIDUAL_STEP,
    RESIDUAL_SUM,
    V_SUM,
    Formula,
    I,
    V,
    folded,
    formulas,
    tap_at,
)

COUNTS = -1  # stands for the delay line of the six counts, among those of the quantities
PHASES = "abc"
OPERATION = re.compile(r"->|>>| [-+] |sr_\w+")
TAP_OPERATIONS = 3


@dataclass(frozen=True)
class SignalPath:
    """An image's signal path, and the quantities whose past is kept. That of the others is formed again."""

    image: Image
    names: Names
    lines: frozenset[int]

    @cached_property
    def formulas(self) -> dict[int, Formula]:
        return formulas(self.image, self.names)

    def line_name(self, line: int) -> str:
        return "counts" if line == COUNTS else self.names.quantities[line]


class Block:
    def __init__(self, path: SignalPath, forming: bool = False) -> None:
        """The block that is `forming` the quantities finds none of this sample's until it has stored them."""
        self.path = path
        self.statements: list[str] = []
        self.operations = 0  # an estimate of its instructions
        self.depths: Counter[int] = Counter()  # the greatest age that it reads in each delay line
        self._stored: set[tuple[int, int]] | None = set() if forming else None
        self._known: set[str] = set()
        self._indent = 4

    def say(self, statement: str) -> None:
        self.statements.append(folded(" " * self._indent + statement, self._indent + 4).rstrip())
        self.operations += len(OPERATION.findall(statement))

    def let(self, name: str, expression: str, kind: str = "const int32_t ") -> str:
        if name not in self._known:
            self._known.add(name)
            self.say(f"{kind}{name} = {expression};")
        return name

    @contextmanager
    def apart(self, comment: str) -> Iterator[None]:
        """A scope that keeps nothing in registers for the next, which would only spill it."""
        self.say(f"{{ /* {comment} */")
        self._indent += 4
        yield
        self.say("SR_KEEP(path);")
        self._indent -= 4
        self._known.clear()
        self.say("}")

    def _past(self, line: int, age: int) -> str:
        name, kind = self.path.line_name(line), "sr_counts_t" if line == COUNTS else "sr_phases_t"
        self.depths[line] = max(self.depths[line], age)
        self.operations += TAP_OPERATIONS * (age > 0 and f"{name}_at_{age}" not in self._known)
        place = f"SR_AGO(path, {name}, {age})" if age else f"path->newest.{name}"
        return self.let(f"{name}_at_{age}", place, f"const {kind} *const ")

    def _count(self, channel: str, phase: int, age: int) -> str:
        return f"{self._past(COUNTS, age)}->{channel}{PHASES[phase]}"

    def _form(self, quantity: int, phase: int, age: int) -> str:
        if quantity in (V, I):
            return f"sr_scaled({self._count('vi'[quantity], phase, age)})"
        if quantity in (V_SUM, I_SUM, I_STEP):
            new, old = (self._count("v" if quantity == V_SUM else "i", phase, at) for at in (age, age + 1))
            return f"sr_scaled((int32_t){new} {'-' if quantity == I_STEP else '+'} {old})"
        if quantity in (RESIDUAL_SUM, RESIDUAL_STEP):
            source = I_SUM if quantity == RESIDUAL_SUM else I_STEP
            return " + ".join(self.value(source, each, age) for each in range(3))
        formula = self.path.formulas[quantity]
        arguments = []
        for tap in formula.taps:
            value = self.value(tap.quantity, (phase + tap.turn) % 3, age + tap.age)
            # A compiler that sees the left shift of a count makes a product of its right shifts.
            arguments.append(value if tap.quantity in self.path.formulas else f"sr_opaque({value})")
        self.operations += formula.operations
        return f"form_{self.path.names.quantities[quantity]}({', '.join(arguments)})"

    def value(self, quantity: int, phase: int, age: int = 0) -> str:
        """The name of a variable that holds one phase of a quantity, `age` samples ago."""
        alike = quantity in (RESIDUAL_SUM, RESIDUAL_STEP)  # in all three phases
        phase = 0 if alike else phase
        field = self.path.names.quantities[quantity]
        name = f"{field}_{PHASES[phase]}" + f"_{age}" * bool(age)
        if name in self._known:
            return name
        if age and quantity in self.path.lines:
            return self.let(name, f"{self._past(quantity, age)}->{PHASES[phase]}")
        if age or quantity in (V, I):
            return self.let(name, self._form(quantity, phase, age))
        if self._stored is None or (quantity, phase) in self._stored:
            return self.let(name, f"path->now.{field}.{PHASES[phase]}")
        self.let(name, self._form(quantity, phase, 0))
        self._stored.add((quantity, phase))
        places = [f"path->now.{field}.", *[f"path->newest.{field}->"] * (quantity in self.path.lines)]
        for place in places:
            self.say(
                "".join(f"{place}{each} = " for each in (PHASES if alike else PHASES[phase])) + f"{name};"
            )
        return name

    def store(self, quantity: int, phase: int) -> None:
        if self._stored is not None and (quantity, phase) not in self._stored:
            self.value(quantity, phase)


@dataclass(frozen=True)
class Reader:
    """A block's view of the signal path as it was `age` samples ago."""

    block: Block
    age: int = 0

    def __call__(self, slot: int, shift: int, phase: int = 0) -> str:
        tap = tap_at(self.block.path.image, slot)
        return f"({self.block.value(tap.quantity, phase, tap.age + self.age)} >> {shift})"

    def let(self, name: str, expression: str) -> str:
        return self.block.let(f"old_{name}" if self.age else name, expression)


def form_quantities(path: SignalPath) -> Block:
    """Most are formed one phase after another, which needs the fewest registers. One that reads the past is
    formed in all three phases together, which share their places in the delay lines."""
    block = Block(path, forming=True)
    with block.apart("The sums and steps of the counts"):
        for phase, quantity in product(range(3), (V_SUM, I_SUM, I_STEP)):
            block.store(quantity, phase)
        for quantity in (RESIDUAL_SUM, RESIDUAL_STEP):
            block.store(quantity, 0)
    for quantity, formula in path.formulas.items():
        if any(tap.age for tap in formula.taps):
            with block.apart(path.names.quantities[quantity]):
                for phase in range(3):
                    block.store(quantity, phase)
    for phase in range(3):
        with block.apart(f"Phase {PHASES[phase].upper()}"):
            for quantity in path.formulas:
                block.store(quantity, phase)
    return block
