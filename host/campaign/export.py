"""One case as files of its own, for the other commands to work on."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from host.campaign.cases import Campaign
from host.settings.schema import Settings
from support.files import claim, write_atomic
from test_vectors.records.write import comtrade_files, write_comtrade
from test_vectors.synth.simulate import simulate


def _value(value: object) -> str:
    """JSON spells plain values as TOML does."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_value(each)}' for key, each in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False)


def as_toml(tables: Mapping[str, Any]) -> str:
    """Keys, tables and lists of tables. A key with dots stays a dotted key."""

    def keys(table: Mapping[str, Any]) -> str:
        return "".join(f"{key} = {_value(value)}\n" for key, value in table.items())

    text = keys({key: value for key, value in tables.items() if not isinstance(value, dict | list)})
    for name, value in tables.items():
        if isinstance(value, list):
            text += "".join(f"\n[[{name}]]\n{keys(table)}" for table in value)
        elif isinstance(value, dict) and value:
            text += f"\n[{name}]\n{keys(value)}"
    return text


def settings_tables(settings: Settings) -> dict[str, Any]:
    """As a file for simulated records would have them."""
    return {"version": 1} | settings.model_dump(exclude_unset=True, exclude_none=True, exclude={"channels"})


def export_case(campaign: Campaign, number: int, folder: Path, force: bool = False) -> list[str]:
    """Write the scenario, settings and record, and return the command that replays them."""
    case, stem = campaign.case(number), f"case-{number}"
    settings = settings_tables(case.settings)
    if case.scenario.recorder.breaker_status:
        settings["channels"] = {"breaker_open": [1, 2, 3]}
    texts = {}
    if campaign.netlist is not None:
        settings["input"]["front_end"] = f"{stem}.cir"
        texts[folder / f"{stem}.cir"] = campaign.netlist
    record, settings_path = folder / f"{stem}.cfg", folder / f"{stem}-settings.toml"
    texts[folder / f"{stem}.toml"] = as_toml({"version": 1} | case.scenario.model_dump(exclude_none=True))
    texts[settings_path] = as_toml(settings)
    records = () if campaign.plan.closed_loop else comtrade_files(record)  # `simulate` writes its own
    claim(made_up=[*texts, *records], inputs=map(Path, campaign.files), force=force)
    for path, text in texts.items():
        write_atomic(path, text)
    if campaign.plan.closed_loop:
        scenario, out = str(folder / f"{stem}.toml"), str(folder / stem)
        return ["shiftrelay", "simulate", scenario, "--settings", str(settings_path), "--out", out]
    write_comtrade(record, simulate(case.scenario).record(record.name))
    return ["shiftrelay", "run", str(record), "--settings", str(settings_path)]
