import re
import struct
import tracemalloc
from datetime import datetime
from itertools import product

import numpy as np
import pytest

from support.errors import RecordError
from test_vectors.records.read import read_record

ANALOG = "1,Va,A,bay,kV,0.5,1,0,-32767,32767,400000,100,P"
STAMPS = "23/04/2021,10:20:30.000000\n23/04/2021,10:20:30.001000"
ROWS = "1,0,10,0\n2,1000,-20,1\n3,2000,30,1\n4,3000,40,0\n"
VALUES = [6, -9, 16, 21]


def config(
    first="Station,Relay,1999", analog=ANALOG, rates="1\n1000,4", stamps=STAMPS, kind="ASCII", end="1"
):
    return f"{first}\n2,1A,1D\n{analog}\n1,Trip,,,0\n50\n{rates}\n{stamps}\n{kind}\n{end}\n"


def binary(code="h", values=(10, -20, 30, 40)):
    return b"".join(struct.pack(f"<II{code}H", k + 1, 1000 * k, v, k in (1, 2)) for k, v in enumerate(values))


def encoded(content):
    return content.encode() if isinstance(content, str) else content


@pytest.fixture
def read(tmp_path):
    def write_and_read(cfg=None, dat=ROWS, names=("r.cfg", "r.dat"), **options):
        (tmp_path / names[0]).write_bytes(encoded(config() if cfg is None else cfg))
        if dat is not None:
            (tmp_path / names[1]).write_bytes(encoded(dat))
        return read_record(tmp_path / names[0], **options)

    return write_and_read


def assert_clean(record):
    np.testing.assert_allclose(record.time_s, [0, 0.001, 0.002, 0.003])
    assert record.analog[0].values.tolist() == VALUES
    assert record.status[0].values.tolist() == [False, True, True, False]


def test_every_field_is_read(read):
    record = read(config(analog=ANALOG.replace(",1,0,", ",1,25,")))
    assert_clean(record)
    assert (record.station, record.device, record.frequency_hz) == ("Station", "Relay", 50)
    assert (record.start, record.trigger_s) == (datetime(2021, 4, 23, 10, 20, 30), 0.001)
    channel = record.analog[0]
    assert (channel.name, channel.phase, channel.circuit, channel.unit) == ("Va", "A", "bay", "kV")
    assert (channel.side, channel.ratio, channel.skew_s) == ("primary", 4000, pytest.approx(25e-6))


def test_the_notes_beside_a_record_or_inside_it_are_its_header(read, tmp_path):
    (tmp_path / "R.HDR").write_bytes("Süd\r\nCTRW := 400\r\n".encode("cp1252"))
    assert read().header == "Süd\nCTRW := 400"
    sections = {"CFG": config(), "INF": "[a]\n", "HDR": "CTRW := 400\n", "DAT ASCII": ROWS}
    combined = "".join(f"--- file type: {kind} ---\n{text}" for kind, text in sections.items())
    assert read(combined, None, ["one.cff"]).header == "CTRW := 400"


@pytest.mark.parametrize("ratios", ["", ",400,0.1", ",400,0.1,", ",400,0.1,P"])
@pytest.mark.parametrize("limits", ["-2048,2047", "0,4095"])
def test_a_decimal_comma_in_a_channel_is_named_as_the_cause(read, ratios, limits):
    for numbers in product(("0.01", "2.5E-03", "3"), ("0", "0.0", "-1.5"), ("0", "12.5", "2.5")):
        line = f"1,Va,A,,kV,{','.join(numbers)},{limits}{ratios}"
        first = "Station,Relay" + ",1999" * bool(ratios)
        assert read(config(first, line)).analog[0].values[0] == 10 * float(numbers[0]) + float(numbers[1])
        if "." in "".join(numbers):
            with pytest.raises(RecordError, match=r"line 3: .*decimal point, not a comma"):
                read(config(first, line.replace(".", ",")))


