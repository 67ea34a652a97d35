"""For each zone: what it did during the fault, the reach that it needs, and why."""

import cmath
import math
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.image import LOOPS
from firmware.signals import Signal
from host.locator.fault import Fault
from host.replay.events import signal_states
from host.replay.restraints import RESTRAINTS, Restraint
from host.replay.run import Run, run_at
from host.replay.trials import Trials, pickups, rises
from host.settings.schema import Settings
from host.settings.zone import LINES, Zone

OPENING_CYCLES = 0.25  # of what the locator counts to the fault, so much may be the breaker opening
TRIP_LAG_CYCLES = 3  # a relay may still trip this long after the current has stopped
CLOSING_CYCLES = 3  # after a pole closes, zone 1 waits two cycles and is then held for under one
MARGIN = 0.03  # a single value of the needed reach holds at least this far to each side
RESISTIVE = 1.05  # a fault within the reach that measures more than this is not merely at its edge
LEAST_CURRENT_PU = 0.05  # the lowest minimum current worth trying


@dataclass(frozen=True)
class ZoneResult:
    """What one zone did during the fault. `needed_reach_ohm` is the least reach at which it picks up."""

    name: str
    picked_up: bool
    tripped: bool
    needed_reach_ohm: float | None
    reason: str

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def looks_away(zone: Zone, fault: Fault) -> bool:
    """The zone is directional, and the fault is on its other side."""
    directional = not (zone.offset_ohm or zone.shape in ("impedance", "reactance", "blinder"))
    return directional and zone.direction != fault.direction


def side(fault: Fault) -> str:
    return "ahead of the relay" if fault.direction == "forward" else "behind the relay"


def judge_zones(
    settings: Settings, signals: tuple[Signal, ...], runs: tuple[Run, ...], fault: Fault | None
) -> tuple[ZoneResult, ...]:
    """Without a fault the whole record counts, and no reach is needed."""
    if fault is not None:
        run = run_at(runs, fault.window_s[1])
        return tuple(_Case(settings, signals, run, zone, fault).result() for zone in settings.zone)
    results = []
    for zone in settings.zone:
        each = [_Case(settings, signals, run, zone, None).result() for run in runs]
        results.append(max(each, key=lambda result: (result.tripped, result.picked_up)))
    return tuple(results)


