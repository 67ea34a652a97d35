"""Settings images and golden vectors that release 1.0 wrote still open and run."""

from pathlib import Path

import numpy as np
import pytest

from firmware.image import Image
from firmware.model.relay import Model
from hil.native import NativeCore
from test_vectors.golden.file import read_vector
from verification.trial import play

FOLDER = Path(__file__).parents[1] / "released/vectors"
POLES = 7


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.vec")), ids=lambda path: path.stem)
def test_a_vector_of_revision_1_runs_and_trips_the_same_poles(library, path):
    vector = read_vector(path)
    assert (vector.revision, vector.image[2]) == (1, 1)
    trace = Model(Image.from_bytes(vector.image)).trace(vector.counts, vector.binary)
    outputs, digests = NativeCore(library, vector.image).digests(vector.counts, vector.binary)
    assert (outputs == trace.outputs).all() and (digests == trace.digests).all()
    assert set(outputs["trip"] & POLES) == set(vector.outputs["trip"] & POLES)


@pytest.mark.parametrize(("at", "trips"), [(0.7, True), (0.9, False)])
def test_an_image_of_version_1_keeps_its_reach(library, at, trips):
    data = (FOLDER / "line.bin").read_bytes()
    image = Image.from_bytes(data)
    assert (data[2], image.header.fast_zone, image.zone_delays) == (1, 0, (0, 360, 960))
    assert Image.from_bytes(image.to_bytes()) == image
    counts = play({"duration_s": 0.35, "fault": [{"type": "BG", "at": at}]}).samples.counts
    outputs = NativeCore(library, data).process(counts)
    np.testing.assert_array_equal(outputs, Model(image).process(counts))
    assert outputs["trip"].any() == trips
