"""A picture of a circuit's response."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from support.figures import save_figure
from test_vectors.circuits.measure import Figures
from test_vectors.circuits.response import Response
from test_vectors.circuits.transient import Answer, Circuit

FLOOR_DB = 80  # shown below the peak


def _draw_band(gain: Axes, phase: Axes, response: Response, figures: Figures) -> None:
    marks = [figures.frequency_hz, *figures.edges_hz]
    hz = np.geomspace(min(marks) / 20, max(marks) * 20, 2000)
    phasors = response.at(hz)
    decibels = 20 * np.log10(
        np.maximum(np.abs(phasors), np.abs(phasors).max() * 10 ** (-FLOOR_DB / 20) + 1e-300)
    )
    degrees = np.degrees(np.unwrap(np.angle(phasors)))
    degrees -= 360 * np.round((np.interp(figures.frequency_hz, hz, degrees) - (figures.phase_deg or 0)) / 360)
    for axes, values, label in ((gain, decibels, "Gain (dB)"), (phase, degrees, "Phase (°)")):
        axes.semilogx(hz, values.round(6))
        axes.axvline(figures.frequency_hz, color="black", linewidth=0.8, label=f"{figures.frequency_hz:g} Hz")
        for edge in figures.edges_hz:
            axes.axvline(edge, color="grey", linestyle=":", label=f"-3 dB at {edge:.4g} Hz")
        axes.set(xlabel="Frequency (Hz)", ylabel=label, xlim=(hz[0], hz[-1]))
        axes.grid(which="both", alpha=0.25)
    gain.legend()


def _draw_answer(axes: Axes, answer: Answer) -> None:
    shown = answer.time_s >= -1 / answer.stimulus.frequency_hz
    time_ms = 1e3 * answer.time_s[shown]
    axes.plot(time_ms, answer.input[shown], color="grey", linewidth=1, label="input")
    axes.plot(time_ms, answer.output[shown], label="output")
    axes.set(xlabel="Time (ms)", xlim=(time_ms[0], time_ms[-1]))
    axes.set_ylabel(f"{answer.stimulus.name} ({answer.stimulus.unit})", parse_math=False)
    axes.grid(alpha=0.25)
    axes.legend(loc="upper right")


def plot_response(path: Path, circuit: Circuit, figures: Figures, answer: Answer) -> None:
    figure = Figure(figsize=(9, 8 if isinstance(circuit, Response) else 3.5), layout="constrained")
    figure.suptitle(f"{Path(figures.circuit).name}: {figures.kind}", parse_math=False)
    if isinstance(circuit, Response):
        gain, phase, time = figure.subplots(3)
        _draw_band(gain, phase, circuit, figures)
    else:
        time = figure.subplots()
    _draw_answer(time, answer)
    save_figure(figure, path, dpi=110)
