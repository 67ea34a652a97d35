"""shiftrelay circuit: the response of an analog front end."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shiftrelay.console import show, show_json, show_note, show_table, show_warning
from shiftrelay.options import ChannelOption, EncodingOption, ForceFlag, JsonFlag, RateOption
from support.errors import ShiftrelayError

if TYPE_CHECKING:
    from host.spectrum.window import Window
    from test_vectors.circuits.measure import Figures
    from test_vectors.circuits.stimuli import Stimulus
    from test_vectors.circuits.transient import Answer, Circuit

HARMONICS = (1, 2, 3, 5, 7, 11, 23)
USUAL_HZ, BURST_CYCLES, OTHER_CYCLES = 50.0, 2.0, 5.0
LEAD_CYCLES = 20  # of a record before the part that is shown, in which a filter forgets being switched on


def command(
    netlist: Annotated[
        str,
        typer.Argument(
            metavar="NETLIST", help="A SPICE netlist, or the name of an example such as anti-alias."
        ),
    ],
    frequency: Annotated[
        float | None,
        typer.Option(metavar="HZ", min=1, max=100_000, help="Rated frequency. Default: the record's, or 50."),
    ] = None,
    wave: Annotated[
        str | None,
        typer.Option("--input", metavar="WAVE", help="burst (the default), offset, decay or half-wave."),
    ] = None,
    cycles: Annotated[
        float | None,
        typer.Option(
            metavar="N", min=0.1, max=100, help="The input's length. Default: 2 for a burst, else 5."
        ),
    ] = None,
    time_constant_ms: Annotated[
        float, typer.Option(metavar="MS", min=0.01, max=1e6, help="Of the DC in offset and decay.")
    ] = 100,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take a channel of this record as the input.")
    ] = None,
    channel: ChannelOption = None,
    start: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Where in the record. Default: at the disturbance."),
    ] = None,
    node: Annotated[str, typer.Option(metavar="NAME", help="The node to measure.")] = "out",
    plot: Annotated[
        Path | None, typer.Option(metavar="X.png", help="Draw the response into a .png, .svg or .pdf file.")
    ] = None,
    encoding: EncodingOption = None,
    rate: RateOption = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Show an analog circuit's frequency response, and its answer to a burst, a fault current or a record."""
    from support.files import claim
    from test_vectors.circuits.measure import Figures, figures
    from test_vectors.circuits.netlist import read_netlist
    from test_vectors.circuits.response import Response
    from test_vectors.circuits.stimuli import NAMES, stimulus
    from test_vectors.circuits.transient import answer_to, circuit_of
    from test_vectors.examples.find import file_or_example

    if not math.isfinite((frequency or 0) + (cycles or 0) + time_constant_ms + (start or 0)):
        raise typer.BadParameter("--frequency, --cycles, --time-constant-ms and --start must be numbers")
    if wave is not None and record:
        raise ShiftrelayError("give --input or --record, not both")
    if not record and (channel, start, encoding, rate) != (None,) * 4:
        raise ShiftrelayError("--channel, --start, --encoding and --rate need --record")
    if (wave := (wave or "burst").lower()) not in NAMES:
        raise ShiftrelayError(f"--input must be {', '.join(NAMES[:-1])} or {NAMES[-1]}, not {wave!r}")
    is_burst = wave == "burst" and not record
    sources = [file_or_example(netlist, "circuits")]
    parsed = read_netlist(sources[0])
    circuit, warnings = circuit_of(parsed, node), [f"{netlist}: {note}" for note in parsed.notes]

    length = cycles or (BURST_CYCLES if is_burst else OTHER_CYCLES)
    if record:
        from host.spectrum.window import choose_window
        from test_vectors.records.read import read_record

        read = read_record(record, encoding=encoding, rate_hz=rate)
        window = choose_window(read, channel, start, length, frequency)
        drive = _recorded(window)
        sources += read.files
        warnings += [f"{record}: {warning}" for warning in window.record.warnings]
        if not (frequency or read.frequency_hz):
            warnings.append(f"{record}: it states no frequency, so {window.frequency_hz:g} Hz is taken")
    else:
        drive = stimulus(wave, frequency or USUAL_HZ, length, time_constant_ms / 1e3)
    rated_hz, answer = drive.frequency_hz, answer_to(circuit, drive)
    found = figures(circuit, rated_hz) if isinstance(circuit, Response) else Figures(circuit.name, rated_hz)
    for warning in warnings:
        show_warning(warning)
    if plot:
        from test_vectors.circuits.plot import plot_response

        claim(named=[plot], inputs=sources, force=force)
        plot_response(plot, circuit, found, answer)
        show_note(f"Wrote {plot}")
    if json:
        burst = (
            answer if is_burst else answer_to(circuit, stimulus("burst", rated_hz, cycles or BURST_CYCLES))
        )
        of_burst = {"burst_peak": burst.peak, "burst_tail_ms": burst.tail_ms}
        show_json(
            found.to_dict() | {"circuit": netlist} | of_burst | answer.to_dict() | {"warnings": warnings}
        )
    else:
        _show_band(netlist, circuit, found)
        _show_answer(answer)


def _recorded(window: "Window") -> "Stimulus":
    from test_vectors.circuits.stimuli import Stimulus

    return Stimulus(
        f"{window.channel.name} from {window.start_s:.4f} s",
        window.frequency_hz,
        window.length_s,
        lambda time_s: window.values_at(window.start_s + time_s),
        lead_s=min(window.start_s - window.stretch.start_s, LEAD_CYCLES / window.frequency_hz),
        stops=False,
        unit=window.channel.unit or "units",
    )


def _show_band(name: str, circuit: "Circuit", found: "Figures") -> None:
    import numpy as np

    from test_vectors.circuits.response import Response

    facts = [found.kind]
    if found.centre_hz and found.q:
        facts.append(f"centre {found.centre_hz:.4g} Hz, Q {found.q:.3g}")
    if found.edges_hz:
        facts.append(f"-3 dB at {' and '.join(f'{edge:.4g}' for edge in found.edges_hz)} Hz")
    show(f"{name}: {', '.join(facts)}", "bold")
    if isinstance(circuit, Response):
        hz = [order * found.frequency_hz for order in HARMONICS]
        rows = [
            (order, f"{each:g}", f"{abs(phasor):.4g}", f"{np.angle(phasor, deg=True):.1f}")
            for order, each, phasor in zip(HARMONICS, hz, circuit.at(hz), strict=True)
        ]
        show_table(("Harmonic", "Hz", "Gain", "Phase (°)"), rows)


def _show_answer(answer: "Answer") -> None:
    drive, tail_ms = answer.stimulus, answer.tail_ms
    length, peak = f"{drive.end_s * drive.frequency_hz:g} cycles", f"{answer.peak:.4g} {drive.unit}"
    if drive.stops:
        tail = "it rings on" if tail_ms is None else f"under 5% of that {tail_ms:.1f} ms after the end"
        show(f"A 1 V {drive.name} of {length} peaks at {peak}; {tail}.")
    else:
        show(f"For {length} of {drive.name}, the output peaks at {peak}.")
    rows = [
        (number, *(f"{value:z.4g}" for value in row.values()))
        for number, row in enumerate(answer.cycles(), 1)
    ]
    show_table(("Cycle", *(f"{name} ({drive.unit})" for name in ("Peak", "Mean", "RMS"))), rows)