@dataclass(frozen=True)
class _Case:
    settings: Settings
    signals: tuple[Signal, ...]
    run: Run
    zone: Zone
    fault: Fault | None

    def _sample(self, time_s: float, cycles: float = 0) -> int:
        return int(
            np.searchsorted(self.run.samples.time_s, time_s + cycles / self.settings.system.frequency_hz)
        )

    @cached_property
    def _fault_span(self) -> slice:
        first = self.run.samples.repeated
        if self.fault is None:
            return slice(first, len(self.run.outputs))
        first = min(max(first, self._sample(self.fault.inception_s)), len(self.run.outputs) - 1)
        # After closing, a zone waits for its memory. The end of the fault may then be all that it sees.
        opening = 0 if self._was_open(first) else OPENING_CYCLES
        return slice(first, max(self._sample(self.fault.end_s, -opening), first + 1))

    def _was_open(self, sample: int) -> bool:
        """Whether a pole was open just before this sample."""
        before = self.run.outputs[sample - 1 : sample]
        return any(signal_states(before, s).any() for s in self.signals if s.name.startswith("OPEN."))

    @cached_property
    def trip(self) -> int | None:
        trips = rises(self.run.outputs[self.run.samples.repeated :], self.signals, f"{self.zone.name}.TRIP")
        last = self._sample(self.fault.end_s, TRIP_LAG_CYCLES) if self.fault else len(self.run.outputs)
        return next(
            (int(k) for k in trips + self.run.samples.repeated if self._fault_span.start <= k < last), None
        )

    @cached_property
    def during(self) -> slice:
        """The fault, and on to the zone's trip if that came later."""
        return slice(self._fault_span.start, max(self._fault_span.stop, (self.trip or 0) + 1))

    @cached_property
    def inside(self) -> NDArray[np.bool_]:
        return pickups(self.run.outputs[self.during], self.signals, self.zone.name)

    @cached_property
    def trials(self) -> Trials:
        picked = bool(self.inside[:, : self._fault_span.stop - self._fault_span.start].any())
        known: dict[float, bool | None] = {self.zone.reach_ohm: picked}
        return Trials(self.settings, self.signals, self.zone, self.run.samples, self._fault_span, known)

    def result(self) -> ZoneResult:
        picked, fault = bool(self.inside.any()), self.fault
        needed = self.trials.least_reach(self._estimate(fault)) if fault else None
        if fault is None:
            sentences = ["No fault was found.", self._pickup() if picked else self._restrained(trips=False)]
        elif picked:
            sentences = [self._place(fault, needed), self._pickup(), self._exception(fault, needed)]
        else:
            sentences = self._why_not(fault, needed)
        reason = " ".join(filter(None, sentences))
        return ZoneResult(self.zone.name, picked, self.trip is not None, needed, reason)

    def _impedance(self, fault: Fault) -> complex:
        """The fault's, turned so that the zone's own axis is the real one."""
        angle = math.radians(self.zone.angle_deg or self.settings.line.z1_angle_deg)
        return complex(fault.r_ohm, fault.x_ohm) * cmath.rect(
            1 if self.zone.direction == "forward" else -1, -angle
        )

    def _estimate(self, fault: Fault) -> float | None:
        """From the phasors, only to start the search near its end."""
        zone, impedance = self.zone, self._impedance(fault)
        if impedance.real <= 0 or looks_away(zone, fault):
            return None
        straight = zone.shape in ("quadrilateral", *LINES)
        ohm = impedance.real if straight else abs(impedance) ** 2 / impedance.real
        return min(ohm, 2 * abs(impedance)) * zone.reach_ohm / zone.reach_for(fault.loop.endswith("G"))

    def _place(self, fault: Fault, needed: float | None) -> str:
        zone = self.zone
        if looks_away(zone, fault):
            return f"The fault is {side(fault)}, and the zone looks the other way."
        if needed is None or zone.shape == "direction":
            return ""
        if needed <= self.trials.range_ohm[0]:
            return "The fault is so close that the least reach holds it."
        share = 100 * needed / zone.reach_ohm
        return f"The fault is at {share:.{1 if abs(share - 100) < 1 else 0}f}% of the reach."

    def _why_not(self, fault: Fault, needed: float | None) -> list[str]:
        zone = self.zone
        cause = self._restrained(trips=False) or self._beyond_resistance(fault)
        if looks_away(zone, fault):
            cause = f"{self._place(fault, needed)} {cause}".rstrip()
        if needed is None:
            return [cause or self._beyond_any_reach(fault)]
        needs = f"It picks up from {self._ohms(needed)}, and is set to {zone.reach_ohm:.4g}."
        if not cause:
            reach_pu = zone.reach_for(fault.loop.endswith("G")) / self.settings.line.z1_ohm
            within = (fault.distance_pu or math.inf) < min(reach_pu, 1) and zone.direction == "forward"
            resistive = within and (self._estimate(fault) or 0) > RESISTIVE * zone.reach_ohm
            cause = self._place(fault, needed)
            cause += " Its place is inside, but its resistance takes it out." * resistive
        return [cause, needs, self._exception(fault, needed)]

    def _beyond_resistance(self, fault: Fault) -> str:
        """More reach does not widen a quadrilateral."""
        zone = self.zone
        key = (
            "earth_resistance_ohm"
            if fault.loop.endswith("G") and zone.earth_resistance_ohm
            else "resistance_ohm"
        )
        angle = math.radians(zone.angle_deg or self.settings.line.z1_angle_deg)
        across_ohm = abs(self._impedance(fault).imag) / math.sin(angle)
        if across_ohm <= (getattr(zone, key) or math.inf) or looks_away(zone, fault):
            return ""
        shown = self._ohms(across_ohm)
        return f"The fault shows a resistance of {shown}, and {key} is {getattr(zone, key):.4g}."

    def _exception(self, fault: Fault, needed: float | None) -> str:
        """Where the zone fell short, check that a little less reach fails, and a little more does not."""
        trials, reach = self.trials, self.zone.reach_ohm
        if needed is None or trials.picks_up_at(reach):
            return ""
        shorter, longer = (float(f"{needed * (1 + sign * MARGIN):.4g}") for sign in (-1, 1))
        if needed < reach or trials.picks_up_at(longer) is False:
            other = reach if needed < reach else longer
            return f"There is no single value: it is inside only briefly, and at {other:.4g} not at all."
        to_the_end = slice(
            trials.during.start, max(self._sample(fault.end_s, OPENING_CYCLES), self.during.stop)
        )
        if replace(trials, during=to_the_end, known={}).picks_up_at(shorter):
            return f"There is no single value: at {shorter:.4g} a transient makes it pick up too."
        return ""

    def _ohms(self, ohm: float) -> str:
        vt, ct = self.settings.system.vt_ratio, self.settings.system.ct_ratio
        return f"{ohm:.4g} ohm secondary" + (f" ({ohm * vt / ct:.4g} primary)" if vt and ct else "")

    def _beyond_any_reach(self, fault: Fault) -> str:
        if not self._is_on(("READY",)).any():
            return "Too little is recorded before the fault: it was over before the relay was ready."
        brief = (fault.end_s - fault.inception_s) * self.settings.system.frequency_hz < CLOSING_CYCLES
        if brief and self._was_open(self.during.start):
            return "No reach picks it up: the zones wait after a pole closes, and by then the fault was over."
        least = Restraint(
            "", (), {"minimum_current_a": LEAST_CURRENT_PU * self.settings.system.rated_current_a}
        )
        if self._acts_without([least], trips=False):
            return "No reach picks it up: the fault's current is under minimum_current_a in [supervision]."
        lasting = [r.words for r in self._present() if self._is_on(r.signals).mean() > 0.5]
        if lasting:
            return f"No reach picks it up, with {' and '.join(lasting)} on for most of the fault."
        impedance = complex(fault.r_ohm, fault.x_ohm)
        return (
            f"No reach that can be set picks it up: loop {fault.loop} measures {self._ohms(abs(impedance))} "
            f"at {math.degrees(cmath.phase(impedance)):.0f} degrees."
        )

    def _is_on(self, names: tuple[str, ...]) -> NDArray[np.bool_]:
        outputs = self.run.outputs[self.during]
        return np.asarray(
            np.any([signal_states(outputs, s) for s in self.signals if s.name in names], axis=0)
        )

    def _present(self) -> list[Restraint]:
        return [
            r for r in RESTRAINTS if self._is_on(r.signals).any() and (not r.zone or self.zone.inrush_block)
        ]

    def _acts_without(self, restraints: list[Restraint], trips: bool) -> bool:
        """A pickup must last while the fault is steady: one that a transient makes is rightly restrained."""
        outputs, name = self.trials.outputs(self.zone, restraints), self.zone.name
        if outputs is None:
            return False
        if trips:
            return bool((rises(outputs, self.signals, f"{name}.TRIP") >= self.during.start).any())
        if self.fault is None:
            return bool(pickups(outputs[self.during], self.signals, name).any())
        steady = pickups(outputs[slice(*map(self._sample, self.fault.window_s))], self.signals, name)
        return bool(2 * np.count_nonzero(steady.any(axis=0)) > steady.shape[1])

    def _restrained(self, trips: bool) -> str:
        """A restraint is the reason only if the zone acts once it is taken away."""
        needed = self._present()
        if not needed or not self._acts_without(needed, trips):
            return ""
        for restraint in reversed(list(needed)):
            rest = [other for other in needed if other != restraint]
            if rest and self._acts_without(rest, trips):
                needed = rest
        waited = int(self._is_on(needed[0].signals).argmax())
        first = "before the fault" if self.fault and not waited else self._when(self.during.start + waited)
        words = " and ".join(restraint.words for restraint in needed)
        return f"It would {'trip' if trips else 'pick up'} but for {words}, on from {first}."

    def _pickup(self) -> str:
        rate_hz, cycle = self.settings.sample_rate_hz, self.settings.system.samples_per_cycle
        entered = {loop: int(row.argmax()) for loop, row in zip(LOOPS, self.inside, strict=True) if row.any()}
        waited = min(entered.values())
        first = self.during.start + waited
        loops = ", ".join(loop for loop, at in entered.items() if at == waited)
        if later := [loop for loop, at in entered.items() if at > waited]:
            loops += f"; later {', '.join(later)}"
        text = f"It picked up at {self._when(first)} ({loops})"
        if self.trip is not None:
            late = self.fault is not None and float(self.run.samples.time_s[self.trip]) > self.fault.end_s
            return f"{text} and tripped at {self._when(self.trip)}{', after the fault had ended' * late}."
        on = np.flatnonzero(
            pickups(self.run.outputs[self.during.start :], self.signals, self.zone.name).any(axis=0)
        )
        spans = np.split(on, np.flatnonzero(np.diff(on) > cycle) + 1)  # the timer bridges as much
        spans = [span for span in spans if span[0] < self.inside.shape[1]]
        longest_ms = 1000 * max(span[-1] - span[0] + 1 for span in spans) / rate_hz
        if longest_ms < self.zone.delay_ms:
            text += f" for {longest_ms:.0f} ms{' at most' * (len(spans) > 1)}"
            text += f", less than its delay of {self.zone.delay_ms:g} ms"
        else:
            text += ", but was never firmly inside for long enough"
        if self.during.start + spans[-1][-1] == len(self.run.outputs) - 1:
            text += "; it was still picked up when the record ended"
        had_time = 1000 * self.inside.shape[1] / rate_hz > self.zone.delay_ms
        return f"{text}. {self._restrained(trips=True) if had_time else ''}".rstrip()

    def _when(self, sample: int) -> str:
        time_s = float(self.run.samples.time_s[sample])
        return f"{1000 * (time_s - self.fault.inception_s):+.1f} ms" if self.fault else f"{time_s:.4f} s"
