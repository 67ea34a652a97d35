"""Every shape, method and polarization on an emulated Cortex-M0, compared with the model bit for bit."""

import numpy as np
import pytest

from hil.bench import open_bench
from hil.compare import compare
from host.compiler.compile import compile_settings
from verification.workloads.shape_cases import EVERY_SHAPE, fault_samples, settings, zone

for module in ("ziglang", "unicorn", "capstone", "elftools"):
    pytest.importorskip(module)

VARIANTS = {
    **{f"{method} {shape}": (shape, {"method": method}) for method, shape in EVERY_SHAPE},
    **{name: ("mho", {"polarization": name}) for name in ("self", "memory", "healthy_phase", "third_phase")},
    "unequal arms": ("mho", {"imbalance_pct": 5, "imbalance_ohm": 0.2}),
    "long bias arm": ("biased_ellipse", {"bias_arm_ohm": 10}),
    "restraining chord": ("mho", {"method": "difference", "reach_ohm": 1.5}),
}


def forward_and_reverse(shape, keys):
    keys = {"reach_ohm": 2.5 if keys.get("method") == "difference" else 8.76} | keys
    zones = (zone(shape, name=side, direction=side, **keys) for side in ("forward", "reverse"))
    return compile_settings(settings(*zones)).image


@pytest.fixture(scope="module")
def images():
    return {name: forward_and_reverse(*variant) for name, variant in VARIANTS.items()}


@pytest.fixture(scope="module")
def bench(images):
    with open_bench(emulate="microbit", images=list(images.values())) as opened:
        yield opened


@pytest.fixture(scope="module")
def counts():
    """A fault ahead, one behind, and full-scale noise."""
    ahead, behind = (
        fault_samples({"type": kind, "at": at}, local={"sir": 0.5}).counts[168:300]
        for kind, at in (("AG", 0.08), ("BC", -0.08))
    )
    noise = np.random.default_rng(0).choice(np.array([-32768, 32767], np.int16), (24, 6))
    return ahead, np.concatenate([behind, noise])


@pytest.mark.parametrize("name", VARIANTS)
def test_the_board_equals_the_model(bench, images, counts, name):
    for samples, loops in zip(counts, (0o77, 0o7700), strict=True):
        found = compare(bench, images[name], samples)
        assert found.mismatch is None
        assert (found.outputs["pickup"] & loops).any()
