from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from shutil import copy
from xml.etree import ElementTree

import numpy as np
import pytest

from hil.boards import BOARDS
from test_vectors.golden.file import read_vector, vectors_in, write_vector
from tests.hil.rigs import CHIPS, Line, objects


@pytest.mark.parametrize("board", CHIPS)
def test_the_conformance_suite_in_unicorn(cli, board):
    finished = cli("hil", "--emulate", board, "--json")
    assert finished.status == 0, finished.err
    assert [result.get("match") for result in objects(finished)] == [True] * len(vectors_in())


@pytest.mark.parametrize("board", BOARDS)
def test_a_board_trips_as_the_replay_does(cli, example, board):
    finished = cli("hil", *example.arguments, "--emulate", board, "--json")
    (result,), (replayed,) = objects(finished), objects(cli("run", *example.arguments, "--json"))
    assert (finished.status, result["match"], result["first_mismatch"]) == (0, True, None)
    assert result["trip"] == replayed["trip"] and result["trip"]["zone"] == "Z1"
    assert result["cost"]["unit"] == "instructions" and 0 < result["cost"]["mean"] < result["cost"]["worst"]


def test_what_a_user_reads(hil_on, built, example, monkeypatch):
    @contextmanager
    def progress(_label, total):
        steps = []
        yield steps.append
        shown.append((sum(steps), total))

    shown, samples = [], len(example.vector.counts)
    monkeypatch.setattr("shiftrelay.commands.hil.progress", progress)
    finished = hil_on(Line(built()), *example.arguments)
    assert f"all {samples} samples equal" in finished.out and "ticks of 24 MHz" in finished.out
    assert "trips A by Z1" in finished.out and f"build {built().build_id:08x}" in finished.err
    assert shown == [(samples, samples)]


@pytest.fixture
def edited(example):
    digests = example.vector.digests.copy()
    digests[70] ^= 1
    write_vector(Path("edited.vec"), replace(example.vector, digests=digests))
    return "edited.vec"


