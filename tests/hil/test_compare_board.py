"""shiftrelay.compare_board, as a user's own test calls it."""

import doctest
from dataclasses import replace
from pathlib import Path

import pytest

import shiftrelay
from shiftrelay.board import compare_board
from test_vectors.golden.file import write_vector
from tests.hil.rigs import objects


def test_paths_and_objects_give_what_the_command_prints(cli, example, native):
    (printed,) = objects(cli("hil", *example.arguments, "--emulate", "stm32f1", "--json"))
    result = compare_board(str(example.record), example.settings, emulate="stm32f1")
    assert result and result.to_dict() == printed and result.cost == printed["cost"]
    record, settings = shiftrelay.read_record(example.record), shiftrelay.load_settings(example.settings)
    again = compare_board(record, settings, command=native)
    assert (again.match, again.samples, again.first_mismatch) == (True, result.samples, None)
    assert again.trip == shiftrelay.replay(record, settings).trip


def test_a_mismatch_is_false_says_where_and_writes_nothing(example, native):
    digests = example.vector.digests.copy()
    digests[70] ^= 1
    write_vector(Path("edited.vec"), replace(example.vector, digests=digests))
    result = compare_board("edited.vec", command=native)
    assert not result and result.first_mismatch["sample"] == 70 and "MISMATCH at sample 70" in repr(result)
    assert list(Path().iterdir()) == [Path("edited.vec")]


def test_the_docstring_s_example(cli):
    cli("demo", "--copy", ".")
    (test,) = doctest.DocTestFinder().find(compare_board, globs={"shiftrelay": shiftrelay})
    assert doctest.DocTestRunner().run(test) == (0, 2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"record": 3}, "not int"),
        ({"record": "gone.cfg"}, "gone.cfg"),
        ({"record": "a\0.cfg"}, "a"),
        ({"record": "a.vec"}, "its own settings"),
        ({"settings": None}, "needs settings"),
        ({"settings": 3}, "not 3"),
        ({"emulate": None}, "give port="),
        ({"emulate": "pico"}, "no board named"),
        ({"emulate": 1}, "must be text"),
        ({"port": "COM3"}, "not both"),
        ({"emulate": None, "port": "gone"}, "no such port"),
        ({"emulate": None, "command": "x", "elf": "a.elf"}, "elf= needs emulate="),
        ({"elf": "gone.elf"}, "gone.elf"),
        ({"baud": "fast"}, "whole number"),
        ({"baud": 0}, "whole number"),
    ],
)
def test_bad_input(example, changes, cause):
    arguments = {"record": example.record, "settings": example.settings, "emulate": "stm32f1"}
    with pytest.raises(shiftrelay.ShiftrelayError, match=cause):
        compare_board(**arguments | changes)
