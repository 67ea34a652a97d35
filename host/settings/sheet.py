"""Converting settings as they are typed into secondary ohms, milliseconds and kilometres, and back."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from host.settings.forms import KM_PER_MILE, QUANTITIES, Form, Quantity, Sheet
from host.settings.ratios import parse_ratio
from support.errors import InvalidSettings
from support.toml_file import Table, describe, plain

Keys = dict[str, Any]

RATED_CURRENTS_A = (1, 5)
RATED_VOLTAGES_V = (100, 110, 115, 120)  # phase to phase
_DIGITS = 12  # of a converted value: enough to lose nothing, and 80% of 10.95 Ω is then exactly 8.76 Ω


@dataclass
class Basis:
    """What the keys of one table are relative to."""

    frequency_hz: float
    secondary_per_ohm: float = 1
    length_km: float | None = None
    z1: complex = 0j

    def size(self, key: str) -> float:
        """One of a key's unit, in secondary ohms, milliseconds or kilometres."""
        if key.endswith("_ohm_per_km"):
            if self.length_km is None:
                raise InvalidSettings(f"[line] {key} needs the line's length, as length_km or length_mi")
            return self.secondary_per_ohm * self.length_km
        sizes = {
            "ohm": self.secondary_per_ohm,
            "mi": KM_PER_MILE,
            "s": 1e3,
            "cycles": 1e3 / self.frequency_hz,
        }
        if key.endswith("reach_pct"):
            return abs(self.z1) / 100
        return sizes.get(key.rpartition("_")[2], 1)

    def read(self, quantity: Quantity, form: Form, table: Keys) -> tuple[float, ...]:
        """The values of a quantity's first form, from those of any."""
        values = tuple(table[key] * self.size(key) for key in form)
        if len(form) == 1 or form[0][0] == quantity.forms[0][0][0]:
            return values
        a, b = values
        if form[0] == "k0":
            z = self.z1 * (1 + 3 * cmath.rect(a, math.radians(b)))
        elif form[0] == "re_rl":
            z = complex(self.z1.real * (1 + 3 * a), self.z1.imag * (1 + 3 * b))
        else:
            z = complex(a, b)
        return _polar((z / self.z1 - 1) / 3 if quantity.name == "k0" else z)

    def write(self, quantity: Quantity, form: Form, size: float, angle_deg: float) -> Keys:
        """The other way, for a form of two keys."""
        z = cmath.rect(size, math.radians(angle_deg))
        z = self.z1 * (1 + 3 * z) if quantity.name == "k0" else z
        if form[0] == "k0":
            values = _polar((z / self.z1 - 1) / 3)
        elif form[0] == "re_rl":
            values = (z.real / self.z1.real - 1) / 3, (z.imag / self.z1.imag - 1) / 3
        else:
            values = _polar(z) if form[0][0] == "z" else (z.real, z.imag)
        return {key: _tidy(value / self.size(key)) for key, value in zip(form, values, strict=True)}


def _polar(z: complex) -> tuple[float, float]:
    return abs(z), round(math.degrees(math.atan2(z.imag, z.real)), _DIGITS - 2) + 0.0