def test_a_batch_gives_a_line_and_a_test_case_for_each_input(cli, example, edited):
    files = [example.vector_file, "gone <&>.vec", edited, example.vector_file, example.record]
    finished = cli("hil", *files, "--emulate", "stm32f1", "--json", "--junit", "out/report.xml")
    results = objects(finished)
    assert [result["record"] for result in results] == list(map(str, files))
    assert [result.get("match") for result in results] == [True, None, False, True, None]
    assert "edited" in results[2]["first_mismatch"]["note"] and "--settings" in results[4]["error"]
    assert finished.status == 2
    suite = ElementTree.parse("out/report.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["5", "1", "2"]
    assert suite[1].get("name") == "gone <&>.vec" and "sample 70" in suite[2][0].get("message")


def test_a_reproducer_overwrites_nothing(cli, edited, tmp_path):
    for _ in range(2):
        assert cli("hil", edited, "--emulate", "stm32f1", "--out", "found").status == 1
    assert {path.name for path in tmp_path.glob("found/*")} == {
        "edited-mismatch.vec",
        "edited-mismatch-2.vec",
    }


def test_a_record_is_frozen_without_a_board_and_its_folder_run(cli, example):
    finished = cli("hil", *example.arguments, "--freeze", "mine/a.vec", "--json")
    assert objects(finished) == [{"record": str(example.record), "vectors": [str(Path("mine/a.vec"))]}]
    assert np.array_equal(read_vector(Path("mine/a.vec")).counts, example.case.stretches[0].counts)
    copy("mine/a.vec", "mine/b.VEC")
    assert "2 of 2 match" in cli("hil", "mine", "--emulate", "stm32f1").out


def test_settings_too_large_for_the_flashed_firmware(hil_on, built, example, large):
    finished = hil_on(Line(built()), example.record, "--settings", large[0])
    assert finished.status == 2
    assert f"firmware build --board stm32f1 --out DIR --settings {large[0]}" in finished.err


def test_the_emulator_makes_room_as_far_as_the_board_has_ram(cli, example, large):
    zone = '[[zone]]\nname = "Q{}"\nshape = "quadrilateral"\nreach_ohm = {}\nresistance_ohm = {}\n'
    zones = "".join(zone.format(number, 3 * number, 5 + number) for number in range(1, 6))
    Path("huge.toml").write_text(large[0].read_text().partition("[[zone]]")[0] + zones)
    finished = cli(
        "hil", large[1], example.record, "--settings", "huge.toml", "--emulate", "stm32f1", "--json"
    )
    fitting, huge = objects(finished)
    assert finished.status == 2 and fitting["match"] and "larger board" in huge["error"]
    finished = cli("firmware", "build", "--board", "stm32f1", "--out", ".", "--settings", "huge.toml")
    assert finished.status == 2 and "RAM of stm32f1" in finished.err


def test_the_suite_skips_what_a_board_has_no_room_for(hil_on, built, example, large, tmp_path, monkeypatch):
    monkeypatch.setattr("test_vectors.golden.file.SHIPPED", tmp_path)
    copy(large[1], tmp_path)
    finished = hil_on(Line(built()))
    assert finished.status == 2 and "none of the vectors" in finished.err

    copy(example.vector_file, tmp_path)
    finished = hil_on(Line(built()), "--junit", "report.xml")
    assert finished.status == 0 and "1 of 2 match" in finished.out and "--suite" in finished.err
    assert ElementTree.parse("report.xml").find("testsuite").get("skipped") == "1"
    assert hil_on(Line(built()), large[1]).status == 2  # one that was asked for by name is never skipped


def test_a_vector_of_another_revision_is_judged_by_its_outputs(cli, example):
    vector = example.vector
    old = replace(vector, revision=vector.revision + 1, digests=~vector.digests)
    write_vector(Path("old.vec"), old)
    finished = cli("hil", "old.vec", "--emulate", "stm32f1")
    assert finished.status == 0 and "only the outputs" in finished.err
    write_vector(Path("old.vec"), replace(old, outputs=np.roll(vector.outputs, 1)))
    finished = cli("hil", "old.vec", "--emulate", "stm32f1")
    assert finished.status == 1 and "later revision" in finished.out and "upgrade shiftrelay" in finished.out
    write_vector(Path("old.vec"), replace(old, image=vector.image[::-1]))
    finished = cli("hil", "old.vec", "--emulate", "stm32f1")
    assert finished.status == 2 and "freeze the record again" in finished.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("VECTOR --emulate pico", "no board named"),
        ("VECTOR --emulate microbit --port COM7", "not both"),
        ("VECTOR --emulate microbit --baud 12345", "cannot run at 12345"),
        ("VECTOR --emulate microbit --settings SETTINGS", "brings its own"),
        ("VECTOR --emulate microbit --junit VECTOR", "an input"),
        ("VECTOR VECTOR --freeze a.vec", "one record"),
        ("VECTOR --freeze VECTOR", "an input"),
        ("VECTOR --exec x --emulate microbit", "not both"),
        ("VECTOR --exec x --elf a.elf", "--elf needs --emulate"),
        ("RECORD --settings SETTINGS --freeze a.txt", "must end in .vec"),
        ("RECORD --settings SETTINGS --emulate microbit --junit DATA", "an input"),
        ("RECORD --settings gone.toml --emulate microbit", "gone.toml"),
        ("gone.cfg --settings SETTINGS --freeze a.vec", "gone.cfg"),
        (". --emulate microbit", "no golden vectors"),
    ],
)
def test_bad_input(cli, example, arguments, cause):
    files = {"VECTOR": example.vector_file, "RECORD": example.record, "SETTINGS": example.settings}
    files["DATA"] = example.record.with_suffix(".dat")
    finished = cli("hil", *(files.get(word, word) for word in arguments.split()))
    assert finished.status == 2 and cause in finished.err


def test_without_the_extra_the_cure_is_named(cli, example, monkeypatch):
    monkeypatch.setattr("hil.boards.find_spec", lambda _module: None)
    finished = cli("hil", example.vector_file, "--emulate", "microbit")
    assert finished.status == 3 and 'pip install ".[hil]"' in finished.err
