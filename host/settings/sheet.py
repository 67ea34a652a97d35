"""Converting settings as they are typed into secondary ohms, milliseconds and kilometres, and back."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from host.settings.forms import KM_PER_MILE, QUANTITIES, Form, Quantity, Sheet
from host.settings.origins import Origin, Origins, zone_place
from host.settings.ratios import parse_ratio
from support.errors import InvalidSettings
from support.toml_file import Table, describe, plain

Keys = dict[str, Any]

RATED_CURRENTS_A = (1, 5)
RATED_VOLTAGES_V = (100, 110, 115, 120)  # phase to phase
BASE_KEYS = ("base_mva", "base_kv")
_DIGITS = 12  # of a converted value: enough to lose nothing, and 80% of 10.95 Ω is then exactly 8.76 Ω


@dataclass
class Basis:
    """What the keys of one table are relative to."""

    frequency_hz: float
    secondary_per_ohm: float = 1
    length_km: float | None = None
    z1: complex = 0j
    k0: complex = 0j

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
        if len(form) == 1 or form[1] == quantity.forms[0][1]:
            return values
        a, b = values
        if form[0] == "k0":
            z = self.z1 * (1 + 3 * cmath.rect(a, math.radians(b)))
        elif form[0] == "re_rl":
            z = complex(self.z1.real * (1 + 3 * a), self.z1.imag * (1 + 3 * b))
        elif form[0] == "z0_z1":
            z = self.z1 * cmath.rect(a, math.radians(b))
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
        elif form[0] == "z0_z1":
            values = _polar(z / self.z1)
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
        problems = describe(cause, typed, Sheet)
        if "not taken in pu" in problems:
            problems += ' (on a base in MVA and kV, the _ohm keys take per unit as it is, with ohms = "pu")'
        raise InvalidSettings(problems) from None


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


def secondary_per_ohm(side: str | None, system: Mapping[str, Any]) -> float:
    """One of a table's ohms in secondary ohms. `system` has the ratios as numbers, and the base."""
    side = (side or "").strip().lower()
    if side not in ("primary", "pu"):
        return 1
    if not (system.get("vt_ratio") and system.get("ct_ratio")):
        raise InvalidSettings(f'ohms = "{side}" needs both vt_ratio and ct_ratio in [system]')
    primary_ohm = 1.0
    if side == "pu":
        if not all(isinstance(system.get(key), int | float) and system[key] > 0 for key in BASE_KEYS):
            raise InvalidSettings('ohms = "pu" needs both base_mva and base_kv in [system]')
        primary_ohm = system["base_kv"] ** 2 / system["base_mva"]
    return float(primary_ohm * system["ct_ratio"] / system["vt_ratio"])


def earth_loop_resistance(fault_ohm: float, k0: complex, angle_deg: float) -> float:
    """Where a side along this angle crosses the R axis, if it is to pass an earth fault of so many ohms.

    The earth loop divides by the compensated current, and so sees the fault's resistance over 1 + k0.
    """
    seen = fault_ohm / (1 + k0)
    return seen.real - seen.imag / math.tan(math.radians(angle_deg))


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