def test_a_decimal_comma_in_any_other_line_is_read(read):
    text = config(rates="1\n999.5,4").replace("\n50\n", "\n16.7\n")
    record = read(text.replace("16.7", "16,7").replace("999.5", "999,5").replace(":30.", ":30,"))
    assert (record.frequency_hz, record.time_s[1], record.trigger_s) == (16.7, 1 / 999.5, 0.001)
    np.testing.assert_allclose(read(config(rates="0\n0,4", end="0,5")).time_s, np.arange(4) * 0.0005)


SAME_AS_CLEAN = {
    "binary": (config(kind="BINARY"), binary()),
    "binary32": (config(kind="binary32"), binary("i")),
    "float32": (config(kind="FLOAT32"), binary("f")),
    "stray bytes": (config(kind="BINARY"), binary() + b"\x1a\x1a\x1a"),
    "1991": (config("Station,1", "1,Va,A,,kV,0.5,1,0,-2048,2047", end="").replace("Trip,,,", "Trip,"), ROWS),
    "odd revision": (config("Station,Relay,1997"), ROWS),
    "2013": (config("Station,Relay,2013", end="1\n-5h30,-5h30\nB,3"), ROWS),
    "no station": (config(","), ROWS),
    "windows": (config().replace("\n", "\r\n"), ROWS.replace("\n", "\r\n")),
    "0x1A after the last field": (config().rstrip() + "\x1a", ROWS.rstrip() + "\x1a"),
    "utf-16": (config().encode("utf-16"), ROWS.encode("utf-16")),
    "padded by a spreadsheet": (config().replace("\n", ",,,\n"), ROWS.replace("\n", ",,\n")),
    "saved with tabs": (config(), ROWS.replace(",", "\t")),
    "saved with semicolons": (config().replace(",", ";").replace("0.5", "0,5"), ROWS.replace(",", ";")),
    "every field quoted": tuple(re.sub(r"[^,\n]+", r'"\g<0>"', text) for text in (config(), ROWS)),
    "blanks": (config().replace(",", " , "), ROWS.replace(",", ", ") + "\n\n"),
    "comma in a name": (config(analog=ANALOG.replace("Va", "Va, bus 1")), ROWS),
    "fortran numbers": (config(analog=ANALOG.replace("0.5", "5.0D-1")), ROWS),
    "blank timestamp": (config(), ROWS.replace(",1000,", ",,")),
    "timestamps only": (config(rates="0\n0,4"), ROWS),
    "timestamp multiplier": (config(rates="0\n0,4", end="1000"), ROWS.replace("000,", ",")),
    "nanoseconds": (config(rates="0\n0,4", stamps=STAMPS.replace(".000000", ".000000000"), end="1000"), ROWS),
    "numbered from 0": (config(), "0,0,10,0\n1,1000,-20,1\n2,2000,30,1\n3,3000,40,0\n"),
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_every_form_gives_the_same_record(read, form):
    record = read(*SAME_AS_CLEAN[form])
    assert_clean(record)
    assert record.warnings == ()


@pytest.mark.parametrize("names", [("R.CFG", "R.DAT"), ("r.cfg", "r.DAT"), ("r.Cfg", "R.dat")])
def test_the_data_file_is_found_in_any_letter_case(read, tmp_path, names):
    assert_clean(read(names=names))
    assert_clean(read_record(tmp_path / names[1]))


@pytest.mark.parametrize(("kind", "data"), [("ASCII", ROWS.encode()), ("BINARY", binary())])
def test_a_combined_file(read, kind, data):
    head = f"--- file type: CFG ---\n{config(kind=kind)}--- file type: HDR ---\nnotes\n"
    content = f"{head}--- file type: DAT {kind}: {len(data)} ---\r\n".encode() + data
    assert_clean(read(content, None, ("r.cff",)))


def test_binary32_loses_no_bit(read):
    numbers = (2**31 - 1, 2**24 + 1, -(2**31) + 1, 1)
    record = read(config(analog="1,Va,,,V,1,0,0,0,0,1,1,S", kind="BINARY32"), binary("i", numbers))
    assert record.analog[0].values.tolist() == list(numbers)


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("ASCII", ROWS.replace("-20", "99999")),
        ("ASCII", ROWS.replace("-20", "")),
        ("BINARY", binary("h", (10, -(2**15), 30, 40))),
        ("BINARY32", binary("i", (10, -(2**31), 30, 40))),
        ("FLOAT32", binary("f", (10, np.nan, 30, 40))),
    ],
)
def test_a_missing_value_is_nan(read, kind, data):
    np.testing.assert_array_equal(read(config(kind=kind), data).analog[0].values, [6, np.nan, 16, 21])


