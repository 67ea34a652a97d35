"""Settings that are valid, but almost surely not what was meant."""

import cmath
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from host.converter.cautions import converter_cautions
from host.settings.functions import overreaching_zone, reverse_zones, unused_keys
from host.settings.origins import zone_place
from host.settings.ratios import parse_ratio
from host.settings.zone import Zone, is_graded

if TYPE_CHECKING:
    from host.settings.schema import Settings

# A line's inductance hangs only on the logarithm of its conductors' spacing over their radius, so at 50 Hz
# the closest cable has about 0.07 Ω/km, and the thinnest overhead wire under 0.5. These leave a margin.
REACTANCE_OHM_PER_KM = (0.05, 0.6)
OVERHEAD_OHM_PER_KM = (0.21, 0.48)  # from a bundle of many conductors to a single one
# No breaker or relay is graded in less than this, and a time in seconds or cycles is seldom more.
SHORTEST_DELAY_CYCLES = 0.25
LARGEST_PER_UNIT = 3  # a reach_pct under this is a share of the line, not a percentage
# The earth return has about the same reactance under any line, so Z0/Z1 runs from 2 for a thin wire under a
# good earth wire to 6.5 for a compact bundle. A zone's own factor may add a parallel circuit's coupling.
Z0_OVER_Z1 = (1.5, 7)
COUPLING_OVER_Z1 = 2
BASE_OVER_RATED = (0.8, 1.25)  # secondaries run from 100 to 120 V, and a wrong √3 lies well outside

# What `init` writes where it knows nothing. The ohms are for 1 A, and a fifth of that for 5 A.
EXAMPLE_MARK = "CHECK: these are example values"
EXAMPLE_LINE = {"z1_ohm": 10, "z1_angle_deg": 85, "z0_ohm": 30, "z0_angle_deg": 80}
EXAMPLE_REACH_PCT = {"Z1": 80, "Z2": 120}


def find_slips(
    settings: "Settings", vt_ratio: float | None = None, ct_ratio: float | None = None
) -> tuple[str, ...]:
    """The ratios are a record's, for settings that have none."""
    vt_ratio, ct_ratio = settings.system.vt_ratio or vt_ratio, settings.system.ct_ratio or ct_ratio
    return (
        *_examples(settings),
        *_rating(settings),
        *_base_voltage(settings),
        *_zero_sequence(settings),
        *_ohms_a_km(settings, vt_ratio / ct_ratio if vt_ratio and ct_ratio else None),
        *_beyond_the_line(settings),
        *_short_of_the_line(settings),
        *_per_unit(settings),
        *_short_delays(settings),
        *_short_behind(settings),
        *unused_keys(settings),
        *converter_cautions(settings),
    )


def _examples(settings: "Settings") -> Iterator[str]:
    """The comment tells the examples from a real line that happens to have the same round values."""
    line, text = settings.line, settings._source.text

    def is_example(ohm: float, at_1_a: float) -> bool:
        return any(math.isclose(ohm * rated_a, at_1_a) for rated_a in (1, 5))

    left = [
        f"[line] {key}"
        for key in ("z1_ohm", "z0_ohm")
        if EXAMPLE_MARK in text and is_example(getattr(line, key), EXAMPLE_LINE[key])
    ]
    for zone in settings.zone:
        pct = EXAMPLE_REACH_PCT.get(zone.name, 0)
        fits = math.isclose(zone.reach_ohm, pct / 100 * line.z1_ohm) and not left
        if f"CHECK: {pct}% of z1_ohm" in text and not fits:
            left += [f"the reach of {zone.name}"] * is_example(
                zone.reach_ohm, pct / 100 * EXAMPLE_LINE["z1_ohm"]
            )
    if left:
        yield (
            f"these are still the example values that `init` wrote: {', '.join(left)}. "
            "Put in the line's own, or delete their CHECK comment if they are right"
        )


def _rating(settings: "Settings") -> Iterator[str]:
    text, rated_a = settings._typed.get("system", {}).get("ct_ratio"), settings.system.rated_current_a
    if isinstance(text, str) and parse_ratio(text, "A").secondary == 5 and rated_a != 5:
        yield f'ct_ratio = "{text}" has a 5 A secondary, but rated_current_a = {rated_a:g}'


def _base_voltage(settings: "Settings") -> Iterator[str]:
    system, base_kv = settings.system, settings._typed.get("system", {}).get("base_kv")
    if base_kv and system.vt_ratio:
        rated_kv = system.vt_ratio * system.rated_voltage_v / 1000
        if not BASE_OVER_RATED[0] <= base_kv / rated_kv <= BASE_OVER_RATED[1]:
            yield (
                f"base_kv = {base_kv:g}, but vt_ratio is that of a {rated_kv:.3g} kV line; "
                "the base is the line's voltage from phase to phase"
            )


