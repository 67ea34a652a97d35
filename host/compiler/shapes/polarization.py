"""The voltages that give a zone its direction. In a balanced steady state each equals the loop's own."""

import math
from dataclasses import dataclass

import numpy as np

from host.compiler.program import MEMORY_SHIFT
from host.compiler.shapes.draft import Draft, Points, turned, unit
from host.compiler.waves import Part, Wave
from host.settings.zone import Polarization, Zone

HEALTHY_PHASE_PCT = 50
THIRD_PHASE = 0.1062 * unit(82.4)  # the LH-11's q
_A = unit(120)
_THIRD_PHASE_GAIN = 1 / (1 - THIRD_PHASE * _A)  # takes out the 2.1° by which the third phase would turn it
_SLACK = 0.0005  # in each of four gains, so that together they turn the voltage by about 0.1°


@dataclass(frozen=True)
class Weights:
    """Phase A's polarizing voltage as a sum of the phasors va, vb and vc."""

    lasting: Points  # of their present values, once the memory has followed them
    # The part of that which is still their old values in a fault's first half cycle. None for a memory that
    # keeps more of a deeper collapse: no fixed share, and so no circle, describes it.
    remembered: Points | None


def polarization_of(zone: Zone) -> Polarization:
    return zone.polarization or ("positive_sequence" if zone.method == "replica" else "self")


def _healthy_share(zone: Zone) -> float:
    return (zone.healthy_phase_pct or HEALTHY_PHASE_PCT) / 100


def ideal_weights(zone: Zone) -> Weights:
    own, _, third = np.eye(3, dtype=np.complex128)
    match polarization_of(zone):
        case "self":
            return Weights(own, 0 * own)
        case "memory":
            return Weights(own, own)
        case "healthy_phase":
            healthy = _healthy_share(zone) * np.array([0, 1j, -1j]) / math.sqrt(3)
            return Weights((1 - _healthy_share(zone)) * own + healthy, healthy)
        case "third_phase":
            return Weights(_THIRD_PHASE_GAIN * (own - THIRD_PHASE * third), _THIRD_PHASE_GAIN * own)
        case "positive_sequence":
            return Weights(np.array([1, _A, _A * _A]) / 3, None)


def fresh_samples(zone: Zone, cycle: int) -> int:
    """How long a fault takes to fill the half-cycle sums. The step into its first sample is no sine.

    The third phase is turned with the sample before, which carries that step one sample further.
    """
    return cycle // 2 + (2 if polarization_of(zone) == "third_phase" else 1)


def polarizing(draft: Draft) -> Wave:
    waves, name = draft.program.waves, polarization_of(draft.zone)
    v, cycle = waves.v_sum, waves.cycle
    if name == "positive_sequence":
        return draft.program.memory()
    if name == "self":
        return v
    # The rectifier relays' resonator is read over half a cycle late, so that it is still untouched when
    # a fault has first filled the sums.
    resonator = draft.shared("resonator", lambda label: waves.mix(label, Part(v), memory_shift=MEMORY_SHIFT))
    late = fresh_samples(draft.zone, cycle)
    label: str = name
    if name == "memory":
        label, parts = "own_memory", turned(resonator, 1, cycle, _SLACK, delay=late)
    elif name == "third_phase":
        parts = turned(resonator, _THIRD_PHASE_GAIN, cycle, _SLACK, delay=late)
        parts += turned(v, -THIRD_PHASE * _THIRD_PHASE_GAIN, cycle, _SLACK, rotation=2)
    else:  # j·(vb - vc)/√3, whose difference in the BC loop is the healthy phase A turned by 90°
        share = _healthy_share(draft.zone)
        label, gain, ahead = f"{name}{100 * share:g}", share / math.sqrt(3), 3 * cycle // 4
        parts = [Part(resonator, gain, ahead, 1), Part(resonator, -gain, ahead, 2), Part(v, 1 - share)]
    return draft.shared(label, lambda label: waves.mix(label, *parts))


def add_direction(draft: Draft, angle_deg: float, size_ohm: float) -> Wave:
    """A line through the origin, across this angle, most exact within `size_ohm`. Returns its current."""
    current = draft.facing(draft.replica(angle_deg))
    draft.within_right_angle(polarizing(draft), current, size_ohm)
    return current
