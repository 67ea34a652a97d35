"""shiftrelay check: study a settings file."""

from pathlib import Path
from typing import Annotated, Any

import typer

from shiftrelay.console import show, show_json, show_note, show_table
from shiftrelay.options import ForceFlag, JsonFlag
from support.errors import SettingsError

FINDINGS_STATUS = 1


def _known(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="What you know of the network")


def command(
    settings: Annotated[Path, typer.Option(metavar="FILE", help="The settings file.")],
    local_ka: Annotated[
        float | None, _known("KA", "What the source behind the relay feeds into a three-phase fault.")
    ] = None,
    remote_ka: Annotated[float | None, _known("KA", "The same of the source at the far end.")] = None,
    sources: Annotated[
        Path | None, _known("FILE", "A scenario, for its sources, CVT, parallel circuit and breaker time.")
    ] = None,
    load_a: Annotated[
        float | None, _known("AMPERES", "The heaviest load, primary. Default: rated current.")
    ] = None,
    fault_ohm: Annotated[
        float | None, _known("OHMS", "The earth-fault resistance to be covered, primary.")
    ] = None,
    next_line_pct: Annotated[
        float | None, _known("PERCENT", "The shortest next line's impedance, over this one's. Default: 100.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="X.html", help="A page, with the R-X diagram.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="X.png", help="The diagram, as PNG, SVG or PDF.")
    ] = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Study a settings file: reaches, grading, load, swings, fault resistance, speed and clipping.

    The exit status is 1 if there is a finding.
    """
    from host.settings.load import load_settings
    from host.study.network import Given
    from host.study.study import study
    from support.files import claim

    given = Given(sources, local_ka, remote_ka, load_a, fault_ohm, next_line_pct)
    for key, value in vars(given).items():
        most = 1000 if key.endswith("_ka") else 1e5
        if isinstance(value, float) and not 0.001 <= value <= most:
            raise SettingsError(f"--{key.replace('_', '-')} must be from 0.001 to {most:g}, not {value:g}")
    loaded = load_settings(settings)
    if plot:
        from support.figures import check_format

        check_format(plot)
    claim(named=[report, plot], inputs=[settings, sources], force=force)
    found = study(loaded, given)

    if json:
        show_json(found.to_dict())
    else:
        for topic in (topic for topic in found.topics if topic.measured or topic.table):
            show(topic.title, "bold")
            for sentence in topic.measured:
                show(f"  {sentence}")
            if topic.table:
                show_table(topic.table[0], topic.table[1:])
        show()
        show("Findings" if found.findings else "No findings.", "bold")
        for sentence in found.findings:
            show(f"  - {sentence}")
    if report or plot:
        from host.study.diagram import diagram, write_page
        from support.figures import save_figure

        if report:
            write_page(report, found)
        if plot:
            save_figure(diagram(found), plot, dpi=110)
        for path in filter(None, (report, plot)):
            show_note(f"Wrote {path}")
    raise typer.Exit(FINDINGS_STATUS if found.findings else 0)
