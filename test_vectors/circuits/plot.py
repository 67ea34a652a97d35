"""A picture of a circuit's response."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from support.figures import save_figure
from test_vectors.circuits.measure import Burst, Figures
from test_vectors.circuits.response import Response

FLOOR_DB = 80  # shown below the peak


def plot_response(path: Path, response: Response, figures: Figures, burst: Burst) -> None:
    marks = [figures.frequency_hz, *figures.edges_hz]
    hz = np.geomspace(min(marks) / 20, max(marks) * 20, 2000)
    phasors = response.at(hz)
    decibels = 20 * np.log10(
        np.maximum(np.abs(phasors), np.abs(phasors).max() * 10 ** (-FLOOR_DB / 20) + 1e-300)
    )
    degrees = np.degrees(np.unwrap(np.angle(phasors)))
    degrees -= 360 * np.round((np.interp(figures.frequency_hz, hz, degrees) - figures.phase_deg) / 360)

    figure = Figure(figsize=(9, 8), layout="constrained")
    figure.suptitle(f"{Path(figures.circuit).name}: {figures.kind}", parse_math=False)
    gain, phase, time = figure.subplots(3)
    for axes, values, label in ((gain, decibels, "Gain (dB)"), (phase, degrees, "Phase (°)")):
        axes.semilogx(hz, values.round(6))
        axes.axvline(figures.frequency_hz, color="black", linewidth=0.8, label=f"{figures.frequency_hz:g} Hz")
        for edge in figures.edges_hz:
            axes.axvline(edge, color="grey", linestyle=":", label=f"-3 dB at {edge:.4g} Hz")
        axes.set(xlabel="Frequency (Hz)", ylabel=label, xlim=(hz[0], hz[-1]))
        axes.grid(which="both", alpha=0.25)
    gain.legend()
    time.plot(1e3 * burst.time_s, burst.input, color="grey", linewidth=1, label="input")
    time.plot(1e3 * burst.time_s, burst.output, label="output")
    time.set(xlabel="Time (ms)", ylabel="Burst (V)", xlim=(0, 1e3 * burst.time_s[-1]))
    time.grid(alpha=0.25)
    time.legend(loc="upper right")
    save_figure(figure, path, dpi=110)
