"""What is named is what is read: content decides the format, and several candidates are a choice."""

import gzip
import io
import zipfile

import numpy as np
import pytest
from openpyxl import Workbook
from scipy.io import savemat

from support.errors import RecordError
from test_vectors.records.read import is_same_record, read_record, records_in
from test_vectors.records.write import write_comtrade
from tests.records.makers import NAMES, make_record
from tests.records.test_tool_files import TIME, UNITS, VALUES, assert_phases

TABLE = np.vstack([TIME, VALUES]).T
HEADING = ["time (s)", *(f"{name} ({unit})" for name, unit in zip(NAMES, UNITS, strict=True))]
OTHER = TABLE * [1, 2, 2, 2, 2, 2, 2]


def csv(rows=TABLE, heading=HEADING):
    return "".join(",".join(map(str, row)) + "\n" for row in [heading, *rows]).lstrip("\n").encode()


def zipped(members):
    """Names in bytes are stored as they are, and not flagged as UTF-8."""

    class Unflagged(zipfile.ZipInfo):
        def _encodeFilenameFlags(self):
            return self.filename.encode("latin-1"), 0

    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(Unflagged(name.decode("latin-1")) if isinstance(name, bytes) else name, content)
    return file.getvalue()


def mat(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def workbook(sheets, merged=()):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.fixture
def put(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return write


@pytest.fixture
def comtrade(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    for name in ("r.cfg", "r.cff"):
        write_comtrade(folder / name, make_record(TIME, VALUES))
    return {suffix: (folder / f"r.{suffix}").read_bytes() for suffix in ("cfg", "dat", "cff")}


def assert_values(record):
    np.testing.assert_allclose([channel.values for channel in record.analog], VALUES, atol=1e-6)


def choices(path):
    """Those that the refusal lists, which `records_in` must give too."""
    with pytest.raises(RecordError, match="choose one by its path") as refusal:
        read_record(path)
    listed = [line.strip() for line in str(refusal.value).splitlines()[1:]]
    assert listed == list(map(str, records_in(path)))
    return [line.removeprefix(str(path)).replace("\\", "/").lstrip("/") for line in listed]


@pytest.mark.parametrize("name", ["r.txt", "r.cev", "r.cff", "r.dat", "r.mat", "r.pl4", "r.toml", "r"])
def test_the_suffix_does_not_decide_the_format(put, comtrade, name):
    for content in (csv(), comtrade["cff"], mat({"data": TABLE}, format="4"), zipped({"x.bin": csv()})):
        assert_values(read_record(put(name, content)))


@pytest.mark.parametrize("names", [("r.txt", "r.dat"), ("r.cfg.txt", "r.dat.txt"), ("r.cfg.txt", "r.dat")])
def test_a_configuration_under_another_name_finds_its_data(put, comtrade, names):
    put(names[1], comtrade["dat"])
    assert_values(read_record(put(names[0], comtrade["cfg"])))


def test_comtrade_data_alone_is_never_taken_for_a_table(put):
    rows = [[k + 1, 500 * k, *row] for k, row in enumerate(VALUES.T.round().astype(int))]
    with pytest.raises(RecordError, match=r"other half.*r\.cfg"):
        read_record(put("r.dat", csv(rows, [])))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'<?xml version="1.0"?>\n<XRio><RIO/></XRio>', "XRIO.*export its zones as RIO"),
        (b"BEGIN PROTECTIONDEVICE\n" + b"LINE 1.5, 2.5\n" * 20, "RIO file.*shiftrelay init"),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", r"version 7\.3.*-v7"),
    ],
)
def test_what_is_not_read_is_refused_by_name_and_with_a_way_out(put, content, cause):
    with pytest.raises(RecordError, match=cause):
        read_record(put("r.csv", content))


@pytest.mark.parametrize("ascii_data", [False, True])
def test_comtrade_rows_without_number_and_timestamp_are_read(put, ascii_data):
    counts = np.round(VALUES.T * 100).astype("<i2")
    channels = "".join(f"{k},{name},,,V,0.01,0,0,-32767,32767\n" for k, name in enumerate(NAMES, 1))
    dates = "01/01/20,00:00:00.0\n" * 2
    form = "ASCII" if ascii_data else "BINARY"
    put("r.dat", csv(counts, []) if ascii_data else counts.tobytes() + b"[notes]" * 9)
    record = read_record(
        put("r.cfg", f"S,9\n6,6A,0D\n{channels}50\n1\n2000,100\n{dates}{form}\nEASY= 1\n".encode())
    )
    np.testing.assert_allclose([channel.values for channel in record.analog], VALUES, atol=0.0051)
    assert record.time_s[-1] == TIME[-1] and len(record.warnings) == (not ascii_data)


def test_archives_within_archives_are_searched(put, comtrade):
    inner = zipped({"r.cfg": comtrade["cfg"], "r.dat": comtrade["dat"]})
    letter = zipped({"word/document.xml": "<w/>"})
    assert_values(read_record(put("one.zip", zipped({"a.zic": inner, "letter.docx": letter}))))
    path = put("all.zip", zipped({"a.zic": inner, "b/c.zip": zipped({"d": gzip.compress(csv(OTHER))})}))
    assert choices(path) == ["a.zic/r.cfg", "b/c.zip/d"]
    assert_values(read_record(path / "a.zic"))
    assert read_record(path / "b/c.zip/d").analog[0].values[0] == OTHER[0, 1]


