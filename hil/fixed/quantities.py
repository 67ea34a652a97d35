"""An image's quantities as functions: each is one phase's shifts and adds, from the values that it reads."""

from bisect import bisect_right
from dataclasses import dataclass

from firmware.image import INPUT_QUANTITIES, INPUT_SHIFT, Action, Image, Quantity, Step
from hil.fixed.names import Names

V, I, V_SUM, I_SUM, I_STEP, RESIDUAL_SUM, RESIDUAL_STEP = range(len(INPUT_QUANTITIES))  # noqa: E741
INPUT_COUNTS = (1, 1, 2, 2, 2, 6, 6)  # that are added up in each input quantity
FULL_SCALE = 1 << 15 + INPUT_SHIFT
WORD = 1 << 31
WIDTH = 110


@dataclass(frozen=True)
class Tap:
    """A quantity as it was `age` samples ago, in the phase `turn` places after the one being formed."""

    quantity: int
    age: int
    turn: int = 0


@dataclass(frozen=True)
class Formula:
    taps: tuple[Tap, ...]  # the function's arguments
    definition: str
    operations: int


def tap_at(image: Image, slot: int, turn: int = 0) -> Tap:
    first = image.first_slots
    quantity = bisect_right(first, slot) - 1
    return Tap(quantity, slot - first[quantity], turn)


def _terms(image: Image, quantity: Quantity) -> list[tuple[Step, Tap]]:
    """Turning the total turns every term that is already in it."""
    return [
        (step, tap_at(image, step.slot, sum(s.action == Action.TURN for s in quantity.steps[place:]) % 3))
        for place, step in enumerate(quantity.steps)
        if step.action in (Action.ADD, Action.SUBTRACT)
    ]


def _parameter(names: Names, tap: Tap) -> str:
    return (
        names.quantities[tap.quantity] + ("", "_next", "_previous")[tap.turn] + f"_{tap.age}" * bool(tap.age)
    )


def _total(terms: list[tuple[Step, str]], wraps: bool) -> str:
    text, seen = "", set()
    for step, name in terms:
        term = f"({name} >> {step.shift})" if step.shift else name
        minus = step.action == Action.SUBTRACT
        if term in seen:  # a compiler would make a product of equal terms
            text = f"sr_opaque({text})"
        seen.add(term)
        if wraps:
            text = f"sr_{'subtract' if minus else 'add'}({text or 0}, {term})"
        else:
            text += f" {'-' if minus else '+'} {term}" if text else "-" * minus + term
    return text or "0"


def folded(line: str, indent: int = 8) -> str:
    """A line of C, broken before an operator or after a comma where it is too long."""
    if len(line) <= WIDTH:
        return line
    place = max(line.rfind(" + ", 0, WIDTH), line.rfind(" - ", 0, WIDTH), line.rfind(", ", 0, WIDTH - 1) + 1)
    if place <= indent:
        return line
    return f"{line[:place]}\n{folded(' ' * indent + line[place + 1 :], indent)}"


def formulas(image: Image, names: Names) -> dict[int, Formula]:
    """For each quantity but the inputs. Where no samples can overflow a sum, it is written with + and -."""
    bounds, found = [count * FULL_SCALE for count in INPUT_COUNTS], {}
    for number, quantity in list(enumerate(image.quantities))[len(INPUT_QUANTITIES) :]:
        terms = _terms(image, quantity)
        bound = sum((bounds[tap.quantity] >> step.shift) + 1 for step, tap in terms)
        total = _total([(step, _parameter(names, tap)) for step, tap in terms], wraps=bound >= WORD)
        taps = dict.fromkeys(tap for _, tap in terms)
        if quantity.remembers:
            step, own = quantity.steps[-1], Tap(number, image.header.half_cycle)
            taps[own] = None
            level = f"(int32_t){step.level} << SR_SLEW_SHIFT, " * (step.action == Action.FOLLOW)
            rule = "sr_follow" if step.action == Action.FOLLOW else "sr_resonate"
            total = f"{rule}({total}, {_parameter(names, own)}, {level}{step.shift})"
            bound += 1 << step.shift
            bound = bound if bound < WORD >> 1 else WORD  # its sum with its own past may wrap
        bounds.append(min(bound, WORD))
        parameters = ", ".join(f"int32_t {_parameter(names, tap)}" for tap in taps) or "void"
        heading = folded(f"SR_INLINE int32_t form_{names.quantities[number]}({parameters})")
        body = folded(f"    return sr_opaque({total});")
        found[number] = Formula(tuple(taps), f"{heading}\n{{\n{body}\n}}", 2 * len(terms))
    return found
