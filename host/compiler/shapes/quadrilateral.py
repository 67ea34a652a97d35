"""The quadrilateral: a reactance line, two blinders and a directional element."""

import math
from itertools import pairwise

import numpy as np

from firmware.image import ALL_LOOPS, EARTH_LOOPS, PHASE_LOOPS
from host.compiler.shapes.draft import Draft, Drawn, Points, degrees, unit
from host.compiler.shapes.polarization import add_direction, polarizing
from host.compiler.waves import GAIN_TOLERANCE, Part, Wave
from support.errors import SettingsError

# The current at the relay and the current in the fault differ in angle by a few degrees, because the sources
# are more inductive than the line.
TILT_DEG = 3
# Faults ahead lie between 0° and 90°. A line across 60° leaves 30° beyond the resistive ones, and keeps out
# resistive faults behind the relay, which infeed under load turns up to that far from 180°.
DIRECTION_DEG = 60
# A three-phase fault at zero volts hangs on a memory that may drift either way, so the phase loops have a
# second line nearer to the axis. It stays 15° below the R axis.
DRIFT_DIRECTION_DEG = 75
FLATTEST_DEG = 20  # below it the blinders and the reactance line hardly cross
# The share of a phase loop's own current in its polarizing current, against 1 for the change in a two-phase
# fault. It is all there is in a three-phase fault, and must outweigh the unbalance of a real line there.
OWN_CURRENT = 0.25

Edge = tuple[complex, complex]  # a point on a line, and the normal that points out of the zone


def _polygon(edges: list[Edge], size_ohm: float) -> Points:
    """What the edges leave of a large square."""
    corners = [100 * size_ohm * unit(45 + 90 * k) for k in range(4)]
    for point, normal in edges:
        kept = []
        for a, b in pairwise([*corners, corners[0]]):
            a_out, b_out = ((a - point) / normal).real, ((b - point) / normal).real
            if a_out <= 0:
                kept.append(a)
            if a_out * b_out < 0:
                kept.append(a + (b - a) * a_out / (a_out - b_out))
        corners = kept
    return np.array([*corners, corners[0]])


def _add_blinder(draft: Draft, name: str, resistance_ohm: float, loops: int) -> float:
    """Parallel to the axis, on the left if the resistance is negative. Returns where it crosses the R axis.

    The operating quantity vanishes at the middle of the side, which keeps it small along all of it.
    """
    side, half_ohm = math.copysign(1, resistance_ohm), draft.zone.reach_ohm / 2
    across_deg = draft.axis_deg - 90
    # Both replicas are a little off their angles, so the middle is found with the angles that they have.
    normal, along = (draft.heading(draft.replica(angle)) for angle in (across_deg, draft.axis_deg))
    middle = resistance_ohm + 1j * normal * half_ohm
    across_ohm = (middle / along).imag / (normal / along).imag
    along_ohm = (middle / normal).imag / (along / normal).imag
    operating = draft.mix(
        name,
        draft.voltage(-side),
        draft.drop(side * across_ohm, across_deg),
        draft.drop(side * along_ohm, slack_ohm=GAIN_TOLERANCE * half_ohm),
    )
    current = draft.facing(draft.replica(across_deg))
    draft.within_right_angle(operating, current, max(half_ohm, abs(resistance_ohm) / 2), loops=loops)
    return (draft.null(operating) / normal).real / normal.real


