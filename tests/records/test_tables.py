from dataclasses import replace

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


def engineering(value, unit):
    return f"{value / 1e3:.6f} k{unit}" if abs(value) > 500 else f"{value * 1e3:.0f} m{unit}"


def with_units(separator=",", between=" "):
    rows = (
        [f"{t * 1e3:g} ms", *map(engineering, row, "VVVAAA")] for t, row in zip(TIME, VALUES.T, strict=True)
    )
    return "".join(separator.join(cell.replace(" ", between) for cell in row) + "\n" for row in rows)


NAMES = "time,Va,Vb,Vc,Ia,Ib,Ic"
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
    "units in cells": f"{NAMES}\n" + with_units(),
    "units in cells, without a blank": f"{HEADING}\n" + with_units(between=""),
    "units in cells, decimal commas": f"{NAMES.replace(',', ';')}\n" + with_units(";").replace(".", ","),
    "units in cells between blanks": f"{NAMES.replace(',', ' ')}\n" + with_units("  "),
    "units in columns": f"{NAMES.replace(',', ',unit,')},unit\n" + with_units(between=","),
    "spice's prefixes": f"{HEADING}\n"
    + body(time=lambda t: f"{t * 1e3:g}m", value=lambda v: engineering(v, "").replace(" ", "")),
    "ranges above plain numbers": f"Range,2kV,2kV,2kV,20A,20A,20A\n{CLEAN}",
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


@pytest.mark.parametrize(
    "heading",
    [
        "{names}\n,Unit: kV,Unit: kV,Unit: kV,Unit: mA,Unit: mA,Unit: mA",
        "{names}\nunit=s,unit=kV,unit=kV,unit=kV,unit=mA,unit=mA,unit=mA",
        "{names}\nin s,in kV,in kV,in kV,in mA,in mA,in mA",
        "Y_Unit_Label,{units}\nOffset,0,0,0,0,0,0\n{names}",
        "{names}\nEinheit:,{units}\nComment,a,b,c,d,e,f",
        "Vertical Units,{units}\nHorizontal Units,s,s,s,s,s,s\n{names}",
        "Name,Va,Vb,Vc,Ia,Ib,Ic\nUnits,{units}",
    ],
)
def test_units_are_taken_from_any_row(read, heading):
    record = read(heading.format(names=NAMES, units="kV,kV,kV,mA,mA,mA") + "\n" + body())
    assert_clean(record)
    assert [channel.unit for channel in record.analog] == ["kV"] * 3 + ["mA"] * 3


def test_a_prefix_in_a_cell_goes_before_the_unit_in_the_heading(read):
    (channel,) = read("t,Va (kV)\n0,1.5 kV\n0.1,250 V\n0.2,0\n").analog
    assert (channel.unit, channel.values.tolist()) == ("V", [1500, 250, 0])


@pytest.mark.parametrize("switchings", [[20], [25, 75], [0, 30, 30, 61, 99]])
def test_of_a_repeated_instant_the_value_after_the_switching_is_kept(read, switchings):
    rows = body().splitlines(True)
    for k in reversed(switchings):
        rows.insert(k, f"{TIME[k]:.4f},9,9,9,9,9,9\n")
    record = read(f"{HEADING}\n{''.join(rows)}")
    assert f"as at a switching, are left out: {len(switchings)}," in record.warnings[0]
    assert_clean(replace(record, warnings=()))


def test_times_that_repeat_for_lack_of_digits_lose_no_row(read):
    record = read("t,x\n" + "".join(f"{k / 1024:.3f},{k % 7}\n" for k in range(500)))
    np.testing.assert_allclose(record.time_s, np.arange(500) / 1024, atol=2e-5)


@pytest.mark.parametrize(
    "marks",
    [("∞", "-∞"), ("Infinity", "-Infinity"), ("+OVER", "-OVER"), ("OL", "OL"), ("9.9E+37", "-9.9E+37")],
)
def test_an_over_range_mark_clips_the_wave_and_does_not_break_it(read, marks):
    record = read(f"{HEADING}\n" + body(value=lambda v: marks[int(v < 0)] if abs(v) > 1500 else f"{v:.3f}"))
    for channel, true in zip(record.analog, VALUES, strict=True):
        kept = true[np.abs(true) <= 1500]
        np.testing.assert_array_equal(channel.values, np.clip(true, kept.min(), kept.max()))
    (warning,) = record.warnings
    assert (
        f"over range in Va ({np.count_nonzero(np.abs(VALUES[0]) > 1500)}, 0.0000 to 0.0495 s), Vb" in warning
    )


def test_a_lone_infinity_far_from_any_peak_is_a_missing_value(read):
    record = read(CLEAN.replace(f"0.0050,{VALUES[0, 10]:.3f},", "0.0050,inf,"))
    assert np.flatnonzero(np.isnan(record.analog[0].values)).tolist() == [10]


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
        (f"{HEADING},phase\n" + body(after=",A"), 100, "column 8 holds text"),
    ],
    ids=["first time", "later time", "cut off", "summary row", "text column", "phase letter"],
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
