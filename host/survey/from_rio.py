"""A settings file from a test set's RIO file: its ratings, its line, and our nearest zones."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from host.characteristic.geometry import is_closed
from host.compiler.compile import compile_settings
from host.compiler.shapes.draft import Points, unit
from host.rio.nearest import POLYGON_CORNERS, SAME, looks_forward, nearest_zone, reach_along
from host.rio.outlines import NoOutline
from host.rio.read import Element, Rio
from host.settings.schema import MAX_ZONES, Settings
from host.settings.slips import EXAMPLE_LINE, EXAMPLE_REACH_PCT
from host.settings.tables import LONGEST_DELAY_MS
from host.survey.entries import CHECK, Carried, Entries
from host.survey.ratings import Rating, Ratings
from host.survey.starter import Starter, compose, system_keys
from support.errors import SettingsError
from support.text import printable

_CREDIBLE = {
    "frequency_hz": (15, 65),
    "rated_voltage_v": (50, 1000),
    "rated_current_a": (0.1, 10),
    "vt_ratio": (1, 1e7),
    "ct_ratio": (1, 1e7),
}
MOST_TRIED = 12  # zones; each takes a few tenths of a second

# What a zone's two elements may have in common, the surest first. The last pairs them by their order.
_SHARED: tuple[Callable[[Element], object], ...] = (
    lambda element: element.index or id(element),
    lambda element: element.name or id(element),
    lambda element: element.delay_s,
    lambda _: None,
)

Pair = tuple[Element, Element]  # for the phase and the earth loops; the same one twice if it has no partner


@dataclass(frozen=True)
class Fit:
    """How far one of our zones lies from the file's outlines, at worst, in percent of its reach."""

    zone: str
    shape: str
    phase_error_pct: float
    earth_error_pct: float


def starter_from_rio(rio: Rio, source: str) -> tuple[Starter, list[Fit]]:
    try:
        return _starter(rio, source)
    except SettingsError as error:
        raise SettingsError(f"{source}: {error}") from None


def _starter(rio: Rio, source: str) -> tuple[Starter, list[Fit]]:
    left_out = list(rio.left_out)
    ratings = _ratings(rio, left_out)
    system, line = system_keys(ratings), Entries()
    per_ohm = _secondary_per_ohm(rio, system)
    line_deg = EXAMPLE_LINE["z1_angle_deg"] if rio.line_angle_deg is None else rio.line_angle_deg
    pairs = list(_pairs([replace(e, outline=e.outline * per_ohm) for e in rio.elements], line_deg))
    _add_line(rio, per_ohm, line_deg, pairs, line)

    def settings_with(*zones: dict[str, Any]) -> Settings:
        return Settings(system=system, line=line.keys, zone=[{"name": "Z"} | zone for zone in zones])

    k0 = settings_with({"reach_pct": 100}).line.residual_factor
    zones, spare, fits, names = list[Entries](), list[Entries](), list[Fit](), list[str]()
    for number, (phase, earth) in enumerate(pairs, 1):
        names.append(name := _name(phase, earth, number, names))
        if number > MOST_TRIED:
            left_out.append(f"zone {name} (there are too many)")
            continue
        try:
            found = nearest_zone(phase.outline, _on_our_plane(earth, line.keys, k0), settings_with)
            zone, notes = Entries(), list[str]()
            zone.add("name", name)
            for key, value in found.keys.items():
                if key != "angle_deg" or value != line_deg or found.keys["shape"] == "reactance":
                    zone.add(key, value, _distance(found.errors_pct) if key == "shape" else "")
            _add_delay(phase, earth, zone, notes)
            if phase.overreaches or len(zones) == MAX_ZONES:
                why = (
                    "it trips only with a scheme or a recloser"
                    if phase.overreaches
                    else "five zones are taken"
                )
                left_out.append(
                    f"zone {name} ({why}; it is at the end of the file, with a # before each line)"
                )
                spare.append(zone)
                continue
            compile_settings(settings_with(*(other.keys for other in zones), zone.keys))
        except (NoOutline, SettingsError) as cause:
            left_out.append(f"zone {name} ({re.sub(r'^settings: (zone .*?: )?', '', str(cause))})")
            continue
        if phase is earth:
            notes.append(
                f"that zone {name} has no {'phase' if earth.earth else 'earth'} element (here it has both)"
            )
        zones.append(zone)
        left_out += notes
        fits.append(Fit(name, zone.keys["shape"], *(round(pct, 2) for pct in found.errors_pct)))
    if not zones:
        raise SettingsError(
            "it has no zone that can be set here" + "".join(f"\n  {text}" for text in left_out)
        )
    carried = Carried(rio.model, line, zones, left_out, rio.unused, spare_zones=spare)
    return compose(source, ratings, carried, []), fits


def _distance(errors_pct: tuple[float, float]) -> str:
    if max(errors_pct) <= 100 * SAME:
        return "as in the file"
    return f"{CHECK}: up to {errors_pct[0]:.1f}% of the reach from the file's; earth {errors_pct[1]:.1f}%"


