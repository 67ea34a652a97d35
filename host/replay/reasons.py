"""A finding about a zone, in words."""

import cmath
import math
from dataclasses import dataclass

from host.locator.fault import Fault
from host.replay.findings import Blocking, Finding, Needed, Pickup, Reason
from host.replay.gates import Gate
from host.replay.geometry import across_ohm, looks_away, resistance_key
from host.settings.schema import Settings
from host.settings.zone import Zone

GATES = {
    Gate.NOT_READY: "the wait until the relay is ready, as too little is recorded before the fault",
    Gate.BLOCK_INPUT: "the block input (BLOCK)",
    Gate.INRUSH: "the inrush block (INRUSH)",
    Gate.FUSE: "fuse failure (FUSE)",
    Gate.OPEN_POLE: "an open pole (OPEN)",
    Gate.CLOSING: "the wait after a pole closes",
    Gate.LOW_CURRENT: "a current under minimum_current_a in [supervision]",
    Gate.WRONG_CURRENT: "a lack of the earth, phase-phase or negative-sequence current that it measures with",
    Gate.LOAD: "load encroachment (LOAD)",
    Gate.REVERSE: "the relay's finding that the fault is on the zone's other side",
    Gate.UNSELECTED: "phase selection (SELECT)",
    Gate.SWING: "the power swing block (SWING)",
    Gate.HOLD: "the transient hold (HOLD)",
}


def side(fault: Fault) -> str:
    return "ahead of the relay" if fault.direction == "forward" else "behind the relay"


def in_words(finding: Finding, zone: Zone, fault: Fault | None, settings: Settings) -> str:
    writer = _Writer(finding, zone, fault, settings)
    sentences = [writer.place(fault) if fault else "No fault was found."]
    if finding.pickup:
        sentences.append(writer.pickup(finding.pickup))
    if finding.blocking:
        sentences.append(writer.blocking(finding.blocking))
    if fault:
        sentences.append(writer.outside(fault))
    if finding.needed:
        sentences += writer.needed(finding.needed)
    return " ".join(filter(None, sentences))


@dataclass(frozen=True)
class _Writer:
    finding: Finding
    zone: Zone
    fault: Fault | None
    settings: Settings

    def place(self, fault: Fault) -> str:
        needed = self.finding.needed
        if looks_away(self.zone, fault):
            return f"The fault is {side(fault)}, and the zone looks the other way."
        explained = self.finding.reason in (Reason.BLOCKED, Reason.BEYOND_RESISTANCE)
        if needed is None or explained or self.zone.shape == "direction":
            return ""
        if needed.is_least_settable:
            return "The fault is so close that the least reach holds it."
        share = 100 * needed.ohm / self.zone.reach_ohm
        return f"The fault is at {share:.{1 if abs(share - 100) < 1 else 0}f}% of the reach."

    def pickup(self, pickup: Pickup) -> str:
        loops, trip_s = ", ".join(pickup.loops), self.finding.trip_s
        if pickup.later_loops:
            loops += f"; later {', '.join(pickup.later_loops)}"
        text = f"It picked up at {self._when(pickup.time_s)} ({loops})"
        if trip_s is not None:
            late = ", after the fault had ended" if self.fault and trip_s > self.fault.end_s else ""
            return f"{text} and tripped at {self._when(trip_s)}{late}."
        if self.finding.reason is Reason.TOO_BRIEF:
            lasted = f"{pickup.longest_ms:.0f} ms{' at most' if pickup.repeated else ''}"
            text += f", and was timed for {lasted}, less than its delay of {self.zone.delay_ms:g} ms"
        else:
            text += ", but was never firmly inside for long enough"
        return f"{text}; it was still picked up when the record ended." if pickup.unfinished else f"{text}."

    def blocking(self, blocking: Blocking) -> str:
        names, gates = ", ".join(blocking.loops), " and ".join(GATES[gate] for gate in blocking.gates)
        loops = f"loops {names} were" if len(blocking.loops) > 1 else f"loop {names} was"
        if self.finding.reason is Reason.BLOCKED_AT_ANY_REACH:
            return f"No reach picks it up: for most of the fault, {loops} blocked by {gates}."
        when = self._when(blocking.time_s)
        return f"At {when} {loops} {'still ' if self.finding.pickup else ''}inside, but blocked by {gates}."

    def outside(self, fault: Fault) -> str:
        if self.finding.reason is Reason.FAULT_RESISTANCE:
            return "Its place is inside, but its resistance takes it out."
        if self.finding.reason is Reason.BEYOND_RESISTANCE:
            shown, key = across_ohm(self.zone, fault, self.settings), resistance_key(self.zone, fault)
            allowed = getattr(self.zone, key)
            return f"The fault shows a resistance of {self._ohms(shown)}, and {key} is {allowed:.4g}."
        if self.finding.reason is Reason.BEYOND_ANY_REACH:
            size, angle = cmath.polar(complex(fault.r_ohm, fault.x_ohm))
            measured = f"{self._ohms(size)} at {math.degrees(angle):.0f} degrees"
            return f"No reach that can be set picks it up: loop {fault.loop} measures {measured}."
        return ""

    def needed(self, needed: Needed) -> list[str]:
        sentences = []
        if not self.finding.pickup:
            set_ohm = self.zone.reach_ohm
            sentences.append(f"It picks up from {self._ohms(needed.ohm)}, and is set to {set_ohm:.4g}.")
        if ohm := needed.fails_at_ohm:
            sentences.append(
                f"There is no single value: it is inside only briefly, and at {ohm:.4g} not at all."
            )
        if ohm := needed.passes_at_ohm:
            sentences.append(f"There is no single value: at {ohm:.4g} a transient makes it pick up too.")
        return sentences

    def _ohms(self, ohm: float) -> str:
        vt, ct = self.settings.system.vt_ratio, self.settings.system.ct_ratio
        return f"{ohm:.4g} ohm secondary" + (f" ({ohm * vt / ct:.4g} primary)" if vt and ct else "")

    def _when(self, time_s: float) -> str:
        return f"{1000 * (time_s - self.fault.inception_s):+.1f} ms" if self.fault else f"{time_s:.4f} s"
