"""The rival: a floating-point zone 1 of the commercial kind. It is no maker's product.

It joins what makers describe in public. A memory-polarized mho is measured through mimic and Fourier filters
(rival_filters.py). A half-cycle element of shorter reach trips strong faults. An inner zone trips at once
and the outer one after a wait, as Kasztenny and others describe (2000). Low voltage with low current delays
the zone until the distance is smooth, which is the CVT logic of Hou and Roberts (1995). The zone draws
back while a current is distorted.
"""

from typing import NamedTuple

import numpy as np

from firmware.image import LOOPS
from fixed_point.jit import cached_kernel
from host.acquisition.input_stage import Samples
from host.reference.rival_filters import Array, Measured, measure
from host.replay.events import TIME_DIGITS, Trip
from host.settings.schema import Settings
from host.settings.zone import Zone


class Tuning(NamedTuple):
    """Reaches are shares of zone 1's, and times are 24ths of a cycle."""

    fast_reach: float
    fast_time: float
    fast_sir: float  # the half-cycle element acts behind a source stronger than this
    inner_reach: float
    inner_time: float
    outer_time: float
    weak_sir: float  # the CVT logic acts behind a source weaker than this
    block_time: float  # for at most this long after the zone picks up,
    smooth: float  # unless the distance m moves by less than this share of 1 - m in a quarter of a cycle
    smooth_time: float  # for this long
    filter_sir: float  # the CVT filter is used behind a source weaker than this
    filter_gain: float
    distortion: float  # above this a current transformer is taken to be saturated,
    saturated_time: float  # for this long,
    saturated_reach: float  # and the zone draws back to here


_NOWHERE, _ANY_SIR = -1000, 1000  # a reach that blocks the zone, and a source weaker than any

# By the settings' voltage_transformer. `python -m benchmarks.rival --tune` searches for them.
TUNINGS = {
    "cvt": Tuning(0.9, 5, 2, 0.65, 5, 18, 4, 51, 0.6, 7, 1.5, 1.25, 0.6, 3, _NOWHERE),
    "wound": Tuning(0.95, 4, _ANY_SIR, 0.9, 2, 36, 0.3, 30, 0.05, 9, 20, 1.25, 0.45, 15, _NOWHERE),
}

_FAST, _INNER, _OUTER, _SMOOTH = range(4)


@cached_kernel
def _decide(x: Measured, tuning: Tuning, cycle: int, counts: Array) -> tuple[int, int]:
    """The first sample at which a loop trips and the loops that do, or -1 and none."""
    t, tick, since_pickup, since_dropout, saturated = tuning, cycle / 24, 0, cycle, 0.0
    for k in range(cycle, len(x.sir)):
        picked_up, tripping = False, 0
        saturated = t.saturated_time * tick if x.distortion[k] > t.distortion else saturated - 1
        reach = t.saturated_reach if saturated > 0 else 1.0
        for loop in range(6):
            sir, fast = x.sir[k, loop], x.half_cycle[k, loop]
            distances = x.filtered if sir > t.filter_sir else x.full_cycle
            m, before = distances[k, loop], distances[k - cycle // 4, loop]
            picked_up |= min(fast, m) < 1
            smooth = m < 1 and abs(m - before) < t.smooth * (1 - max(m, 0))
            inside = fast < min(t.fast_reach, reach), m < min(t.inner_reach, reach), m < reach
            for timer, running in enumerate((*inside, smooth)):
                counts[loop, timer] = counts[loop, timer] + 1 if running else 0
            lasted = counts[loop]
            zone = lasted[_INNER] > t.inner_time * tick or lasted[_OUTER] > t.outer_time * tick
            waits = sir > t.weak_sir and since_pickup < t.block_time * tick
            if (zone and (not waits or lasted[_SMOOTH] > t.smooth_time * tick)) or (
                lasted[_FAST] > t.fast_time * tick and sir < t.fast_sir
            ):
                tripping |= 1 << loop
        if tripping:
            return k, tripping
        since_dropout = 0 if picked_up else since_dropout + 1
        since_pickup = since_pickup + 1 if since_dropout < cycle else 0
    return -1, 0


def decide(measured: Measured, tuning: Tuning, cycle: int) -> tuple[int, int]:
    return _decide(measured, Tuning._make(map(float, tuning)), cycle, np.zeros((len(LOOPS), 4), np.int64))


def rival_trip(samples: Samples, status: Array, settings: Settings, zone: Zone) -> Trip | None:
    """Its first trip, as an undelayed mho with this zone's reach. `status` is our relay's status word."""
    tuning = TUNINGS[settings.system.voltage_transformer]
    measured = measure(samples, status, settings, zone, tuning.filter_gain)
    k, tripping = decide(measured, tuning, settings.system.samples_per_cycle)
    loops = tuple(loop for bit, loop in enumerate(LOOPS) if tripping >> bit & 1)
    return Trip(round(float(samples.time_s[k]), TIME_DIGITS), zone.name, "ABC", loops) if loops else None
