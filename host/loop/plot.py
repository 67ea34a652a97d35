"""Both ends of a closed loop on one time axis."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from firmware.definition.signals import IN_PERMISSIVE
from host.loop.channel import ENDS
from host.loop.closed import Loop
from host.loop.wiring import CONTACTS, States, contact
from host.report.style import FAINT, PHASE_COLOURS, WIDTH_IN, house_style
from support.figures import save_figure
from test_vectors.records.record import Floats

BEFORE_S = 0.05  # of the time before the first event, this much is drawn
WAVE_IN, LANE_IN = 1.0, 0.19

Spans = list[tuple[float, float]]


def _spans(time_s: Floats, states: States) -> Spans:
    edges_s = np.append(time_s, time_s[-1])[np.flatnonzero(np.diff(states, prepend=False, append=False))]
    return list(zip(edges_s[::2].tolist(), edges_s[1::2].tolist(), strict=True))


def _lanes(loop: Loop, side: int) -> dict[str, tuple[Spans, str]]:
    """What was ever on at one end, in the order of cause and effect, with its colour."""
    end = loop.ends[side]
    on = {name: _spans(end.samples.time_s, contact(end.outputs, name)) for name in CONTACTS}
    received = _spans(end.samples.time_s, end.samples.binary & IN_PERMISSIVE != 0)
    lanes = {"Send": (on["SEND"], FAINT), "Receive": (received, FAINT)}
    lanes |= {f"Trip {pole}": (on[f"TRIP.{pole}"], PHASE_COLOURS[k]) for k, pole in enumerate("ABC")}
    lanes |= {f"Pole {pole} open": (loop.open_s(side, k), PHASE_COLOURS[k]) for k, pole in enumerate("ABC")}
    lanes["Close"] = on["CLOSE"], FAINT
    return {name: lane for name, lane in lanes.items() if lane[0]} or {"No signal": ([], FAINT)}


def _draw_lanes(axes: Axes, lanes: dict[str, tuple[Spans, str]], last_s: float) -> None:
    for row, (spans, colour) in enumerate(lanes.values()):
        bars = [(since_s, min(until_s, last_s) - since_s) for since_s, until_s in spans]
        axes.broken_barh(bars, (row - 0.3, 0.6), color=colour, linewidth=0.5)
    axes.set_yticks(range(len(lanes)), list(lanes))
    axes.set_ylim(len(lanes) - 0.4, -0.6)


def write_plot(loop: Loop, path: Path, dpi: int = 130) -> None:
    scenario, lanes = loop.simulation.scenario, [_lanes(loop, side) for side in (0, 1)]
    heights = [height for own in lanes for height in (WAVE_IN, WAVE_IN, LANE_IN * (len(own) + 0.5))]
    with house_style():
        figure = Figure(figsize=(WIDTH_IN, sum(heights) + 1.4), layout="constrained")
        rows = figure.subplots(len(heights), sharex=True, height_ratios=heights)
        for side, waveforms in enumerate((loop.simulation.local, loop.simulation.remote)):
            volts, amperes, signals = rows[3 * side : 3 * side + 3]
            for k, pole in enumerate("ABC"):
                for axes, values in ((volts, waveforms.values[k]), (amperes, waveforms.values[3 + k])):
                    axes.plot(
                        waveforms.time_s, values, color=PHASE_COLOURS[k], lw=0.7, label=pole, zorder=5 - k
                    )
            volts.set_title(f"{ENDS[side].capitalize()} end", loc="left", fontweight="bold")
            volts.set_ylabel("Volts")
            amperes.set_ylabel("Amperes")
            _draw_lanes(signals, lanes[side], scenario.duration_s)
        for axes in rows:
            for k, (since_s, until_s) in enumerate(loop.fed_s):
                label = None if k else "A fault is fed"
                axes.axvspan(
                    since_s, min(until_s, scenario.duration_s), color="0.9", lw=0, zorder=0, label=label
                )
        rows[0].legend(ncols=4, loc="lower right", bbox_to_anchor=(1, 0.97), frameon=False)
        rows[-1].set_xlim(max(scenario.inception_s - BEFORE_S, 0), scenario.duration_s)
        rows[-1].set_xlabel("Time (s)")
        save_figure(figure, path, dpi=dpi)
