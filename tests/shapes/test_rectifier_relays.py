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


def measured(keys, system=None, **options):
    relay = settings(zone("mho", **keys), **({"system": system} if system else {}))
    return characterize(relay, relay.zone[0], sir=ZC, rays=12, phases=1, **options)


def in_reaches(points):
    return points / REACH_OHM / np.exp(1j * np.radians(85))


@pytest.mark.parametrize(("keys", "own_share"), [(LH_11, None), (JJ_11, 0.7)], ids=["LH-11", "JJ-11"])
def test_the_healthy_loops_of_a_bc_fault_have_the_circles_of_equations_6_4_to_6_9(keys, own_share):
    """The paper prints α² in the CA rows too, where its own equation 6.1 gives α.

    It also takes the JJ-11's fresh circles to be its lasting ones. That holds for BC alone: the other
    loops remember a phase that the fault has moved, so their fresh circles are worked out here.
    """
    found = [c for c in measured(keys, healthy_loops=True).healthy if c.boundary.fault == "BC"]
    found = [circle for circle in found if circle.loop in ("AB", "CA")]
    assert len(found) == 8
    for circle in found:
        alpha, source = A**2 if circle.loop == "AB" else A, ZC if circle.side == "ahead" else -ZD
        a = -source - alpha / 2 * (source + 1)
        if own_share and circle.memory == "fresh":
            b = -source - own_share * alpha / 2 * source
        elif own_share:  # K/(K+M), and (K-M)/(K+M)
            b = -own_share * source - (2 * own_share - 1) * alpha / 2 * source
        else:
            b = -source - (circle.memory == "lasting") * alpha / 2 * source
        radii = np.abs(in_reaches(circle.boundary.measured) - (a + b) / 2) / abs(a - b)
        assert np.abs(radii - 0.5).max() < 0.03, (circle.loop, circle.side, circle.memory)


def test_where_the_phases_turn_acb_the_healthy_loops_exchange_their_circles():
    def centres(rotation):
        found = measured({}, {"phase_rotation": rotation}, healthy_loops=True).healthy
        return {
            c.loop: c.boundary.ideal.mean() for c in found if (c.boundary.fault, c.side) == ("BC", "ahead")
        }

    abc, acb = centres("ABC"), centres("ACB")
    assert [acb[loop] for loop in ("AB", "CA", "BG", "CG")] == [
        abc[loop] for loop in ("CA", "AB", "CG", "BG")
    ]


@pytest.mark.parametrize("off_hz", [-2, 1])
def test_off_rated_frequency_the_diameter_becomes_a_chord(off_hz):
    """The memory moves a quarter of the way each half cycle, and is read half a cycle late."""
    late = np.exp(-1j * np.pi * off_hz / 50)
    error_deg = np.degrees(np.angle(late * 0.25 / (1 - 0.75 * late)))
    fresh, lasting = measured(LH_11, off_nominal_hz=off_hz).off_frequency
    for circle, b in ((fresh, -ZC), (lasting, 0)):
        assert circle.turn_deg == pytest.approx(error_deg, abs=2)
        a, centre = (
            1 + off_hz / 50,
            in_reaches(circle.boundary.ideal[:-1].mean()),
        )  # the replica is a reactance
        radius = circle.boundary.size_ohm / REACH_OHM / 2
        assert [abs(a - centre), abs(b - centre)] == pytest.approx([radius, radius], rel=0.04)
        assert 2 * radius == pytest.approx((a - b) / np.cos(np.radians(error_deg)), rel=0.03)


def test_the_jj_11_turns_less_than_the_lh_11_as_only_part_of_its_voltage_is_remembered():
    lh_11, jj_11 = (measured(keys, off_nominal_hz=-2).off_frequency[1].turn_deg for keys in (LH_11, JJ_11))
    assert 0 < jj_11 < 0.5 * lh_11
