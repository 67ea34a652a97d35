"""Faults on the line: the resistance that is covered, the time to trip, and the converter's range."""

import statistics
from itertools import product

from host.study.network import FAULT_CYCLES, FAULT_TYPES, Network, last_true
from host.study.reach import Reach, covering_zone, ohms, quick_zones
from host.study.topic import Topic

PLACES = (0.0, 0.25, 0.5, 0.75, 1.0)
HIGHEST_SIR = 30  # the voltage at the reach is then 3% of rated, and a VT's class holds only down to 2% or 5%
SLOWEST_CYCLES = 5  # with a breaker's time on top, the zones behind this relay are no longer graded
_STEPS = 12  # of a factor of two in the fault's resistance, down from what draws a tenth of rated current


def resistance(network: Network, reaches: list[Reach]) -> Topic:
    topic = Topic("resistance", "Fault resistance")
    first = next((r for r in quick_zones(network, reaches) if r.zone == network.first_zone), None)
    second = covering_zone(reaches)
    zones = [reach for reach in dict.fromkeys((first, second)) if reach]
    most_ohm = 10 * network.phase_v / network.settings.system.rated_current_a
    tried = [0, *(most_ohm / 2**k for k in reversed(range(_STEPS + 1)))]
    unit, factor = ("primary", network.primary_per_ohm) if network.has_ratios else ("secondary", 1)

    def covered(name: str, kind: str, at: float) -> float:
        return last_true(lambda ohm: name in network.fault(kind, at, ohm=ohm).operating, tried, 4)

    topic.table = [[f"Ω {unit}", *(f"{100 * at:.0f}%" for at in PLACES)]] * bool(zones)
    topic.figures = {"places_pct": [100 * at for at in PLACES], "ohms": unit, "covered_ohm": {}}
    found = {}
    for reach, (kind, words) in product(zones, (("AG", "to earth"), ("BC", "between phases"))):
        found[reach.zone.name, kind] = row = [covered(reach.zone.name, kind, at) for at in PLACES]
        shown = [float(f"{factor * ohm:.3g}") for ohm in row]
        topic.figures["covered_ohm"].setdefault(reach.zone.name, {})[kind] = shown
        topic.table.append([f"{reach.zone.name}, {words}", *(f"{ohm:g}" if ohm else "-" for ohm in shown)])
    if second and second.least_pct >= 100:
        least_ohm, wanted = min(found[second.zone.name, "AG"]), network.given.fault_ohm
        topic.measured.append(
            f"Without load, {second.zone.name} covers earth faults of up to {ohms(network, least_ohm)} "
            "anywhere on the line."
        )
        if wanted and least_ohm * network.primary_per_ohm < wanted:
            topic.findings.append(
                f"{second.zone.name} covers earth faults of only {ohms(network, least_ohm)}, and {wanted:g} "
                "Ω are asked for; a quadrilateral reaches further along R."
            )
    for reach in zones:
        places = PLACES if reach.least_pct >= 100 else (0, reach.least_pct / 200)
        for at, kind in product(places, ("AG", "BC")):
            sees = [
                reach.zone.name in network.fault(kind, at, arc_v=volts).operating
                for volts in (0, network.arc_v)
            ]
            if sees == [True, False]:
                topic.findings.append(
                    f"{reach.zone.name} misses a mere arc ({kind} at {100 * at:.0f}% of the line), so it "
                    "covers too little fault resistance; use a quadrilateral, or a greater resistance_ohm."
                )
                break
    return topic


def speed(network: Network, reaches: list[Reach]) -> Topic:
    topic, settings, local = (
        Topic("speed", "Source impedance ratio and operate time"),
        network.settings,
        network.base.local,
    )
    if local.cvt and settings.system.voltage_transformer == "wound":
        topic.findings.append(
            'The sources have a CVT, but voltage_transformer is "wound", '
            "so zone 1 does not allow for its transient."
        )
    first = next((r for r in quick_zones(network, reaches) if r.zone == network.first_zone), None)
    if first is None:
        return topic
    name = first.zone.name
    if local.source and not (network.base.inverter and network.base.inverter.end == "local"):
        sir = abs(network.source_ohm(local)) / first.zone.reach_ohm
        topic.figures["sir"] = round(sir, 2)
        left = f"a three-phase fault at its reach leaves {100 / (1 + sir):.2g}% of the voltage"
        topic.measured.append(f"The SIR of {name} is {sir:.3g}: {left}.")
        if sir > HIGHEST_SIR:
            topic.findings.append(
                f"At an SIR of {sir:.0f}, the voltage transformer's errors outweigh the margin of {name}; "
                "delay it or take it out, and clear the line by a scheme."
            )
    places = [share * min(first.least_pct, 100) / 100 for share in (0, 0.5, 0.8)]
    shots = [
        network.fault(kind, at, inception_deg=angle)
        for at, kind, angle in product(places, FAULT_TYPES, (0, 45, 90, 135))
    ]
    times = [1000 * shot.trip.time_s for shot in shots if shot.trip and name in shot.operating]
    cycle_ms = 1000 / settings.system.frequency_hz
    if times:
        usual, slowest = statistics.median(times), max(times)
        topic.figures |= {"median_ms": round(usual, 1), "slowest_ms": round(slowest, 1)}
        topic.measured.append(
            f"Within 80% of its reach, expect a trip in {usual:.0f} ms ({usual / cycle_ms:.2f} cycles), and "
            f"in {slowest:.0f} ms at the slowest{', through a CVT' * bool(local.cvt)}."
        )
    late = len(shots) - sum(ms <= SLOWEST_CYCLES * cycle_ms + first.zone.delay_ms for ms in times)
    if late and first.zone.delay_ms < (FAULT_CYCLES - SLOWEST_CYCLES) * cycle_ms:
        topic.findings.append(
            f"{name} does not trip within {SLOWEST_CYCLES} cycles for {late} of {len(shots)} bolted faults "
            "well inside it; the source may be too weak for it."
        )
    return topic


def converter(network: Network, reaches: list[Reach]) -> Topic:
    """A close fault is far inside the zone, and may lose the tips of its offset. One at the reach may not."""
    topic, settings = Topic("converter", "The converter's range"), network.settings
    full_v, full_a = settings.voltage_full_scale_v, settings.current_full_scale_a
    reach = next((min(r.least_pct / 100, 1) for r in reaches if r.zone == network.first_zone), 1)
    close = [network.fault(kind, at) for kind in FAULT_TYPES for at in (0, "local_bus")]
    distant = [network.fault(kind, reach or 1) for kind in FAULT_TYPES]
    peak_v, peak_a = (max(shot.peaks[k] for shot in close + distant) for k in (0, 1))
    needed_a = max(*(shot.last_peak_a for shot in close), *(shot.peaks[1] for shot in distant))
    clips = peak_v > full_v or peak_a > full_a
    topic.figures = {"peak_v": round(peak_v, 1), "peak_a": round(peak_a, 2), "clips": clips}
    topic.measured.append(
        f"Faults peak at {peak_v:.3g} V and {peak_a:.3g} A secondary, against full scales of {full_v:.4g} V "
        f"and {full_a:.4g} A, so the converter {'clips' if clips else 'does not clip'}."
    )
    if peak_v > full_v:
        topic.findings.append(
            f"The converter clips the voltage; raise voltage_full_scale_v above {peak_v:.3g}."
        )
    if needed_a > full_a:
        topic.findings.append(
            "The converter clips more than the offset of a close fault, so the relay measures too much "
            f"impedance; raise current_full_scale_a above {needed_a:.3g}, or to {peak_a:.3g} for no clipping."
        )
    return topic
