"""The acquisition layer: from a converter's scans to the relay's samples, and whether those can be trusted.

firmware/standalone/sr_acquire.c is the same in C, bit for bit. A count is 1/65536 of the converter's span.
"""

from dataclasses import dataclass
from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

CHANNELS = 6
SCAN_LENGTH = 7  # the channels, and then the marker: an input at 0 V
VOLTAGES = 3
MIDDLE = 1 << 15

MARKER_SHIFT = 4  # only a signal that is about to clip comes within 1/16 of the span of 0 V
# 1/16 of the span, which a divider of 5% resistors stays within. No fault lifts all six signals so far.
LARGEST_ZERO = 4096
COMMON_MEAN = 512  # a bias that has moved by 1/128 of the span would take the tracker ten seconds
ONE_SIDED_MEAN = 8192  # more than a voltage's collapse leaves in a cycle, or than inrush leaves in a current
BIASED_CYCLES = 2  # a fault's inception or clearing leaves a mean in the voltages of one cycle only
ONE_SIDED_CYCLES = 50  # by then a fault current's offset is gone, even at a time constant of 0.3 s
LEAST_SEARCH_CYCLES = 4  # each leaves at most a quarter of the error
MOST_SEARCH_CYCLES = 50  # far off rated frequency a cycle's mean never comes to rest
LEAST_CALM = 32  # an offset that is harmless: 2 LSB of a 12-bit converter


class Alarm(IntFlag):
    STARTING = 1  # the zeros are still being found
    SLIP = 2  # the marker did not read 0 V
    LOST = 4  # scans were lost
    ZERO = 8  # a channel's zero is implausible
    FLASH = 16  # the program or its settings are damaged
    CLIPPED = 32  # an input reached a rail. This alone does not block tripping


STARTING, SLIP, LOST, ZERO, _, CLIPPED = map(int, Alarm)
BLOCKING = CLIPPED - 1


@dataclass(frozen=True)
class Scanning:
    """sr_converter_t."""

    top: int
    calm: int
    scans: int
    samples: int
    sum_shift: int
    mean_shift: int

    @classmethod
    def of(cls, bits: int, scans: int, samples_per_cycle: int) -> "Scanning":
        return cls(
            top=(1 << bits) - 1,
            calm=max(LEAST_CALM, 1 << 16 - bits),
            scans=scans,
            samples=samples_per_cycle,
            sum_shift=16 - bits - (scans.bit_length() - 1),
            mean_shift=(samples_per_cycle + (samples_per_cycle >> 1)).bit_length() - 1,
        )


def _saturated(x: int) -> int:
    return max(-MIDDLE, min(x, MIDDLE - 1))


class Acquisition:
    """The layer from power-up on. It keeps its state, so any chunking of the samples gives the same bits."""

    def __init__(self, scanning: Scanning) -> None:
        self.scanning = scanning
        self.zeros = [0] * CHANNELS
        self.found = False
        self._cycle_sums = np.zeros(CHANNELS, np.int64)
        self._samples = self._seen = self._seen_before = 0
        self._search_cycles = self._biased_cycles = self._one_sided_cycles = 0

    def process(
        self, scans: NDArray[np.uint16], lost: NDArray[np.bool_] | None = None
    ) -> tuple[NDArray[np.int16], NDArray[np.uint8]]:
        """The counts and alarms of (samples, scans, 7) readings. `lost` marks the samples after a gap."""
        top, shift = self.scanning.top, self.scanning.sum_shift
        signals, markers = scans[..., :CHANNELS], scans[..., CHANNELS]
        sums = signals.sum(axis=1, dtype=np.int64)
        counts = (sums >> -shift if shift < 0 else sums << shift) - MIDDLE
        alarms = np.zeros(len(scans), np.uint8)
        alarms[((signals == 0) | (signals >= top)).any(axis=(1, 2))] |= CLIPPED
        alarms[(markers > top >> MARKER_SHIFT).any(axis=1)] |= SLIP
        alarms[(counts.min(axis=1) > LARGEST_ZERO) | (counts.max(axis=1) < -LARGEST_ZERO)] |= ZERO
        if lost is not None:
            alarms[lost] |= LOST
        start = 0
        while start < len(scans):  # the zeros stand still within a cycle
            end = min(start + self.scanning.samples - self._samples, len(scans))
            counts[start:end] -= self.zeros
            self._cycle_sums += counts[start:end].sum(axis=0)
            seen = np.bitwise_or.accumulate(alarms[start:end]) | self._seen
            alarms[start:end] = seen | self._seen_before | (0 if self.found else STARTING)
            self._seen = int(seen[-1])
            self._samples += end - start
            if self._samples == self.scanning.samples:
                self._end_cycle()
            start = end
        return np.clip(counts, -MIDDLE, MIDDLE - 1).astype(np.int16), alarms

    def _follow_zeros(self) -> None:
        """At first each zero moves by the cycle's mean. Once it is found it moves by one count a cycle, so
        that the offset of a fault current does not take it along."""
        sums = self._cycle_sums.tolist()
        means = [_saturated(total >> self.scanning.mean_shift) for total in sums]
        moves = [(total > 0) - (total < 0) for total in sums] if self.found else means
        self.zeros = [_saturated(zero + move) for zero, move in zip(self.zeros, moves, strict=True)]
        if max(map(abs, self.zeros)) > LARGEST_ZERO:
            self._seen |= ZERO
        voltages, currents = means[:VOLTAGES], means[VOLTAGES:]
        if self.found:
            common = min(means) > COMMON_MEAN or max(means) < -COMMON_MEAN
            biased = common or max(map(abs, voltages)) > ONE_SIDED_MEAN
            one_sided = max(map(abs, currents)) > ONE_SIDED_MEAN
            self._biased_cycles = self._biased_cycles + 1 if biased else 0
            self._one_sided_cycles = self._one_sided_cycles + 1 if one_sided else 0
            if self._biased_cycles == BIASED_CYCLES or self._one_sided_cycles == ONE_SIDED_CYCLES:
                self._seen |= ZERO
        else:
            # Off rated frequency each voltage leaves a mean in a cycle, but those of the three cancel.
            at_rest = max(*map(abs, currents), abs(sum(voltages)) >> 1) <= self.scanning.calm
            self._search_cycles += 1
            self.found = self._search_cycles >= (LEAST_SEARCH_CYCLES if at_rest else MOST_SEARCH_CYCLES)

    def _end_cycle(self) -> None:
        if not self._seen & (SLIP | LOST):
            self._follow_zeros()
        if self._seen & ZERO:
            self.found = False
            self._search_cycles = self._biased_cycles = self._one_sided_cycles = 0
        self._cycle_sums[:] = 0
        self._seen_before = self._seen
        self._seen = self._samples = 0
