"""The files of PSCAD, LabVIEW, Excel, MATLAB and numpy."""

import os
import struct
import zipfile
from datetime import datetime

import numpy as np
import pytest
from openpyxl import Workbook
from scipy.io import savemat
from scipy.sparse import csc_matrix

from host.acquisition.channels import choose_analog
from host.settings.schema import Channels
from support.errors import RecordError
from test_vectors.records.read import read_record, with_other_halves
from tests.records.makers import NAMES, three_phase

TIME = np.arange(100) / 2000
VALUES = np.round(three_phase(TIME), 3)
UNITS = ["kV"] * 3 + ["kA"] * 3


def assert_phases(record, units=None, warnings=()):
    assert record.warnings == warnings
    phases = [record.analog[k] for k in choose_analog(record, Channels(), []).values()]
    np.testing.assert_allclose(record.time_s, TIME, atol=1e-9)
    np.testing.assert_allclose([channel.values for channel in phases], VALUES, atol=1e-9)
    assert units is None or [channel.unit for channel in phases] == units


@pytest.fixture
def pscad(tmp_path):
    """Thirteen channels, so that the currents lie in a second file."""
    names = [f"P{k}" for k in range(7)] + ["Vs:1", "Vs:2", "Vs:3", "Is:1", "Is:2", "Is:3"]
    (tmp_path / "run_2.inf").write_text(
        "".join(
            f'PGB({k})  Output  Desc="{name}"  Group="Main"  Max=2.0  Min=-2.0  Units="{unit}"\n'
            for k, (name, unit) in enumerate(zip(names, ["MW"] * 7 + UNITS, strict=True), 1)
        )
    )
    columns = np.vstack([np.full((7, 100), 7.0), VALUES])
    for number, part in enumerate((columns[:10], columns[10:]), 1):
        rows = "".join("".join(f"{v:22.13E}" for v in row) + "\n" for row in np.vstack([TIME, part]).T)
        rows = rows.replace("7.0000000000000E+00", "0.7000000000000-100", 1)
        (tmp_path / f"run_2_{number:02}.out").write_text(f"Case 2, 400 kV\n{rows}")
    return tmp_path


@pytest.mark.parametrize("name", ["run_2.inf", "run_2_01.out", "run_2_02.out"])
def test_any_of_pscads_files_gives_the_whole_run(pscad, name):
    record = read_record(pscad / name)
    assert_phases(record, UNITS)
    assert record.analog[0].values[0] == 0.7e-100
    assert set(record.files) == set(pscad.iterdir()) <= set(with_other_halves([pscad / name]))


def test_pscads_files_may_be_zipped(pscad):
    files = list(pscad.iterdir())
    with zipfile.ZipFile(pscad / "run.zip", "w") as archive:
        for path in files:
            archive.write(path, path.name)
    assert_phases(read_record(pscad / "run.zip"), UNITS)


def test_pscad_files_that_do_not_belong_together_are_refused(pscad):
    second = pscad / "run_2_02.out"
    second.write_text(second.read_text().replace("5.0000000000000E-04", "4.0000000000000E-04"))
    with pytest.raises(RecordError, match="not from the same run"):
        read_record(pscad / "run_2.inf")
    second.unlink()
    with pytest.raises(RecordError, match=r"lists 13 channels, but .* hold 10"):
        read_record(pscad / "run_2.inf")
    (pscad / "run_2.inf").unlink()
    assert ".inf, which is not beside it" in read_record(pscad / "run_2_01.out").warnings[-1]