def _zero_sequence(settings: "Settings") -> Iterator[str]:
    line = settings.line
    origin = settings._origins("[line]").get("z0_ohm")
    typed = origin.numbers if origin else {"z0_ohm": line.z0_ohm}
    if text := _odd_factor(line.z0_ohm / line.z1_ohm, typed, Z0_OVER_Z1[1]):
        yield f"[line] {text}"
    for position, zone in enumerate(settings.zone):
        if zone.k0 is None:
            continue
        origin = settings._origins(zone_place(position)).get("k0")
        typed, ratio = origin.numbers if origin else {"k0": zone.k0}, 1 + 3 * settings.k0_for(zone)
        angle_deg = line.z1_angle_deg + math.degrees(cmath.phase(ratio))
        if text := _odd_factor(abs(ratio), typed, Z0_OVER_Z1[1] + COUPLING_OVER_Z1):
            yield f"zone {zone.name!r}: {text}"
        elif not 0 <= angle_deg <= 95:  # a little over 90° is a rounded angle
            yield (
                f"zone {zone.name!r}: its residual factor stands for a Z0 at {angle_deg:.0f}°, which no line "
                "has; the factor's own angle is small, and usually negative"
            )


def _odd_factor(z0_over_z1: float, typed: dict[str, float], most: float) -> str | None:
    """Several factors go by the name K0, so the advice is that for the one which the number looks like."""
    key, value = next(iter(typed.items()))
    least = Z0_OVER_Z1[0] if key == "z0_z1" else 1
    if least * (1 - 1e-9) <= z0_over_z1 <= most * (1 + 1e-9):
        return None
    is_high, is_factor = z0_over_z1 > most, key in ("k0", "re_rl", "z0_z1")
    looks_like_ratio = 2 <= value <= Z0_OVER_Z1[1]
    if is_high and is_factor and max(v for k, v in typed.items() if "angle" not in k) > 2 * most:
        cure = "If that is in percent, divide it by 100"
    elif is_high and key == "re_rl":
        cure = "If these are R0/R1 and X0/X1, take 1 from each and divide by 3"
    elif looks_like_ratio and key == ("k0" if is_high else "z0_ohm"):
        cure = "If the value is Z0/Z1, give it as z0_z1 with z0_z1_angle_deg"
        cure += "; if it is (Z0 - Z1)/Z1, divide it by 3" * is_high
    elif not is_high and key in ("z0_ohm", "z0_z1") and value < 2:
        cure = "If the value is a residual factor, give it as k0 with k0_angle_deg"
    elif is_factor:
        cure = "Check the factor and its angle"
    else:
        cure = "Check that Z0 and Z1 are in the same unit"
    given = " and ".join(f"{name} = {number:g}" for name, number in typed.items())
    return f"with {given}, Z0 is {z0_over_z1:.3g} times Z1, which no overhead line has. {cure}"


def _ohms_a_km(settings: "Settings", primary_per_secondary: float | None) -> Iterator[str]:
    line, typed = settings.line, settings._typed
    if line.length_km is None:
        return
    faster = settings.system.frequency_hz / 50
    sine = math.sin(math.radians(line.z1_angle_deg))
    secondary, (low, high) = line.z1_ohm / line.length_km, REACTANCE_OHM_PER_KM
    side = typed["line"].get("ohms") or typed.get("system", {}).get("ohms")
    if primary_per_secondary and not low <= secondary * primary_per_secondary * sine / faster <= high:
        is_primary = str(side).lower() in ("primary", "pu")
        cure = "check the ohms, the length and the ratios"
        if not is_primary and low <= secondary * sine / faster <= high:
            cure = 'if the ohms are primary, put ohms = "primary" in [line] and in each zone that has such'
        yield (
            f"Z1 = {line.z1_ohm:.4g} Ω secondary over {line.length_km:.4g} km is "
            f"{secondary * primary_per_secondary:.3g} Ω/km primary, and no line has a reactance outside "
            f"{low * faster:.2g} to {high * faster:.2g} Ω/km; {cure}"
        )
    elif (
        side is None
        and primary_per_secondary != 1
        and any(key.endswith("_per_km") for key in typed["line"])
        and OVERHEAD_OHM_PER_KM[0] <= secondary * sine / faster <= OVERHEAD_OHM_PER_KM[1]
    ):
        yield (
            f"{secondary:.3g} Ω/km is taken as secondary, but is what a line has in primary ohms; "
            'say which with ohms = "primary" or "secondary"'
        )


def share_of_line(settings: "Settings", zone: Zone, earth: bool) -> float:
    """How far a zone's shape reaches along the line, in lengths of it. The zone may be at another angle."""
    line, reach_ohm = settings.line, zone.reach_for(earth)
    angle_deg = 90 if zone.shape == "reactance" else line.z1_angle_deg
    angle_deg = angle_deg if zone.angle_deg is None else zone.angle_deg
    cosine = math.cos(math.radians(angle_deg - line.z1_angle_deg))
    if zone.shape == "reactance":
        reach_ohm /= cosine
    elif zone.shape == "quadrilateral":
        reach_ohm *= math.sin(math.radians(angle_deg)) / math.sin(math.radians(line.z1_angle_deg))
    elif zone.shape != "impedance":
        reach_ohm *= cosine
    return reach_ohm / line.z1_ohm


