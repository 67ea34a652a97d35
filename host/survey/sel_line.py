"""An SEL relay's line and zones in our terms, and what has no counterpart here.

SEL's ohms are secondary, its delays are in cycles, and its k0 is ours. It has up to four elements a zone:
a mho and a quadrilateral, each for phase and for earth loops. A zone here has one shape for all loops.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from host.acquisition.service import Rotation
from host.compiler.compile import compile_settings
from host.settings.forms import KM_PER_MILE
from host.settings.schema import MAX_ZONES, Settings
from host.settings.sheet import earth_loop_resistance
from host.settings.slips import OVERHEAD_OHM_PER_KM
from host.settings.tables import LONGEST_DELAY_MS
from host.settings.zone import STEEPEST_TILT_DEG
from host.survey.entries import CHECK, Carried, Entries
from host.survey.ratings import Rating, Ratings
from host.survey.sel_settings import SelSettings
from support.errors import SettingsError

# SEL's ranges for a 5 A relay; those for 1 A are five times the ohms and a fifth of the amperes.
LONGEST_REACH_OHM_AT_5_A = 64
LEAST_PICKUP_A_AT_5_A = 0.25
_PICKUPS = ("50FP", "50RP", "50QFP", "50QRP", "50GFP", "50GRP", "50QF", "50QR", "50PP1", "50L1")
PHASE_TO_EARTH_V = 85  # a rated voltage under this is from phase to earth, as the 300 series gives it
SAME_FACTOR = 0.005  # of 1 + k0: the relay shows its own k0 rounded
ROTATIONS: tuple[Rotation, ...] = ("ABC", "ACB")
_LINE_NAMES = {"z1_ohm": "Z1MAG", "z1_angle_deg": "Z1ANG", "z0_ohm": "Z0MAG", "z0_angle_deg": "Z0ANG"}
# Functions that may have decided what the relay did, by the settings that enable them.
_FUNCTIONS = {
    "the pilot scheme": ("ECOMM",),
    "reclosing": ("E79",),
    "the overcurrent elements": ("E50P", "E50G", "E50Q", "E51S", "E51P", "E51G", "E51Q"),
    "the differential element": ("E87L", "E87CH"),
    "the out-of-step settings": ("EOOS",),
    "the load area": ("ELOAD", "ELE"),
}


def _take(sel: SelSettings, table: Entries, *names: str) -> float | None:
    """A number that goes into this table."""
    table.sources.add(sel.name(*names))
    return sel.number(*names)


def with_sel_ratings(ratings: Ratings, sel: SelSettings, voltage_input: str, current_input: str) -> Ratings:
    """The inputs are the letters that end the channels' names: Y or Z, and W or X."""

    def stated(usual: Rating, value: float | None, low: float, high: float, *names: str) -> Rating:
        return Rating(value, True, sel.name(*names)) if value and low <= value <= high else usual

    def ratio(usual: Rating, *names: str) -> Rating:
        """The record's own is that by which its samples were scaled."""
        set_to = stated(usual, sel.number(*names), 1, 1e7, *names)
        return (
            usual
            if usual.stated and not math.isclose(usual.value or 0, set_to.value or 0, rel_tol=1e-3)
            else set_to
        )

    hertz, volts = ("NFREQ", "FNOM"), (f"VNOM{voltage_input}", "VNOM")
    rated_v = sel.number(*volts)
    if rated_v and rated_v < PHASE_TO_EARTH_V:
        rated_v = round(rated_v * math.sqrt(3), 1)
    return replace(
        ratings,
        rotation=next((name for name in ROTATIONS if name == sel.word("PHROT")), ratings.rotation),
        frequency_hz=stated(ratings.frequency_hz, sel.number(*hertz), 15, 65, *hertz),
        rated_voltage_v=stated(ratings.rated_voltage_v, rated_v, 1, 1000, *volts),
        rated_current_a=_rated_current(sel, ratings.rated_current_a),
        vt_ratio=ratio(ratings.vt_ratio, f"PTR{voltage_input}", "PTR"),
        ct_ratio=ratio(ratings.ct_ratio, f"CTR{current_input}", "CTR"),
    )


def _rated_current(sel: SelSettings, usual: Rating) -> Rating:
    """It is no setting. But a 1 A relay nearly always has a setting outside a 5 A relay's range."""
    reaches = [sel.number(*names) or 0 for n in range(1, MAX_ZONES + 1) for names, _ in _elements(n)]
    pickups = [amperes for name in _PICKUPS if (amperes := sel.number(name))]
    if max(reaches, default=0) > LONGEST_REACH_OHM_AT_5_A or min(pickups, default=1) < LEAST_PICKUP_A_AT_5_A:
        return Rating(1.0, True, "the range of the relay's settings")
    return Rating(5.0) if pickups and not usual.stated else usual


