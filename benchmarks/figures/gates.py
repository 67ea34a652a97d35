"""Logic diagrams in the style of IEC 60617: conditions on the left, boxes, and a named result on the right.

Each result is a tree. A box spans its inputs, so every wire is straight and none crosses another.
"""

from dataclasses import dataclass
from itertools import count

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

INK, GATE, TIMER, RESULT = "#1c232b", "#eef1f5", "#fff3d6", "#1558c0"
ROW_IN, GAP_IN, LETTER_IN = 0.21, 0.24, 0.073
WIDTH_IN, CONDITIONS_IN, PIN_IN = 9.6, 4.0, 0.25


@dataclass(frozen=True)
class Box:
    label: str
    inputs: tuple["Input", ...]
    pins: str = ""  # a letter for each input


@dataclass(frozen=True)
class Not:
    input: str | Box


Input = str | Box | Not


def all_of(*inputs: Input) -> Box:
    return Box("&", inputs)


def any_of(*inputs: Input) -> Box:
    return Box("≥1", inputs)


def timer(label: str, condition: Input) -> Box:
    return Box(label, (condition,))


def latch(set_by: Input, reset_by: Input) -> Box:
    return Box("latch", (set_by, reset_by), "SR")


def store(value: Input, copied_while: Input) -> Box:
    return Box("store", (value, copied_while), "DC")


@dataclass
class _Sheet:
    axes: Axes
    results: set[str]
    rows: "count[int]"

    def text(self, x: float, y: float, text: str, align: str) -> None:
        named = text in self.results
        colour, weight = (RESULT, "bold") if named else (INK, "normal")
        self.axes.text(x, y, text, ha=align, va="center", size=9, color=colour, weight=weight)

    def wire(self, start: float, end: float, y: float) -> None:
        self.axes.plot([start, end], [y, y], color=INK, lw=0.9, zorder=0)

    def place(self, node: Input) -> tuple[float, float]:
        """Draw a node and all that feeds it. Returns where its output is."""
        if isinstance(node, Not):
            return self.place(node.input)
        if isinstance(node, str):
            y = next(self.rows) * ROW_IN
            self.text(CONDITIONS_IN - 0.06, y, node, "right")
            return CONDITIONS_IN, y
        ends = [self.place(each) for each in node.inputs]
        left, top, bottom = max(x for x, _ in ends) + GAP_IN, ends[0][1], ends[-1][1]
        width, rim, middle = max(0.32, LETTER_IN * len(node.label) + 0.12), 0.42 * ROW_IN, (top + bottom) / 2
        width += PIN_IN * bool(node.pins)
        fill = TIMER if len(ends) == 1 else GATE
        self.axes.add_patch(Rectangle((left, top - rim), width, bottom - top + 2 * rim, fc=fill, ec=INK))
        self.text(left + width / 2, middle, node.label, "center")
        for each, (x, y) in zip(node.inputs, ends, strict=True):
            self.wire(x, left, y)
            if isinstance(each, Not):
                self.axes.plot(left - 0.05, y, "o", ms=6.5, mfc="white", mec=INK)
        for pin, (_, y) in zip(node.pins, ends, strict=False):
            self.text(left + 0.05, y, pin, "left")
        return left + width, middle


def draw(results: dict[str, Box], named: set[str]) -> Figure:
    """What is `named`, as the result of any diagram, has one colour wherever it stands."""
    figure = Figure()
    sheet = _Sheet(figure.add_axes((0, 0, 1, 1)), named, count(1))
    bottom = 0.0
    for name, box in results.items():
        x, y = sheet.place(box)
        sheet.wire(x, x + GAP_IN, y)
        sheet.text(x + GAP_IN + 0.06, y, name, "left")
        bottom = next(sheet.rows) * ROW_IN
    sheet.axes.set(xlim=(0, WIDTH_IN), ylim=(bottom, 0))
    sheet.axes.set_axis_off()
    figure.set_size_inches(WIDTH_IN, bottom)
    return figure
