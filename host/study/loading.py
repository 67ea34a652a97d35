"""How near the zones come to load, and to a power swing."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from host.characteristic.geometry import find_boundary
from host.characteristic.injection import BALANCED, FAULTS, Fault, Injector, counts_of
from host.compiler.shapes.draft import Points, unit
from host.replay.events import signal_states
from host.settings.zone import Zone
from host.study.network import BEFORE_CYCLES, Network, Relay, Shot
from host.study.topic import Topic

# Load is judged as in an emergency: at a low voltage and a poor power factor, in both directions.
LOAD_VOLTAGE_PU = 0.85
LOAD_DEG = (-30, 0, 30, 150, 180, 210)
LOAD_MARGIN = 1.2
STABLE_DEG = 120  # a swing that goes further hardly ever comes back
USUAL_SLIP_HZ = 1
SLOWEST_SLIP_HZ = 0.05


def load_ohm(network: Network) -> float:
    return LOAD_VOLTAGE_PU * network.phase_v / network.load_a


def _nearest_to_load(network: Network, zone: Zone) -> complex:
    """The greatest load impedance that the zone's comparators take for a fault, or 0."""
    injector, furthest = Injector(network.settings, zone), 2 * load_ohm(network)
    volts, most_a = LOAD_VOLTAGE_PU * network.phase_v, network.settings.current_full_scale_a / 2
    found = []
    for fault in (FAULTS[-1], replace(FAULTS[-1], bit=0)):  # a phase loop, and an earth loop

        def is_inside(ohms: Points, fault: Fault = fault) -> NDArray[np.bool_]:
            amperes = np.minimum(volts / np.abs(ohms), most_a)[:, None] * BALANCED
            return injector.is_inside(fault, np.hstack([amperes * ohms[:, None], amperes]))

        rays = np.array([furthest * unit(angle) for angle in LOAD_DEG])
        found += list(np.where(is_inside(2 * rays), 2 * rays, find_boundary(is_inside, 0, rays)))
    return complex(max(np.nan_to_num(found), key=abs))


def _is_blocked(network: Network, ohm: complex) -> bool:
    settings, cycle = network.settings, network.settings.system.samples_per_cycle
    volts = (
        LOAD_VOLTAGE_PU
        * network.phase_v
        * (BALANCED if settings.system.phase_rotation == "ABC" else BALANCED.conj())
    )
    counts = counts_of(settings, np.hstack([volts, volts / ohm])[None], np.arange(BEFORE_CYCLES * cycle))[0]
    network.relay.model.reset()
    signal = next(signal for signal in network.relay.compiled.signals if signal.name == "LOAD")
    return bool(signal_states(network.relay.model.process(counts), signal)[-cycle:].all())


