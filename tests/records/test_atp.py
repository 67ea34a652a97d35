"""ATP's .pl4 files, written here as ATP lays them out."""

import struct

import numpy as np
import pytest

from host.acquisition.channels import choose_analog
from host.settings.schema import Channels
from support.errors import RecordError
from test_vectors.records.read import read_record
from tests.records.makers import three_phase
from verification.fuzz.formats import binary_pl4, text_pl4

TIME = 3 + np.arange(200) * 65.1e-6
VALUES = three_phase(TIME) * 1000
ROWS = np.vstack([TIME, VALUES]).T
NODES = [("BUSA", ""), ("BUSB", ""), ("BUSC", ""), ("BUSA", "LINEA"), ("BUSB", "LINEB"), ("BUSC", "LINEC")]


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="r.pl4", part=""):
        (tmp_path / name).write_bytes(content)
        return read_record(tmp_path / name / part)

    return write_and_read


def assert_phases(record):
    assert record.warnings == ()
    phases = [record.analog[k] for k in choose_analog(record, Channels(), []).values()]
    assert [channel.unit for channel in phases] == list("VVVAAA")
    np.testing.assert_allclose([channel.values for channel in phases], VALUES, atol=0.1)
    np.testing.assert_allclose(record.time_s, TIME - 3, atol=3e-7)
    assert np.ptp(np.diff(record.time_s)) < 1e-12


@pytest.mark.parametrize("name", ["r.pl4", "r.csv", "r.dat"])
@pytest.mark.parametrize("padding", [0, 32, 56])
def test_a_binary_file_is_read_from_where_its_heading_says(read, padding, name):
    record = read(binary_pl4(NODES, ROWS, padding), name)
    assert_phases(record)
    assert [channel.name for channel in record.analog[2:4]] == ["v:BUSC", "i:BUSA-LINEA"]


@pytest.mark.parametrize(
    "nodes",
    [
        NODES,
        [
            (node, f"XX{k + 8:04}")
            for k, node in enumerate(["VSECA", "VSECB", "VSECC", "IASEC", "IBSEC", "ICSEC"])
        ],
        [(f"CAB{phase}", second and f"ABC{phase}") for second in ("", "x") for phase in "ABC"],
    ],
)
def test_a_text_file_is_read_by_its_columns(read, nodes):
    assert_phases(read(text_pl4(nodes, ROWS)))


def test_numbers_that_touch_and_stars_keep_their_columns(read):
    lines = text_pl4(NODES, ROWS).split(b"\r\n")
    lines[5] = lines[5][:10] + b"-1.2345678-.12345E-3**********" + lines[5][40:]
    values = [channel.values[2] for channel in read(b"\r\n".join(lines)).analog]
    np.testing.assert_allclose(values[:4], [-1.2345678, -0.12345e-3, np.nan, VALUES[3, 2]], rtol=1e-5)


@pytest.mark.parametrize("write", [binary_pl4, text_pl4])
def test_a_run_that_was_cut_short_is_read_as_far_as_it_goes(read, write):
    content = write(NODES, ROWS)
    record = read(content[: len(content) // 2 + 1])
    assert "cut short" in record.warnings[0]
    np.testing.assert_allclose(record.analog[5].values, VALUES[5, : len(record.time_s)], atol=0.1)


def test_several_runs_are_a_choice(read):
    content = binary_pl4(NODES, np.vstack([ROWS * [1, 2, 2, 2, 2, 2, 2], ROWS]))
    with pytest.raises(RecordError, match=r"2 runs.*\n.*r.pl4/run1\n.*r.pl4/run2"):
        read(content)
    assert_phases(read(content, part="run2"))


BINARY, TEXT = binary_pl4(NODES, ROWS), text_pl4(NODES, ROWS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (BINARY[:68] + b"\x09" + BINARY[69:], "frequency scan"),
        (TEXT.replace(b"Time", b"Freq"), "frequency scan"),
        (BINARY[:48] + struct.pack("<I", 10) + BINARY[52:], "do not fill rows"),
        (BINARY[:52] + struct.pack("<I", 100) + BINARY[56:], "NEWPL4"),
        (b"\x1f\0\0\0" + BINARY[1:], "NEWPL4"),
        (BINARY[:100], "ends before its first sample"),
        (TEXT.replace(b" 3.0001302 ", b" "), "line 6: 6 numbers"),
        (b"\n".join(b" ".join(line.split()) for line in TEXT.splitlines()), "do not stand under"),
    ],
    ids=range(8),
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(RecordError, match=cause):
        read(content)