def _ratings(rio: Rio, left_out: list[str]) -> Ratings:
    found: dict[str, Any] = {}
    for key, (value, name) in rio.ratings.items():
        if _CREDIBLE[key][0] <= value <= _CREDIBLE[key][1]:
            found[key] = Rating(value, True, name)
        else:
            left_out.append(f"{value:g} for {key}, from {name}, which is not credible")
    return Ratings(**found)


def _secondary_per_ohm(rio: Rio, system: dict[str, float]) -> float:
    if not rio.is_primary:
        return 1 / system["rated_current_a"] if rio.is_for_1_a else 1
    if not system.keys() >= {"vt_ratio", "ct_ratio"}:
        raise SettingsError(
            "IMPPRIM says that its ohms are primary, but it lacks VPRIM-LL, VNOM, IPRIM or INOM"
        )
    return system["ct_ratio"] / system["vt_ratio"]


def _pairs(elements: list[Element], line_deg: float) -> Iterator[Pair]:
    """A zone's two elements share their index. Where they do not, they share their time, or their order."""
    phase = {k: element for k, element in enumerate(elements) if not element.earth}
    earth = {k: element for k, element in enumerate(elements) if element.earth}
    sides = [(e.overreaches, is_closed(e.outline) and looks_forward(e.outline, line_deg)) for e in elements]
    found: dict[int, Pair] = {}
    for shared in _SHARED:
        for k in list(phase):
            partners = (j for j in earth if sides[j] == sides[k] and shared(earth[j]) == shared(phase[k]))
            if (j := next(partners, None)) is not None and _may_pair(phase[k], earth[j], elements):
                found[min(j, k)] = phase.pop(k), earth.pop(j)
    found |= {k: (element, element) for k, element in (phase | earth).items()}
    return (found[k] for k in sorted(found))


def _may_pair(phase: Element, earth: Element, elements: list[Element]) -> bool:
    """In a file whose indices do pair its elements, two with different ones are different zones."""
    indices = [
        {e.index for e in elements if e.earth == kind and e.index.isdecimal()} for kind in (False, True)
    ]
    return phase.index == earth.index or not indices[0] & indices[1]


def _name(phase: Element, earth: Element, number: int, taken: list[str]) -> str:
    name = phase.name
    if earth.name != name:  # such as "Z1 LL" and "Z1 LN"
        stems = {re.sub(r"(?<=\d)\D*$", "", element.name) for element in (phase, earth)}
        name = stems.pop() if len(stems) == 1 else ""
    name = re.sub(r"^zone +(?=Z)", "", printable(name), flags=re.IGNORECASE)[:28].strip() or f"Z{number}"
    return f"{name}-{number}" if name in taken else name


def _add_line(rio: Rio, per_ohm: float, line_deg: float, pairs: list[Pair], line: Entries) -> None:
    if rio.line_ohm and rio.line_ohm > 0:
        line.add("z1_ohm", rio.line_ohm * per_ohm, f"{CHECK}: LINELENGTH, which is often left at its default")
    else:
        outlines = [
            p.outline for p, _ in pairs if is_closed(p.outline) and looks_forward(p.outline, line_deg)
        ]
        least_ohm = min(
            filter(None, (reach_along(outline, unit(line_deg)) for outline in outlines)), default=8
        )
        pct = EXAMPLE_REACH_PCT["Z1"]
        why = f"{CHECK}: the file has no line; this assumes that the shortest zone reaches {pct}% of it"
        line.add("z1_ohm", float(f"{least_ohm * 100 / pct:.4g}"), why)
    line.add("z1_angle_deg", line_deg, f"{CHECK}: assumed" if rio.line_angle_deg is None else "LINEANGLE")
    name, *others = rio.factors or [""]
    why = f"{CHECK}: {name}; the file also has {' and '.join(others)}" if others else name
    for key, value in rio.factors.get(name, {"k0": 1, "k0_angle_deg": 0}).items():
        line.add(key, value, why or f"{CHECK}: assumed; the file has no residual factor")


def _on_our_plane(element: Element, line: dict[str, Any], k0: complex) -> Points:
    """A relay that is set by RE/RL and XE/XL compensates R and X each by its own factor, and we by k0."""
    outline = element.outline
    if not element.earth or "re_rl" not in line or len(outline) > POLYGON_CORNERS:
        return outline
    loop: Points = outline.real * (1 + line["re_rl"]) + 1j * outline.imag * (1 + line["xe_xl"])
    return loop / (1 + k0)


def _add_delay(phase: Element, earth: Element, zone: Entries, notes: list[str]) -> None:
    """A zone here has one delay. The longer is the secure one."""
    name, longest_s = zone.keys["name"], LONGEST_DELAY_MS / 1000
    times = {e.delay_s for e in (phase, earth) if e.delay_s is not None and 0 <= e.delay_s <= longest_s}
    if not times:
        zone.add("delay_s", longest_s, f"{CHECK}: the longest there is; in the file it does not trip by then")
        notes.append(f"that zone {name} does not trip (here it waits {longest_s:g} s)")
        return
    zone.add("delay_s", max(times))
    if phase.delay_s != earth.delay_s:
        other = (
            f"the shorter delay, {min(times):g} s,"
            if len(times) > 1
            else "that one kind of loop does not trip"
        )
        notes.append(f"{other} in zone {name}")