@pytest.mark.parametrize(
    ("revision", "numbers", "missing"),
    [
        ("", (0, 70711, 99999, 70711), False),
        (",2013", (0, 70711, 99999, 70711), False),
        (",2013", (70711, 99999, 99999, 70711), False),
        (",2013", (0, 10, 99999, 70711), True),
        (",1999", (0, 70711, 99999, 70711), True),
    ],
)
def test_a_peak_at_full_scale_is_missing_only_where_the_revision_says_so(read, revision, numbers, missing):
    cfg = config(first=f"Station,Relay{revision}", analog="1,Va,A,bay,V,1,0,0,-99999,99999")
    rows = "".join(f"{k + 1},{1000 * k},{number},0\n" for k, number in enumerate(numbers))
    expected = [np.nan if missing and number == 99999 else number for number in numbers]
    np.testing.assert_array_equal(read(cfg, rows).analog[0].values, expected)


def test_a_given_rate_does_not_replace_the_records_own(read):
    record = read(rate_hz=50)
    assert_clean(record)
    assert "50 Hz is not used" in record.warnings[0]


def test_timestamps_go_on_past_the_end_of_their_32_bits(read):
    stamps = [(2**32 - 1500 + 1000 * k) % 2**32 for k in range(4)]
    data = b"".join(struct.pack("<IIhH", k + 1, stamp, 0, 0) for k, stamp in enumerate(stamps))
    np.testing.assert_allclose(read(config(rates="0\n0,4", kind="BINARY"), data).time_s, np.arange(4) / 1000)


def test_unsigned_numbers_as_some_simulators_write_them(read):
    numbers = (32000, 32768, 33500, 34000)
    record = read(config(analog="1,Va,,,V,1,0,0,0,65535,1,1,S", kind="BINARY"), binary("H", numbers))
    assert record.analog[0].values.tolist() == list(numbers)


def test_two_rates(read):
    record = read(config(rates="2\n1000,2\n500,4"), "1,,1,0\n2,,2,0\n3,,3,0\n4,,4,0\n")
    np.testing.assert_allclose(record.time_s, [0, 0.001, 0.003, 0.005])


def test_lost_rows_leave_a_gap_in_time(read):
    record = read(config(rates="1\n1000,7"), "1,0,1,0\n2,1000,1,0\n6,5000,1,0\n7,6000,1,0\n")
    np.testing.assert_allclose(record.time_s, [0, 0.001, 0.005, 0.006])


def test_status_channels_alone_fill_words_from_the_lowest_bit(read):
    lines = "".join(f"{k},S{k},,,0\n" for k in range(1, 19))
    cfg = f"a,b,1999\n18,0A,18D\n{lines}50\n1\n1000,2\n{STAMPS}\nBINARY\n1\n"
    record = read(cfg, struct.pack("<IIHHIIHH", 1, 0, 0x8001, 0, 2, 1000, 0, 2))
    states = np.array([channel.values for channel in record.status])
    assert (record.analog, np.argwhere(states).tolist()) == ((), [[0, 0], [15, 0], [17, 1]])


