"""A campaign, and the scenario and settings of each of its cases."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from firmware.image import Image
from firmware.signals import CAUSES
from host.campaign.pairing import for_length, image_for, scenario_for, settings_for
from host.campaign.plan import Plan, Range, Value, holds
from host.compiler.compile import compile_settings
from host.settings.load import load_settings
from host.settings.schema import Settings
from support.errors import SettingsError
from support.text import read_text
from support.toml_file import load_table, parse_table
from test_vectors.circuits.netlist import CircuitError
from test_vectors.circuits.response import front_end
from test_vectors.synth.scenario import Line, Scenario, ScenarioError

REACH_PCT = "reach_pct"  # the first fault's place, in percent of zone 1's reach
ANY, NONE = "any", "none"
LISTS = ("fault", "breaker", "harmonic", "capacitor")
# A whole multiple of the relay's rate spares the input stage an interpolation.
RECORDER_SAMPLES = {12: 96, 24: 96, 36: 108, 48: 96}


@cache
def _steps(key: str) -> tuple[str | int, ...]:
    """`fault.2.at` is the second fault's place, and `fault.at` the first's."""
    table, *rest = key.split(".")
    if table not in LISTS:
        return table, *rest
    numbered = bool(rest) and rest[0].isdecimal() and len(rest[0]) < 3 and int(rest[0]) > 0
    return table, int(rest[0]) - 1 if numbered else 0, *rest[numbered:]


def _with(tree: Any, steps: Sequence[str | int], value: Value) -> Any:
    """A copy of nested tables with one value set. A wrong shape is left for the schema to name."""
    if not steps:
        return value
    step, *rest = steps
    if isinstance(step, str):
        return {**tree, step: _with(tree.get(step, {}), rest, value)} if isinstance(tree, dict) else tree
    if tree != {} and not isinstance(tree, list):
        return tree
    items: list[Any] = [*tree, *[{}] * (step + 1 - len(tree))]
    items[step] = _with(items[step], rest, value)
    return items


def _reach_pu(tables: Mapping[str, Any]) -> float:
    """Of tables that have yet to be checked. A wrong one is left for the schema to name."""
    given = line.get("reach_pu") if isinstance(line := tables.get("line"), dict) else None
    return float(
        given if isinstance(given, int | float) and 0 < given < 1e9 else Line.model_fields["reach_pu"].default
    )


@dataclass(frozen=True)
class Case:
    number: int
    scenario: Scenario
    settings: Settings

    @property
    def on_line(self) -> bool:
        """Whether a fault lies on the protected line."""
        places = [
            fault.at for fault in self.scenario.fault if not fault.on_parallel and fault.impedance_ohm is None
        ]
        return any(not isinstance(at, str) and 0 <= at <= 1 for at in places)

    def value(self, key: str) -> Value | None:
        """What a key of the plan is in this case, varied or not. KeyError if a scenario has no such key."""
        if key == REACH_PCT:
            at = self.value("fault.at") if self.value("fault.impedance_ohm") is None else None
            return round(100 * at / self.scenario.line.reach_pu, 4) + 0 if isinstance(at, float) else at
        if key in ("local.sir", "remote.sir"):  # a source may be given in ohms or kiloamperes
            return self.scenario.sir_of(getattr(self.scenario, key.removesuffix(".sir")))
        found: Any = self.scenario
        for step in _steps(key):
            if found is None:
                return None
            if isinstance(step, int):
                found = found[step] if step < len(found) else None
            elif step in getattr(found, "__dict__", ()):  # a table's fields
                found = getattr(found, step)
            else:
                raise KeyError(key)
        if found is None or isinstance(found, Value):
            return found
        raise KeyError(key)


@dataclass(frozen=True)
class Campaign:
    """All that a worker needs. It holds no Path: one from Windows cannot be unpickled on Linux."""

    name: str
    plan: Plan
    settings: Settings | None = None
    netlist: str | None = None  # the text of the settings' front end
    files: tuple[str, ...] = ()  # those it was read from, which no output may replace
    settings_warnings: tuple[str, ...] = ()
    release: str = version("shiftrelay")

    @cached_property
    def base(self) -> dict[str, Any]:
        tables = scenario_for(self.settings) if self.settings else {}
        per_cycle = self.settings.system.samples_per_cycle if self.settings else 24
        tables["recorder"] = {"samples_per_cycle": RECORDER_SAMPLES[per_cycle]}
        for key, given in self.plan.scenario.items():
            tables[key] = tables[key] | given if key in tables and isinstance(given, dict) else given
        return tables

    @cached_property
    def _own_km(self) -> float:
        return float(scenario_for(self.settings)["line"]["length_km"]) if self.settings else 0

    def case(self, number: int) -> Case:
        return self.case_with(self.plan.values(number), number, f"{self.name}, case {number}")

    def case_with(self, values: Mapping[str, Value], number: int, where: str) -> Case:
        tables = self.base
        for key, value in values.items():
            if key != REACH_PCT:
                tables = _with(tables, _steps(key), value)
        if (place := values.get(REACH_PCT)) is not None:
            at = place if isinstance(place, str | bool) else round(place / 100 * _reach_pu(tables), 9)
            tables = _with(tables, _steps("fault.at"), at)
        scenario = parse_table(tables, Scenario, ScenarioError, where)
        if self.settings:
            return Case(number, scenario, for_length(self.settings, scenario.line.length_km, self._own_km))
        try:
            return Case(number, scenario, settings_for(scenario.system, scenario.line))
        except ScenarioError as error:
            raise ScenarioError(f"{where}: {error}") from None

    def image(self, case: Case) -> Image:
        try:
            return image_for(case.settings)
        except SettingsError as error:
            raise SettingsError(f"{self.name}, case {case.number}: {error}") from None

    def corners(self) -> list[Case]:
        """A case for each listed value and each end of a range, with the other keys at their first value."""
        cases = []
        for grid in self.plan.grids:
            ends = {key: axis.ends if isinstance(axis, Range) else axis for key, axis in grid.items()}
            first = {key: values[0] for key, values in ends.items()}
            cases.append(self.case_with(first, 0, self.name))
            for key, values in ends.items():
                cases += [self.case_with(first | {key: value}, 0, self.name) for value in values[1:]]
        return cases

    def warnings(self) -> Iterator[str]:
        """What would let a campaign pass without testing what its author meant."""
        yield from self.settings_warnings
        cases = self.corners()
        if not any(case.scenario.fault or case.scenario.inception_s for case in cases):
            cure = f"put {REACH_PCT} or fault.at in [vary]"
            yield f"{self.name}: no case has a fault, so only load is tested; {cure}"
        if not self.plan.closed_loop and self.settings and self.settings.scheme:
            yield f"{self.name}: the [scheme] has no signal to receive without closed_loop = true"
        for number, rule in enumerate(self.plan.expect, 1):
            for key, axis in rule.when.items():
                listed = all(isinstance(grid.get(key), list) for grid in self.plan.grids)
                if listed and not any(holds(axis, case.value(key)) for case in cases):
                    yield f"{self.name}: [[expect]] number {number} never applies: no case has that {key}"

    def fingerprint(self, board: str) -> str:
        """Equal only for runs whose rows may stand in one table."""
        case = self.case(0)
        texts = [
            self.plan.model_dump_json(),
            case.settings.model_dump_json(),
            self.netlist,
            self.release,
            board,
        ]
        return hashlib.sha256(repr(texts).encode() + self.image(case).to_bytes()).hexdigest()[:12]


def _check(campaign: Campaign) -> None:
    """Let a slip show before the run, and not in it."""
    name, plan = campaign.name, campaign.plan
    if "version" in plan.scenario:
        raise ScenarioError(f"{name}: version belongs at the top of the file")
    for grid in plan.grids:
        if REACH_PCT in grid and {"fault.at", "fault.1.at"} & grid.keys():
            raise ScenarioError(f"{name}: vary {REACH_PCT} or fault.at, not both")
    cases = campaign.corners()
    if plan.closed_loop and any(case.scenario.test_set for case in cases):
        raise ScenarioError(f"{name}: a [test_set] has no breakers, so there can be no closed_loop")
    zones = [zone.name for zone in cases[0].settings.zone]
    if {ANY, NONE} & set(zones):
        raise ScenarioError(f"{name}: in a campaign no zone may be named {ANY!r} or {NONE!r}")
    for key in (key for grid in plan.grids for key in grid):
        _check_key(cases, key, name)
    causes = [*zones, *CAUSES]
    known = [*causes, ANY, NONE]
    for number, rule in enumerate(plan.expect, 1):
        where = f"{name}: [[expect]] number {number}"
        if unknown := [word for word in rule.allowed if word not in known]:
            raise ScenarioError(f"{where}: trip must be among {', '.join(known)}, not {unknown[0]!r}")
        remote = [rule.remote_trip] if isinstance(rule.remote_trip, str) else rule.remote_trip or []
        if unknown := [word for word in remote if word not in known]:
            raise ScenarioError(f"{where}: remote_trip must be among {', '.join(known)}, not {unknown[0]!r}")
        if unknown := [word for word in rule.never if word not in causes]:
            raise ScenarioError(f"{where}: never must be among {', '.join(causes)}, not {unknown[0]!r}")
        if both := [word for word in rule.never if word in rule.allowed]:
            raise ScenarioError(f"{where}: {both[0]!r} is both in trip and in never")
        for key in rule.when:
            _check_key(cases, key, where)


def _check_key(cases: list[Case], key: str, where: str) -> None:
    try:
        for case in cases:
            case.value(key)
    except KeyError:
        raise ScenarioError(f"{where}: {key!r} is not a key of a scenario") from None


@dataclass(frozen=True)
class LoadedSettings:
    settings: Settings  # without their path
    netlist: str | None  # the text of their front end
    files: tuple[Path, ...]
    warnings: tuple[str, ...]


def load_with_front_end(path: Path) -> LoadedSettings:
    settings, netlist, files = load_settings(path), None, [path]
    compile_settings(settings)  # while a refusal can still name the file
    if settings.input.front_end is not None:
        files.append(path.parent / settings.input.front_end)
        front_end(files[-1])
        netlist = read_text(files[-1], CircuitError)
    pathless = Settings.model_validate(settings.model_dump(exclude_unset=True))
    return LoadedSettings(pathless, netlist, tuple(files), tuple(f"{path}: {w}" for w in settings.warnings))


def load_campaign(path: Path, settings_path: Path | None = None, name: str | None = None) -> Campaign:
    """Read and check a plan. `settings_path` stands in for the settings that the plan names."""
    plan = load_table(path, Plan, ScenarioError)
    if settings_path is None and plan.settings is not None:
        settings_path = path.parent / plan.settings
    if settings_path:
        given = load_with_front_end(settings_path)
        files = tuple(map(str, (path, *given.files)))
        campaign = Campaign(name or str(path), plan, given.settings, given.netlist, files, given.warnings)
    else:
        campaign = Campaign(name or str(path), plan, files=(str(path),))
    _check(campaign)
    return campaign