def test_two_members_of_one_archive_may_be_the_two_ends_of_a_line(put):
    path = put("r.zip", zipped({"near.csv": csv(), "far.csv": csv(OTHER)}))
    near, again, far = (read_record(path / name) for name in ("near.csv", "near.csv", "far.csv"))
    assert is_same_record(near, again) and not is_same_record(near, far)


def test_a_table_in_an_archive_counts_if_it_holds_waves(put, comtrade):
    events = csv([[k, k % 2, 17] for k in range(40)], ["n", "state", "code"])
    members = {
        "r.cff": comtrade["cff"],
        "events.csv": events,
        "sheet.xlsx": workbook({"S": [[1, 2], [3, 4]]}),
    }
    assert_values(read_record(put("r.zip", zipped(members))))
    assert choices(put("r.zip", zipped(members | {"scope.log": csv()}))) == ["r.cff", "scope.log"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("故障录波", "gbk"),
        ("線路", "gbk"),
        ("Авария ВЛ", "cp866"),
        ("Störung Süd", "cp850"),
        ("Авария", "utf-8"),
    ],
)
def test_member_names_are_read_in_their_code_page(put, name, encoding):
    path = put("r.zip", zipped({f"{name}{k}.csv".encode(encoding): csv() for k in (1, 2)}))
    if name != "線路":  # two rare letters fit any code page, but the typed name settles it
        assert choices(path) == [f"{name}1.csv", f"{name}2.csv"]
    assert_values(read_record(path / f"{name}2.csv"))


@pytest.mark.parametrize("between", [[], HEADING, ["Step Information: R=2 (Run: 2/2)"]])
def test_runs_below_one_another_are_a_choice(put, between):
    path = put("r.csv", csv(OTHER) + csv(TABLE, between))
    assert choices(path) == ["run1", "run2"]
    assert_phases(read_record(path / "run2"), UNITS)


def test_a_damaged_row_does_not_make_two_runs(put):
    for damage in (b"lost\n", b"0,1,2,3,4,5,6\n"):
        with pytest.raises(RecordError, match=r"line 52|does not rise"):
            read_record(put("r.csv", csv(TABLE[:50]) + damage + csv(TABLE[50:], [])))


def test_sample_rates_that_differ_are_a_choice(put):
    text = b"Sample rate,8000\nSample interval,0.0005\n" + csv(VALUES.T, NAMES)
    for path in (
        put("r.csv", text),
        put("r.mat", mat({"v": VALUES[:3], "i": VALUES[3:], "fs": 8e3, "dt": 5e-4})),
    ):
        with pytest.raises(RecordError, match=r"several sample rates: 8000 Hz .*, 2000 Hz .*--rate"):
            read_record(path)
        assert_phases(read_record(path, rate_hz=2000))


def test_a_list_of_results_does_not_give_the_time_in_silence(put):
    variables = {"results": np.vstack([np.linspace(0.05, 1, 100)] * 2).T, "v": VALUES[:3], "i": VALUES[3:]}
    assert "first column of results" in read_record(put("r.mat", mat(variables))).warnings[0]
    left_out = "results is not 100 real samples on the same time axis, and is left out"
    assert_phases(read_record(put("r.mat", mat(variables | {"fs": 2000}))), warnings=(left_out,))


def test_pscads_runs_are_told_apart(put):
    listing = "".join(f'PGB({k}) Desc="{name}" Units=""\n' for k, name in enumerate(NAMES, 1))
    path = put("r.inf", listing.encode())
    first, second, left = (
        put(f"r_0{k}.out", csv(rows, ["Title"]).replace(b",", b" "))
        for k, rows in enumerate((OTHER, TABLE, TABLE[:, :3]), 1)
    )
    assert records_in(path) == [first, second]
    assert_values(read_record(second))
    with pytest.raises(RecordError, match="left from another run"):
        read_record(left)
    put("r_02.inf", listing.replace("VA", "UA").encode())
    assert read_record(second).analog[0].name == "UA"
    assert read_record(path).analog[0].values[0] == OTHER[0, 1]


def test_the_sheet_with_waves_is_found_beside_longer_ones(put):
    results = [["km", "ms"], *([k / 2, 20 + k] for k in range(300))]
    path = put("r.xlsx", workbook({"Log": [["note"]] * 200, "Results": results, "Data": [HEADING, *TABLE]}))
    assert_phases(read_record(path), UNITS, ("the sheet Results holds no waves, and is left out",))
    assert choices(put("r.xlsx", workbook({"A": [NAMES, *VALUES.T[:50]], "B": [HEADING, *TABLE]}))) == [
        "A",
        "B",
    ]


