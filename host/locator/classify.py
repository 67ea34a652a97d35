"""What a change of the phasors means: a fault or not, its type, and its direction."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from host.locator.cycles import LIVE_PU, Cycles
from host.locator.line import LOOPS, TO_PHASES, TO_SEQUENCE, TURN, Phasors, across, phases_of

# Negative over positive sequence of the change is 1 in size for one phase to earth and between two phases,
# Z0/(Z0+Z2) for two phases to earth, and 0 for three. Z0 is never as little as a quarter of Z2.
BALANCED_BELOW = 0.2
ONE_PHASE_RATIOS = {"AG": 1, "BG": TURN, "CG": TURN**2}
ONE_PHASE_WITHIN = 0.5  # half the way to the nearest ratio of a fault between two phases
DIP = 0.9  # service voltage stays within 10%
DEEP_DIP = 0.7  # no load holds the voltage this low
LOST_PU = 0.2  # less, on a phase that carries load, is a blown fuse
NOISE_PU = 0.02  # a smaller voltage has no angle worth reading
OVERLOAD_PU = 1.5  # of rated current
LINE_LIKE = 0.5  # the sine of 30°: an impedance this near the line's angle is no load
INVERTER = 1 / 3  # a generator's two sequence impedances differ by less than this factor
INVERTER_LIMIT_PU = 2.0  # an inverter feeds 1.1 to 1.5 times its rating, and its CT is rated for that
FARTHEST_PU = 5.0  # beyond a few line lengths the answer is infeed and fault resistance, not distance
INRUSH = 0.15  # second harmonic over fundamental


@dataclass(frozen=True)
class Change:
    """The phasors during a disturbance, and those before it where the record has them."""

    cycles: Cycles
    before: Phasors | None
    during: Phasors
    distorted: bool = False  # the currents are no sine waves, as from a saturated transformer

    @cached_property
    def reference(self) -> Phasors:
        """`before`, with rated voltage on each phase that was dead or was not recorded."""
        voltage, current = (TO_SEQUENCE[1] @ part for part in (self.during[:3], self.during[3:]))
        if abs(voltage) < LOST_PU * self.cycles.rated_v and self.before is not None:
            voltage = current * self.cycles.line.z1  # just closed, so the fault is ahead
        rated = TO_PHASES[:, 1] * self.cycles.rated_v * np.exp(1j * np.angle(voltage))
        if self.before is None:
            return np.concatenate([rated, np.zeros(3)])
        return np.concatenate([np.where(self._dead, rated, self.before[:3]), self.before[3:]])

    @cached_property
    def delta(self) -> Phasors:
        return self.during - self.reference

    @cached_property
    def _dead(self) -> Phasors:
        before = np.abs(np.zeros(6) if self.before is None else self.before)
        return np.asarray((before[:3] < LIVE_PU * self.cycles.rated_v) & (before[3:] < self.cycles.least_a))

    @property
    def switched_on(self) -> bool:
        """The whole line was dead before."""
        return self.before is not None and bool(self._dead.all())

    @property
    def voltage_lost(self) -> bool:
        """A voltage was missing before the fault, although its phase carried current."""
        return bool((np.abs(self.reference[:3]) < LOST_PU * self.cycles.rated_v).any())

    @property
    def pole_open(self) -> bool:
        """One or two poles were open before the fault, so the sequence networks are coupled."""
        currents = np.abs(self.reference[3:])
        no_current = currents.max() > self.cycles.least_a and currents.min() < currents.max() / 10
        return bool(no_current or self._dead.any() != self._dead.all())

    @property
    def faulted_phase_was_open(self) -> bool:
        """It was dead, or carried nothing while another phase carried load."""
        currents = np.abs(self.reference[3:])
        idle = (currents < currents.max() / 10) & (currents.max() > self.cycles.least_a)
        return self.before is not None and bool((self._dead | idle)[phases_of(self.kind)].any())

    @cached_property
    def _voltages_trusted(self) -> bool:
        return not self.voltage_lost and (self.before is None or not self._dead.any())

    @cached_property
    def inverter_fed(self) -> bool:
        """The source opposes negative-sequence voltage with far less current than a machine would.

        Lines and machines have much the same impedance to both sequences. An inverter limits its current and
        keeps it balanced, so the currents behind it say nothing of the type of a fault.
        """
        (_, v1, v2), (_, i1, i2) = np.abs(self.delta.reshape(2, 3) @ TO_SEQUENCE.T)
        known = self.before is not None and self._voltages_trusted and not self.pole_open
        sizable = v2 > (1 - DIP) * self.cycles.rated_v / 2 and i1 > self.cycles.least_a
        limited = abs(TO_SEQUENCE[1] @ self.during[3:]) < INVERTER_LIMIT_PU * self.cycles.rated_a
        return bool(known and sizable and limited and i2 < INVERTER * i1 and i2 * v1 < INVERTER * i1 * v2)

    @cached_property
    def kind(self) -> str:
        """The fault type; of two earth faults in different places, that of the one on the line."""
        return self._alone_on_line or self.seen_kind

    @cached_property
    def seen_kind(self) -> str:
        """The type as if there were one fault. The changes of current and of voltage tell it, free of load.

        They are weighed as volts: a weak source shows the fault in the voltage, and a strong one in the
        current. While no voltage dips, its change is mostly error, and both count by their rated values.
        """
        sizes = np.sort(np.abs(self.delta[3:]))
        if (self.pole_open or self._dead.any()) and sizes[2] > 3 * sizes[1]:
            return LOOPS[int(np.abs(self.delta[3:]).argmax())]
        if self.inverter_fed:
            return self._kind_by_voltages()
        cycles, voltages, trusted = self.cycles, self.delta[:3], self._voltages_trusted
        dipped = np.abs(voltages).max() > (1 - DIP) * cycles.rated_v
        drops = self.delta[3:] * (cycles.line.z1 if dipped else cycles.rated_v / cycles.rated_a)
        if trusted and self.distorted and dipped:
            drops = np.zeros(3, complex)
        both = np.column_stack([drops, voltages * trusted])
        zero, positive, negative = TO_SEQUENCE @ both
        ratio = np.vdot(positive, negative) / (np.vdot(positive, positive).real or 1)
        if abs(ratio) < BALANCED_BELOW:
            return "ABC"
        for kind, expected in ONE_PHASE_RATIOS.items():
            if abs(ratio - expected) < ONE_PHASE_WITHIN:
                return kind
        pair = max(LOOPS[3:], key=lambda loop: float(np.linalg.norm(across(loop, both))))
        # A saturated current transformer makes residual current but no residual voltage, and an unearthed
        # source the reverse. A tenth of the negative sequence is well above the transformers' errors.
        by_current, by_voltage = np.abs(zero) > 0.1 * np.abs(negative)
        saturated = trusted and abs(zero[1]) < 0.02 * abs(negative[1])
        sound_voltage = abs(zero[1]) > 0.01 * self.cycles.rated_v
        return pair + "G" if (by_voltage and sound_voltage) or (by_current and not saturated) else pair

    def _kind_by_voltages(self) -> str:
        """From the sequence voltages of the one phase that differs from the other two.

        Its negative sequence opposes the positive if it is the faulted one, and else is in phase with it.
        A zero sequence is in phase with its negative sequence in both cases.
        """
        zero, negative = TO_SEQUENCE[::2] @ self.delta[:3]
        positives, negatives = (
            TO_PHASES[:, 1] * (TO_SEQUENCE[1] @ self.during[:3]),
            TO_PHASES[:, 2] * negative,
        )
        along = (negatives * positives.conj()).real
        if abs(zero) < NOISE_PU * self.cycles.rated_v:
            return LOOPS[3 + (int(along.argmax()) + 1) % 3]
        odd = int((negatives * np.conj(zero)).real.argmax())
        return LOOPS[odd] if along[odd] < 0 else LOOPS[3 + (odd + 1) % 3] + "G"

    @cached_property
    def _alone_on_line(self) -> str | None:
        """The earth loop that ends on the line, if two phases are earthed in different places.

        Along the line the voltage of that phase falls to nothing, while that between the two never does.
        """
        kind, cycles = self.seen_kind, self.cycles
        if len(kind) < 3 or kind == "ABC" or self.before is None or self.distorted or self.inverter_fed:
            return None
        if cycles.line.compensated:  # a capacitor's varistors make the two phases differ, as two faults would
            return None
        lesser, greater = sorted(phases_of(kind), key=lambda phase: abs(self.delta[3 + phase]))
        if abs(self.delta[3 + lesser]) < abs(self.delta[3 + greater]) / 5 and self.dipped(LOOPS[lesser]):
            return LOOPS[greater]  # the other is on a parallel circuit, which carries its current
        near, far = self.during[:3], cycles.line.voltages_at(1, self.during)
        between = _least_along(across(kind, near), across(kind, far), FARTHEST_PU)
        if between < (1 - DIP) * cycles.rated_v / 2 or not self._voltages_trusted:
            return None
        ahead = [
            (_least_along(near[phase], far[phase], 1), LOOPS[phase])
            for phase in phases_of(kind)
            if abs(self.delta[3 + phase]) > cycles.least_a
            and self._from_ahead(self.delta[phase], self.delta[3 + phase])
        ]
        least, loop = min(ahead, default=(np.inf, None))
        return loop if least < between / 3 else None

    def dipped(self, loop: str) -> bool:
        return bool(abs(across(loop, self.during[:3])) < DIP * abs(across(loop, self.reference[:3])))

    @property
    def cross_country(self) -> bool:
        return self.kind != self.seen_kind

    @property
    def coupled(self) -> bool:
        """The sequence networks meet in a second place, so their currents do not stand for the fault's."""
        return self.pole_open or self.cross_country

    @property
    def through_transformer(self) -> bool:
        """One phase with no zero sequence at all is a fault between two, behind a delta-star transformer."""
        zero, _, negative = np.abs(TO_SEQUENCE @ self.delta.reshape(2, 3).T) @ [1, abs(self.cycles.line.z1)]
        # A tenth of the negative sequence is well above the instrument transformers' errors.
        return bool(self.kind in ONE_PHASE_RATIOS and not self.coupled and zero < 0.1 * negative)

    @property
    def loop(self) -> str:
        """The loop to measure on. Between two phases it is free of the earth path, whatever its share."""
        if self.kind == "ABC":
            return max(LOOPS[3:], key=lambda loop: float(abs(across(loop, self.delta[3:]))))
        return self.kind[:2]

    @property
    def impedance(self) -> complex:
        """The apparent impedance of the faulted loop, in positive-sequence ohms."""
        current = complex(self.cycles.line.loop_current(self.loop, self.during[3:]))
        return complex(across(self.loop, self.during[:3])) / current if current else 0

    @property
    def source_side(self) -> Phasors:
        """The part of the six phasors that the fault alone drives: negative sequence, or else the change."""
        order, phasors = (1, self.delta) if self.kind == "ABC" else (2, self.during)
        if order == 2 and self.before is not None and not self._dead.any():
            phasors = self.delta  # less the unbalance that was there before
        parts = phasors.reshape(2, 3) @ TO_SEQUENCE[order]
        return np.outer(parts, TO_PHASES[:, order]).ravel()

    def _from_ahead(self, voltage: complex, current: complex) -> bool:
        """For a fault ahead a change sees the source, as a negative impedance; else the line and beyond.

        A network has resistance and inductance, so its angle is within 45° of the axis used here. That
        leaves room for a series capacitor with its varistor, and for a cable's low angle.
        """
        along = (voltage * np.exp(-1j * (np.angle(current) + np.pi / 4))).real
        return bool(along <= min(abs(current * self.cycles.line.z1) / 4, 0.01 * self.cycles.rated_v))

    @property
    def forward(self) -> bool:
        cycles = self.cycles
        voltage, current = self.source_side[::3]
        if self.coupled:
            voltage, current = (complex(across(self.loop, part)) for part in (self.delta[:3], self.delta[3:]))
        elif self.inverter_fed or abs(current) < cycles.least_a / 3:  # only an earthed transformer answers
            voltage, current = self.delta[:3].mean(), self.delta[3:].mean()
        if self.inverter_fed and abs(current) < cycles.least_a / 3:  # it feeds a fault with lagging current
            voltage, current = (
                -complex(across(self.loop, self.reference[:3])),
                complex(across(self.loop, self.during[3:])),
            )
        # A series capacitor can give the source any angle. Still, no fault behind meets less than the line.
        small_source = abs(voltage) < abs(current * cycles.line.z1) / 2
        return self._from_ahead(voltage, current) or (self.along_line and small_source)

    @property
    def along_line(self) -> bool:
        """The loop's impedance is large enough to have an angle, and that is near the line's."""
        measurable = abs(across(self.loop, self.during[:3])) > (1 - DIP) * self.cycles.rated_v
        return bool(measurable and abs(np.angle(self.impedance / self.cycles.line.z1)) < np.arcsin(LINE_LIKE))

    def is_fault(self, second_harmonic_a: float = 0) -> bool:
        """False for a change of load, an opening or closing pole, a blown fuse, charging current, inrush."""
        cycles, now, before = self.cycles, np.abs(self.during), np.abs(self.reference)
        if np.abs(self.delta[3:]).max() < cycles.least_a:
            return False
        currents = np.add(phases_of(self.kind), 3)
        # A fault behind may cancel one phase's load, but then another carries current at a low voltage.
        sagging = (now[currents] > cycles.least_a) & (now[currents - 3] < DEEP_DIP * before[currents - 3])
        if now[currents].min() < cycles.least_a / 2 and not (self.kind != "ABC" and sagging.any()):
            return False
        voltage, was = (float(abs(across(self.loop, x[:3]))) for x in (self.during, self.reference))
        dipped = self.dipped(self.loop)
        # A saturated current transformer makes the harmonic too, but for a fault near by.
        far = voltage > DEEP_DIP * was and abs(self.impedance) > 2 * abs(cycles.line.z1)
        if far and second_harmonic_a > INRUSH * np.abs(self.delta[3:]).max():
            return False
        heavy = (now[currents] - before[currents]).min() > OVERLOAD_PU * cycles.rated_a
        if self.kind == "ABC":
            highest = now[:3].max()
            if now[:3].min() < DEEP_DIP * highest and highest > DEEP_DIP * before[:3].max() and not heavy:
                return False  # balanced load, and a blown fuse
            line_like = abs(np.sin(np.angle(self.impedance / cycles.line.z1))) < LINE_LIKE
            if self.before is None or self.voltage_lost:  # it may be load behind three blown fuses
                if now[:3].max() < NOISE_PU * cycles.rated_v:
                    return bool(heavy)
                return bool(line_like and (heavy or voltage < DEEP_DIP * was))
            # Through resistance a fault has the angle of load, but only closing a breaker steps load so far.
            stepped = cycles.least_a < before[3:].min() < now[3:].min() / 2
            by_current = heavy and (line_like or stepped)
            # Beyond a series capacitor a fault has any angle, and may even raise the voltage.
            resonant = cycles.line.compensated and stepped and abs(voltage - was) > (1 - DIP) * was
            return bool(voltage < DEEP_DIP * was or (line_like and dipped) or by_current or resonant)
        if self.before is None:
            return bool((dipped or heavy) and unbalance(self.during) > cycles.least_a / 2)
        if self.inverter_fed:
            return dipped
        added = unbalance(self.during) - unbalance(self.before)
        grew = (now[currents] - before[currents]).max() > cycles.least_a / 2
        # A fault may lower the current that flows towards it. An opening pole leaves only charging current.
        charging = np.sin(np.angle(self.during[currents] * self.during[currents - 3].conj())) > np.sqrt(0.5)
        charging &= now[currents] < cycles.rated_a
        closed = ~charging & (now[currents] > np.maximum(before[currents] / 4, cycles.least_a))
        kept = added > cycles.least_a and closed.any()
        return bool((grew or dipped or kept) and added > cycles.least_a / 2)


def _least_along(near: Phasors, far: Phasors, lengths: float) -> float:
    """The least size of a voltage that goes evenly from one end's to the other's, within so many lengths."""
    step = complex(far - near)
    place = -(complex(near) / step).real if step else 0
    return abs(complex(near) + min(max(place, 0), lengths) * step)


def unbalance(phasors: Phasors) -> float:
    """Zero- plus negative-sequence current."""
    return float(np.abs(TO_SEQUENCE[::2] @ phasors[3:]).sum())
