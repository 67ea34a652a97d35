"""shiftrelay algorithms: the classical distance algorithms beside the relay's methods."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shiftrelay.console import progress, show, show_json, show_table, show_warning
from shiftrelay.options import EncodingOption, JsonFlag, RateOption
from support.errors import ShiftrelayError

if TYPE_CHECKING:
    from host.reference.contenders import Contender


def command(
    source: Annotated[
        str,
        typer.Argument(
            metavar="PLAN_OR_RECORD", help="A plan (.toml, or a name such as standard), or a record."
        ),
    ],
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Needed for a record; replaces a plan's settings.")
    ] = None,
    encoding: EncodingOption = None,
    rate: RateOption = None,
    json: JsonFlag = False,
) -> None:
    """Compare zone 1 by the classical algorithms, a rival relay and our methods, on the same samples."""
    path = Path(source)
    if path.suffix.lower() == ".toml" or not (path.suffix or path.is_file()):
        if encoding or rate:
            raise ShiftrelayError(f"--encoding and --rate are for a record, and {source} is a plan")
        _on_plan(source, settings, json)
    elif settings is None:
        raise ShiftrelayError(f"{source}: a record needs --settings; `shiftrelay init` writes a first file")
    else:
        _on_record(path, settings, encoding, rate, json)


def _cost(contender: "Contender") -> dict[str, int | None]:
    return {"multiplications": contender.multiplications, "divisions": contender.divisions}


def _on_plan(plan: str, settings: Path | None, json: bool) -> None:
    from host.campaign.cases import load_campaign
    from host.reference.compare import on_plan
    from host.reference.contenders import contenders_for
    from host.reference.table import HEADINGS, cells
    from test_vectors.examples.find import file_or_example

    campaign = load_campaign(file_or_example(plan, "plans"), settings, plan)
    warnings = list(campaign.warnings())
    contenders = contenders_for([case.settings for case in campaign.corners()], warnings)
    for warning in warnings:
        show_warning(warning)
    with progress("Comparing", campaign.plan.count) as advance:
        scores = on_plan(campaign, contenders, advance)
    if json:
        for name, score in scores.items():
            show_json(
                {"algorithm": name, "cases": campaign.plan.count} | score.to_dict() | _cost(contenders[name])
            )
    else:
        show(f"{plan}: {campaign.plan.count} cases", "bold")
        show_table(HEADINGS, [[name, *cells(contenders[name], score)] for name, score in scores.items()])


def _on_record(path: Path, settings: Path, encoding: str | None, rate: float | None, json: bool) -> None:
    from host.reference.compare import on_record
    from host.reference.contenders import compared_zone, contenders_for
    from host.reference.table import cost_cells
    from host.replay.replay import replay
    from test_vectors.records.read import read_record

    result = replay(read_record(path, encoding=encoding, rate_hz=rate), settings)
    warnings, fault, zone = list(result.warnings), result.fault, compared_zone(result.settings)
    contenders = contenders_for([result.settings], warnings)
    for warning in warnings:
        show_warning(f"{path}: {warning}")
    rows = []
    for name, trip in on_record(result, contenders).items():
        cycles = None
        if trip and fault:
            cycles = round((trip.time_s - fault.inception_s) * result.settings.system.frequency_hz, 3)
        cost = _cost(contenders[name])
        if json:
            show_json({"algorithm": name, "trip": trip and trip.to_dict(), "operate_cycles": cycles} | cost)
        found = (trip.zone, " ".join(trip.loops), f"{trip.time_s:.4f}") if trip else ("nothing", "", "")
        rows.append([name, *found, "" if cycles is None else f"{cycles:.2f}", *cost_cells(contenders[name])])
    if not json:
        what = f"{fault.type} fault at {fault.inception_s:.4f} s" if fault else "no fault found"
        show(f"{path}: {what}; {zone.name} reaches {zone.reach_ohm:.4g} Ω", "bold")
        show_table(("Zone 1 by", "Trips", "Loops", "At (s)", "Cycles", "×", "÷"), rows)