def lvm(x_columns="One", segments=1, restart=False):
    def entries(key, values):
        return "\t".join([key, *(f"{value}\t" if x_columns == "Multi" else str(value) for value in values)])

    lines = ["LabVIEW Measurement\t", "Separator\tTab", f"X_Columns\t{x_columns}", "***End_of_Header***\t"]
    for part in np.split(np.arange(100), segments):
        time_s = TIME[part] - restart * TIME[part[0]]
        lines += [
            "\t",
            "***Start_Special***\n1\t2\n***End_Special***",
            entries("Samples", [len(part)] * 6),
            entries("Date", ["2020/01/02"] * 6),
            entries("Time", [f"10:11:{12 + TIME[part[0]]:.19f}"] * 6),
            entries("Y_Unit_Label", UNITS),
            entries("X0", [f"{time_s[0]:.16E}"] * 6),
            entries("Delta_X", ["0.000500"] * 6),
            "***End_of_Header***",
            "X_Value\t" + ("\tX_Value\t" if x_columns == "Multi" else "\t").join(NAMES) + "\tComment",
        ]
        for t, row in zip(time_s, VALUES.T[part], strict=True):
            x = "" if x_columns == "No" else f"{t:.6f}"
            cells = (f"\t{x}\t" if x_columns == "Multi" else "\t").join(f"{value:.6f}" for value in row)
            lines.append(f"{x}\t{cells}" + "\tshot 12" * bool(t == time_s[0]))
    return "\r\n".join(lines) + "\r\n"


@pytest.mark.parametrize("x_columns", ["One", "No", "Multi"])
@pytest.mark.parametrize("layout", [{}, {"segments": 4}, {"segments": 4, "restart": True}])
@pytest.mark.parametrize("marks", ["\t.", "\t,", ",."])
def test_every_labview_layout_gives_the_same_record(tmp_path, x_columns, layout, marks):
    (tmp_path / "r.lvm").write_bytes(lvm(x_columns, **layout).translate(str.maketrans("\t.", marks)).encode())
    record = read_record(tmp_path / "r.lvm")
    assert_phases(record, UNITS)
    assert record.start == datetime(2020, 1, 2, 10, 11, 12)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Delta_X\t0.000500", "Delta_X\t0.001000", "times differ"),
        ("Samples", "X_Dimension\tFrequency\nSamples", "not against time"),
        ("Delta_X", "Other", "there are no times"),
    ],
)
def test_labview_files_without_one_time_axis_are_refused(tmp_path, old, new, cause):
    (tmp_path / "r.lvm").write_bytes(lvm("No").replace(old, new).encode())
    with pytest.raises(RecordError, match=cause):
        read_record(tmp_path / "r.lvm")


def workbook(path, *titles):
    book = Workbook()
    for row in (["Results"], [1, 45.0], [2, 80.0]):
        book.active.append(row)
    for title in titles:
        sheet = book.create_sheet(title)
        for row in (["Test 12"], [], [None, "time", *NAMES], [None, "ms", *UNITS]):
            sheet.append(row)
        for row in np.vstack([TIME * 1000, VALUES]).T:
            sheet.append([None, *row])
    book.save(path)
    return path


def test_the_sheet_that_holds_samples_is_found(tmp_path):
    assert_phases(read_record(workbook(tmp_path / "r.xlsx", "Data")), UNITS)


def test_one_of_several_sheets_is_chosen_by_its_path(tmp_path):
    path = workbook(tmp_path / "r.xlsx", "AG", "BC")
    with pytest.raises(RecordError, match=r"2 sheets of samples.*\n.*r.xlsx/AG\n.*r.xlsx/BC"):
        read_record(path)
    assert_phases(read_record(path / "bc"), UNITS)
    with pytest.raises(RecordError, match="no sheet 'CA', only 'Sheet', 'AG', 'BC'"):
        read_record(path / "CA")


ARRAYS = {
    "vectors": {"t": TIME, **dict(zip(NAMES, VALUES, strict=True)), "f0": 50},
    "columns": {"Iabc": VALUES[3:].T, "Vabc": VALUES[:3].T, "tout": TIME[:, None]},
    "rows and a rate": {"v": VALUES[:3], "i": VALUES[3:], "fs": 2000},
    "a step": {"v": VALUES[:3], "i": VALUES[3:], "dt": 0.0005},
    "units in names": {"time_ms": TIME * 1000, "V_kV": VALUES[:3], "I_kA": VALUES[3:]},
    "each with its times": {"Vabc": np.vstack([TIME, VALUES[:3]]), "Iabc": np.vstack([TIME, VALUES[3:]])},
    "one matrix": {"data": np.vstack([TIME, VALUES]).T, "names": ["t", *NAMES], "units": ["s", *UNITS]},
}


