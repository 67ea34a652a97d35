"""How far each zone reaches, and whether the zones are graded in time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

from host.settings.tables import LONGEST_DELAY_MS
from host.settings.zone import Zone
from host.study.network import FAULT_TYPES, Network, last_true
from host.study.topic import Topic

# The transformers and the line's data may together be 10% off. A zone that is set to just that margin
# measures up to 2% otherwise.
MARGIN_PCT = 10 - 2
OVERLAP_PCT = 50  # with less at both ends, a fault at mid-line is in neither zone 1
NEXT_ZONE_1 = 0.8  # of the next line
# A delayed zone outlasts the next relay's zone 1 and its breaker, and its own dropping out.
OPERATE_CYCLES, RESET_CYCLES, SPARE_MS = 2, 2, 30
LONGEST_ZONE_2_MS = 1000  # conductors and earth wires are rated for a second of fault current
PLACES = [0.01, *(k / 10 for k in range(1, 21)), 2.5, 3.0, 3.5, 4.0]  # in line lengths
EARTH_FAULT_SHARES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)  # resistances, as shares of the line's impedance
LONGEST_ARC = 2  # in insulator strings: wind draws an arc out
HALVINGS = 4
_BUSES = {"remote_bus": "the far bus", "local_bus": "the bus behind the relay"}
_STAGES = {"HIGHSET": "The overcurrent stage high_set_a", "OC": "The overcurrent stage pickup_a"}


@dataclass(frozen=True)
class Reach:
    """In percent of the line, over the types of fault. Backwards for a reverse zone."""

    zone: Zone
    least_pct: float  # with any series capacitor bypassed
    most_pct: float
    is_endless: bool

    def __str__(self) -> str:
        least, most = f"{self.least_pct:.0f}", f"{self.most_pct:.0f}"
        span = most if least == most else f"{least} to {most}"
        return f"{span}%{' or more' * self.is_endless}"


def measure_reach(network: Network, zone: Zone) -> Reach:
    sign = 1 if zone.direction == "forward" else -1
    places = [at for at in PLACES if sign * at >= -3]

    def furthest(kind: str, bypassed: bool) -> float:
        def operates(at: float) -> bool:
            return zone.name in network.fault(kind, sign * at, bypassed=bypassed).operating

        return 100 * last_true(operates, places, HALVINGS)

    bypassed = [furthest(kind, True) for kind in FAULT_TYPES]
    most = max(*bypassed, *(furthest(kind, False) for kind in FAULT_TYPES))
    return Reach(zone, min(bypassed), most, most == 100 * places[-1])


def step_ms(network: Network) -> float:
    cycle_ms = 1000 / network.settings.system.frequency_hz
    return network.base.protection.breaker_ms + (OPERATE_CYCLES + RESET_CYCLES) * cycle_ms + SPARE_MS


def quick_zones(network: Network, reaches: list[Reach]) -> list[Reach]:
    """The forward zones that do not wait for another relay."""
    return [r for r in reaches if r.zone.direction == "forward" and r.zone.delay_ms < step_ms(network)]


def covering_zone(reaches: list[Reach]) -> Reach | None:
    """The first forward zone to clear the far end; if none does, the one that comes nearest."""
    forward = [reach for reach in reaches if reach.zone.direction == "forward"]
    covering = [reach for reach in forward if reach.least_pct >= 100]
    if covering:
        return min(covering, key=lambda reach: (reach.zone.delay_ms, -reach.least_pct))
    return max(forward, key=lambda reach: reach.least_pct, default=None)


def far_bus(network: Network, reaches: list[Reach]) -> Topic:
    topic = Topic("zone_1", "Zone 1 and the two buses")
    first = next((reach for reach in reaches if reach.zone == network.first_zone), None)
    if first is None or first not in quick_zones(network, reaches):
        topic.findings.append("No forward zone trips at once, so every fault on the line waits for a timer.")
    else:
        name, margin_pct = first.zone.name, 100 - first.most_pct
        topic.figures = {"zone": name, "margin_pct": round(margin_pct, 1)}
        left = f", which leaves {margin_pct:.0f}% to the far bus" if margin_pct > 0 else ""
        topic.measured.append(f"{name} reaches {first} of the line{left}.")
        if margin_pct < MARGIN_PCT:
            topic.findings.append(
                f"{name} reaches {first.most_pct:.0f}% of the line, so with usual errors of measurement it "
                "trips for faults beyond the far bus; keep it to 90% or less for every type of fault."
            )
        if first.least_pct < OVERLAP_PCT - 2 and not network.settings.system.series_compensated:
            topic.findings.append(
                f"{name} reaches only {first.least_pct:.0f}% of the line for some faults, so it does not "
                "overlap the other end's zone 1; check its reach and minimum_current_a."
            )
    # A further zone that lacks its delay is a matter of grading.
    quick = [reach for reach in quick_zones(network, reaches) if reach is first or reach.most_pct <= 100]
    outside = list(_outside(network, {reach.zone.name for reach in quick}))
    topic.findings += outside
    if not outside and quick == quick_zones(network, reaches):
        topic.measured.append(
            "Nothing trips at once for a fault on either bus, bolted or resistive, with load in either "
            "direction."
        )
    return topic


def _bus_faults(network: Network) -> Iterator[tuple[str, dict[str, Any], str]]:
    """Type, keys and words, the plainest first. Only an earth fault has more resistance than an arc."""
    for kind, inception_deg in product(FAULT_TYPES, (0, 90)):
        yield kind, {"inception_deg": inception_deg}, f"bolted {kind}"
    for kind in ("BC", "ABC"):
        yield kind, {"arc_v": LONGEST_ARC * network.arc_v}, f"an arcing {kind}"
    for ohm in (share * abs(network.line_ohm) for share in EARTH_FAULT_SHARES):
        yield "AG", {"ohm": ohm}, f"AG through {ohms(network, ohm)}"


def _outside(network: Network, quick: set[str]) -> Iterator[str]:
    """One sentence for each element and bus, if it trips for a fault there."""
    named, loads = set(), dict.fromkeys((0, network.load_deg, -network.load_deg))
    for (bus, where), load_deg, (kind, keys, fault) in product(_BUSES.items(), loads, _bus_faults(network)):
        shot = network.fault(kind, bus, load_deg=load_deg, **keys)
        tripping = shot.operating & quick
        if shot.trip and shot.trip.zone in _STAGES and 1000 * shot.trip.time_s < step_ms(network):
            tripping |= {shot.trip.zone}
        for name in sorted(name for name in tripping if (name, bus) not in named):
            named.add((name, bus))
            load = f", with load {'exported' if load_deg > 0 else 'imported'}" if load_deg else ""
            yield f"{_STAGES.get(name, name)} trips for a fault on {where} ({fault}{load}), outside the line."


def ohms(network: Network, secondary_ohm: float) -> str:
    if network.has_ratios:
        return f"{float(f'{secondary_ohm * network.primary_per_ohm:.3g}'):g} Ω primary"
    return f"{secondary_ohm:.3g} Ω secondary"


def cover(network: Network, reaches: list[Reach]) -> Topic:
    topic = Topic("cover", "Zone 2 and the other zones")
    for reach in reaches:
        topic.figures[reach.zone.name] = {
            "least_pct": round(reach.least_pct, 1),
            "most_pct": round(reach.most_pct, 1),
        }
        if reach.zone != network.first_zone:
            back = " backwards" * (reach.zone.direction == "reverse")
            topic.measured.append(f"{reach.zone.name} reaches {reach} of the line{back}.")
    second, next_pct = covering_zone(reaches), network.given.next_line_pct or 100
    is_delayed = second not in quick_zones(network, reaches)
    if second is None or second.least_pct < 100:
        reached = f" beyond {second.least_pct:.0f}% of it" if second else " on it"
        topic.findings.append(f"No zone covers the whole line, so some faults{reached} are never cleared.")
    elif second.least_pct < 100 + MARGIN_PCT:
        topic.findings.append(
            f"{second.zone.name} reaches only {second.least_pct:.0f}% of the line for some faults, so with "
            "usual errors of measurement it misses the far end; 120% is usual."
        )
    elif is_delayed and second.most_pct > 100 + NEXT_ZONE_1 * next_pct and not network.base.capacitor:
        known = (
            "" if network.given.next_line_pct else ", if that line is as long as this one (--next-line-pct)"
        )
        topic.findings.append(
            f"{second.zone.name} reaches {second.most_pct:.0f}% of the line, beyond the next line's zone "
            f"1{known}, so it races that line's zone 2; shorten it, or delay it by a further step."
        )
    scheme = network.settings.scheme
    for reach in reaches:
        if scheme and reach.zone.name == scheme.zone and "under" not in scheme.type and reach.least_pct < 100:
            topic.findings.append(
                f"The scheme's zone {scheme.zone} reaches only {reach.least_pct:.0f}% of the line, so the "
                "scheme does not clear the far end; give it the zone that overreaches."
            )
    return topic


def grading(network: Network, reaches: list[Reach]) -> Topic:
    least_ms = step_ms(network)
    topic = Topic("grading", "Grading of the delays", figures={"least_step_ms": round(least_ms)})
    delays = ", ".join(f"{reach.zone.name} {reach.zone.delay_ms:.4g} ms" for reach in reaches)
    topic.measured.append(
        f"The delays are {delays}. A step needs {least_ms:.0f} ms, for the next relay and a breaker of "
        f"{network.base.protection.breaker_ms:g} ms to clear, and for this one to drop out."
    )
    for reach in reaches:
        zone = reach.zone
        is_outside = zone.direction == "reverse" or reach.most_pct > 100
        if is_outside and zone.delay_ms < least_ms and zone != network.first_zone:
            where = "behind the relay" if zone.direction == "reverse" else "beyond the line"
            topic.findings.append(
                f"{zone.name} sees faults {where} and waits only {zone.delay_ms:.4g} ms, so it trips before "
                f"their own protection has cleared them; it needs {least_ms:.0f} ms or more."
            )
    for short, long in combinations(sorted(reaches, key=lambda reach: reach.most_pct), 2):
        is_further = (
            long.least_pct > short.most_pct + MARGIN_PCT and long.zone.direction == short.zone.direction
        )
        step = long.zone.delay_ms - short.zone.delay_ms
        if (
            is_further
            and short.zone.delay_ms >= least_ms
            and step < least_ms
            and short.zone.delay_ms < LONGEST_DELAY_MS
        ):
            topic.findings.append(
                f"{long.zone.name} reaches further than {short.zone.name}, and waits "
                f"{long.zone.delay_ms:.4g} ms against {short.zone.delay_ms:.4g} ms; it should wait at least "
                f"{least_ms:.0f} ms longer."
            )
    second = covering_zone(reaches)
    if second and second.least_pct >= 100 and second.zone.delay_ms > LONGEST_ZONE_2_MS:
        topic.findings.append(
            f"A fault at the far end waits {second.zone.delay_ms / 1000:g} s for {second.zone.name}, longer "
            "than a line is rated to carry it; 300 to 500 ms is usual."
        )
    return topic
