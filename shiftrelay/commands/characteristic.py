"""shiftrelay characteristic: measure and draw the zones."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shiftrelay.console import progress, show, show_json, show_note, show_table, show_warning
from shiftrelay.options import ForceFlag, JsonFlag
from support.errors import SettingsError

if TYPE_CHECKING:
    from host.characteristic.circles import Circle, TurnedCircle
    from host.characteristic.measure import Characteristic

FURTHEST_OFF = 0.1  # of rated frequency: beyond it a resonator's phase error nears a right angle
CIRCLE_HEADINGS = ("Memory", "Source (ohm)", "Diameter (ohm)", "Worst")


def command(
    settings: Annotated[Path, typer.Option(metavar="FILE", help="The settings file.")],
    sir: Annotated[
        float,
        typer.Option(
            metavar="RATIO", help="Source impedance over the reach, 0.1 to 30, for a mho's dynamic circles."
        ),
    ] = 1,
    healthy_loops: Annotated[
        bool, typer.Option("--healthy-loops", help="Also measure the circles of a mho's unfaulted loops.")
    ] = False,
    off_nominal_hz: Annotated[
        float, typer.Option(metavar="HZ", help="Also measure a mho's circles this far from rated frequency.")
    ] = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="X.png", help="Draw into a .png, .svg or .pdf file, not as text.")
    ] = None,
    rio: Annotated[
        Path | None,
        typer.Option(metavar="X.rio", help="Write the zones for a test set; alone, it measures none."),
    ] = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Measure each zone's boundary by running the integer relay, and draw it over the ideal one."""
    from host.compiler.compile import compile_settings
    from host.settings.load import load_settings
    from support.files import claim, write_atomic

    if not 0.1 <= sir <= 30:
        raise SettingsError(f"--sir must be from 0.1 to 30, not {sir:g}")
    loaded = load_settings(settings)
    compile_settings(loaded)  # the zones are measured one by one, but only if they fit the relay together
    if not loaded.zone:
        raise SettingsError(f"{settings}: there is no [[zone]] to measure")
    if not abs(off_nominal_hz) <= (most_hz := FURTHEST_OFF * loaded.system.frequency_hz):
        raise SettingsError(
            f"--off-nominal-hz must be from {-most_hz:g} to {most_hz:g}, not {off_nominal_hz:g}"
        )
    for warning in loaded.warnings:
        show_warning(f"{settings}: {warning}")
    if plot:
        from host.characteristic.plot import plot_characteristics
        from support.figures import check_format

        check_format(plot)
    claim(named=[plot, rio], inputs=[settings], force=force)
    if rio:
        from host.rio.write import rio_text

        write_atomic(rio, rio_text(loaded))
        show_note(f"Wrote {rio}")
        if not (plot or json or healthy_loops or off_nominal_hz):
            return

    from host.characteristic.measure import characterize
    from host.characteristic.sketch import sketch

    zones = []
    with progress("Measuring", len(loaded.zone)) as advance:
        for zone in loaded.zone:
            zones.append(
                characterize(
                    loaded, zone, sir=sir, healthy_loops=healthy_loops, off_nominal_hz=off_nominal_hz
                )
            )
            advance(1)
    for found in zones:
        for warning in found.warnings:
            show_warning(f"zone {found.zone.name!r}: {warning}")
        if json:
            show_json(found.to_dict())
    if not json:
        if not plot:
            show(f"{sketch(zones)}\n")
        _show_tables(zones)
    if plot:
        plot_characteristics(plot, zones)
        if not json:
            show(f"\nWrote {plot}")


def _pct(error_pct: float | None) -> str:
    return "no boundary" if error_pct is None else f"{error_pct:.2f}%"


def _show_tables(zones: "list[Characteristic]") -> None:
    show("Steady signals: worst distance from the ideal boundary, as a share of the reach", "bold")
    show_table(
        ["Zone", "Shape", "Method", *(boundary.fault for boundary in zones[0].steady), "Worst"],
        [
            [
                z.zone.name,
                z.zone.shape,
                z.zone.method,
                *(_pct(b.error_pct) for b in z.steady),
                _pct(z.error_pct),
            ]
            for z in zones
        ],
    )
    if rows := [[z.zone.name, f"{c.boundary.fault} {c.side}", *_cells(c)] for z in zones for c in z.dynamic]:
        show("\nFaults behind a source: worst distance, as a share of the diameter", "bold")
        show_table(["Zone", "Fault", *CIRCLE_HEADINGS], rows)
    if rows := [
        [z.zone.name, f"{c.boundary.fault} {c.side}", c.loop, *_cells(c)] for z in zones for c in z.healthy
    ]:
        show("\nHealthy loops: where the fault must lie for each to pick up", "bold")
        show_table(["Zone", "Fault", "Loop", *CIRCLE_HEADINGS], rows)
    if rows := [
        [z.zone.name, f"{c.frequency_hz:g}", f"{c.turn_deg:z.1f}", *_cells(c)]
        for z in zones
        for c in z.off_frequency
    ]:
        show("\nThree-phase faults ahead, off rated frequency: the circle that fits, and its turn", "bold")
        show_table(["Zone", "Hz", "Turn (°)", *CIRCLE_HEADINGS], rows)


def _cells(circle: "Circle | TurnedCircle") -> list[str]:
    boundary = circle.boundary
    return [circle.memory, f"{circle.source_ohm:.4g}", f"{boundary.size_ohm:.4g}", _pct(boundary.error_pct)]