MERGED = [
    [["Time (ms)", "Voltage (kV)", "", "", "Current (kA)", "", ""], ["", *NAMES]],
    [["Time (ms)", "Voltage (kV)", "", "", "Current (kA)", "", ""], ["", *"ABCABC"]],
    [
        ["", "Voltage", "", "", "Current", "", ""],
        ["t", *["L1", "L2", "L3"] * 2],
        ["ms", "kV", "", "", "kA", "", ""],
    ],
    [["Time (ms)", "Voltage (kV)", "", "", "Current (kA)", "", ""]],
    [["time", *NAMES], ["ms", "kV", "", "", "kA", "", ""]],
    [["ms", "kV", "", "", "kA", "", ""], ["time", *NAMES]],
    [["Time", *["U [kV]"] * 3, *["I [kA]"] * 3], ["ms", *"ABCABC"]],
]


@pytest.mark.parametrize("heading", MERGED)
def test_a_merged_cell_speaks_for_each_phase_under_it(put, heading):
    rows = [*heading, *(TABLE * [1000, 1, 1, 1, 1, 1, 1])]
    assert_phases(read_record(put("r.xlsx", workbook({"S": rows}))), UNITS)
    assert_phases(read_record(put("r.csv", csv(rows, []))), UNITS)


def cells(*rows):
    return np.array(rows, object)


@pytest.mark.parametrize(
    "variables",
    [
        {"A": {"data": TABLE, "textdata": cells(HEADING), "colheaders": cells(HEADING)}},
        {"data": TABLE, "textdata": cells(["t", *NAMES], ["s", *UNITS]), "colheaders": cells(["s", *UNITS])},
        {"t": TIME, "V_kV": VALUES[:3], "I_kA": VALUES[3:], "sweep": np.vstack([np.arange(300) / 7] * 4).T},
        {"t": TIME, "V_kV": VALUES[:3], "I_kA": VALUES[3:], "t_rms": TIME[::4], "rms": np.ones(25)},
    ],
)
def test_the_arrays_that_hold_the_waves_are_found_with_their_units(put, variables):
    record = read_record(put("r.mat", mat(variables)))
    assert_phases(record, UNITS, record.warnings)
    assert len(record.warnings) == ("t" in variables)


@pytest.mark.parametrize(
    ("variables", "names"),
    [
        ({"near": OTHER[:80], "far": TABLE, "names": cells(HEADING)}, ["near", "far"]),
        ({"run1": OTHER, "run2": TABLE}, ["run1", "run2"]),
        ({"t": TIME, "a": OTHER[:, 1:], "b": VALUES}, ["a", "b"]),
        ({"near": {"t": TIME, "x": OTHER[:, 1:]}, "far": {"t": TIME, "x": VALUES}}, ["near", "far"]),
        ({"t1": TIME * 2, "x1": OTHER[:, 1:], "t2": TIME, "x2": VALUES}, ["t1", "t2"]),
        ({"slow": VALUES[:, :90], "fast": VALUES, "fs": 2000}, ["90-samples", "100-samples"]),
    ],
)
def test_several_records_in_arrays_are_a_choice(put, variables, names):
    path = put("r.mat", mat(variables))
    assert choices(path) == names
    assert_values(record := read_record(path / names[1]))
    assert record.time_s[1] == pytest.approx(TIME[1])


@pytest.mark.parametrize("lacking", [b"BINARY\r\n1\r\n", b"BINARY", b"100"])
def test_what_a_configuration_lacks_is_worked_out_from_the_data(put, lacking):
    write_comtrade(path := put("r.cfg", b""), make_record(TIME, VALUES), round_to_16_bits=True)
    before, _, after = path.read_bytes().rpartition(lacking)
    record = read_record(put("r.cfg", before + after))
    np.testing.assert_allclose([channel.values for channel in record.analog], VALUES, atol=0.01)
    assert record.time_s[-1] == TIME[-1] and len(record.warnings) == 1


def octave(name, sort, *lines):
    return "\n".join([f"# name: {name}", f"# type: {sort}", *lines, "", "", ""])


def octave_matrix(name, rows):
    return octave(
        name,
        "matrix",
        f"# rows: {len(rows)}",
        f"# columns: {len(rows[0])}",
        *(" ".join(map(str, row)) for row in rows),
    )


def test_octave_s_text_is_read(put):
    names = [
        octave("<cell-element>", "string", "# elements: 1", f"# length: {len(n)}", n) for n in HEADING[1:]
    ]
    text = "# Created by Octave 8.4.0\n" + octave(
        "t", "double_range", "# base, limit, increment", "0 0.0495 0.0005"
    )
    text += octave("s", "scalar struct", "# ndims: 2", " 1 1", "# length: 2") + octave_matrix(
        "data", VALUES.T
    )
    text += (
        octave("names", "cell", "# rows: 1", "# columns: 6") + "".join(names) + octave("f0", "scalar", "50")
    )
    assert_phases(read_record(put("r.mat", text.encode())), UNITS)
    with pytest.raises(RecordError, match=r"600 numbers, and should have 606.*-v7"):
        read_record(put("r.mat", text.replace("rows: 100", "rows: 101").encode()))
