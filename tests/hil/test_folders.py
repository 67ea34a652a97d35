"""Nothing that `hil` is pointed at is left out in silence, and vectors of other revisions are explained."""

import shlex
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from firmware.image import REVISION
from test_vectors.golden.file import read_vector, write_vector
from tests.hil.rigs import objects


@pytest.fixture
def hil(cli, native):
    return lambda *arguments: cli("hil", *arguments, "--exec", native)


def test_a_mismatch_in_a_subfolder_fails_the_run(hil, example):
    good = example.vector.head(20)
    write_vector(Path("v/a.vec"), good)
    write_vector(Path("v/earth/deep/a.vec"), replace(good, digests=~good.digests))
    finished = hil("v", "--json", "--junit", "report.xml")
    assert finished.status == 1 and [result["match"] for result in objects(finished)] == [True, False]
    assert len({case.get("name") for case in ElementTree.parse("report.xml").iter("testcase")}) == 2


def test_other_files_of_a_folder_are_named(hil, example):
    write_vector(Path("v/a.vec"), example.vector.head(20))
    for name in ("fault.cfg", "b.vec.txt", ".gitattributes"):
        Path("v", name).touch()
    finished = hil("v")
    assert finished.status == 0 and "and not b.vec.txt, fault.cfg;" in finished.err


def test_links_are_followed_once_and_a_broken_one_is_an_error(hil, example):
    write_vector(Path("elsewhere/a.vec"), example.vector.head(20))
    Path("v").mkdir()
    try:
        for link, target in (("v/more", "../elsewhere"), ("v/loop", "."), ("v/gone.vec", "nowhere")):
            Path(link).symlink_to(target, target_is_directory=link != "v/gone.vec")
    except OSError:
        pytest.skip("this account may not make links")
    finished = hil("v", "--json")
    assert finished.status == 2 and [result.get("match") for result in objects(finished)] == [None, True]


def test_a_folder_that_cannot_be_read_or_holds_no_vector_is_no_pass(hil, example, monkeypatch):
    write_vector(Path("v/a.vec"), example.vector.head(20))
    Path("v/locked").mkdir()
    assert hil("v", "v/locked").status == 2

    def iterdir(folder, usual=Path.iterdir):  # root may read any folder
        if folder.name == "locked":
            raise PermissionError(13, "Permission denied")
        return usual(folder)

    monkeypatch.setattr(Path, "iterdir", iterdir)
    finished = hil("v")
    assert finished.status == 2 and "locked: cannot read this folder" in finished.err


def test_a_vector_of_an_earlier_revision_says_how_to_freeze_it_again(cli, hil, example, monkeypatch):
    vector = example.vector
    old = replace(vector, revision=1, digests=~vector.digests)
    write_vector(Path("same.vec"), old)
    (result,) = objects(hil("same.vec", "--json"))
    assert result["match"] and result["outputs_only"]

    write_vector(Path("my old.vec"), replace(old, outputs=np.roll(vector.outputs, 1)))
    finished = hil("my old.vec", "--junit", "report.xml")
    note = objects(hil("my old.vec", "--json"))[0]["first_mismatch"]["note"]
    failure = ElementTree.parse("report.xml").find(".//failure").get("message")
    assert finished.status == 1 and "earlier revision" in note and note in finished.out and note in failure

    _, *cure = shlex.split(note.partition("freeze it again with: ")[2])
    assert cli(*cure).status == 0 and np.array_equal(read_vector(Path(cure[-1])).counts, vector.counts)
    (result,) = objects(hil(cure[-1], "--json"))
    assert result["match"] and not result["outputs_only"]


@pytest.mark.parametrize("fixed", [[], ["--fixed"]])
def test_a_vector_of_the_first_release_runs_and_is_frozen_again(cli, fixed):
    """Its image is of version 1, so a fixed build must know it by what it says, and not by its bytes."""
    old = Path(__file__).parents[1] / "released/vectors/load.vec"
    (result,) = objects(cli("hil", old, "--emulate", "stm32f1", *fixed, "--json"))
    assert result["outputs_only"] and (
        result["match"] or "earlier revision" in result["first_mismatch"]["note"]
    )
    (result,) = objects(cli("hil", old, "--freeze", "new.vec", "--emulate", "stm32f1", *fixed, "--json"))
    assert read_vector(Path("new.vec")).revision == REVISION and result["outputs_only"]
    (result,) = objects(cli("hil", "new.vec", "--emulate", "stm32f1", *fixed, "--json"))
    assert result["match"] and not result["outputs_only"]
