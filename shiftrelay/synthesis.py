"""A simulated fault as a record."""

import os
from collections.abc import Mapping
from typing import Any, Literal

from support.toml_file import parse_table, plain, read_toml
from test_vectors.examples.find import file_or_example
from test_vectors.records.record import Record
from test_vectors.synth.scenario import Scenario, ScenarioError
from test_vectors.synth.simulate import simulate


def synthesize(
    scenario: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    *,
    end: Literal["local", "remote"] = "local",
    **tables: Any,
) -> Record:
    """Simulate a scenario, and return what a recorder at one `end` of the line would hold.

    `scenario` is a file, the name of a shipped example, or a mapping with a file's keys and tables. Further
    arguments are keys and tables too: a table adds to the scenario's own, and anything else replaces it.

    >>> record = shiftrelay.synthesize(fault=[{"type": "BC", "at": 0.3, "start_s": 0.2}], local={"sir": 2})
    >>> shiftrelay.replay(record, "line.toml").fault.type
    'BC'
    """
    if not isinstance(end, str) or end.lower() not in ("local", "remote"):
        raise ScenarioError(f'end is "local" or "remote", not {end!r:.40}')
    name, described = as_scenario(scenario, tables)
    return simulate(described).record(name, remote=end.lower() == "remote")


def as_scenario(
    scenario: str | os.PathLike[str] | Mapping[str, Any] | None, tables: Mapping[str, Any]
) -> tuple[str, Scenario]:
    """A scenario in any of the forms that `synthesize` takes, and a name for it."""
    given = os.fspath(scenario) if isinstance(scenario, os.PathLike) else scenario
    if isinstance(given, str) and "\0" not in given:
        path = file_or_example(given, "scenarios")
        data, name, where = read_toml(path, ScenarioError), path.stem, given
    elif given is None or isinstance(given, Mapping):
        data, name, where = plain(given or {}), "scenario", "the scenario"
    else:
        raise ScenarioError(f"a scenario is a path, an example's name or a mapping, not {scenario!r:.40}")
    for key, value in plain(tables).items():
        adds = isinstance(value, dict) and isinstance(data.get(key), dict)
        data[key] = data[key] | value if adds else value
    return name, parse_table(data, Scenario, ScenarioError, where)
