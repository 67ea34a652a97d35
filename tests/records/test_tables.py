import numpy as np
import pytest

from host.acquisition.channels import choose_analog
from host.settings.schema import Channels
from support.errors import RecordError
from test_vectors.records.read import read_record
from tests.records.makers import three_phase

TIME = np.arange(100) / 2000
VALUES = np.round(three_phase(TIME) * 20, 3)  # beyond 1000, so that thousands separators show
HEADING = "time (s),Va (V),Vb (V),Vc (V),Ia (A),Ib (A),Ic (A)"


def body(separator=",", time="{:.4f}".format, value="{:.3f}".format, before="", after=""):
    rows = (separator.join([time(t), *map(value, row)]) for t, row in zip(TIME, VALUES.T, strict=True))
    return "".join(f"{before}{row}{after}\n" for row in rows)


def german(value):
    return f"{value:,.3f}".translate(str.maketrans(",.", ".,"))


CLEAN = f"{HEADING}\n{body()}"
SEMICOLONS = CLEAN.replace(",", ";")
SAME_AS_CLEAN = {
    "clean": CLEAN,
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "blanks": CLEAN.replace(",", "   "),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "excel's sep line": f"sep=;\n{SEMICOLONS}",
    "grouped": f"{HEADING.replace(',', ';')}\n" + body(";", lambda t: f"{t:.4f}".replace(".", ","), german),
    "quoted groups": f"{HEADING}\n" + body(value='"{:,.3f}"'.format),
    "quoted decimal commas": "".join(f'"{line}"\n' for line in SEMICOLONS.split("\n")[:-1])
    .replace(".", ",")
    .replace(";", '","'),
    "accounting": f"{HEADING}\n" + body(value=lambda v: f"({-v:.3f})" if v < 0 else f"{v:.3f}"),
    "typeset minus": CLEAN.replace("-", "\u2212"),
    "fortran": f"{HEADING}\n" + body(value=lambda v: f"{v:.8E}".replace("E", "D")),
    "title and empty rows": f"Test 12, bay 3\n,,,\n\n{HEADING}\n\n" + body(after="\n,,,,,,"),
    "empty columns around": f",{HEADING},\n" + body(before=",", after=","),
    "unit row": "t,Va,Vb,Vc,Ia,Ib,Ic\ns,V,V,V,A,A,A\n" + body(),
    "milliseconds": HEADING.replace("(s)", "[ms]") + "\n" + body(time=lambda t: f"{t * 1e3:g}"),
    "microseconds": HEADING.replace("time (s)", "t/µs") + "\n" + body(time=lambda t: f"{t * 1e6:.0f}"),
    "before the trigger": f"{HEADING}\n" + body(time=lambda t: f"{t - 0.02:.6e}"),
    "clock": HEADING.replace(" (s)", "") + "\n" + body(time=lambda t: f"2024-03-01 10:15:{t + 7:07.4f}"),
    "date column": f"date,{HEADING}\n" + body(before="01.03.2024,"),
    "pandas": f",{HEADING}\n" + body(time=lambda t: f"{t * 2000:.0f},{t}"),
    "numpy": f"# {HEADING}\n" + body(),
    "chinese": "时间（秒）,Ua（V）,Ub（V）,Uc（V）,Ia（A）,Ib（A）,Ic（A）\n" + body(),
    "pscad": '"Domain", "Ea", "Eb", "Ec", "Ia", "Ib", "Ic"\n' + body(", "),
    "simulink": "time,Vabc:1,Vabc:2,Vabc:3,Iabc:1,Iabc:2,Iabc:3\n" + body(),
    "ltspice": "time\tV(a)\tV(b)\tV(c)\tI(a)\tI(b)\tI(c)\n" + body("\t"),
    "scope with settings": "Model,MSO58\nSample Interval,5e-4\nRecord Length,100\n\nProbe,1,1,1,10,10,10\n"
    f"TIME,VA,VB,VC,IA,IB,IC\n{body()}",
    "scope with an increment": "X,VA,VB,VC,IA,IB,IC,Start,Increment,\n"
    "Sequence,Volt,Volt,Volt,Amp,Amp,Amp,-2.0e-02,5.0e-04\n"
    + body(time=lambda t: f"{t * 2000:.0f}", after=","),
    "stated rate": "Sample rate: 2 kHz\nVa,Vb,Vc,Ia,Ib,Ic\n"
    + "".join(line.partition(",")[2] for line in body().splitlines(True)),
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_record(path, **options)

    return write_and_read


def assert_clean(record):
    assert record.warnings == ()
    np.testing.assert_allclose(record.time_s, TIME, atol=1e-9)
    np.testing.assert_allclose([channel.values for channel in record.analog], VALUES, atol=1e-9)
    assert list(choose_analog(record, Channels(), []).values()) == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize("dialect", SAME_AS_CLEAN)
def test_every_dialect_gives_the_same_record(read, dialect):
    assert_clean(read(SAME_AS_CLEAN[dialect]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_every_encoding_gives_the_same_record(read, encoding):
    assert_clean(read(SAME_AS_CLEAN["microseconds"].encode(encoding)))


def test_units_are_taken_from_the_heading(read):
    record = read("t,U1 [kV],I1/mA,P_kW,angle\n0,1,2,3,4\n0.1,5,6,7,8\n")
    assert [(c.name, c.unit) for c in record.analog] == [
        ("U1", "kV"),
        ("I1", "mA"),
        ("P", "kW"),
        ("angle", ""),
    ]


def test_a_dash_in_the_row_of_units_does_not_hide_the_unit_in_a_name(read):
    record = read("t,Ua,Ub,Uc,Ia (kA)\ns,V,V,V,-\n0,1,2,3,4\n0.1,5,6,7,8\n")
    assert [channel.unit for channel in record.analog] == ["V", "V", "V", "kA"]


def test_a_table_without_times_needs_a_rate(read):
    bare = "".join(line.partition(",")[2] for line in CLEAN.splitlines(True))
    with pytest.raises(RecordError, match=r"no time column.*--rate"):
        read(bare)
    assert_clean(read(bare, rate_hz=2000))


def test_a_given_rate_that_contradicts_the_times_is_reported(read):
    record = read(CLEAN, rate_hz=1000)
    assert record.time_s[1] == 0.001
    assert "the given rate is used" in record.warnings[0]


def test_times_rounded_in_writing_are_made_even(read):
    record = read("t,x\n" + "".join(f"{k / 3840:.4f},{k % 7}\n" for k in range(500)))
    np.testing.assert_allclose(record.time_s, np.arange(500) / 3840, atol=2e-6)


def test_notes_beside_the_first_rows_are_no_channels(read):
    notes = ["Record Length,100", "Sample Interval,5e-4", "Trigger Point,50", "Source,CH1", "Probe,10"]
    rows = zip([*notes, *[","] * 95], TIME, VALUES[0], strict=True)
    record = read("".join(f"{note},,{t:.6f},{v:.3f},\n" for note, t, v in rows))
    np.testing.assert_allclose(record.time_s, TIME)
    np.testing.assert_allclose([channel.values for channel in record.analog], VALUES[:1])


@pytest.mark.parametrize("states", [("0", "1"), ("FALSE", "TRUE")])
def test_a_column_of_two_states_is_a_status_channel(read, states):
    record = read("t,Va,Trip\n" + "".join(f"0.{k},{k}.5,{states[k > 2]}\n" for k in range(5)))
    assert [channel.name for channel in record.analog] == ["Va"]
    assert record.status[0].values.tolist() == [False, False, False, True, True]


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "9.91E+37"])
def test_a_missing_value_is_nan(read, cell):
    record = read(CLEAN.replace(f"0.0000,{VALUES[0, 0]:.3f},", f"0.0000,{cell},"))
    assert np.isnan(record.analog[0].values).tolist() == [True] + [False] * 99


@pytest.mark.parametrize(
    ("content", "samples", "warning"),
    [
        (CLEAN.replace("\n0.0000,", "\n,"), 99, "rows without a time"),
        (CLEAN.replace("\n0.0100,", "\nn/a,"), 99, "from sample 21"),
        (CLEAN + "0.0500,12.3", 100, "from line 102"),
        (CLEAN + "Mean,1,2,3,4,5,6\n", 100, "from line 102"),
        (f"{HEADING},note\n" + body(after=",fine"), 100, "column 8 holds text"),
    ],
    ids=["first time", "later time", "cut off", "summary row", "text column"],
)
def test_nothing_is_left_out_silently(read, content, samples, warning):
    record = read(content)
    assert len(record.time_s) == samples
    assert warning in record.warnings[0]


REFUSED = {
    "the file is empty": " \n",
    "no rows of two or more numbers": HEADING,
    "only one row": f"{HEADING}\n0,1,2,3,4,5,6\n",
    "damaged or cut short": b"PK\x03\x04rest",
    "not text": bytes(range(256)),
    "line 2, column 1: '#DIV/0!'": CLEAN.replace("\n0.0000,", "\n#DIV/0!,"),
    "line 22, column 2: 'x": CLEAN.replace("0.0100,", "0.0100,x"),
    "line 22: 8 cells": CLEAN.replace("0.0100,", "0.0100,1,"),
    "time does not rise from sample 20": CLEAN.replace("0.0100,", "0.0010,"),
    "decimal mark, or inside a name": f"{HEADING}\n" + body().replace(".", ","),
    "a decimal comma or a thousands separator": "t (ms);Va\n1;1,234\n2;2,345\n3;3,456\n",
    "the point in '1.234' may be": "t (ms);Va\n1;980\n2;1.234\n3;2.345\n",
    "'3' is not in V": "t,Va\n0,1.5 V\n0.1,2.5 mV\n0.2,3\n",
    "'3 A' is not in V": "t,Va\n0,1.5 V\n0.1,2.5 mV\n0.2,3 A\n",
    "alone has a unit": "t,Va\n0,1.5\n0.1,2.5\n0.2,3 kV\n",
    "none of s, ms": CLEAN.replace("(s)", "(cycles)"),
    "times in columns 1 and 3 differ": "time,Va,time,Ia\n0,5,0,7\n0.1,6,0.2,8\n0.2,4,0.4,9\n",
    "more than the limit of 10,000": "1,2," * 6000 + "3\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(read, cause):
    with pytest.raises(RecordError, match=r"table\.csv") as refusal:
        read(REFUSED[cause])
    assert cause in str(refusal.value)
