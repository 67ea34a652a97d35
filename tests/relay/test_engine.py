"""The model without its compiler, with a damaged cache, and at rest."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from firmware.definition.state import Gates, Logic, Sensed, ZoneTimers
from firmware.image import Image
from firmware.model import relay
from firmware.model.engine.arrays import make_arrays
from firmware.model.engine.rest import COMPARED
from firmware.probes import state_names
from host.compiler.compile import compile_settings
from test_vectors.golden.file import SHIPPED, read_vector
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


DEFERRED = """
import numpy as np
from fixed_point.jit import Deferred

def double(x):
    for k in range(len(x)):
        x[k] += x[k]

kernel = Deferred(double, 10)
for values in VALUES:
    x = np.array(values, np.int32)
    kernel(x)
    print(*x, "compiled" if kernel.kernel.compiled.overloads else "plain")
"""


def python(*arguments, **variables):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | variables
    done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def test_the_model_is_right_as_plain_python():
    python("-c", INTERPRETED, NUMBA_DISABLE_JIT="1")


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*.vec"))[::4], ids=lambda path: path.stem)
def test_a_short_record_gives_the_same_bits_without_compiling(path, monkeypatch):
    monkeypatch.setattr(relay, "run", relay.run.plain)
    vector = read_vector(path).head(600)
    trace = relay.Model(Image.from_bytes(vector.image)).trace(vector.counts, vector.binary)
    assert (trace.digests == vector.digests).all() and (trace.outputs == vector.outputs).all()


def deferred(tmp_path, *values):
    script = tmp_path / "script.py"
    if not script.exists():  # numba's cache goes by the file's time
        script.write_text(f"import json, sys\nVALUES = json.loads(sys.argv[1])\n{DEFERRED}")
    return python(script, str(list(values)), NUMBA_CACHE_DIR=str(tmp_path / "cache")).splitlines()


def test_a_kernel_is_compiled_once_its_allowance_is_used_up_and_then_comes_from_the_cache(tmp_path):
    assert deferred(tmp_path, [1, 2], [3] * 4, [4] * 4) == ["2 4 plain", "6 6 6 6 plain", "8 8 8 8 compiled"]
    assert deferred(tmp_path, [1, 2]) == ["2 4 compiled"]


def test_a_value_too_wide_for_its_array_is_left_to_the_compiled_code(tmp_path):
    assert deferred(tmp_path, [1, 2**30]) == [f"2 {-(2**31)} compiled"]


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


def test_a_cache_that_cannot_be_saved_costs_only_time(tmp_path):
    pytest.importorskip("resource")
    script = tmp_path / "script.py"
    script.write_text("import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))" + KERNEL)
    assert python(script, NUMBA_CACHE_DIR=str(tmp_path / "cache"), PYTHONDONTWRITEBYTECODE="1") == "42 0"
    assert not list(tmp_path.rglob("*.nb[ic]"))


def test_resting_compares_every_field_but_those_named_as_noise():
    """New state needs no edit of rest.py: it is compared unless someone names it there."""
    ignored = {
        name.partition(".")[0] for name, kept in zip(state_names(Sensed), COMPARED, strict=True) if not kept
    }
    assert ignored == {
        "change",
        "largest",
        "pattern",
        "voltage_fall",
        "power_step",
        "bounded",
        "clear",
        "fast_terms",
    }
    arrays = make_arrays(compile_settings(settings_for({})).image)
    assert len(arrays.state) == len(
        state_names(Sensed) + state_names(Logic) + state_names(Gates) + 3 * state_names(ZoneTimers)
    )