def _elements(n: int) -> tuple[tuple[tuple[str, ...], tuple[str, ...]], ...]:
    """Zone n's phase mho, phase quadrilateral, earth mho and earth quadrilateral: reach, and switch."""
    return (
        ((f"Z{n}P", f"Z{n}MP"), ("E21P", "E21MP", "PMHOZ")),
        ((f"XP{n}",), ("E21XP",)),
        ((f"Z{n}MG",), ("E21MG", "GMHOZ")),
        ((f"XG{n}",), ("E21XG", "QUADZ")),
    )


def _reaches(sel: SelSettings, n: int) -> Iterator[float | None]:
    for names, enables in _elements(n):
        count = sel.word(*enables)  # N, or the number of zones, perhaps with a letter after it
        is_enabled = count is None or (count[:1].isdecimal() and n <= int(count[0]))
        yield sel.number(*names) if is_enabled else None


def carry_over(sel: SelSettings, system: dict[str, Any], used: set[str]) -> Carried:
    """`system` is our [system] table, made from the settings `used`. SettingsError if the line is bad."""
    line, capacitor = Entries(), Entries()
    left_out = [name for name, enables in _FUNCTIONS.items() if any(map(sel.is_on, enables))]
    for key, name in _LINE_NAMES.items():
        line.add(key, _take(sel, line, name), name)

    def checked(*zones: dict[str, Any]) -> Settings:
        return Settings(system=system | capacitor.keys, line=line.keys, zone=zones)

    k0 = checked({"name": "Z1", "reach_pct": 80}).line.residual_factor
    _add_length(sel, system, line, left_out)
    _add_capacitor(sel, capacitor, line)
    zones: list[Entries] = []
    for number in range(1, MAX_ZONES + 1):
        notes: list[str] = []
        if zone := _zone(sel, number, k0, notes, system["frequency_hz"]):
            try:
                compile_settings(checked(*(other.keys for other in zones), zone.keys))
            except SettingsError as error:
                left_out.append(f"zone {number} ({str(error).removeprefix('settings: ')})")
            else:
                zones.append(zone)
                left_out += notes
    unused = sel.unused(used.union(*(table.sources for table in (capacitor, line, *zones))))
    return Carried(
        sel.model, line, zones, [*dict.fromkeys(left_out), "the trip equations"], unused, capacitor
    )


def _add_capacitor(sel: SelSettings, system: Entries, line: Entries) -> None:
    """XC serves the relay's zone 1 logic, and may exceed the true reactance. The place is no setting."""
    if not (name := sel.series_capacitor):
        return
    system.add("series_compensated", True, name)
    system.sources.add(name)
    if (ohm := _take(sel, line, "XC")) and ohm > 0:
        line.offer(
            "series_capacitor_ohm", ohm, f"{CHECK}: XC. If it is the capacitor's own, take away both #"
        )
        line.offer(
            "series_capacitor_at", 0.5, f"{CHECK}: its place, from 0 at the relay to 1; the header has none"
        )


def _add_length(sel: SelSettings, system: dict[str, Any], line: Entries, left_out: list[str]) -> None:
    """Most of these relays take a length in any unit. The line's reactance may tell which it is."""
    name = sel.name("LL", "LLR")
    length = sel.number(name)
    if not length or not 0 < length < 1e4:
        return
    if unit := {"KM": "km", "MI": "mi"}.get(sel.word("LLUNIT") or ""):
        line.add(f"length_{unit}", length, name)
        line.sources |= {name, "LLUNIT"}
        return
    ratio = (system.get("vt_ratio") or 0) / (system.get("ct_ratio") or math.inf)
    reactance = line.keys["z1_ohm"] * math.sin(math.radians(line.keys["z1_angle_deg"])) * ratio
    low, high = (ohm * system["frequency_hz"] / 50 for ohm in OVERHEAD_OHM_PER_KM)
    units = {"km": 1.0} | ({"mi": KM_PER_MILE} if system["frequency_hz"] == 60 else {})  # as in America
    fitting = [unit for unit, km in units.items() if low <= reactance / length / km <= high]
    if len(fitting) == 1 and length != 100:  # which is set to get the distance in percent
        line.add(
            f"length_{fitting[0]}", length, f"{CHECK}: {name} has no unit, and this one fits the reactance"
        )
        line.sources.add(name)
    else:
        left_out.append(
            f"the length {name} = {length:g}, whose unit is not known (add length_km or length_mi)"
        )


