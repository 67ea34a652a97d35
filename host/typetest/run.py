"""A type test, from the settings to what each of its tests found."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from host.campaign.bench import Board, Row, columns
from host.campaign.cases import Campaign, load_campaign, load_with_front_end
from host.campaign.export import as_toml, settings_tables
from host.campaign.run import run_campaign
from host.campaign.store import Store, is_failure, read_rows
from host.settings.schema import Settings
from host.typetest import dynamic, infeed, static
from host.typetest.findings import Findings, LeftOutError, Procedure
from host.typetest.subject import Subject
from support.errors import SettingsError, ShiftrelayError
from support.files import claim, write_atomic

TESTS: dict[str, Callable[[Subject], Procedure]] = {
    "characteristic": static.characteristic,
    "direction": static.direction,
    "reset": static.reset,
    "timers": static.timers,
    "sir": dynamic.sir,
    "overreach": dynamic.overreach,
    "cvt": dynamic.cvt,
    "cvt-overreach": dynamic.cvt_overreach,
    "harmonics-steady": static.steady_harmonics,
    "harmonics": dynamic.harmonics,
    "frequency-steady": static.steady_frequency,
    "frequency": dynamic.frequency,
    "double-infeed": infeed.double_infeed,
    "current-reversal": infeed.current_reversal,
    "evolving": infeed.evolving,
    "cross-country": infeed.cross_country,
}
OTHER_FUNCTIONS = ("overcurrent", "earth_fault", "scheme", "reclose")  # they would trip before a zone does
PAGE, TESTED_SETTINGS, FRONT_END = "report.html", "tested-settings.toml", "front-end.cir"


@dataclass(frozen=True)
class Prepared:
    """A test whose plan has been written."""

    name: str
    procedure: Procedure
    campaign: Campaign  # its name is the plan's path
    table: Path


@dataclass(frozen=True)
class TypeTest:
    subject: Subject
    settings_path: Path
    settings_text: str  # of the settings as they are tested
    warnings: tuple[str, ...]
    switched_off: list[str]
    tests: list[Prepared]
    left_out: dict[str, str]  # why, by the test's name
    page: Path


@dataclass(frozen=True)
class Outcome:
    test: Prepared
    findings: Findings
    shots: int
    judged: int
    failures: list[Row]

    @property
    def passed(self) -> bool:
        return not self.failures and all(figure.passed for figure in self.findings.figures)

    def to_dict(self, cycle_ms: float) -> dict[str, object]:
        return {
            "name": self.test.name,
            "title": self.test.procedure.title,
            "passed": self.passed,
            "shots": self.shots,
            "judged": self.judged,
            "wrong": sum(bool(row["wrong"]) for row in self.failures),
            "mismatches": sum(bool(row["mismatch"]) for row in self.failures),
            "figures": [figure.to_dict(cycle_ms) for figure in self.findings.figures],
            "plan": self.test.campaign.name,
            "table": str(self.test.table),
        }


def _plan_text(procedure: Procedure) -> str:
    heading = textwrap.fill(
        f"{procedure.title}. {procedure.method}", 110, initial_indent="# ", subsequent_indent="# "
    )
    return f"{heading}\n\n{as_toml({'version': 1, 'settings': TESTED_SETTINGS} | procedure.plan)}"


def prepare(
    settings_path: Path, folder: Path, only: Sequence[str] = (), quick: bool = False, force: bool = False
) -> TypeTest:
    """Write the plans, and the settings that they test, into the folder."""
    if unknown := [name for name in only if name not in TESTS]:
        raise ShiftrelayError(f"there is no test {unknown[0]!r}; the tests are {', '.join(TESTS)}")
    given = load_with_front_end(settings_path)
    if not given.settings.zone:
        raise SettingsError(
            f"{settings_path}: a type test is of the distance zones, and there is no [[zone]]"
        )
    tables: dict[str, Any] = settings_tables(given.settings)
    switched_off = [name for name in OTHER_FUNCTIONS if tables.pop(name, None)]
    plans, texts = folder / "plans", {}
    if given.netlist is not None:
        tables["input"]["front_end"] = FRONT_END
        texts[plans / FRONT_END] = given.netlist
    texts[plans / TESTED_SETTINGS] = as_toml(tables)
    subject, procedures, left_out = Subject(Settings.model_validate(tables), quick), {}, {}
    for name in (name for name in TESTS if name in only or not only):
        try:
            procedures[name] = TESTS[name](subject)
            texts[plans / f"{name}.toml"] = _plan_text(procedures[name])
        except LeftOutError as why:
            left_out[name] = str(why)
    if not procedures:
        raise SettingsError(f"{settings_path}: no test is left to run: {next(iter(left_out.values()))}")
    results = {name: folder / "results" / f"{name}.csv" for name in procedures}
    claim(made_up=[*texts, *results.values(), folder / PAGE], inputs=given.files, force=force)
    for path, text in texts.items():
        write_atomic(path, text)
    tests = [
        Prepared(name, procedure, load_campaign(plans / f"{name}.toml"), results[name])
        for name, procedure in procedures.items()
    ]
    text = texts[plans / TESTED_SETTINGS]
    return TypeTest(
        subject, settings_path, text, given.warnings, switched_off, tests, left_out, folder / PAGE
    )


def run_test(
    test: Prepared,
    *,
    jobs: int | None = None,
    board: Board | None = None,
    board_name: str = "",
    progress: Callable[[int], None] = lambda _: None,
) -> Outcome:
    campaign = test.campaign
    store = Store(test.table, columns(campaign), campaign.fingerprint(board_name))
    run_campaign(campaign, store, jobs=jobs, board=board, progress=progress)
    rows = list(read_rows(test.table))
    judged = sum(bool(row["expected"]) for row in rows)
    return Outcome(test, test.procedure.evaluate(rows), len(rows), judged, list(filter(is_failure, rows)))