def _reaching_forward(settings: "Settings") -> list[tuple[int, Zone]]:
    return [
        (position, zone)
        for position, zone in enumerate(settings.zone)
        if zone.direction == "forward" and zone.shape not in ("direction", "blinder")
    ]


def _typed_reach(settings: "Settings", position: int, earth: bool) -> str:
    zone = settings.zone[position]
    key = "earth_reach_ohm" if earth and zone.earth_reach_ohm else "reach_ohm"
    return str(settings._origins(zone_place(position)).get(key) or f"{key} = {zone.reach_for(earth):g}")


def _beyond_the_line(settings: "Settings") -> Iterator[str]:
    for position, zone in _reaching_forward(settings):
        earth = zone.reach_for(earth=True) > zone.reach_ohm
        share = share_of_line(settings, zone, earth)
        if share > 1 + 1e-9 and not is_graded(zone, settings.system.frequency_hz):
            delay = f"a delay of only {zone.delay_ms:g} ms" if zone.delay_ms else "no delay"
            yield (
                f"zone {zone.name!r} reaches {100 * share:.0f}% of the line with {delay}, so it trips for "
                f"faults beyond the line; check {_typed_reach(settings, position, earth)} and the delay, "
                "and the unit of each"
            )


def _short_of_the_line(settings: "Settings") -> Iterator[str]:
    """The first zone may wait out a transient and still stop short, if another covers the rest."""
    zones = _reaching_forward(settings)
    shares = {k: min(share_of_line(settings, zone, earth) for earth in (False, True)) for k, zone in zones}
    for position, zone in zones:
        is_first = all(other.delay_ms > zone.delay_ms for k, other in zones if k != position)
        if not is_graded(zone, settings.system.frequency_hz) or (is_first and max(shares.values()) >= 1):
            continue
        if shares[position] < 1 - 1e-9:
            reach = _typed_reach(settings, position, zone.reach_for(earth=True) < zone.reach_ohm)
            yield (
                f"zone {zone.name!r} waits {zone.delay_ms:g} ms but reaches only "
                f"{100 * shares[position]:.3g}% of the line, so it does not cover the far end; "
                f"check {reach} and its unit"
            )


def _short_behind(settings: "Settings") -> Iterator[str]:
    """The other end is taken to have the same settings."""
    scheme, ahead, behind = settings.scheme, overreaching_zone(settings), reverse_zones(settings)
    if not (scheme and ahead and behind and (scheme.type == "blocking" or scheme.weak_infeed)):
        return
    for earth in (False, True):
        beyond = share_of_line(settings, ahead, earth) - 1
        if (covered := max(share_of_line(settings, zone, earth) for zone in behind)) < beyond:
            yield (
                f"[scheme] the reverse zone reaches {100 * covered:.0f}% of the line's length behind the "
                f"relay, but a zone like {ahead.name!r} at the other end reaches {100 * beyond:.0f}%, and "
                "may trip for a fault between the two; lengthen the reverse zone"
            )
            return


def _per_unit(settings: "Settings") -> Iterator[str]:
    for zone in settings._typed.get("zone", ()):
        for key in ("reach_pct", "earth_reach_pct"):
            if (pct := zone.get(key)) and pct < LARGEST_PER_UNIT:
                yield f"zone {zone['name']!r}: {key} is in percent; did you mean {100 * pct:g}?"


def _short_delays(settings: "Settings") -> Iterator[str]:
    delays = [(zone_place(k), f"zone {z.name!r}:", "delay", z.delay_ms) for k, z in enumerate(settings.zone)]
    delays.append(("[overcurrent]", "", "delay", settings.overcurrent.delay_ms))
    delays.append(("[supervision]", "", "swing_fault_delay", settings.supervision.swing_fault_delay_ms))
    delays += [("[earth_fault]", "", "delay", stage.delay_ms)] if (stage := settings.earth_fault) else []
    if settings.scheme:
        delays.append(("[scheme]", "", "coordination", settings.scheme.coordination_ms))
    for place, name, key, ms in delays:
        if 0 < ms * settings.system.frequency_hz / 1000 < SHORTEST_DELAY_CYCLES:
            span = "one sample" if ms * settings.sample_rate_hz < 1000 else "a quarter of a cycle"
            typed = settings._origins(place).get(f"{key}_ms") or f"{key}_ms = {ms:g}"
            cure = f"seconds go in {key}_s, and cycles in {key}_cycles"
            yield f"{name or place} {typed} is less than {span}; {cure}"