def _convert_table(name: str, place: str, table: Keys, basis: Basis, side: str | None) -> Origins:
    """Change a table in place. The line's values go into the basis, for what is relative to them."""
    values: Keys = {}
    sources: dict[str, Keys] = {}
    for quantity in QUANTITIES[name]:
        if not (form := _form_of(quantity, table, place)):
            continue
        typed = {key: table.pop(key) for key in form}
        held = quantity.forms[0]
        for key, own, value in zip(held, form, basis.read(quantity, form, typed), strict=True):
            # A value that was typed as it is held keeps every digit, and so does a time in cycles.
            values[key] = value if typed.get(key) == value or "cycles" in form[0] else _tidy(value)
            sources[key] = {own: typed[own]} if form[1:] == held[1:] else typed
        basis.length_km = values.get("length_km", basis.length_km)
        if quantity.name == "Z1":
            basis.z1 = cmath.rect(values["z1_ohm"], math.radians(values["z1_angle_deg"]))
            if not basis.z1.real:
                raise InvalidSettings("[line] Z1 is too small to work with")
        if quantity.name == "Z0":
            basis.k0 = (cmath.rect(values["z0_ohm"], math.radians(values["z0_angle_deg"])) / basis.z1 - 1) / 3
    for key, ohm in table.items():
        if key.endswith("_ohm"):
            sources[key] = {key: ohm}
            values[key] = ohm if basis.secondary_per_ohm == 1 else _tidy(ohm * basis.size(key))
    table |= values
    if table.pop("resistance_per", None) == "loop":
        _convert_loop_resistances(place, table, basis, sources)
    return {
        key: Origin(typed | {"ohms": side} if converts else typed, table[key])
        for key, typed in sources.items()
        if (converts := side in ("primary", "pu") and any("_ohm" in name for name in typed))
        or list(typed) != [key]
    }


def _convert_loop_resistances(place: str, zone: Keys, basis: Basis, sources: dict[str, Keys]) -> None:
    """A phase loop runs out on one phase and back on another, so it shows half of the fault's resistance."""
    if zone.get("shape") != "quadrilateral" or "resistance_ohm" not in zone:
        raise InvalidSettings(f'{place} resistance_per needs shape = "quadrilateral" with resistance_ohm')
    k0 = cmath.rect(zone["k0"], math.radians(zone["k0_angle_deg"])) if "k0" in zone else basis.k0
    angle_deg = zone.get("angle_deg", math.degrees(cmath.phase(basis.z1)))
    earth = "earth_resistance_ohm" if "earth_resistance_ohm" in zone else "resistance_ohm"
    can_convert = abs(1 + k0) > 1e-6 and angle_deg > 1e-6
    earth_ohm = earth_loop_resistance(zone[earth], k0, angle_deg) if can_convert else 0
    if not earth_ohm > 0:
        raise InvalidSettings(
            f"{place} a resistance per loop cannot be set with this angle and residual factor; check both"
        )
    for key, source in (("earth_resistance_ohm", earth), ("resistance_ohm", "resistance_ohm")):
        sources[key] = sources[source] | {"resistance_per": "loop"}
    zone |= {"earth_resistance_ohm": _tidy(earth_ohm), "resistance_ohm": zone["resistance_ohm"] / 2}


def convert(typed: Mapping[str, Any]) -> tuple[Keys, dict[str, Origins]]:
    """The tables of `Settings`; and by each table's place, where each converted value came from."""
    sheet = _checked(typed)
    tables = sheet.model_dump(exclude_unset=True, exclude_none=True)
    system = tables.get("system", {})
    usual_side = system.pop("ohms", None)
    _convert_ratios(system)
    places = [("line", "[line]", tables["line"])]
    places += [("zone", zone_place(k), zone) for k, zone in enumerate(tables.get("zone", ()))]
    places += [
        (name, f"[{name}]", tables.get(name, {})) for name in QUANTITIES if name not in ("line", "zone")
    ]
    basis, origins, sides = Basis(sheet.system.frequency_hz), dict[str, Origins](), {usual_side}
    for name, place, table in places:
        sides.add(side := table.pop("ohms", usual_side))
        basis.secondary_per_ohm = secondary_per_ohm(side, system)
        origins[place] = _convert_table(name, place + "," * (name == "zone"), table, basis, side)
    if (base := [key for key in BASE_KEYS if system.pop(key, None)]) and sides == {None}:
        raise InvalidSettings(
            f'[system] {base[0]} is the base of per-unit values; add ohms = "pu" if the impedances are such'
        )
    if "series_capacitor_ohm" in tables["line"]:
        if system.get("series_compensated") is False:
            raise InvalidSettings(
                "[system] series_compensated is false, but [line] has series_capacitor_ohm; take out one"
            )
        tables["system"] = system | {"series_compensated": True}
    return tables, origins