def _fault_currents(draft: Draft, normal_deg: float) -> tuple[Wave, Wave]:
    """For earth and phase loops, a current in phase with that in the fault, turned to the line's normal.

    Load has no negative sequence, so the drop on the fault resistance stays along the line whatever the load.
    """
    waves, current = draft.program.waves, draft.program.current(normal_deg)
    parts = (Part(current), Part(current, 1, waves.cycle // 3, 1), Part(current, -1, waves.cycle // 6, 2))
    negative = draft.shared(f"negative{normal_deg:g}", lambda label: waves.mix(label, *parts))
    blend = (Part(negative, 2 / 3, slack=0.05), Part(current, OWN_CURRENT))
    blended = draft.shared(f"blended{normal_deg:g}", lambda label: waves.mix(label, *blend, like=current))
    return draft.facing(negative), draft.facing(blended)


def quadrilateral(draft: Draft) -> Drawn:
    zone, compensation = draft.zone, 1 + draft.k0
    if draft.angle_deg < FLATTEST_DEG:
        raise SettingsError(
            f"a quadrilateral's angle_deg must be {FLATTEST_DEG} to 90, or its sides lie along its top"
        )
    assert zone.resistance_ohm
    phase_ohm, earth_ohm = zone.resistance_ohm, zone.earth_resistance_ohm or zone.resistance_ohm
    # No fault lies to the left, only errors of angle.
    left_ohm = min(phase_ohm, earth_ohm, zone.reach_ohm / 2)
    tilt_deg = TILT_DEG if zone.tilt_deg is None else zone.tilt_deg

    operating = draft.mix("operating", draft.voltage(-1), draft.drop(zone.reach_ohm))
    negative, blended = _fault_currents(draft, 90 - tilt_deg)
    has_earth, has_phase = draft.loops & EARTH_LOOPS, draft.loops & PHASE_LOOPS
    if has_earth:
        draft.within_right_angle(
            operating, negative, earth_ohm * abs(compensation), loops=EARTH_LOOPS, sets_reach=True
        )
    if has_phase:
        typical = math.sqrt(OWN_CURRENT * (1 + OWN_CURRENT))  # between a three-phase and a two-phase fault
        draft.within_right_angle(operating, blended, phase_ohm / typical, loops=PHASE_LOOPS, sets_reach=True)
        # The step of a three-phase fault shows as negative sequence for a third of a cycle, and would swing
        # that line outwards. So a phase loop must be below the line of its own current too.
        own = draft.facing(draft.program.current(90 - tilt_deg))
        draft.within_right_angle(operating, own, phase_ohm, loops=PHASE_LOOPS, sets_reach=True)
    if has_earth and has_phase and earth_ohm != phase_ohm:
        earth_side = _add_blinder(draft, "earth_right", earth_ohm, EARTH_LOOPS)
        phase_side = _add_blinder(draft, "right", phase_ohm, PHASE_LOOPS)
    else:
        phase_side = earth_side = _add_blinder(
            draft, "right", phase_ohm if has_phase else earth_ohm, ALL_LOOPS
        )
    _add_blinder(draft, "left", -left_ohm, ALL_LOOPS)
    first_deg, second_deg = (min(draft.angle_deg, most) for most in (DIRECTION_DEG, DRIFT_DIRECTION_DEG))
    add_direction(draft, first_deg, max(phase_ohm, earth_ohm))
    if has_phase and second_deg > first_deg:
        current = draft.facing(draft.program.current(second_deg))
        draft.within_right_angle(polarizing(draft), current, phase_ohm, loops=PHASE_LOOPS)

    def outline(right_ohm: float, top: complex, *directions_deg: float) -> Points:
        edges: list[Edge] = [
            (zone.reach_ohm * draft.axis, top),
            (right_ohm, -1j * draft.axis),
            (-left_ohm, 1j * draft.axis),
            *((0j, -unit(angle)) for angle in directions_deg),
        ]
        return _polygon(edges, zone.reach_ohm + right_ohm)

    normal = draft.heading(draft.program.current(90 - tilt_deg))
    realized = draft.realized(
        draft.null(operating),
        operating,
        resistance_ohm=(phase_ohm, phase_side),
        earth_resistance_ohm=(earth_ohm, earth_side),
        tilt_deg=(tilt_deg, 90 - degrees(normal)),
    )
    # In an earth loop a resistance appears divided by 1 + k0, and the line follows it.
    top = unit(90 - tilt_deg)
    phase_outline = outline(phase_ohm, top, *{first_deg, second_deg})
    return Drawn(realized, phase_outline, outline(earth_ohm, top / compensation, first_deg))
