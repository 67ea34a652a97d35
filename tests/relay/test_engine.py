"""The model without its compiler, with a damaged cache, and at rest."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from firmware.definition.state import Logic, Sensed, ZoneTimers
from firmware.model.engine.arrays import make_arrays
from firmware.model.engine.rest import COMPARED
from firmware.probes import state_names
from host.compiler.compile import compile_settings
from verification.trial import settings_for

ROOT = Path(__file__).parents[2]

INTERPRETED = """
from firmware.image import Image
from firmware.model.relay import Model
from test_vectors.golden.file import SHIPPED, read_vector

for name in ("single-pole", "shapes", "scenes-01"):
    vector = read_vector(SHIPPED / f"{name}.vec").head(200)
    image = Image.from_bytes(vector.image)
    assert (Model(image).trace(vector.counts, vector.binary).digests == vector.digests).all(), name
    assert (Model(image).process(vector.counts, vector.binary) == vector.outputs).all(), name
"""

KERNEL = """
from fixed_point.jit import cached_kernel

@cached_kernel
def double(x: int) -> int:
    return x + x

print(double(21), len(double.compiled.stats.cache_hits))
"""


def python(*arguments, **variables):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | variables
    done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def test_the_model_is_right_as_plain_python():
    python("-c", INTERPRETED, NUMBA_DISABLE_JIT="1")


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", lambda data: b""), ("nbc", lambda data: data[:900] + bytes(400) + data[1300:])],
    ids=["an empty index", "zeros in the code"],
)
def test_a_damaged_cache_is_rebuilt(tmp_path, suffix, damage):
    script, cache = tmp_path / "script.py", tmp_path / "cache"
    script.write_text(KERNEL)
    assert python(script, NUMBA_CACHE_DIR=str(cache)) == "42 0"
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [python(script, NUMBA_CACHE_DIR=str(cache)) for _ in range(2)] == ["42 0", "42 1"]


def test_resting_compares_every_field_but_those_named_as_noise():
    """New state needs no edit of rest.py: it is compared unless someone names it there."""
    ignored = {
        name.partition(".")[0] for name, kept in zip(state_names(Sensed), COMPARED, strict=True) if not kept
    }
    assert ignored == {"change", "largest", "pattern", "voltage_fall", "fast_terms"}
    arrays = make_arrays(compile_settings(settings_for({})).image)
    assert len(arrays.state) == len(state_names(Sensed) + state_names(Logic) + 3 * state_names(ZoneTimers))
