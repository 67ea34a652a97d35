"""A picture of a window, its spectrum and its second harmonic."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from host.report.style import LANE_COLOURS, PHASE_COLOURS, WIDTH_IN, WINDOW_COLOUR, house_style
from host.spectrum.transform import RESTRAINT_PCT, Spectrum
from support.figures import save_figure
from support.text import printable

_BAR, _, _CURVE = PHASE_COLOURS


def _draw_spectrum(axes: Axes, spectrum: Spectrum, unit: str) -> None:
    window = spectrum.window
    orders_hz = window.frequency_hz * np.arange(len(spectrum.harmonics))
    scaled = np.abs(spectrum.density) * 2 / window.length_s
    axes.plot(spectrum.frequency_hz, scaled, color=_CURVE, label="continuous spectrum: 2·|F(f)| / length")
    axes.vlines(orders_hz, 0, np.abs(spectrum.harmonics), color=_BAR)
    axes.plot(
        orders_hz, np.abs(spectrum.harmonics), "o", color=_BAR, label="Fourier series; at 0 Hz, the mean"
    )
    axes.set(title="Spectrum of the window", xlabel="Frequency (Hz)", ylabel=f"Peak {unit}".strip())
    axes.set_xticks(orders_hz[:: len(orders_hz) // 16 + 1])
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper right")


def plot_spectrum(path: Path, spectrum: Spectrum) -> None:
    window, stretch = spectrum.window, spectrum.window.stretch
    unit, end_s = printable(window.channel.unit), window.start_s + window.length_s
    time_s = stretch.time_s
    shown = (time_s >= window.start_s - 1 / window.frequency_hz) & (
        time_s <= spectrum.time_s.max(initial=end_s)
    )
    with house_style():
        figure = Figure(figsize=(WIDTH_IN, 8), layout="constrained")
        title = f"{Path(window.record.name).name}, {window.channel.name}"
        figure.suptitle(printable(title), x=0.01, ha="left", fontsize=11, fontweight="bold")
        lines, wave, ratio = figure.subplots(3, height_ratios=(3, 2, 2))
        _draw_spectrum(lines, spectrum, unit)
        wave.plot(time_s[shown], stretch.values[0, shown], color=_CURVE, linewidth=1)
        wave.axvspan(window.start_s, end_s, color=WINDOW_COLOUR, zorder=0)
        wave.set(title="The channel, with the window in yellow", ylabel=unit)
        ratio.sharex(wave)
        ratio.plot(spectrum.time_s, spectrum.second_pct, color=_CURVE)
        ratio.axhline(
            RESTRAINT_PCT, color=LANE_COLOURS["trip"], linewidth=0.8, label=f"{RESTRAINT_PCT}% restraint"
        )
        ratio.set(title="Second harmonic in the last cycle", xlabel="Time in the record (s)", ylim=(0, 105))
        ratio.set_ylabel("% of the fundamental")
        ratio.legend(loc="upper right")
        save_figure(figure, path, dpi=110)
