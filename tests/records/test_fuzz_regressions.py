from pathlib import Path

import pytest

from verification.fuzz import comtrade_reader, csv_reader, other_readers

READERS = {"comtrade": comtrade_reader, "csv": csv_reader, **other_readers.READERS}
INPUTS = sorted((Path(__file__).parent / "regressions").glob("*/*"))


@pytest.mark.parametrize("path", INPUTS, ids=lambda path: path.name)
def test_an_input_that_once_failed_ends_in_samples_or_a_refusal(path):
    outcome = READERS[path.parent.name].exercise(path.read_bytes())
    assert outcome.startswith("fuzz") or outcome.endswith(" samples")


@pytest.mark.parametrize("reader", READERS)
def test_every_seed_reaches_the_input_stage(reader):
    for seed in READERS[reader].seeds():
        assert READERS[reader].exercise(seed)[0].isdigit()
