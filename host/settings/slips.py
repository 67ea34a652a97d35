"""Settings that are valid, but almost surely not what was meant."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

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
        *_zero_sequence(settings),
        *_ohms_a_km(settings, vt_ratio / ct_ratio if vt_ratio and ct_ratio else None),
        *(text for zone in settings.zone for text in _beyond_the_line(settings, zone)),
        *_per_unit(settings),
        *_short_delays(settings),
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


def _zero_sequence(settings: "Settings") -> Iterator[str]:
    line = settings.line
    if line.z0_ohm < line.z1_ohm * (1 - 1e-9):
        yield (
            f"Z0 = {line.z0_ohm:.4g} Ω is less than Z1 = {line.z1_ohm:.4g} Ω, which only some cables have. "
            "If the value is a residual factor, give it as k0 with k0_angle_deg"
        )
    for zone in settings.zone:
        if zone.k0 is not None and abs(1 + 3 * settings.k0_for(zone)) < 1 - 1e-9:
            yield f"zone {zone.name!r}: its k0 stands for a Z0 under Z1, which only some cables have"


def _ohms_a_km(settings: "Settings", primary_per_secondary: float | None) -> Iterator[str]:
    line, typed = settings.line, settings._typed
    if line.length_km is None:
        return
    faster = settings.system.frequency_hz / 50
    sine = math.sin(math.radians(line.z1_angle_deg))
    secondary, (low, high) = line.z1_ohm / line.length_km, REACTANCE_OHM_PER_KM
    side = typed["line"].get("ohms") or typed.get("system", {}).get("ohms")
    if primary_per_secondary and not low <= secondary * primary_per_secondary * sine / faster <= high:
        is_primary = str(side).lower() == "primary"
        cure = "check the ohms, the length and the ratios"
        if not is_primary and low <= secondary * sine / faster <= high:
            cure = 'if the ohms are primary, add ohms = "primary" to [system]'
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


def _beyond_the_line(settings: "Settings", zone: Zone) -> Iterator[str]:
    line = settings.line
    if zone.direction != "forward" or zone.shape in ("direction", "blinder"):
        return
    if is_graded(zone, settings.system.frequency_hz):
        return
    reach_ohm = max(zone.reach_ohm, zone.reach_for(earth=True))
    # How far it reaches along the line, if it is set at another angle.
    angle_deg = 90 if zone.shape == "reactance" else line.z1_angle_deg
    angle_deg = angle_deg if zone.angle_deg is None else zone.angle_deg
    cosine = math.cos(math.radians(angle_deg - line.z1_angle_deg))
    if zone.shape == "reactance":
        reach_ohm /= cosine
    elif zone.shape == "quadrilateral":
        reach_ohm *= math.sin(math.radians(angle_deg)) / math.sin(math.radians(line.z1_angle_deg))
    elif zone.shape != "impedance":
        reach_ohm *= cosine
    if reach_ohm > line.z1_ohm * (1 + 1e-9):
        delay = f"a delay of only {zone.delay_ms:g} ms" if zone.delay_ms else "no delay"
        yield (
            f"zone {zone.name!r} reaches {100 * reach_ohm / line.z1_ohm:.0f}% of the line with {delay}, "
            "so it trips for faults beyond the line; check the unit of its reach (reach_ohm or reach_pct) "
            "and of its delay"
        )


def _per_unit(settings: "Settings") -> Iterator[str]:
    for zone in settings._typed.get("zone", ()):
        for key in ("reach_pct", "earth_reach_pct"):
            if (pct := zone.get(key)) and pct < LARGEST_PER_UNIT:
                yield f"zone {zone['name']!r}: {key} is in percent; did you mean {100 * pct:g}?"


def _short_delays(settings: "Settings") -> Iterator[str]:
    delays = [(f"zone {zone.name!r}:", "delay", zone.delay_ms) for zone in settings.zone]
    delays.append(("[overcurrent]", "delay", settings.overcurrent.delay_ms))
    delays.append(("[supervision]", "swing_fault_delay", settings.supervision.swing_fault_delay_ms))
    for place, key, ms in delays:
        if 0 < ms * settings.system.frequency_hz / 1000 < SHORTEST_DELAY_CYCLES:
            span = "one sample" if ms * settings.sample_rate_hz < 1000 else "a quarter of a cycle"
            yield (
                f"{place} a delay of {ms:g} ms is less than {span}; "
                f"seconds go in {key}_s, and cycles in {key}_cycles"
            )
