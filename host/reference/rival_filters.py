"""What the rival measures: each loop's distance, by mimic and Fourier filters, with its supervision.

Arrays are (samples, channels), in peak volts. A current is carried as its drop on zone 1's reach.
"""

import cmath
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from firmware.definition.signals import (
    STATUS_BLOCK,
    STATUS_FUSE,
    STATUS_OPEN,
    STATUS_READY,
    STATUS_SWING,
)
from host.acquisition.input_stage import FULL_SCALE_COUNTS, Samples
from host.compiler.supervision import MINIMUM_CURRENT
from host.settings.schema import Settings
from host.settings.zone import Zone

Array = NDArray[Any]

MEMORY_CYCLES = 4
VOLTS, DROPS, EARTH_DROPS = slice(0, 3), slice(3, 6), slice(6, 9)
_NEXT = [1, 2, 0]


class Measured(NamedTuple):
    """(samples, loops). A distance is a share of the reach, and infinite while supervision blocks it."""

    half_cycle: Array  # only for the first cycle of a fault
    full_cycle: Array
    filtered: Array  # the same through a further filter against a CVT's slow transient
    sir: Array  # what the source's would be if the fault lay at the reach
    distortion: Array  # (samples,): what is no sine in the currents, over the largest of them


def _delayed(x: Array, samples: int) -> Array:
    return np.concatenate([np.zeros_like(x[:samples]), x[:-samples]])


def _run_length(on: Array) -> Array:
    """For how many samples each column has been true."""
    index = np.arange(1, len(on) + 1).reshape(-1, *[1] * (on.ndim - 1))
    return np.asarray(index - np.maximum.accumulate(np.where(on, 0, index)))


def _loops(phases: Array, earth: Array | None = None) -> Array:
    return np.hstack([phases if earth is None else earth, phases - phases[:, _NEXT]])


def _fourier(x: Array, window: int, cycle: int) -> Array:
    """Phasors that stand still at rated frequency."""
    total = np.cumsum(x * np.exp(-2j * np.pi / cycle * np.arange(len(x)))[:, None], 0)
    return np.asarray((total - _delayed(total, window)) * (2 / window))


def _mimic(current: Array, ohms: complex, cycle: int) -> Array:
    """The drop on these ohms, half a sample ago, with the gain of a mean of two. It has no offset."""
    last = _delayed(current, 1)
    step_ohm = ohms.imag / math.tan(math.pi / cycle)
    return np.asarray((ohms.real * (current + last) + step_ohm * (current - last)) / 2)


