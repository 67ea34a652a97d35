"""Properties that hold for any settings and any samples."""

import ast
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import firmware
import fixed_point
from firmware.image import Action
from firmware.model.relay import Model
from host.compiler.compile import compile_settings
from verification.workloads.scenes import coarsened, random_samples, random_settings

SEEDS = st.integers(0, 2**32)


def case(seed, count, violent=0.03):
    choose = Random(seed)
    chosen = random_settings(choose)
    return compile_settings(chosen), *random_samples(choose, chosen, count, violent)


@settings(max_examples=120)
@given(SEEDS, st.sampled_from([0.03, 0.3, 1]), st.sampled_from([0, 0, 4, 7]))
def test_the_model_and_the_c_core_agree(assert_equal_in_c, seed, violent, bits):
    compiled, counts, binary = case(seed, 2500, violent)
    assert_equal_in_c(coarsened(compiled.image, bits), counts, binary)


@given(SEEDS)
def test_they_agree_on_full_scale_noise(assert_equal_in_c, seed):
    noise = np.random.default_rng(seed)
    counts = noise.integers(-32768, 32768, (600, 6), dtype=np.int16)
    counts[300:] = np.where(counts[300:] < 0, -32768, 32767)
    assert_equal_in_c(case(seed, 1)[0].image, counts, noise.integers(0, 256, 600, dtype=np.uint8))


@given(SEEDS, st.lists(st.integers(0, 1500), max_size=30))
def test_any_chunking_gives_the_same_bits(seed, cuts):
    compiled, counts, binary = case(seed, 1500)
    cuts = sorted([*cuts, *range(700, 760)])
    whole, model = Model(compiled.image).trace(counts, binary), Model(compiled.image)
    parts = [
        model.process(*part)
        for part in zip(np.split(counts[:-1], cuts), np.split(binary[:-1], cuts), strict=True)
    ]
    last = model.trace(counts[-1:], binary[-1:])
    np.testing.assert_array_equal(np.concatenate([*parts, last.outputs]), whole.outputs)
    np.testing.assert_array_equal(last.probes[0], whole.probes[-1])


@given(SEEDS)
def test_no_sum_passes_its_proven_bound(seed):
    """Each quantity is formed again in 64 bits, where it cannot wrap."""
    compiled, counts, binary = case(seed, 1000, violent=1)
    image = compiled.image
    probes = Model(image).trace(counts, binary).probes.astype(np.int64)
    values = [probes[:, 3 * number : 3 * number + 3] for number in range(len(image.quantities))]
    slots = [
        np.pad(value, ((delay, 0), (0, 0)))[: len(counts)]
        for value, quantity in zip(values, image.quantities, strict=True)
        for delay in range(quantity.depth + 1)
    ]
    for value, quantity, proven in zip(values, image.quantities, compiled.quantities, strict=True):
        total = np.zeros_like(value)
        for step in quantity.steps:
            if step.action == Action.TURN:
                total = np.roll(total, -1, axis=1)
            elif step.action in (Action.ADD, Action.SUBTRACT):
                total += (slots[step.slot] >> step.shift) * (1 if step.action == Action.ADD else -1)
        assert max(np.abs(total).max(), np.abs(value).max()) <= proven.bound < 2**31
        assert quantity.remembers or not quantity.steps or (total == value).all()


def arithmetic(source):
    """The lines that multiply or divide."""
    banned = (ast.Mult, ast.MatMult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow)
    nodes = ast.walk(ast.parse(source))
    return [node.lineno for node in nodes if isinstance(getattr(node, "op", None), banned)]


KERNELS = [
    *(Path(firmware.__file__).parent / "model").glob("*.py"),
    *(Path(firmware.__file__).parent / "model/engine" / name for name in ("rest.py", "run.py")),
    *(Path(fixed_point.__file__).parent / name for name in ("scalar.py", "block.py")),
]


@pytest.mark.parametrize("path", sorted(KERNELS), ids=lambda path: path.name)
def test_the_model_neither_multiplies_nor_divides(path):
    assert arithmetic(path.read_text(encoding="utf-8")) == []


def test_that_check_finds_a_multiply():
    assert arithmetic("a = b << 1\na *= 3\nc = a // 2") == [2, 3]
