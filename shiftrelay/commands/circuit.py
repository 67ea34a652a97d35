"""shiftrelay circuit: the response of an analog front end."""

from pathlib import Path
from typing import Annotated

import typer

from shiftrelay.console import show, show_json, show_note, show_table
from shiftrelay.options import JsonFlag

HARMONICS = (1, 2, 3, 5, 7, 11, 23)


def command(
    netlist: Annotated[
        str,
        typer.Argument(
            metavar="NETLIST", help="A SPICE netlist, or the name of an example such as anti-alias."
        ),
    ],
    frequency: Annotated[
        float, typer.Option(metavar="HZ", min=1, max=100_000, help="Rated frequency, in Hz.")
    ] = 50,
    cycles: Annotated[float, typer.Option(metavar="N", min=0.1, max=100, help="Length of the burst.")] = 2,
    node: Annotated[str, typer.Option(metavar="NAME", help="The node to measure.")] = "out",
    plot: Annotated[
        Path | None, typer.Option(metavar="X.png", help="Draw the response into a .png, .svg or .pdf file.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Show an analog front end's frequency response, and its answer to a short burst."""
    import numpy as np

    from support.files import refuse_overwrite
    from test_vectors.circuits.measure import burst, figures
    from test_vectors.circuits.netlist import read_netlist
    from test_vectors.circuits.response import solve
    from test_vectors.examples.find import file_or_example

    if np.isnan(frequency + cycles):
        raise typer.BadParameter("--frequency and --cycles must be numbers")
    path = file_or_example(netlist, "circuits")
    response = solve(read_netlist(path), node)
    answer = burst(response, frequency, cycles)
    found = figures(response, frequency, answer)
    if plot:
        from test_vectors.circuits.plot import plot_response

        refuse_overwrite(plot, [path])
        plot_response(plot, response, found, answer)
        show_note(f"Wrote {plot}")
    if json:
        show_json(found.to_dict() | {"circuit": netlist})
        return
    facts = [found.kind]
    if found.centre_hz and found.q:
        facts.append(f"centre {found.centre_hz:.4g} Hz, Q {found.q:.3g}")
    if found.edges_hz:
        facts.append(f"-3 dB at {' and '.join(f'{edge:.4g}' for edge in found.edges_hz)} Hz")
    show(f"{netlist}: {', '.join(facts)}", "bold")
    phasors = response.at([order * frequency for order in HARMONICS])
    show_table(
        ("Harmonic", "Hz", "Gain", "Phase (°)"),
        [
            (order, f"{order * frequency:g}", f"{abs(phasor):.4g}", f"{np.angle(phasor, deg=True):.1f}")
            for order, phasor in zip(HARMONICS, phasors, strict=True)
        ],
    )
    tail = (
        "it rings on"
        if found.burst_tail_ms is None
        else f"under 5% of that {found.burst_tail_ms:.1f} ms after the end"
    )
    show(f"A 1 V burst of {cycles:g} cycles peaks at {found.burst_peak:.4g} V; {tail}.")
