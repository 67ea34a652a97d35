"""Changing keys of settings as they were typed: `Settings.replace` and `run --set`."""

import cmath
import math
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from host.settings.forms import QUANTITIES, Quantity, Sheet
from host.settings.sheet import BASE_KEYS, Basis, Keys, as_typed, secondary_per_ohm
from support.errors import InvalidSettings
from support.toml_file import Table, comma_advice

if TYPE_CHECKING:
    from host.settings.schema import Settings

_TABLES = [name for name in Sheet.model_fields if name not in ("version", "zone")]
_EXAMPLE = "as in Z1.reach_ohm=9 or system.ct_ratio=600"


def _value(text: str) -> Any:
    """As in the file, but a word needs no quotes, which a shell would take away."""
    if re.fullmatch(r"[-+]?\d+,\d+", text):
        raise InvalidSettings(f"{text}: {comma_advice(text)}")
    if text.lower() in ("true", "false", "none", ""):
        return {"true": True, "false": False}.get(text.lower())
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        if text.startswith("[") and text.endswith("]") and "[" not in text[1:]:
            return [_value(item.strip()) for item in text[1:-1].split(",")]
        return float(text) if re.fullmatch(r"[-+]?(?:\d+\.?\d*|\.\d+)", text) else text
    return value


def _pairs(changes: Iterable[object]) -> Iterator[tuple[str, Any]]:
    for change in changes:
        if isinstance(change, Mapping):
            yield from ((str(name), value) for name, value in change.items())
        elif isinstance(change, str) and "." in change.partition("=")[0] and "=" in change:
            name, _, text = change.partition("=")
            yield name.strip(), _value(text.strip())
        else:
            raise InvalidSettings(f"{change!r:.60} is no change: write TABLE.KEY=VALUE, {_EXAMPLE}")


def _target(name: str, zones: list[Keys]) -> str | int | None:
    """A table's name, or a zone's position. `zone.NAME` finds a zone that is named like a table."""
    names = [str(zone.get("name")) for zone in zones]
    if name in _TABLES:
        return name
    for wanted in (name, name.removeprefix("zone.")):
        alike = [k for k, other in enumerate(names) if other.casefold() == wanted.casefold()]
        if wanted in names or len(alike) == 1:
            return names.index(wanted) if wanted in names else alike[0]
    return name.lower() if name.lower() in _TABLES else None


def _held(settings: "Settings", quantity: Quantity, name: object) -> tuple[float, float]:
    """The size and angle that a quantity has before the change."""
    line = settings.line
    if quantity.name != "k0":
        return (line.z1_ohm, line.z1_angle_deg) if quantity.name == "Z1" else (line.z0_ohm, line.z0_angle_deg)
    k0 = next((settings.k0_for(zone) for zone in settings.zone if zone.name == name), line.residual_factor)
    return abs(k0), math.degrees(cmath.phase(k0))


def _change_table(settings: "Settings", tables: Keys, kind: str, table: Keys, keys: Keys) -> None:
    """A key of another form drops the form that was typed. Its partner keeps the value that it had."""
    system, line = settings.system, settings.line
    for quantity in QUANTITIES.get(kind, ()):
        new = quantity.keys_in([key for key, value in keys.items() if value is not None])
        old = quantity.keys_in([key for key, value in table.items() if value is not None])
        if not new and set(old) & set(keys):  # half of a form is no form
            keys = dict.fromkeys(old) | keys
        if not new or not (form := quantity.form_with(new + old) or quantity.form_with(new)):
            continue
        kept = {key: table[key] for key in old if key in form}
        if len({*kept, *new}) < len(form) and len(quantity.forms) > 1:
            side = table.get("ohms") or tables.get("system", {}).get("ohms")
            ratios = system.model_dump(include={"vt_ratio", "ct_ratio"})
            basis = Basis(
                system.frequency_hz,
                secondary_per_ohm(str(side), tables.get("system", {}) | ratios),
                line.length_km,
                cmath.rect(line.z1_ohm, math.radians(line.z1_angle_deg)),
            )
            kept = basis.write(quantity, form, *_held(settings, quantity, table.get("name")))
        keys = dict.fromkeys(old) | kept | keys
    for ratio, rating in (("vt_ratio", "rated_voltage_v"), ("ct_ratio", "rated_current_a")):
        if ratio in keys and not isinstance(keys[ratio], str) and isinstance(table.get(ratio), str):
            keys = {rating: getattr(system, rating)} | keys  # which the text may have given
    known = getattr(_typed_table(kind), "model_fields", {})
    for key, value in keys.items():
        if value is None and key in known:
            table.pop(key, None)
        else:
            table[key] = value


def _typed_table(kind: str) -> object:
    annotation = Sheet.model_fields[kind].annotation
    return getattr(annotation, "__args__", (annotation,))[0]


def changed(settings: "Settings", typed: Mapping[str, Any], changes: Iterable[object]) -> Keys:
    """The tables as typed, with the changes made. They are not checked yet."""
    tables: Keys = as_typed(typed)
    wanted: dict[str | int, Keys] = {}
    for name, value in _pairs(changes):
        zones = tables.get("zone", [])
        if name == "zone":
            tables["zone"] = as_typed(value)
            if not isinstance(tables["zone"], list) or not all(isinstance(z, dict) for z in tables["zone"]):
                raise InvalidSettings("zone takes a list of all the zones; one zone goes by its name")
            wanted = {target: keys for target, keys in wanted.items() if isinstance(target, str)}
            continue
        target = _target(name, zones)
        if target is None:
            name, _, key = name.rpartition(".") if "." in name else (name, "", "")
            target, value = _target(name, zones), {key: value}
        if target is None:
            choices = ", ".join([*(str(zone.get("name")) for zone in zones), *_TABLES])
            raise InvalidSettings(f"there is no zone or table named {name!r:.60}; there are {choices}")
        if value is None or isinstance(value, Table):  # the whole table goes
            old = zones[target] if isinstance(target, int) else tables.get(target) or {}
            kept = {key: old[key] for key in ("ohms", *BASE_KEYS) if target == "system" and key in old}
            old.clear()
            wanted[target] = as_typed(value or {}) | kept
        elif isinstance(value, Mapping):
            wanted[target] = wanted.get(target, {}) | as_typed(value)
        else:
            raise InvalidSettings(f"{name} needs a key and its value, {_EXAMPLE}")
    for target, keys in wanted.items():
        if isinstance(target, int):
            _change_table(settings, tables, "zone", tables["zone"][target], keys)
        else:
            tables[target] = tables.get(target) or {}
            _change_table(settings, tables, target, tables[target], keys)
    if "zone" in tables:
        tables["zone"] = [zone for zone in tables["zone"] if zone]
    return {name: table for name, table in tables.items() if table != {}}
