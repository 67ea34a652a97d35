"""shiftrelay characteristic: measure and draw the zones."""

from pathlib import Path
from typing import Annotated

import typer

from shiftrelay.console import progress, show, show_json, show_table, show_warning
from shiftrelay.options import JsonFlag
from support.errors import SettingsError


def command(
    settings: Annotated[Path, typer.Option(metavar="FILE", help="The settings file.")],
    sir: Annotated[
        float,
        typer.Option(
            metavar="RATIO", help="Source impedance over the reach, 0.1 to 30, for a mho's dynamic circles."
        ),
    ] = 1,
    plot: Annotated[
        Path | None, typer.Option(metavar="X.png", help="Draw into a .png, .svg or .pdf file, not as text.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Measure each zone's boundary by running the integer relay, and draw it over the ideal one."""
    from host.compiler.compile import compile_settings
    from host.settings.load import load_settings
    from support.files import refuse_overwrite

    if not 0.1 <= sir <= 30:
        raise SettingsError(f"--sir must be from 0.1 to 30, not {sir:g}")
    loaded = load_settings(settings)
    compile_settings(loaded)  # the zones are measured one by one, but only if they fit the relay together
    if not loaded.zone:
        raise SettingsError(f"{settings}: there is no [[zone]] to measure")
    if plot:
        from host.characteristic.plot import plot_characteristics
        from support.figures import check_format

        check_format(plot)
        refuse_overwrite(plot, [settings])

    from host.characteristic.measure import characterize
    from host.characteristic.sketch import sketch

    zones = []
    with progress("Measuring", len(loaded.zone)) as advance:
        for zone in loaded.zone:
            zones.append(characterize(loaded, zone, sir=sir))
            advance(1)
    for found in zones:
        for warning in found.warnings:
            show_warning(f"zone {found.zone.name!r}: {warning}")
        if json:
            show_json(found.to_dict())
    if not json:
        if not plot:
            show(f"{sketch(zones)}\n")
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
        circles = [
            [z.zone.name, f"{c.boundary.fault} {c.side}", c.memory, f"{c.source_ohm:.4g}",
             f"{c.boundary.size_ohm:.4g}", _pct(c.boundary.error_pct)]
            for z in zones for c in z.dynamic
        ]  # fmt: skip
        if circles:
            show("\nFaults behind a source: worst distance, as a share of the diameter", "bold")
            show_table(["Zone", "Fault", "Memory", "Source (ohm)", "Diameter (ohm)", "Worst"], circles)
    if plot:
        plot_characteristics(plot, zones)
        if not json:
            show(f"\nWrote {plot}")


def _pct(error_pct: float | None) -> str:
    return "no boundary" if error_pct is None else f"{error_pct:.2f}%"