def _remembered(positive: Array, rated_v: float, cycle: int) -> Array:
    """The memory turns at the frequency that was measured while the voltage was last steady."""
    half = cycle // 2
    before = _delayed(positive, half)
    steady = (abs(positive) > 0.8 * rated_v) & (abs(abs(positive) - abs(before)) < 0.01 * rated_v)
    trusted = np.where(_run_length(steady) > half, np.arange(len(positive)) - cycle // 4, 0)
    trusted = np.maximum.accumulate(trusted)
    spin = np.exp(1j * np.cumsum(np.where(trusted, np.angle((positive * before.conj())[trusted]), 0)) / half)
    still = positive / spin
    still[: 2 * cycle] = still[min(2 * cycle, len(still) - 1)]  # the relay is not ready before then
    keep = 1 - 1 / (MEMORY_CYCLES * cycle)
    return np.asarray(lfilter([1 - keep], [1, -keep], still, zi=still[:1] * keep)[0] * spin)


@dataclass(frozen=True)
class _Mho:
    order: Array  # a balanced set
    rated_v: float
    least_v: float  # the drop of the least current that is measured
    polarizing: Array
    usable: Array  # (samples, phases): the pole is closed, and nothing blocks the relay

    def _sequences(self, x: Array) -> tuple[Array, Array, Array, Array]:
        """I0 and I2; and whether there is enough of each to go by."""
        i0, i1, i2 = (x[:, DROPS] @ weights / 3 for weights in (np.ones(3), self.order.conj(), self.order))
        earthed = abs(i0) > np.maximum(0.05 * abs(i1), self.least_v / 3)
        return i0, i2, earthed, abs(i2) > np.maximum(0.1 * abs(i1), self.least_v / 3)

    def by_sequence_angle(self, x: Array) -> Array:
        """The faulted loops: I0 is in phase with the I2 of the one phase that is faulted, or is not."""
        (i0, i2, earthed, unbalanced), volts = self._sequences(x), abs(x[:, VOLTS])
        in_phase = abs(np.angle((i0 * i2.conj())[:, None] * self.order)) < math.radians(50)
        earth = np.where(unbalanced[:, None], in_phase, volts < 0.7 * self.rated_v) & earthed[:, None]
        single = (earth & (volts == volts.min(1, keepdims=True))).any(1)
        between = ~single | (np.sort(volts, 1)[:, 1] < self.rated_v / 2)
        return np.hstack([earth, np.repeat(between[:, None], 3, 1)])

    def by_change(self, x: Array, change: Array) -> Array:
        """The faulted loops, sooner: a fault of one phase leaves the current between the others as it was."""
        most, earthed = change.max(1, keepdims=True), self._sequences(x)[2]
        earth = (change[:, _NEXT] < most / 4) & earthed[:, None]
        between = (change > 0.75 * most) & (change.min(1, keepdims=True) >= most / 4)
        return np.asarray(np.hstack([earth, between]) & (most > 2 * self.least_v))

    def distance(self, x: Array, faulted: Array) -> Array:
        _, i2, _, unbalanced = self._sequences(x)
        v2 = x[:, VOLTS] @ self.order / 3
        behind = unbalanced & ((v2 * i2.conj()).real > 0.6 * abs(i2) ** 2)  # Z2 is over half the line's
        flowing = (abs(x[:, DROPS]) > self.least_v) & self.usable
        drops, reference = _loops(x[:, DROPS], x[:, EARTH_DROPS]), self.polarizing.conj()
        top, bottom = (_loops(x[:, VOLTS]) * reference).real, drops * reference
        allowed = faulted & np.hstack([flowing, flowing & flowing[:, _NEXT]]) & ~behind[:, None]
        allowed &= bottom.real > 0.25 * abs(bottom)  # ahead, within 75° of the line's angle
        return np.asarray(
            np.divide(top, bottom.real, out=np.full(top.shape, np.inf), where=allowed), np.float32
        )


def measure(samples: Samples, status: Array, settings: Settings, zone: Zone, filter_gain: float) -> Measured:
    """`status` is our relay's. The rival borrows its signals of a failed fuse, a swing and an open pole."""
    system, counts = settings.system, samples.counts / FULL_SCALE_COUNTS
    cycle, rated_v = system.samples_per_cycle, system.rated_voltage_v * math.sqrt(2 / 3)
    axis = cmath.rect(
        1, math.radians(settings.line.z1_angle_deg if zone.angle_deg is None else zone.angle_deg)
    )
    volts, amperes = (
        counts[:, :3] * settings.voltage_full_scale_v,
        counts[:, 3:] * settings.current_full_scale_a,
    )
    drops, earth_ohm = _mimic(amperes, zone.reach_ohm * axis, cycle), zone.reach_for(earth=True) * axis
    residual = _mimic(amperes.sum(1, keepdims=True), earth_ohm * settings.k0_for(zone), cycle)
    signals = np.hstack(
        [(volts + _delayed(volts, 1)) / 2, drops, _mimic(amperes, earth_ohm, cycle) + residual]
    )
    full, half = _fourier(signals, cycle, cycle), _fourier(signals, cycle // 2, cycle)
    least_a = settings.supervision.minimum_current_a or MINIMUM_CURRENT * system.rated_current_a
    least_v = math.sqrt(2) * least_a * zone.reach_ohm

    # A breaker is opening if a current has stayed under a tenth of its own phasor for a quarter of a cycle.
    stopped = _run_length(abs(drops) < 0.1 * abs(full[:, DROPS])) >= cycle // 4
    stopped &= abs(_delayed(full[:, DROPS], cycle // 2)) > least_v
    free = _run_length(stopped.sum(1) == 0) >= cycle
    free &= status & (STATUS_READY | STATUS_FUSE | STATUS_SWING | STATUS_BLOCK) == STATUS_READY
    closed = status[:, None] & STATUS_OPEN << np.arange(3) == 0
    order = np.exp((2j if system.phase_rotation == "ACB" else -2j) * np.pi / 3 * np.arange(3))
    memory = _remembered(full[:, VOLTS] @ order.conj() / 3, rated_v, cycle)
    mho = _Mho(order, rated_v, least_v, _loops(memory[:, None] * order), closed & free[:, None])

    change = abs(_loops(half[:, DROPS] - _delayed(half[:, DROPS], cycle))[:, 3:])
    calm = _run_length(change.max(1) < least_v + 0.25 * abs(half[:, DROPS]).max(1)) >= cycle // 2
    fresh = _run_length(~calm) <= cycle
    # Makers do not publish their CVT filters. This one passes the fundamental, and stops a steady offset.
    notch = signals - _delayed(signals, cycle // 6) + _delayed(signals, cycle // 3)
    filtered = 1j * _fourier(_delayed(signals, cycle // 4) - filter_gain * notch, cycle, cycle)
    # Until half a cycle into a fault, the notch holds the fault's own step.
    residue = np.convolve(abs(notch[:, DROPS]).max(1), np.full(cycle // 6, 6 / cycle))[: len(notch)]
    residue *= _run_length(~calm) > cycle // 2 + cycle // 6
    size = np.maximum(abs(half[:, DROPS]), abs(full[:, DROPS])).max(1) + least_v
    largest = np.maximum(*(abs(_loops(x[:, DROPS], x[:, EARTH_DROPS])) for x in (half, full)))
    return Measured(
        mho.distance(half, mho.by_change(half, change) & fresh[:, None]),
        mho.distance(full, mho.by_sequence_angle(full)),
        mho.distance(filtered, mho.by_sequence_angle(filtered)),
        (abs(_loops(rated_v * order[None])) / np.maximum(largest, least_v / 10) - 1).astype(np.float32),
        (residue / size).astype(np.float32),
    )
