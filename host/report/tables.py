"""The numbers of the page."""

import cmath
import math
from dataclasses import dataclass, field

from host.replay.recorded import Role
from host.report.view import View
from test_vectors.waveforms import QUANTITIES

MOST_EVENT_ROWS = 100
MOST_IN_A_CELL = 16  # signals of one relay at one instant
NOISE_PU = 0.005  # a smaller phasor has no angle worth showing


@dataclass
class Moment:
    """What happens at one instant. A signal is its name, its kind, and whether it comes on."""

    time_s: float
    line: list[str] = field(default_factory=list)
    real: list[tuple[str, str, bool]] = field(default_factory=list)
    ours: list[tuple[str, str, bool]] = field(default_factory=list)
    far: list[tuple[str, str, bool]] = field(default_factory=list)
    since_s: float | None = None  # from the last fault that has begun, or else from the first


def number(value: float, digits: int = 4) -> str:
    """So many significant digits, with no exponent and a true minus sign."""
    places = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:z.{min(max(places, 0), digits)}f}".replace("-", "−")


def _on_the_line(view: View) -> list[tuple[float | None, str]]:
    happenings: list[tuple[float | None, str]] = []
    for fault in view.result.faults:
        happenings += [(fault.inception_s, f"{fault.type} fault"), (fault.cleared_s, "cleared")]
    for opening in view.result.openings:
        closed_s = None if opening.dead_s is None else opening.closed_s
        happenings += [(opening.opened_s, f"{opening.poles} open"), (closed_s, f"{opening.poles} live again")]
    return happenings


def sequence_of_events(view: View) -> tuple[list[Moment], int]:
    """The line's events and the changes of both relays' signals, and how many instants there are in all.

    Where they are too many, the line's events and the trips are kept first, and then what is near the fault.
    """
    moments: dict[int, Moment] = {}

    def at(time_s: float) -> Moment:
        return moments.setdefault(round(time_s * 1e4), Moment(time_s))

    for time_s, text in _on_the_line(view):
        if time_s is not None:
            at(time_s).line.append(text)
    columns = {"ours": view.signals.values(), "real": view.recorded, "far": view.far_recorded}
    for column, lanes in columns.items():
        for lane in lanes:
            kind = "trip" if lane.role is Role.TRIP else "pickup" if lane.role <= Role.ZONE else lane.kind
            for time_s, on in lane.changes:
                getattr(at(time_s), column).append((lane.name, kind, on))
    start_s, end_s = view.span_s

    def rank(moment: Moment) -> tuple[bool, bool, bool, bool, bool, float]:
        kinds, time_s = {kind for _, kind, on in moment.ours + moment.real + moment.far if on}, moment.time_s
        outside = not start_s <= time_s <= end_s
        return not moment.line, "trip" not in kinds, outside, "pickup" not in kinds, time_s < start_s, time_s

    shown = sorted(sorted(moments.values(), key=rank)[:MOST_EVENT_ROWS], key=lambda moment: moment.time_s)
    for signals in (cell for moment in shown for cell in (moment.real, moment.far, moment.ours)):
        if len(signals) > MOST_IN_A_CELL:
            signals.sort(key=lambda signal: (not signal[2], signal[1] != "trip", signal[1] != "pickup"))
    if inceptions_s := [fault.inception_s for fault in view.result.faults]:
        for moment in shown:
            begun = (time_s for time_s in inceptions_s if time_s < moment.time_s + 1e-4)
            moment.since_s = moment.time_s - max(begun, default=inceptions_s[0])
    return shown, len(moments)


def phasor_rows(view: View) -> list[tuple[str, float, list[tuple[str, str]]]]:
    """The load before the first fault, and then each fault: a name, the time, and six sizes with angles."""
    result, system = view.result, view.result.settings.system
    instants = [(f"In fault {n}", fault.window_s[1]) for n, fault in enumerate(result.faults, 1)]
    if result.faults and (before_s := result.faults[0].inception_s - view.cycle_s / 4) > view.cycle_s:
        instants.insert(0, ("Before", before_s))
    rated = {"v": system.rated_voltage_v / math.sqrt(3), "i": system.rated_current_a}
    rows = []
    for name, time_s in instants:
        found = result.meter.at(time_s := round(time_s, 4))
        rows.append((name, time_s, [_polar(complex(found[key][0]), rated[key[0]]) for key in QUANTITIES]))
    return rows


def _polar(phasor: complex, rated: float) -> tuple[str, str]:
    if cmath.isnan(phasor):
        return "–", ""
    angle = f"∠{math.degrees(cmath.phase(phasor)):z.1f}°".replace("-", "−")
    return number(abs(phasor)), angle if abs(phasor) > NOISE_PU * rated else ""


def zone_settings(view: View) -> list[tuple[str, list[tuple[str, ...]]]]:
    """For each zone a description, and rows of key, requested, realized and error."""
    settings, compiled = view.result.settings, view.result.compiled
    zones = []
    for zone, made, delay in zip(settings.zone, compiled.zones, compiled.image.zone_delays, strict=True):
        values = [(each.name, each.requested, each.realized) for each in made.realized]
        values.append(("delay_ms", zone.delay_ms, 1000 * delay / settings.sample_rate_hz))
        rows: list[tuple[str, ...]] = []
        for key, asked, given in values:
            if key.endswith("_deg"):
                cells = f"{asked:z.2f}", f"{given:z.2f}", f"{given - asked:+z.2f}°"
            else:
                cells = number(asked), number(given), f"{100 * (given / asked - 1):+z.2f}%" if asked else ""
            rows.append((key, *(cell.replace("-", "−") for cell in cells)))
        traits = (zone.shape, zone.direction, zone.method, zone.polarization)
        zones.append((", ".join(trait.replace("_", " ") for trait in traits if trait), rows))
    return zones
