"""shiftrelay spectrum: the spectrum of a short window."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shiftrelay.console import show, show_json, show_note, show_table, show_warning
from shiftrelay.options import ChannelOption, EncodingOption, ForceFlag, JsonFlag, RateOption

if TYPE_CHECKING:
    from host.spectrum.transform import Spectrum


def command(
    record: Annotated[Path, typer.Argument(metavar="RECORD", help="COMTRADE, SEL .cev, a table, or a zip.")],
    channel: ChannelOption = None,
    start: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Where the window begins. Default: at the disturbance."),
    ] = None,
    cycles: Annotated[float, typer.Option(metavar="N", min=0.25, max=200, help="The window's length.")] = 1,
    harmonics: Annotated[int, typer.Option(metavar="N", min=2, max=100, help="The highest order.")] = 7,
    follow: Annotated[
        int, typer.Option(metavar="N", min=1, max=1000, help="Cycles to follow the second harmonic for.")
    ] = 8,
    frequency: Annotated[
        float | None,
        typer.Option(
            metavar="HZ", min=1, max=1000, help="Rated frequency in Hz. Default: the record's, or 50."
        ),
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="X.png", help="Draw it, as PNG, SVG or PDF.")] = None,
    encoding: EncodingOption = None,
    rate: RateOption = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Show the continuous spectrum of a short window, its harmonics, and the second harmonic over time."""
    from host.spectrum.transform import analyse
    from host.spectrum.window import choose_window
    from support.files import claim
    from test_vectors.records.read import read_record

    if not math.isfinite(cycles + (start or 0) + (frequency or 0)):
        raise typer.BadParameter("--start, --cycles and --frequency must be numbers")
    window = choose_window(
        read_record(record, encoding=encoding, rate_hz=rate), channel, start, cycles, frequency
    )
    spectrum = analyse(window, harmonics, follow)
    for warning in window.warnings:
        show_warning(f"{record}: {warning}")
    if plot:
        from host.spectrum.plot import plot_spectrum

        claim(named=[plot], inputs=window.record.files, force=force)
        plot_spectrum(plot, spectrum)
        show_note(f"Wrote {plot}")
    if json:
        show_json(spectrum.to_dict())
    else:
        _show(spectrum)


def _show(spectrum: "Spectrum") -> None:
    window = spectrum.window
    unit, name = window.channel.unit or "units", f"channel {window.position} ({window.channel.name})"
    span = f"{window.start_s:.4f} to {window.start_s + window.length_s:.4f} s"
    show(f"{window.record.name}, {name}: {span}", "bold")
    show_table(
        ("Harmonic", "Hz", f"|F| ({unit}·ms)", f"Peak ({unit})", "Of fundamental", "Angle (°)"),
        [
            (
                row["order"] or "mean",
                f"{row['frequency_hz']:g}",
                f"{1000 * spectrum.density_at(row['frequency_hz']):.4g}",
                f"{row['amplitude']:.4g}",
                "" if row["pct"] is None else f"{row['pct']:.1f}%",
                f"{row['angle_deg']:.0f}",
            )
            for row in spectrum.harmonic_rows()
        ],
    )
    if rows := spectrum.cycle_by_cycle():
        show()
        show_table(
            ("Cycle", "Ends at (s)", "Second harmonic"),
            [(cycle, f"{end_s:.4f}", "" if math.isnan(pct) else f"{pct:.1f}%") for cycle, end_s, pct in rows],
        )
