"""Nothing that `hil` is pointed at is left out in silence."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from test_vectors.golden.file import write_vector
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
