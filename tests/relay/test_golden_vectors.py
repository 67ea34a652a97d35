"""The shipped vectors: the model reproduces them, and they alone reach every line and branch of the core."""

import shutil
from collections import Counter

import numpy as np
import pytest

from firmware.image import REVISION, Image
from firmware.signals import named_signals
from test_vectors.golden.file import read_vector, vectors_in
from test_vectors.golden.vector import freeze
from verification.conform import branches_taken, build, core_text, program_input
from verification.mutate import Mutant, mutants, survives

# A vector must run on a build of any size, so none can be too large for it. test_image.py reaches these.
NOT_FOR_VECTORS = {
    "if (length < header_sizes[0] || length > SR_IMAGE_BYTES) {": 1,
    "if (halves > SR_MEMORY_BYTES / 2) {": 1,
    "return SR_ERROR_MEMORY;": 1,
}


@pytest.fixture(scope="module")
def vectors():
    return [read_vector(path) for path in vectors_in()]


def test_the_model_still_gives_them(vectors):
    for vector in vectors:
        again = freeze(Image.from_bytes(vector.image), vector.counts, vector.binary, "")
        assert (vector.revision, vector.image) == (REVISION, again.image), vector.description
        assert (again.outputs == vector.outputs).all(), vector.description
        assert (again.digests == vector.digests).all(), vector.description


def test_every_signal_is_on_in_some_vector(vectors):
    outputs = np.concatenate([vector.outputs for vector in vectors])
    signals = named_signals("12345")
    assert [signal.name for signal in signals if not (outputs[signal.word] >> signal.bit & 1).any()] == []


@pytest.mark.skipif(not (shutil.which("gcov") and shutil.which("gcc")), reason="it needs gcc and gcov")
def test_they_reach_every_line_and_branch_of_the_core(vectors, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "gcc")
    files = core_text()
    taken = branches_taken(build(tmp_path, files, ["--coverage"]), program_input(vectors))
    assert {name for name in files if name.endswith(".c")} | {"fixed_point.h"} <= {name for name, *_ in taken}
    missed = Counter(
        files[name].split("\n")[line - 1].strip() for (name, line, _), hit in taken.items() if not hit
    )
    assert missed == NOT_FOR_VECTORS


def test_mutants_are_made_of_code_and_not_of_comments():
    found = mutants({"a.c": "#include <a.h>\n/* 1 + 1 */ x->y2 <<= 0x10 - !z;"})
    assert [(m.old, m.new) for m in found] == [("<<=", ">>="), ("0x10", "17"), ("-", "+"), ("!", "")]


def test_a_mutant_is_killed_survives_or_does_not_compile(vectors):
    files, data = core_text(), program_input(vectors)
    start = files["trip.c"].index("|= now->causes")
    fates = [
        survives(Mutant("trip.c", start, "|=", new).applied_to(files), data) for new in ("&=", "|=", "@")
    ]
    assert fates == [False, True, None]
