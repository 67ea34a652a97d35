"""The relay has one definition, and what is generated from it is up to date."""

import shutil
import subprocess
from dataclasses import fields

import pytest

from firmware.definition import signals, state
from firmware.definition.durations import Durations
from firmware.definition.header import Header
from firmware.definition.meanings import meanings
from firmware.generate import generated
from hil.native import CORE, PRIMITIVES, WARNINGS


def test_the_generated_files_are_current():
    stale = [path.name for path, text in generated().items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run: python -m firmware.generate"


@pytest.mark.parametrize(
    "kind", [Header, Durations, state.Sensed, state.Logic, state.ZoneTimers, state.Functions, state.Sample]
)
def test_every_field_says_what_it_means(kind):
    assert list(meanings(kind)) == list(kind.__annotations__)


@pytest.mark.parametrize("bit", [6, 31])
def test_a_signal_cannot_take_a_bit_that_is_used_or_absent(bit):
    with pytest.raises(ValueError, match="not free"):
        signals._bits("status", bit, "NEW")


def test_durations_are_rounded_up_and_fit_their_table_in_c():
    assert [Durations.at(half).ready_time for half in (6, 12, 18, 24)] == [24, 48, 72, 96]
    assert [Durations.at(half).onset_time for half in (6, 12, 18, 24)] == [3, 6, 9, 12]
    assert max(each.metadata["steps"] for each in fields(Durations)) <= 255


@pytest.mark.skipif(not shutil.which("clang"), reason="it needs clang")
def test_the_core_compiles_cleanly_where_an_int_has_16_bits():
    command = ["clang", "--target=msp430", "-ffreestanding", "-fsyntax-only", *WARNINGS, f"-I{PRIMITIVES}"]
    done = subprocess.run([*command, *sorted(CORE.glob("*.c"))], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
