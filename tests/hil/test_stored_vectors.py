"""Golden vectors and settings images of earlier releases keep serving."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import shiftrelay
from firmware.image import REVISION, Image
from firmware.model.relay import Model
from firmware.signals import OUTPUT
from hil.bench import open_bench
from hil.compare import check_vector
from test_vectors.golden.file import read_vector, vectors_in, write_vector
from test_vectors.golden.trips import LISTING, listing, trips_of
from test_vectors.golden.vector import ImageCheck, freeze
from tests.hil.rigs import objects
from verification.trial import play

RELEASED = Path(__file__).parents[1] / "released"


@pytest.fixture
def hil(cli, native):
    return lambda *arguments: cli("hil", *arguments, "--exec", native)


def test_the_list_of_the_shipped_vectors_trips_is_true():
    assert LISTING.read_text("utf-8") == listing({path.stem: read_vector(path) for path in vectors_in()})


def test_a_trip_is_listed_whenever_a_pole_or_a_cause_joins():
    outputs = np.zeros(6, OUTPUT)
    outputs["trip"] = [0b1001, 0b1001, 0b11111, 0b10111, 0, 1 << 8 | 7]
    assert list(map(str, trips_of(outputs))) == [
        "A by Z1 at sample 0",
        "ABC by Z1+Z2 at sample 2",
        "ABC by SOTF at sample 5",
    ]


@pytest.mark.parametrize(("folder", "revision"), [("vectors", 1), ("vectors-r2", 2)])
def test_released_vectors_pass_on_every_internal_value_and_trip_the_same_poles(hil, folder, revision):
    paths = vectors_in(RELEASED / folder)
    finished = hil(*paths, "--json")
    assert finished.status == 0 and "warning" not in finished.err
    for path, result in zip(paths, objects(finished), strict=True):
        assert read_vector(path).revision == revision and result["match"] and not result["outputs_only"]
        assert (result["earlier_revision"] is None) == (revision == REVISION)
        if earlier := result["earlier_revision"]:
            then, now = ({trip["poles"] for trip in earlier[key]} for key in ("stored_trips", "trips"))
            assert then == now, path.name


@pytest.mark.parametrize(("at", "trips"), [(0.7, True), (0.9, False)])
def test_an_image_of_version_2_keeps_its_reach(native, at, trips):
    data = (RELEASED / "vectors-r2/line.bin").read_bytes()
    image = Image.from_bytes(data)
    assert (data[2], image.zone_delays) == (2, (0, 360, 960))
    counts = play({"duration_s": 0.35, "fault": [{"type": "BG", "at": at}]}).samples.counts
    with open_bench(command=str(native)) as bench:
        done = check_vector(bench, replace(freeze(image, counts, None, ""), image=data), "line")
    assert done.mismatch is None and done.outputs["trip"].any() == trips


def test_a_trip_that_has_moved_is_information(hil, native, example):
    vector = example.vector
    now = int(np.flatnonzero(vector.outputs["trip"])[0])
    later = np.concatenate([vector.outputs[:3], vector.outputs[:-3]])
    refused_then = (ImageCheck(2, vector.image),)
    old = replace(vector, revision=1, outputs=later, digests=~vector.digests, checks=refused_then)
    write_vector(Path("old.vec"), old)
    told = f"stored A by Z1 at sample {now + 3}, now A by Z1 at sample {now}"
    finished = hil("old.vec", "--junit", "report.xml")
    assert finished.status == 0 and told in finished.out
    assert told in ElementTree.parse("report.xml").find(".//system-out").text
    result = shiftrelay.compare_board("old.vec", command=native)
    assert result and told in repr(result) and not result.to_dict()["earlier_revision"]["same_trips"]

    write_vector(Path("old.vec"), replace(old, outputs=np.zeros_like(later)))
    assert "stored no trip, now A by Z1" in hil("old.vec").out
    assert hil("old.vec", "--freeze", "new.vec").status == 0
    (result,) = objects(hil("new.vec", "--json"))
    assert result["match"] and result["earlier_revision"] is None


def test_a_board_that_differs_from_the_model_fails_an_old_vector(hil, example, monkeypatch):
    def trace(model, *inputs, usual=Model.trace):
        result = usual(model, *inputs)
        result.digests[100:] ^= 1
        return result

    write_vector(Path("old.vec"), replace(example.vector, revision=1))
    monkeypatch.setattr(Model, "trace", trace)
    finished = hil("old.vec")
    assert finished.status == 1 and "MISMATCH at sample 100" in finished.out


@pytest.mark.parametrize("fixed", [[], ["--fixed"]])
def test_a_vector_of_the_first_release_runs_on_a_board_and_is_frozen_again(cli, fixed):
    """Its image is of version 1, so a fixed build must know it by what it says, and not by its bytes."""
    board = ("--emulate", "stm32f1", *fixed, "--json")
    (result,) = objects(cli("hil", RELEASED / "vectors/load.vec", "--freeze", "new.vec", *board))
    assert result["match"] and result["earlier_revision"]["same_trips"]
    (result,) = objects(cli("hil", "new.vec", *board))
    assert result["match"] and read_vector(Path("new.vec")).revision == REVISION