def _tidy(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def as_typed(value: Any) -> Any:
    """Tables as a file would give them. One taken from other settings says that it is converted already."""

    def keys_of(table: Table) -> Keys:
        keys = table.model_dump(exclude_unset=True)
        return keys | {"ohms": "secondary"} if any(key.endswith("_ohm") for key in keys) else keys

    return plain(value, keys_of)


def _checked(typed: Mapping[str, Any]) -> Sheet:
    try:
        return Sheet.model_validate(typed)
    except ValidationError as cause:
        raise InvalidSettings(describe(cause, typed, Sheet)) from None


def _convert_ratios(system: Keys) -> None:
    """A nameplate also gives the rating, unless that is stated."""
    for key, unit, rating, usual in (
        ("vt_ratio", "V", "rated_voltage_v", RATED_VOLTAGES_V),
        ("ct_ratio", "A", "rated_current_a", RATED_CURRENTS_A),
    ):
        if isinstance(system.get(key), str):
            try:
                ratio = parse_ratio(system[key], unit)
            except ValueError as cause:
                raise InvalidSettings(f"[system] {key}: {cause}") from None
            system[key] = _tidy(ratio.value)
            if ratio.secondary and _tidy(ratio.secondary) in usual:
                system.setdefault(rating, _tidy(ratio.secondary))


def secondary_per_ohm(side: str | None, vt_ratio: float | None, ct_ratio: float | None) -> float:
    if (side or "").strip().lower() != "primary":
        return 1
    if not (vt_ratio and ct_ratio):
        raise InvalidSettings('ohms = "primary" needs both vt_ratio and ct_ratio in [system]')
    return ct_ratio / vt_ratio


def _form_of(quantity: Quantity, table: Keys, place: str) -> Form | None:
    given = quantity.keys_in(table)
    if not given:
        if quantity.needed:
            first, *others = (" with ".join(form) for form in quantity.forms)
            raise InvalidSettings(f"{place} {first} is missing; or give {', or '.join(others)}")
        return None
    form = quantity.form_with(given)
    if form is None:
        raise InvalidSettings(
            f"{place} {quantity.name} is given in two forms, by {', '.join(given)}; keep one"
        )
    if missing := [key for key in form if key not in given]:
        raise InvalidSettings(f"{place} {missing[0]} is missing; it goes with {given[0]}")
    return form


def _convert_table(name: str, place: str, table: Keys, basis: Basis) -> dict[str, str]:
    """Change a table in place. The line's values go into the basis, for what is relative to them."""
    values: Keys = {}
    origins = {}
    for quantity in QUANTITIES[name]:
        if not (form := _form_of(quantity, table, place)):
            continue
        typed = {key: table.pop(key) for key in form}
        for key, value in zip(quantity.forms[0], basis.read(quantity, form, typed), strict=True):
            # A value that was typed as it is held keeps every digit, and so does a time in cycles.
            values[key] = value if typed.get(key) == value or "cycles" in form[0] else _tidy(value)
            if key not in form:
                given = " and ".join(f"{other} = {number:g}" for other, number in typed.items())
                origins[f"{place} {key}"] = f"{key} comes from {given}"
        basis.length_km = values.get("length_km", basis.length_km)
        if quantity.name == "Z1":
            basis.z1 = cmath.rect(values["z1_ohm"], math.radians(values["z1_angle_deg"]))
            if not basis.z1.real:
                raise InvalidSettings("[line] Z1 is too small to work with")
    if basis.secondary_per_ohm != 1:
        values |= {key: _tidy(ohm * basis.size(key)) for key, ohm in table.items() if key.endswith("_ohm")}
    table |= values
    return origins


def convert(typed: Mapping[str, Any]) -> tuple[Keys, dict[str, str]]:
    """The tables of `Settings`; and for the place of each key that was worked out, where it came from."""
    sheet = _checked(typed)
    tables = sheet.model_dump(exclude_unset=True, exclude_none=True)
    system = tables.get("system", {})
    side = system.pop("ohms", None)
    _convert_ratios(system)
    ratios = system.get("vt_ratio"), system.get("ct_ratio")
    places = [("line", "[line]", tables["line"])]
    places += [("zone", f"[[zone]] number {n},", zone) for n, zone in enumerate(tables.get("zone", ()), 1)]
    places += [(name, f"[{name}]", tables.get(name, {})) for name in ("supervision", "overcurrent")]
    basis, origins = Basis(sheet.system.frequency_hz), dict[str, str]()
    for name, place, table in places:
        basis.secondary_per_ohm = secondary_per_ohm(table.pop("ohms", side), *ratios)
        origins |= _convert_table(name, place, table, basis)
    if "series_capacitor_ohm" in tables["line"]:
        if system.get("series_compensated") is False:
            raise InvalidSettings(
                "[system] series_compensated is false, but [line] has series_capacitor_ohm; take out one"
            )
        tables["system"] = system | {"series_compensated": True}
    return tables, origins