def load(network: Network) -> Topic:
    topic, settings, heaviest = Topic("load", "Load"), network.settings, load_ohm(network)
    origin = "" if network.given.load_a else ", the rated current (--load-a)"
    amperes = f"{network.load_a:.3g} A secondary"
    if network.has_ratios:
        amperes = f"{network.load_a * network.base.system.ct_ratio:.0f} A"
    topic.measured.append(
        f"The heaviest load is {amperes}{origin}, which is {heaviest:.3g} Ω secondary at "
        f"{100 * LOAD_VOLTAGE_PU:.0f}% voltage, within {LOAD_DEG[2]}° of either direction."
    )
    nearest = {zone.name: _nearest_to_load(network, zone) for zone in settings.zone}
    times = {name: heaviest / abs(ohm) for name, ohm in nearest.items() if ohm}
    topic.figures = {"load_ohm": round(heaviest, 3), "enters_at": {k: round(v, 2) for k, v in times.items()}}
    if times:
        name = min(times, key=times.__getitem__)
        topic.measured.append(
            f"{name} is nearest to it: load enters it at {times[name]:.2g} times that current."
        )
    for name in (name for name in times if times[name] < LOAD_MARGIN):
        entering = f"Load enters {name} at {100 * times[name]:.0f}% of the heaviest current"
        heading = nearest[name] / abs(nearest[name])
        # Just inside the angle, since the load area's own side may lie on it.
        inward = unit(-math.copysign(1, (heading**2).imag))
        if not _is_blocked(network, heaviest / LOAD_MARGIN * heading * inward):
            topic.findings.append(
                f"{entering}, and load encroachment does not block it; narrow the zone, or switch "
                f"load_encroachment on with load_ohm under {heaviest / LOAD_MARGIN:.3g} Ω secondary."
            )
        elif settings.supervision.load_ohm is None:
            topic.findings.append(
                f"{entering}, and only the default load encroachment blocks it; narrow the zone, or confirm "
                "that by setting load_ohm in [supervision]."
            )
        else:
            topic.measured.append(f"{entering}, and load encroachment blocks it there.")
    stage = settings.overcurrent
    for key, pickup_a in (("pickup_a", stage.pickup_a), ("high_set_a", stage.high_set_a)):
        if pickup_a and pickup_a < LOAD_MARGIN * network.load_a:
            topic.findings.append(
                f"The overcurrent stage {key} = {pickup_a:g} is under {LOAD_MARGIN:g} times the heaviest "
                f"load, {network.load_a:.3g} A secondary, so load can trip it."
            )
    return topic


def swing_locus(network: Network, angles_deg: NDArray[np.float64]) -> Points:
    """What the relay measures while equal sources stand at these angles, on a single line."""
    behind = network.source_ohm(network.base.local)
    return np.asarray(network.transfer_ohm / (1 - np.exp(-1j * np.radians(angles_deg))) - behind)


def swing(network: Network) -> Topic:
    topic, settings = Topic("swing", "Power swings"), network.settings
    if not network.has_two_sources:
        topic.measured.append("Without a generator at each end there is no swing.")
        return topic
    slip_hz = max(abs(network.slip_hz or USUAL_SLIP_HZ), SLOWEST_SLIP_HZ)

    def shoot(relay: Relay, sign: int, **keys: float) -> Shot:
        event = {"slip_hz": slip_hz * (1 if keys else sign), "start_s": network.start_s} | keys
        scenario = network.scenario(
            sign * network.load_deg, swing=event, duration_s=network.start_s + 1 / slip_hz
        )
        return relay.shoot(scenario, network.start_s)

    unblocked = settings.supervision.model_copy(update={"power_swing": False, "load_encroachment": False})
    bare = Relay(settings.model_copy(update={"supervision": unblocked}))
    entries: dict[str, float] = {}
    for shot in (shoot(bare, sign) for sign in (1, -1)):
        for name, time_s in shot.pickups_s.items():
            angle_deg = network.load_deg + 360 * slip_hz * max(time_s, 0)
            entries[name] = min(entries.get(name, math.inf), round(angle_deg))
    topic.figures = {"slip_hz": slip_hz, "enters_deg": entries}
    entering = ", ".join(
        f"{name} at {angle:.0f}°" for name, angle in sorted(entries.items(), key=lambda e: e[1])
    )
    topic.measured.append(
        f"As the sources part, a swing enters {entering}; beyond {STABLE_DEG}° it hardly ever comes back."
        if entries
        else "A swing passes outside every zone."
    )
    events = {
        f"a stable swing to {STABLE_DEG}°": [
            shoot(network.relay, s, peak_deg=s * STABLE_DEG) for s in (1, -1)
        ],
        f"a pole slip at {slip_hz:g} Hz": [shoot(network.relay, sign) for sign in (1, -1)],
    }
    names = {zone.name for zone in settings.zone}
    for words, shots in events.items():
        if trip := next((shot.trip for shot in shots if shot.trip and shot.trip.zone in names), None):
            topic.findings.append(
                f"{trip.zone} trips in {words}; check its swing_block, and power_swing in [supervision]."
            )
            return topic
    topic.measured.append(f"No zone trips in {' or in '.join(events)}.")
    return topic