def _zone(
    sel: SelSettings, n: int, line_k0: complex, left_out: list[str], frequency_hz: float
) -> Entries | None:
    phase_mho, phase_quad, earth_mho, earth_quad = _reaches(sel, n)
    phase_ohm, earth_ohm = phase_mho or phase_quad, earth_mho or earth_quad
    if not (phase_ohm or earth_ohm):
        return None
    is_mho, is_reverse = bool(phase_mho or earth_mho), sel.word(f"DIR{n}") == "R"
    zone = Entries(sources={f"DIR{n}"})
    taken = (phase_mho, phase_quad and not phase_mho, earth_mho, earth_quad and not earth_mho)
    for (names, enables), is_taken in zip(_elements(n), taken, strict=True):
        zone.sources |= {sel.name(*names), sel.name(*enables)} if is_taken else set()
    zone.add("name", f"Z{n}")
    zone.add("shape", "mho" if is_mho else "quadrilateral")
    if is_reverse:
        zone.add("direction", "reverse", f"DIR{n}")
    zone.add(
        "reach_ohm", phase_ohm or earth_ohm, "of the phase element" if phase_ohm else "of the earth element"
    )
    if phase_ohm and earth_ohm and earth_ohm != phase_ohm:
        zone.add("earth_reach_ohm", earth_ohm, "of the earth element")
    if not (phase_ohm and earth_ohm):
        left_out.append(
            f"that zone {n} has no {'earth' if phase_ohm else 'phase'} element (here it has both)"
        )

    k0 = _residual_factor(sel, n, is_reverse, line_k0, zone)
    if is_mho:
        left_out += ["the quadrilateral of a zone that also has a mho"] * bool(phase_quad or earth_quad)
    else:
        _add_resistances(sel, n, k0, bool(phase_quad), bool(earth_quad), zone)
        _add_tilt(sel, bool(earth_quad), zone, left_out)
    _add_delay(sel, n, (bool(phase_ohm), bool(earth_ohm)), zone, left_out, frequency_hz)
    return zone


def _residual_factor(sel: SelSettings, n: int, is_reverse: bool, line_k0: complex, zone: Entries) -> complex:
    """Zone 1 has its own, and the others share one, or one for each direction."""
    pairs = [("K0M1", "K0A1"), ("K01M", "K01A")] if n == 1 else [("K0MR", "K0AR")] * is_reverse
    for size_name, angle_name in (*pairs, ("K0M", "K0A"), ("K0M1", "K0A1")):
        size, angle_deg = sel.number(size_name), sel.number(angle_name)
        if size is not None and angle_deg is not None:
            k0 = cmath.rect(size, math.radians(angle_deg))
            if abs(k0 - line_k0) > SAME_FACTOR * abs(1 + line_k0):
                zone.add("k0", size, "k" + size_name[1:])
                zone.add("k0_angle_deg", angle_deg, "k" + angle_name[1:])
            zone.sources |= {size_name, angle_name}
            return k0
    return line_k0


def _add_resistances(sel: SelSettings, n: int, k0: complex, phase: bool, earth: bool, zone: Entries) -> None:
    """RP is per phase, and RG per loop."""
    phase_ohm = _take(sel, zone, f"RP{n}") if phase else None
    earth_ohm = _take(sel, zone, f"RG{n}") if earth else None
    if earth_ohm and 1 + k0:
        earth_ohm = float(f"{earth_loop_resistance(earth_ohm, k0, sel.number('Z1ANG') or 90):.4g}")
    converted = f"RG{n}, as the compensated loop sees it"
    zone.add("resistance_ohm", phase_ohm or earth_ohm, f"RP{n}" if phase_ohm else converted)
    if phase_ohm and earth_ohm:
        zone.add("earth_resistance_ohm", earth_ohm, converted)


def _add_tilt(sel: SelSettings, earth: bool, zone: Entries, left_out: list[str]) -> None:
    """SEL's angle is negative where the top falls to the right."""
    name = sel.name("TANGG", "TANG") if earth else sel.name("TANGP")
    if (angle_deg := sel.number(name)) is None:
        return
    if -STEEPEST_TILT_DEG <= angle_deg <= 0:
        zone.add("tilt_deg", abs(angle_deg), name)
        zone.sources.add(name)
    else:
        left_out.append(f"the tilt {name} = {angle_deg:g} (here the top falls by 0° to {STEEPEST_TILT_DEG}°)")


def _add_delay(
    sel: SelSettings, n: int, has: tuple[bool, bool], zone: Entries, left_out: list[str], frequency_hz: float
) -> None:
    """Each kind of loop has its timer, and a common one may run beside them. Zone 1 trips without any."""
    common = sel.number(f"Z{n}D") if sel.word("ECDTD") != "N" else None
    names, delays = (f"Z{n}PD", f"Z{n}GD"), set()
    for name, is_used in zip(names, has, strict=True):
        timers = [cycles for cycles in (sel.number(name), common) if cycles is not None]
        if is_used and timers:
            delays.add(min(timers))
    if len(delays) > 1:
        left_out.append(f"the shorter of zone {n}'s two delays, {min(delays):g} cycles")
    cycles = max(delays, default=0 if n == 1 else math.inf)
    if cycles / frequency_hz * 1000 <= LONGEST_DELAY_MS:
        zone.add("delay_cycles", cycles)
        zone.sources |= {name for name in (*names, f"Z{n}D") if sel.number(name) == cycles}
    else:
        zone.add("delay_ms", LONGEST_DELAY_MS, "the longest there is: in the relay it does not trip by then")
        left_out.append(f"that zone {n} does not trip (here it waits {LONGEST_DELAY_MS / 1000:g} s)")
