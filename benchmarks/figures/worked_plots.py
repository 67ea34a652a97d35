"""The pictures of docs/worked-fault.md."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import shiftrelay
from benchmarks.figures.worked import CHANNELS, INCEPTION, Worked

ORANGE, GREEN, BLUE, RED, GREY = "#c8701a", "#0b8470", "#1558c0", "#c62828", "#6b7580"
SHOWN = np.arange(INCEPTION - 24, INCEPTION + 37)


def _panels(*labels: str) -> tuple[Figure, list[Axes]]:
    figure = Figure((9, 0.5 + 2 * len(labels)), layout="constrained")
    panels = list(figure.subplots(len(labels), sharex=True))
    for axes, label in zip(panels, labels, strict=True):
        axes.set_title(label, loc="left", size=10, weight="bold")
        axes.axhline(0, color=GREY, lw=0.6)
        axes.axvline(INCEPTION, color=GREY, ls="--", lw=0.9)
        axes.spines[["top", "right"]].set_visible(False)
    panels[-1].set_xlabel("Sample (24 to a cycle). The fault strikes at the dashed line")
    return figure, panels


def _with_legends(figure: Figure) -> Figure:
    for axes in figure.axes:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    return figure


def _samples(fault: Worked) -> Figure:
    figure, panels = _panels("Voltages, in counts", "Currents, in counts")
    for number, name in enumerate(CHANNELS):
        colour = (ORANGE, GREEN, BLUE)[number % 3]
        panels[number // 3].plot(SHOWN, fault.counts[SHOWN, number], ".-", lw=0.6, color=colour, label=name)
    return _with_legends(figure)


def _half_cycle_sum(fault: Worked) -> Figure:
    figure, (above, below) = _panels("The magnitude of va", "Its half-cycle sum")
    size, sums = np.abs(fault.counts[:, 0]), shiftrelay.half_cycle_sum(fault.counts[:, 0])
    above.bar(SHOWN, size[SHOWN], color="#c9ced4")
    below.plot(SHOWN, sums[SHOWN], ".-", lw=0.6, color=GREY)
    for end, colour in ((INCEPTION, BLUE), (INCEPTION + 24, ORANGE)):
        window = np.arange(end - 11, end + 1)
        above.bar(window, size[window], color=colour, label=f"{window[0]} to {end}")
        below.plot(end, sums[end], "o", color=colour, label=f"{sums[end]} at {end}")
    return _with_legends(figure)


def _mho(fault: Worked) -> Figure:
    figure, reach = Figure((9, 4), layout="constrained"), fault.reach_ohm
    cases = {"Our fault: under 90°, so inside": fault.fault_ohm, "Beyond the reach: over 90°": 4.5 + 9.5j}
    for axes, (title, z) in zip(figure.subplots(1, 2, sharey=True), cases.items(), strict=True):
        axes.add_patch(Circle((reach.real / 2, reach.imag / 2), abs(reach) / 2, fc="#f2f4f6", ec=GREY))
        for start, end, colour, label, aside in (
            (0j, reach, GREY, "I·Z", -0.9),
            (0j, z, BLUE, "V", 0.6),
            (z, reach, ORANGE, "I·Z − V", 1.2 if z == fault.fault_ohm else 0.7j),
        ):
            arrow = {"arrowstyle": "-|>", "color": colour, "lw": 1.8, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=arrow)
            at = (start + end) / 2 + aside
            axes.text(at.real, at.imag, label, color=colour, ha="center", va="center", weight="bold")
        axes.set(xlim=(-5, 7), ylim=(-0.7, 10.5), aspect=1, xlabel="R (Ω)", title=title)
    figure.axes[0].set_ylabel("X (Ω)")
    return figure


def _comparator(fault: Worked) -> Figure:
    figure, (arms, terms, sums) = _panels("The two arms", "The term of each sample", "The sums")
    trace, (operating, polarizing) = fault.trace, fault.arms
    arms.plot(SHOWN, operating[SHOWN], ".-", lw=0.6, color=ORANGE, label="operating")
    arms.plot(SHOWN, polarizing[SHOWN], ".-", lw=0.6, color=BLUE, label="polarizing")
    term = trace["sensed.fast_terms.AG"][SHOWN]
    terms.bar(SHOWN, np.maximum(term, 0), color=RED, label="signs agree")
    terms.bar(SHOWN, np.minimum(term, 0), color=GREEN, label="signs differ")
    sums.plot(SHOWN, trace["Z1.comparator1.AG"][SHOWN], ".-", lw=0.6, color=GREY, label="margin")
    trip = int(trace["out.TRIP.A"].argmax())
    early = np.arange(INCEPTION + 1, trip + 1)
    sums.plot(early, trace["logic.fast_sums.AG"][early], ".-", lw=0.6, color=BLUE, label="fast sum")
    sums.axvline(trip, color=RED, label="trip")
    return _with_legends(figure)


def _chord() -> Figure:
    figure, radius = Figure((9, 3.8), layout="constrained"), 100_000
    plane, error = figure.subplots(1, 2)
    angle = np.radians(np.arange(91))
    a, b = np.cos(angle), np.sin(angle)
    ratio = np.asarray(shiftrelay.chord(np.rint(radius * a), np.rint(radius * b))) / (3 * radius)
    plane.plot(a, b, color=GREY, label="√(a² + b²) = 1")
    plane.plot(a / ratio, b / ratio, color=ORANGE, label="chord(a, b) = 3")
    plane.set(aspect=1, xlabel="a", ylabel="b", xlim=(0, 1.05), ylim=(0, 1.05))
    plane.legend(frameon=False, loc="lower left")
    error.axhline(0, color=GREY)
    error.plot(np.degrees(angle), 100 * (ratio - 1), color=ORANGE)
    error.set(xlabel="Angle of the point (a, b), in degrees", ylabel="Error (%)", xticks=range(0, 91, 15))
    return figure


def draw(fault: Worked) -> dict[str, Figure]:
    return {
        "samples": _samples(fault),
        "half-cycle-sum": _half_cycle_sum(fault),
        "mho": _mho(fault),
        "comparator": _comparator(fault),
        "chord": _chord(),
    }
