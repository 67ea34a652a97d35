"""The block diagram of docs/relay.md."""

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from benchmarks.figures.gates import GATE, INK, RESULT, TIMER

WIDTH_IN, HEIGHT_IN = 10.4, 5.6
BOX_IN = (1.75, 1.05)
# Each block's centre, and what it does.
BLOCKS = {
    "Input stage": (1.1, 1.2, "anti-alias filter\nand converter"),
    "Quantities": (3.9, 1.2, "replica, memory and\noperating voltages,\nby shifts and adds"),
    "Comparators": (6.5, 1.2, "a half-cycle sum for\neach zone and loop"),
    "Blocked?": (9.1, 1.2, "fuse, current, load,\nside, open pole,\nselection, swing"),
    "Settings compiler": (1.1, 2.9, "from the settings file,\non the host"),
    "Meters": (3.9, 2.9, "half-cycle sums of\ncurrents, voltages\nand their changes"),
    "State of the line": (6.5, 2.9, "disturbance, side,\nopen poles, distortion"),
    "Secure?": (9.1, 2.9, "transient hold,\nfast element"),
    "Trip": (6.5, 4.6, "choice of poles,\nseal-in"),
    "Elements": (9.1, 4.6, "zone timers, scheme,\novercurrent, closing\nonto a fault"),
}
ON_THE_HOST = ("Input stage", "Settings compiler")
# From, to, and the label.
ARROWS = (
    ((1.98, 1.2), (3.02, 1.2), "6 counts"),
    ((4.78, 1.2), (5.62, 1.2), "arms"),
    ((7.38, 1.2), (8.22, 1.2), "loops\ninside"),
    ((3.9, 1.73), (3.9, 2.37), ""),
    ((4.78, 2.9), (5.62, 2.9), "levels"),
    ((7.38, 2.9), (8.22, 2.9), ""),
    ((7.38, 2.55), (8.22, 1.6), ""),
    ((7.38, 3.25), (8.22, 4.2), ""),
    ((9.1, 1.73), (9.1, 2.37), ""),
    ((9.1, 3.43), (9.1, 4.07), ""),
    ((8.22, 4.6), (7.38, 4.6), "causes"),
    ((1.98, 2.9), (2.8, 2.9), "settings\nimage"),
    ((5.62, 4.6), (2.1, 4.6), "trip, pickup and status words"),
)


def draw() -> Figure:
    figure = Figure((WIDTH_IN, HEIGHT_IN))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH_IN), ylim=(HEIGHT_IN, 0))
    axes.set_axis_off()
    axes.add_patch(Rectangle((2.8, 0.15), 7.45, 5.25, fc="none", ec=RESULT, ls="--"))
    axes.text(2.95, 0.45, "The relay: only shifts, additions and comparisons", color=RESULT, weight="bold")
    width, height = BOX_IN
    for name, (x, y, work) in BLOCKS.items():
        fill = TIMER if name in ON_THE_HOST else GATE
        axes.add_patch(Rectangle((x - width / 2, y - height / 2), width, height, fc=fill, ec=INK))
        axes.text(x, y - 0.32, name, ha="center", va="center", weight="bold", color=INK)
        axes.text(x, y + 0.14, work, ha="center", va="center", size=9, color=INK)
    arrow = {"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "shrinkB": 0}
    for start, end, label in ARROWS:
        axes.annotate("", end, start, arrowprops=arrow)
        axes.text((start[0] + end[0]) / 2 - 0.06, start[1] - 0.06, label, ha="center", va="bottom", size=9)
    axes.text(2.0, 4.6, "To the breaker,\nor the report", ha="right", va="center", size=9)
    return figure
