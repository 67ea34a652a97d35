from dataclasses import replace
from datetime import datetime

import comtrade
import numpy as np
import pytest

from support.errors import OutputError
from test_vectors.records.read import read_record
from test_vectors.records.record import StatusChannel
from test_vectors.records.write import write_comtrade
from tests.records.makers import make_record, three_phase

TIME = np.arange(300) / 2400
UNEVEN = np.append(TIME, 0.2 + TIME)


def example(time_s=TIME, step=None):
    values = three_phase(time_s) if step is None else np.round(three_phase(time_s) / step) * step
    values[2, 7] = np.nan
    status = tuple(StatusChannel(f"S{k}", np.arange(len(time_s)) % (k + 2) == 0) for k in range(20))
    record = make_record(
        time_s, values, status=status, side="secondary", rated_primary=600, rated_secondary=5
    )
    return replace(record, station="Süd 母线", start=datetime(2021, 4, 3, 10, 20, 30, 400), trigger_s=0.05)


@pytest.mark.parametrize("name", ["x.cfg", "X.CFG", "x.cff"])
@pytest.mark.parametrize("time_s", [TIME, UNEVEN], ids=["even", "uneven"])
@pytest.mark.parametrize(("step", "data_format"), [(0.01, "BINARY"), (None, "BINARY32")])
def test_both_readers_get_the_same_values_back(tmp_path, name, time_s, step, data_format):
    record = example(time_s, step)
    write_comtrade(tmp_path / name, record)
    ours = read_record(tmp_path / name)
    theirs = comtrade.load(str(tmp_path / name), use_double_precision=True, use_numpy_arrays=True)
    assert (ours.warnings, ours.format.split()[-1]) == ((), data_format)
    assert (ours.station, ours.start, ours.trigger_s) == (record.station, record.start, 0.05)
    assert (theirs.start_timestamp, theirs.frequency) == (record.start, 50)
    assert theirs.analog_channel_ids == [channel.name for channel in record.analog]
    for times, analog, status in (
        (ours.time_s, [c.values for c in ours.analog], [c.values for c in ours.status]),
        (theirs.time, theirs.analog, theirs.status),
    ):
        np.testing.assert_allclose(times, time_s, rtol=0, atol=1e-6)
        np.testing.assert_allclose(analog, [c.values for c in record.analog], rtol=0, atol=2e-8)
        np.testing.assert_array_equal(status, [c.values for c in record.status])


def test_a_name_cannot_break_the_file(tmp_path):
    write_comtrade(tmp_path / "x.cfg", make_record(names=["a,b\r\n2,c", *"BCDEF"]))
    assert [channel.name for channel in read_record(tmp_path / "x.cfg").analog] == ["a;b  2;c", *"BCDEF"]


def test_a_record_is_not_written_over_itself(tmp_path):
    write_comtrade(tmp_path / "x.cfg", example())
    with pytest.raises(OutputError, match="this is an input"):
        write_comtrade(tmp_path / "x.cfg", read_record(tmp_path / "x.cfg"))


@pytest.mark.parametrize("name", ["again.cfg", "again.cff"])
def test_the_time_zone_and_clock_quality_are_kept(tmp_path, name):
    write_comtrade(tmp_path / "x.cfg", example())
    text = (tmp_path / "x.cfg").read_bytes()
    (tmp_path / "x.cfg").write_bytes(text.replace(b"\n0,0\r\nF,3", b"\n-5h30,+1\r\nB,1"))
    write_comtrade(tmp_path / name, read_record(tmp_path / "x.cfg"), round_to_16_bits=True)
    written = (tmp_path / name).read_bytes()
    assert b",2013\r\n" in written and b"\r\nBINARY\r\n1\r\n-5h30,+1\r\nB,1\r\n" in written
