"""A system that turns A-C-B is one that turns A-B-C with the names B and C exchanged.

`characteristic` relies on this: it measures every zone on A-B-C, and renames the loops.
"""

import numpy as np
import pytest

import shiftrelay
from test_vectors.examples.find import DEMO_SETTINGS

SETTINGS = shiftrelay.load_settings(DEMO_SETTINGS)
MIRRORED = {"B": "C", "C": "B", "BG": "CG", "CG": "BG", "AB": "CA", "CA": "AB"}
ZONES = [
    *({"polarization": p} for p in ("self", "memory", "healthy_phase", "third_phase", "positive_sequence")),
    {"method": "transform"},
    {"method": "difference"},
    {"shape": "quadrilateral", "resistance_ohm": 6},
]


@pytest.fixture(scope="module")
def faults():
    records = [
        shiftrelay.synthesize(
            system={"load_angle_deg": 10}, fault=[{"type": kind, "at": at, "resistance_ohm": 3}]
        )
        for kind in ("BG", "BC", "ABG")
        for at in (0.1, "local_bus")
    ]
    return [shiftrelay.replay(record, SETTINGS).runs[0].samples.counts for record in records]


def signals(settings, counts):
    relay = shiftrelay.Relay(settings)
    return relay.signals(relay.process(counts))


def mirrored(name):
    owner, dot, part = name.rpartition(".")
    return owner + dot + MIRRORED.get(part, part)


@pytest.mark.parametrize("zone", ZONES, ids=str)
def test_every_signal_is_the_mirror_image(faults, zone):
    settings = SETTINGS.replace(Z1=zone)
    turned = settings.replace("system.phase_rotation=ACB")
    assert signals(settings, faults[0])["Z1.BG"].any()
    for counts in faults:
        abc, acb = signals(settings, counts), signals(turned, counts[:, [0, 2, 1, 3, 5, 4]])
        assert [name for name in abc if not np.array_equal(abc[name], acb[mirrored(name)])] == []