@pytest.mark.parametrize(
    ("cfg", "dat", "samples", "warning"),
    [
        (config(), ROWS + "5,4000,50,0\n", 4, "only the 4 declared"),
        (config(rates="1\n1000,9"), ROWS, 4, "only 4 of the 9"),
        (config(), ROWS[:-4], 3, "last row is incomplete"),
        (config(kind="BINARY"), binary()[:-5], 3, "only 3 of the 4"),
        (config(kind="BINARY", rates="1\n1000,8"), binary() + bytes(48), 4, "padding"),
        (config(stamps="31/02/2021,25:00:00\n00/00/0000,00:00:00"), ROWS, 4, "not a possible date"),
        (config().replace("2,1A", "3,1A"), ROWS, 4, "counts 3 channels"),
        (config(rates="0\n0,4"), ROWS.replace(",1000,", ",,"), 4, "no timestamp"),
        (config(), ROWS.replace("10,0", "10,"), 4, "status values are blank"),
    ],
)
def test_a_flaw_is_read_past_with_a_warning(read, cfg, dat, samples, warning):
    record = read(cfg, dat)
    assert record.analog[0].values.tolist() == VALUES[:samples]
    np.testing.assert_allclose(record.time_s, np.arange(samples) / 1000)
    assert warning in record.warnings[0]


@pytest.mark.parametrize(("kind", "data"), [("ASCII", ROWS), ("BINARY", binary())])
def test_a_billion_declared_samples_allocate_nothing(read, kind, data):
    tracemalloc.start()
    record = read(config(rates="1\n1000,1000000000", kind=kind), data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(record.time_s) == 4
    assert peak < 2 << 20


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("latin-1", "Subestação"),  # with the byte 0xE7
        ("latin-1", "Umspannwerk Süd"),
        ("gbk", "220kV母线"),
        ("gbk", "某某变电站"),
        ("cp1251", "ПС Северная"),
        ("cp866", "ПС Северная"),
        ("utf-8", "ПС 母线 ç"),
        ("utf-8-sig", "母线"),
        ("utf-16-le", "母线"),
        ("utf-16-be", "Северная"),
    ],
)
def test_the_encoding_is_found(read, encoding, name):
    assert read(config(f"{name},Relay,1999").encode(encoding)).station == name


def test_a_given_encoding_overrides_the_guess(read):
    cfg = config("Łódź,Relay,1999").encode("cp1250")
    assert read(cfg, encoding="cp1250").station == "Łódź"
    with pytest.raises(RecordError, match="not a known encoding"):
        read(cfg, encoding="klingon")


REFUSED = {
    "r.dat, is not beside it": (config(), None),
    "ends before the station name": ("", ROWS),
    "line 2: expected COMTRADE channel counts": ("[section]\nkey = 1\n", ROWS),
    "from 0 to 10,000": (config().replace("2,1A", "999999,999998A"), ROWS),
    "line 4: analog channel 2 of 2": (config().replace("2,1A,1D", "2,2A,0D"), ROWS),
    "line 3: the multiplier": (config(analog=ANALOG.replace("0.5", "half")), ROWS),
    "decimal point, not a comma": (config(analog=ANALOG.replace("0.5", "0,5")), ROWS),
    "is none of ASCII": (config(kind="EBCDIC"), ROWS),
    "not a possible sample rate": (config(rates="1\n-1000,4"), ROWS),
    "this is text": (config(kind="BINARY"), ROWS),
    "this is binary": (config(), binary()),
    "do not count up": (config(kind="BINARY"), binary("i", range(100, 120))),
    "r.dat, line 2, field 3: 'x'": (config(), ROWS.replace("-20", "x")),
    "r.dat, line 2: 3 comma-separated": (config(), ROWS.replace("-20,", "")),
    "line 2: '1.000' may hold a thousands": (config(), ROWS.replace(",", ";").replace("000", ".000")),
    "no complete sample": (config(), ""),
    "time does not rise from sample 2": (config(rates="0\n0,4"), ROWS.replace("2000", "500")),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(read, cause):
    with pytest.raises(RecordError, match=r"r\.(cfg|dat)") as refusal:
        read(*REFUSED[cause])
    assert cause in str(refusal.value)


def test_a_file_beyond_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "r.cfg").open("wb") as file:
        file.truncate(17 << 20)
    (tmp_path / "r.dat").touch()
    with pytest.raises(RecordError, match="limit of 16 MiB"):
        read_record(tmp_path / "r.cfg")
