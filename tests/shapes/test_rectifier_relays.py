"""The circles of the LH-11 and JJ-11 on the diameters that Zhang Xujun gives, for a reach Zy of 1."""

from functools import cache

import numpy as np
import pytest

from host.characteristic.measure import characterize
from verification.workloads.shape_cases import REACH_OHM, settings, zone

ZC = 2  # the source behind the relay
ZD = 3 + ZC  # what feeds a fault behind it. The paper's plane for those points backwards; this one does not.
LEAK, ZF = 0.08, 0.1  # N/K, and Zf/M
UNEQUAL = {"imbalance_pct": 100 * LEAK, "imbalance_ohm": ZF * REACH_OHM}
SHARE = LEAK / (1 + LEAK)  # N/(K+N)
LH_11 = {"polarization": "memory"}
JJ_11 = {"polarization": "healthy_phase", "healthy_phase_pct": 30}
THIRD = {"polarization": "third_phase"}


@cache
def circles(**keys):
    relay = settings(zone("mho", **keys))
    found = characterize(relay, relay.zone[0], sir=ZC, rays=12, phases=1).dynamic
    return {(c.boundary.fault, c.side, c.memory): c.boundary for c in found}


@pytest.mark.parametrize(
    ("keys", "state", "a", "b"),
    [
        *(
            (LH_11 | arms, (fault, side, memory), a, b)
            for fault in ("AG", "BC", "ABC")
            for arms, side, memory, a, b in (
                ({}, "ahead", "fresh", 1, -ZC),
                ({}, "behind", "fresh", 1, ZD),
                ({}, "ahead", "lasting", 1, 0),
                ({}, "behind", "lasting", 1, 0),
                (UNEQUAL, "ahead", "fresh", 1 - SHARE * (ZC + 1), ZF - ZC),
                (UNEQUAL, "behind", "fresh", 1 - SHARE * (1 - ZD), ZF + ZD),
                (UNEQUAL, "ahead", "lasting", 1 - SHARE, ZF),
            )
        ),
        (LH_11 | {"direction": "reverse"}, ("BC", "ahead", "fresh"), -1, ZC),
        (JJ_11, ("BC", "ahead", "lasting"), 1, -0.3 * ZC),
        (JJ_11, ("BC", "ahead", "fresh"), 1, -0.3 * ZC),
        (JJ_11, ("BC", "behind", "lasting"), 1, 0.3 * ZD),
        (JJ_11, ("ABC", "ahead", "lasting"), 1, 0),
        (JJ_11 | UNEQUAL, ("BC", "ahead", "lasting"), 1 - SHARE * (0.3 * ZC + 1), ZF - 0.3 * ZC),
    ],
    ids=str,
)
def test_the_circle_is_within_3_percent_of_its_diameter(keys, state, a, b):
    boundary = circles(**keys)[state]
    points = boundary.measured / REACH_OHM / np.exp(1j * np.radians(85))
    error_pct = 100 * np.abs(np.abs(points - (a + b) / 2) - abs(a - b) / 2).max() / abs(a - b)
    assert error_pct < 3
    assert boundary.error_pct == pytest.approx(error_pct, abs=0.1)


Q = 0.1062 * np.exp(1j * np.radians(82.4))
A = np.exp(2j * np.pi / 3)


@pytest.mark.parametrize(
    ("state", "own", "third", "printed"),
    [
        # pol = U_BC - q·U_AB, as (factor of Z, factor of Zc) for one ampere in the loop
        (("BC", "ahead", "lasting"), (1, 0), (A, A + 0.5), 0.084),
        (("ABC", "ahead", "fresh"), (1, 1), (A, 0), 0.91),
    ],
)
def test_the_third_phase_puts_the_far_point_where_the_polarizing_voltage_vanishes(state, own, third, printed):
    of_z, of_zc = np.subtract(own, Q * np.array(third))
    assert abs(of_zc / of_z) == pytest.approx(printed, rel=0.01)
    points = circles(**THIRD)[state].measured / REACH_OHM / np.exp(1j * np.radians(85))
    b = -ZC * of_zc / of_z
    assert np.abs(np.abs(points - (1 + b) / 2) / abs(1 - b) - 0.5).max() < 0.03


@pytest.mark.parametrize("fault", ["AG", "BC", "ABC"])
def test_the_step_of_a_fault_behind_does_not_bend_the_third_phases_fresh_circle(fault):
    assert circles(**THIRD)[fault, "behind", "fresh"].error_pct < 1.5
