"""The line as the locator sees it: sequence components, loops, and the voltage along it."""

import cmath
import math
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from host.settings.schema import Settings

Phasors = NDArray[np.complex128]  # peak values
Values = TypeVar("Values", NDArray[np.float64], Phasors)

LOOPS = ("AG", "BG", "CG", "AB", "BC", "CA")
TURN = cmath.rect(1, 2 * math.pi / 3)
TO_PHASES: Phasors = np.array([[1, 1, 1], [1, TURN**2, TURN], [1, TURN, TURN**2]])
TO_SEQUENCE: Phasors = TO_PHASES.conj() / 3  # zero, positive, negative; phase A is the reference

LIGHT_KM_S = 299_792.458
ZERO_SEQUENCE_CAPACITANCE = 0.6  # of the positive-sequence one, on a usual overhead line
LONGEST_LINE_RAD = 1.0  # about 950 km at 50 Hz; a longer `length_km` is taken for a slip of the pen


def phases_of(kind: str) -> list[int]:
    """The positions of the phases in a fault type or loop."""
    return ["ABC".index(letter) for letter in kind.removesuffix("G")]


def across(loop: str, values: Values) -> Values:
    """One phase of three, or the difference of two."""
    first, *second = phases_of(loop)
    return np.asarray(values[first] - values[second[0]] if second else values[first])


@dataclass(frozen=True)
class Line:
    """Secondary ohms and siemens of the whole line, at the frequency of the record."""

    z1: complex
    z0: complex
    y1: complex
    compensated: bool = False  # a series capacitor is on the line or near it
    capacitor: tuple[float, float] | None = None  # its place in line lengths and its ohms, if they are known

    @classmethod
    def from_settings(cls, settings: Settings, frequency_hz: float) -> Self:
        line, faster = settings.line, frequency_hz / settings.system.frequency_hz
        z1 = cmath.rect(line.z1_ohm, math.radians(line.z1_angle_deg))
        z0 = cmath.rect(line.z0_ohm, math.radians(line.z0_angle_deg))
        z1, z0 = (complex(z.real, z.imag * faster) for z in (z1, z0))
        # No wave outruns light, so the length gives the least capacitance that the line can have.
        length_rad = 2 * math.pi * frequency_hz * (line.length_km or 0) / LIGHT_KM_S
        y1 = 1j * length_rad**2 / z1.imag if length_rad < LONGEST_LINE_RAD else 0
        ohm = line.series_capacitor_ohm
        capacitor = (line.series_capacitor_at or 0.0, ohm / faster) if ohm else None
        return cls(z1, z0, y1, settings.system.series_compensated, capacitor)

    @property
    def direction(self) -> complex:
        """The unit phasor at the line's angle."""
        return self.z1 / abs(self.z1)

    def loop_current(self, loop: str, currents: Phasors) -> Phasors:
        """The current that, through the positive-sequence impedance, makes the loop's voltage drop."""
        residual = currents.sum(axis=0) * (self.z0 / self.z1 - 1) / 3 if loop.endswith("G") else 0
        return across(loop, currents) + residual

    def voltages_at(self, distance_pu: float, phasors: Phasors) -> Phasors:
        """The three phase voltages at a place on the line, from the six phasors at its near end."""
        series = np.array([self.z0, self.z1, self.z1]) * distance_pu
        shunt = np.array([ZERO_SEQUENCE_CAPACITANCE, 1, 1]) * self.y1 * distance_pu
        angle = np.sqrt(-series * shunt)  # cosh(jx) = cos(x), and sinh(jx)/jx = sinc(x/π)
        voltages, currents = TO_SEQUENCE @ phasors[:3], TO_SEQUENCE @ phasors[3:]
        there: Phasors = TO_PHASES @ (voltages * np.cos(angle) - series * currents * np.sinc(angle / np.pi))
        return there
