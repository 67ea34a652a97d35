"""What a program may pass to Record.from_arrays and read_record."""

import io

import numpy as np
import pytest

from host.acquisition.prepare import prepare
from support.errors import RecordError
from test_vectors.records.read import read_record
from test_vectors.records.record import Record
from tests.records.makers import make_settings, three_phase

TIME = np.arange(200) / 2000
VALUES = three_phase(TIME)
GOOD = {"voltages": VALUES[:3], "currents": VALUES[3:], "rate_hz": 2000}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"voltages": VALUES[:3].T, "currents": VALUES[3:].tolist()},
        {"rate_hz": None, "time_s": TIME - 0.04},
        {"rate_hz": np.array([[2000]])},
        {"voltages": VALUES[:3] * 4000, "currents": VALUES[3:] * 600, "side": "Primary"},
    ],
    ids=["rows", "columns and lists", "times", "rate from a file", "primary"],
)
def test_arrays_reach_the_relay_unchanged(changes):
    settings = make_settings(system={"vt_ratio": 4000, "ct_ratio": 600})
    prepared = prepare(Record.from_arrays(**GOOD | changes), settings)
    assert (prepared.warnings, prepared.stretches[0].start_s) == ((), 0)
    assert prepared.stretches[0].rate_hz == 2000
    np.testing.assert_allclose(prepared.stretches[0].values, VALUES, atol=1e-9)


def test_the_arrays_are_copied_and_masked_samples_are_missing():
    time_s, voltages = TIME + 1, np.ma.array(VALUES[:3], mask=np.tile(TIME == 0, (3, 1)), copy=True)
    record = Record.from_arrays(voltages, VALUES[3:], time_s=time_s, status={"52A": TIME < 0.05})
    voltages[:] = 0
    assert time_s[0] == 1
    np.testing.assert_array_equal(record.analog[0].values, [np.nan, *VALUES[0, 1:]])
    assert (record.status[0].name, record.status[0].values.sum()) == ("52A", 100)


BAD = {
    r"voltages need three rows.*\(200,\)": {"voltages": VALUES[0]},
    "voltages have 200 samples and currents have 199": {"currents": VALUES[3:, 1:]},
    "rows of equal length": {"currents": [[1, 2], [1], [1, 2]]},
    "plain numbers": {"voltages": "fault.csv"},
    "not complex phasors": {"voltages": VALUES[:3] * 1j},
    "an infinite value": {"currents": np.full((3, 200), np.inf)},
    "either rate_hz or time_s$": {"rate_hz": None},
    "rate_hz or time_s, not both": {"time_s": TIME},
    "0 Hz is not a possible sample rate": {"rate_hz": 0},
    "one value for each of 200": {"rate_hz": None, "time_s": TIME[1:]},
    "does not rise from index 0": {"rate_hz": None, "time_s": TIME[::-1]},
    "no possible time": {"rate_hz": None, "time_s": TIME * np.nan},
    "not the frequency": {"frequency_hz": -50},
    "side is": {"side": "high"},
    "other than 0 and 1": {"status": {"52A": TIME}},
}


@pytest.mark.parametrize("cause", BAD)
def test_bad_arrays_are_refused_with_their_cause(cause):
    with pytest.raises(RecordError, match=cause):
        Record.from_arrays(**GOOD | BAD[cause])


WRONG = [True, 10**400, 1j, "\0", b"\xff", [], [[None]], {1: 2}, object(), np.zeros((2, 2)), io.BytesIO()]


@pytest.mark.parametrize("key", [*GOOD, "time_s", "frequency_hz", "side", "status"])
def test_an_argument_of_from_arrays_of_any_wrong_type_is_a_record_error(key):
    for wrong in WRONG:
        with pytest.raises(RecordError):
            Record.from_arrays(**GOOD | ({"rate_hz": None} if key == "time_s" else {}) | {key: wrong})


@pytest.mark.parametrize("key", ["path", "encoding", "rate_hz"])
def test_an_argument_of_read_record_of_any_wrong_type_is_a_record_error(tmp_path, key):
    (path := tmp_path / "r.csv").write_text("t,x\n0,5\n1,6\n")
    paths = [None, "", "/", "\0.cfg", "\0.out", "\ud800.inf", "x" * 5000 + ".cfg", path / "x"]
    for wrong in WRONG + paths * (key == "path"):
        with pytest.raises(RecordError):
            read_record(**{"path": path, key: wrong})
