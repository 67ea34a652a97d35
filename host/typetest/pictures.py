"""The report's R-X planes and histogram. Each is returned as a data URL."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from host.campaign.diagrams import embedded
from host.campaign.impedance import outline_of
from host.typetest.subject import Subject
from host.typetest.sweeps import FAULTS, Edge

CLASS_MS = 0.5


def planes(subject: Subject, edges: Sequence[Edge]) -> str:
    figure = Figure(figsize=(10, 4), layout="constrained")
    for axes, fault in zip(figure.subplots(1, len(FAULTS)), FAULTS, strict=True):
        lines = []
        for number, zone in enumerate(subject.settings.zone):
            outline = outline_of(subject.settings, zone, fault.endswith("G"))
            own = [
                edge
                for edge in edges
                if edge.sweep.zone.name == zone.name and edge.sweep.fault.endswith(fault)
            ]
            points = np.array([edge.sweep.at(edge.error) for edge in own], np.complex128)
            lines += axes.plot(outline.real, outline.imag, color=f"C{number}", linewidth=0.9)
            axes.plot(points.real, points.imag, "o", color=f"C{number}", markersize=3.5)
        axes.axhline(0, color="black", linewidth=0.5, zorder=0)
        axes.axvline(0, color="black", linewidth=0.5, zorder=0)
        axes.set(xlabel="R (Ω)", ylabel="X (Ω)", title="Earth loops" if fault == "AG" else "Phase loops")
        axes.set_aspect(1, adjustable="datalim")
        axes.grid(alpha=0.25)
    legend = figure.legend(lines, [" "] * len(lines), loc="outside right center")
    for text, zone in zip(legend.get_texts(), subject.settings.zone, strict=True):
        text.set(
            text=zone.name, parse_math=False
        )  # as a label, a name could be taken for a formula or hidden
    return embedded(figure)


def histogram(times_ms: Mapping[str, Sequence[float]], cycle_ms: float) -> str:
    figure = Figure(figsize=(10, 3), layout="constrained")
    axes = figure.subplots()
    low, high = (f(f(each) for each in times_ms.values()) // CLASS_MS for f in (min, max))
    classes = list(CLASS_MS * np.arange(low - 1, high + 3))
    for number, (name, each) in enumerate(times_ms.items()):
        shares = np.full(len(each), 100 / len(each))
        axes.hist(
            each,
            classes,
            weights=shares,
            label=name.capitalize(),
            histtype="step" if number else "bar",
            linewidth=1.3,
        )
    axes.set(xlabel=f"Operate time (ms), in classes of {CLASS_MS} ms", ylabel="Share of the shots (%)")
    in_cycles = (lambda ms: ms / cycle_ms, lambda cycles: cycles * cycle_ms)
    axes.secondary_xaxis("top", functions=in_cycles).set_xlabel("Cycles")
    axes.grid(alpha=0.25, axis="y")
    axes.legend()
    return embedded(figure)