@pytest.mark.parametrize("layout", ARRAYS)
@pytest.mark.parametrize("form", ["npz", "mat 4", "mat 5", "mat 7"])
def test_every_layout_of_arrays_gives_the_same_record(tmp_path, layout, form):
    path = tmp_path / f"r.{form[:3]}"
    if form == "npz":
        np.savez_compressed(path, **ARRAYS[layout])
    else:
        savemat(path, ARRAYS[layout], format="4" if form == "mat 4" else "5", do_compression=form == "mat 7")
    assert_phases(read_record(path), UNITS if layout in ("units in names", "one matrix") else None)


def scope(time_s):
    signals = np.array([(VALUES[:3].T, "Vabc"), (VALUES[3:].T, "Iabc")], [("values", "O"), ("label", "O")])
    return {"time": time_s[:, None], "signals": signals, "blockName": "line/Scope"}


def test_simulinks_structure_with_time_is_read(tmp_path):
    savemat(tmp_path / "r.mat", {"ScopeData": scope(TIME), "tout": TIME[::7]})
    assert_phases(read_record(tmp_path / "r.mat"))
    savemat(tmp_path / "r.mat", {"near": scope(TIME), "far": scope(TIME * 2)})
    with pytest.raises(RecordError, match=r"different times.*\n.*r.mat/near\n.*r.mat/far"):
        read_record(tmp_path / "r.mat")
    assert_phases(read_record(tmp_path / "r.mat" / "near"))


def test_variables_that_are_no_channels_are_named(tmp_path):
    savemat(tmp_path / "r.mat", {**ARRAYS["vectors"], "Z": np.ones(100) * 1j, "Y": csc_matrix(np.eye(3))})
    record = read_record(tmp_path / "r.mat")
    assert [warning.split()[0] for warning in record.warnings] == ["Z", "Y"]
    assert len(record.analog) == 6


def test_a_mat_file_that_cannot_be_read_is_refused(tmp_path):
    path = tmp_path / "r.mat"
    savemat(path, ARRAYS["vectors"])
    good = path.read_bytes()
    cases = {
        "option -v7": b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM",
        "ends early": good[:-20],
        "do not fit its kind": good.replace(struct.pack("<II", 9, 800), struct.pack("<II", 9999, 800)),
        "smaller than its shape": good.replace(struct.pack("<ii", 1, 100), struct.pack("<ii", 1 << 30, 100)),
    }
    for cause, content in cases.items():
        path.write_bytes(content)
        with pytest.raises(RecordError, match=cause):
            read_record(path)


def test_a_mat_file_saved_as_text_is_a_table(tmp_path):
    np.savetxt(tmp_path / "r.mat", np.vstack([TIME, VALUES]).T, header=" ".join(["t", *NAMES]))
    assert_phases(read_record(tmp_path / "r.mat"))


def test_a_structured_npy_array_is_read(tmp_path):
    np.save(tmp_path / "r.npy", np.rec.fromarrays([TIME, *VALUES], names=["time", *NAMES]))
    assert_phases(read_record(tmp_path / "r.npy"))


def test_a_pickle_is_never_loaded(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "unpickled"),)

    objects = np.array([MakesAFolder()])
    np.savez(tmp_path / "r.npz", **ARRAYS["vectors"], extra=objects)
    assert_phases(
        read_record(tmp_path / "r.npz"), warnings=("extra is an object and no plain array, and is left out",)
    )
    np.save(tmp_path / "r.npy", objects)
    with pytest.raises(RecordError, match="must be saved as plain arrays"):
        read_record(tmp_path / "r.npy")
    assert not (tmp_path / "unpickled").exists()
    np.load(tmp_path / "r.npy", allow_pickle=True)
    assert (tmp_path / "unpickled").exists()
