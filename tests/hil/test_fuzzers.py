"""The fuzzers' kept inputs, and a short seeded run of each. `make fuzz` is the long one."""

import shutil
import subprocess

import pytest

from tests.hil.rigs import plant
from verification.fuzz.firmware import REGRESSIONS, SANITIZERS, TARGETS, build, write_seeds


@pytest.fixture(scope="module", autouse=True)
def libfuzzer(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clang")
    (folder / "a.c").write_text("int LLVMFuzzerTestOneInput(void) { return 0; }")
    command = ["clang", *SANITIZERS, "a.c"]
    if not shutil.which("clang") or subprocess.run(command, cwd=folder, capture_output=True).returncode:
        pytest.skip("needs clang, with libFuzzer")


def run(program, *arguments):
    return subprocess.run([program, *arguments], capture_output=True, text=True, errors="replace")


@pytest.mark.parametrize("target", TARGETS)
def test_no_input_trips_a_sanitizer(tmp_path, target):
    program, kept = build(target, tmp_path, optimization="-O0"), sorted((REGRESSIONS / target).iterdir())
    done = run(program, *kept)
    assert done.returncode == 0 and done.stderr.count("Executed") == len(kept) > 0, done.stderr
    write_seeds(target, tmp_path / "corpus")
    done = run(program, "-seed=1", "-runs=500", "corpus")
    assert done.returncode == 0, done.stderr


def test_the_kept_inputs_catch_a_missing_check(tmp_path):
    root = plant(tmp_path, "link/sr_commands.c", "count <= most && ", "most && ")
    done = run(build("frames", tmp_path, root, "-O0"), *(REGRESSIONS / "frames").iterdir())
    assert done.returncode and "ERROR" in done.stderr
