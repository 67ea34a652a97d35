"""A record cycle by cycle, and what its cycles of ordinary service show: voltage and phase rotation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from host.acquisition.stretches import find_stretches
from test_vectors.records.record import Floats
from test_vectors.waveforms import LARGEST_VALUE, Waveforms

Phasors = NDArray[np.complex128]
Flags = NDArray[np.bool_]
Rotation = Literal["ABC", "ACB"]

FREQUENCY_TOLERANCE = 0.06  # generators disconnect beyond about 5%
DISTORTION = 0.15  # more than service allows, and less than switching makes
ALIKE = 0.7  # outside a fault, the least of three phases is more than this share of the greatest
BALANCE = 0.25  # load leaves less than this share outside the positive sequence
MOST_CYCLES = 200  # looked at, from the start of the record

_TURN = np.exp(2j * math.pi / 3)
SEQUENCES = np.array([[1, 1, 1], [1, _TURN, _TURN**2], [1, _TURN**2, _TURN]]) / 3  # zero, positive, negative
ORDER = {"ABC": [0, 1, 2], "ACB": [0, 2, 1]}  # the phases as they reach their peaks
INVERSIONS = 1 - 2 * np.eye(4, 3, -1)  # signs that invert no phase, phase A, phase B and phase C


@dataclass(frozen=True)
class CycleTable:
    """One column for each cycle of rated frequency. The rows are three voltages, then any currents."""

    rated_hz: float
    rms: Floats  # without the offset
    phasors: Phasors  # r.m.s.
    frequency_hz: Floats  # of the voltages; NaN where they are no sine waves
    stretch: NDArray[np.intp]

    @classmethod
    def of(cls, stretches: Sequence[Waveforms], rated_hz: float) -> Self:
        parts = [_measure(stretch, rated_hz) for stretch in stretches[:MOST_CYCLES]]
        rms, phasors, frequency_hz = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
        return cls(
            rated_hz, rms, phasors, frequency_hz, np.repeat(range(len(parts)), [len(p[2]) for p in parts])
        )

    @cached_property
    def live(self) -> Flags:
        """Not the little that a dead line picks up, though a switching surge may be twice the voltage."""
        levels = self.rms[:3].max(axis=0)
        usual = np.median(levels[levels >= 0.2 * levels.max()])
        return np.asarray(levels > usual / 2)

    @cached_property
    def at_rated_frequency(self) -> Flags:
        """Live cycles that a source drives. A dead line with shunt reactors rings at a lower frequency."""
        return np.asarray(self.live & (np.abs(self.frequency_hz / self.rated_hz - 1) <= FREQUENCY_TOLERANCE))

    @cached_property
    def in_service(self) -> Flags:
        """Driven, and with no voltage lost to a fault, an open pole or a fuse."""
        return self.at_rated_frequency & alike(self.phasors[:3])

    @property
    def service_v(self) -> float | None:
        """Phase to earth. A fault of three phases lowers it, so the earliest cycles in service count."""
        levels = self.rms[:3, self.in_service].max(axis=0)
        return float(np.median(levels[:3])) if len(levels) else None

    @property
    def rotation(self) -> Rotation | None:
        """The order in which the voltages reach their peaks, even if one of them is inverted."""
        voltages = self.phasors[:3, self.in_service]
        driven = np.abs(SEQUENCES @ self.phasors[:3, self.at_rated_frequency])
        rotations: tuple[Rotation, ...] = ("ABC", "ACB")
        for rotation in rotations:
            if any(balanced((signs[:, None] * voltages)[ORDER[rotation]]) for signs in INVERSIONS):
                return rotation
        # No fault makes more negative than positive sequence, and an inverted channel only twice as much.
        return next((r for r in rotations if _mostly(driven[ORDER[r][1]] > 3 * driven[ORDER[r][2]])), None)


def voltage_table(time_s: Floats, voltages: Floats, rated_hz: float) -> CycleTable | None:
    """The table of three voltages as a record holds them, in any unit; None if they hold no waveform."""
    stretches = find_stretches(time_s, voltages, (0.0, 0.0, 0.0), None, rated_hz, [])
    return CycleTable.of(stretches, rated_hz) if stretches else None


def alike(phasors: Phasors) -> Flags:
    """The cycles in which three phases are of like size."""
    sizes = np.abs(phasors)
    return np.asarray(sizes.min(axis=0) > ALIKE * sizes.max(axis=0))


def balanced(phasors: Phasors) -> bool:
    """Whether three phases are a positive sequence in most of their cycles."""
    zero, positive, negative = np.abs(SEQUENCES @ phasors)
    return _mostly(zero + negative < BALANCE * positive)


def _mostly(flags: Flags) -> bool:
    return bool(2 * np.count_nonzero(flags) > len(flags))


def _measure(stretch: Waveforms, rated_hz: float) -> tuple[Floats, Phasors, Floats]:
    rows, samples = stretch.values.shape
    length = min(round(stretch.rate_hz / rated_hz), samples)
    count = min(samples // length, MOST_CYCLES)
    cycles = np.clip(stretch.values[:, : count * length], -LARGEST_VALUE, LARGEST_VALUE).reshape(
        rows, count, length
    )
    turn = 2 * math.pi * np.arange(length) / length
    phasors = np.asarray(cycles @ np.cos(turn) - 1j * (cycles @ np.sin(turn)), np.complex128)
    phasors *= math.sqrt(2) / length
    # v(t - τ) + v(t + τ) = 2 cos(ωτ) v(t) holds for a sine wave, in any phase order.
    lag = max(length // 4, 1)
    middle, outer = cycles[:3, :, lag:-lag], (cycles[:3, :, : -2 * lag] + cycles[:3, :, 2 * lag :]) / 2
    power = np.maximum((middle**2).sum(axis=(0, 2)), 1e-300)
    cosine = (middle * outer).sum(axis=(0, 2)) / power
    pure = (outer**2).sum(axis=(0, 2)) - np.clip(cosine, -1, 1) ** 2 * power < DISTORTION**2 * power
    frequency_hz = np.arccos(np.clip(cosine, -1, 1)) * stretch.rate_hz / lag / (2 * math.pi)
    return cycles.std(axis=2), phasors, np.where(pure, frequency_hz, np.nan)
