"""The least that makes a zone of an algorithm: six loops, a current check and a count."""

import cmath
import math

import numpy as np

from firmware.image import LOOPS
from host.acquisition.input_stage import FULL_SCALE_COUNTS, Samples
from host.reference.algorithms import Algorithm, Signal
from host.replay.events import TIME_DIGITS, Trip
from host.settings.schema import Settings
from host.settings.zone import Zone

COUNT = 3  # samples inside, one after the other: no three-sample window may decide alone
MINIMUM_CURRENT_PU = 0.1  # below this a loop's impedance is mostly noise
START_CYCLES = 2  # for every algorithm's window to fill


def loop_signals(samples: Samples, settings: Settings, zone: Zone) -> tuple[Signal, Signal]:
    """Volts and amperes of AG, BG, CG, AB, BC and CA. A delay of a quarter cycle stands for the -j of k0."""
    k0, counts = settings.k0_for(zone), samples.counts.T / FULL_SCALE_COUNTS
    v, i = counts[:3] * settings.voltage_full_scale_v, counts[3:] * settings.current_full_scale_a
    residual = i.sum(axis=0)
    earth = k0.real * residual - k0.imag * np.roll(residual, settings.system.samples_per_cycle // 4)
    return np.vstack([v, v - v[[1, 2, 0]]]), np.vstack([i + earth, i - i[[1, 2, 0]]])


def reference_trip(algorithm: Algorithm, samples: Samples, settings: Settings, zone: Zone) -> Trip | None:
    per_cycle, (v, i) = settings.system.samples_per_cycle, loop_signals(samples, settings, zone)
    angle = math.radians(settings.line.z1_angle_deg if zone.angle_deg is None else zone.angle_deg)
    reaches = [cmath.rect(zone.reach_for(earth), angle) for earth in (True, False)]
    with np.errstate(all="ignore"):  # 0/0 is not inside
        inside = np.vstack(
            [algorithm(v[:3], i[:3], per_cycle, reaches[0]), algorithm(v[3:], i[3:], per_cycle, reaches[1])]
        )
    square = i**2 + np.roll(i, per_cycle // 4, axis=1) ** 2
    inside &= square > 2 * (MINIMUM_CURRENT_PU * settings.system.rated_current_a) ** 2
    inside[:, : START_CYCLES * per_cycle] = False
    counted = np.logical_and.reduce([np.roll(inside, back, axis=1)[:, COUNT:] for back in range(COUNT)])
    tripping = np.flatnonzero(counted.any(axis=0))
    if not len(tripping):
        return None
    loops = tuple(loop for loop, on in zip(LOOPS, counted[:, tripping[0]], strict=True) if on)
    return Trip(round(float(samples.time_s[COUNT + tripping[0]]), TIME_DIGITS), zone.name, "ABC", loops)
