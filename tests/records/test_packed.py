import gzip
import zipfile

import numpy as np
import pytest

from support.errors import RecordError
from test_vectors.records import read as reading
from test_vectors.records.read import read_record, with_other_halves
from test_vectors.records.write import write_comtrade
from tests.records.makers import make_record

RECORD = make_record()


@pytest.fixture
def parts(tmp_path):
    for name in ("plain.cfg", "plain.cff"):
        write_comtrade(tmp_path / name, RECORD)
    return {suffix: (tmp_path / f"plain.{suffix}").read_bytes() for suffix in ("cfg", "dat", "cff")}


def pack(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def nested(folder, content, times):
    for _ in range(times):
        content = pack(folder / "outer.zip", {"inner.zip": content}).read_bytes()
    return content


def assert_whole(record):
    assert record.warnings == ()
    np.testing.assert_allclose(
        [c.values for c in record.analog], [c.values for c in RECORD.analog], atol=1e-6
    )


@pytest.mark.parametrize("name", ["event.zip", "event.ZIC", "event", "event.csv", "event.dat"])
def test_a_zipped_record_is_read_under_any_suffix(tmp_path, parts, name):
    members = {
        "bay 1/a,b.CFG": parts["cfg"],
        "bay 1/A,B.dat": parts["dat"],
        "bay 1/a,b.hdr": "Z1MAG := 7.8\r\n",
        "__MACOSX/bay 1/._a,b.CFG": "x",
        "readme.txt": "x",
    }
    record = read_record(pack(tmp_path / name, members))
    assert_whole(record)
    assert (record.name, record.files, record.header) == (name, (tmp_path / name,), "Z1MAG := 7.8")
    assert not (tmp_path / "bay 1").exists()


def test_one_of_several_records_is_chosen_by_its_path(tmp_path, parts):
    path = pack(
        tmp_path / "two.zip", {"a.cff": "damaged", "sub/b.cfg": parts["cfg"], "sub/b.dat": parts["dat"]}
    )
    with pytest.raises(RecordError, match=r"holds 2 records.*\n.*two.zip/a.cff\n.*two.zip/sub/b.cfg"):
        read_record(path)
    assert_whole(read_record(path / "sub" / "b.cfg"))
    assert path in with_other_halves([path / "sub" / "b.cfg"])
    with pytest.raises(RecordError, match=r"c\.cfg: no such file"):
        read_record(path / "c.cfg")


@pytest.mark.parametrize("names", [("r.cff.gz",), ("r.cfg.gz", "r.dat.gz"), ("r.cfg", "r.DAT.GZ")])
def test_each_file_may_be_packed_with_gzip(tmp_path, parts, names):
    for name in names:
        content = parts[name.split(".")[1].lower()]
        (tmp_path / name).write_bytes(gzip.compress(content) if name.count(".") == 2 else content)
    record = read_record(tmp_path / names[0])
    assert_whole(record)
    assert record.files == tuple(tmp_path / name for name in names)


def test_the_size_limit_holds_once_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 1 << 20)
    table = b"0,1\n" * (1 << 19)
    (tmp_path / "big.csv.gz").write_bytes(gzip.compress(table))
    pack(tmp_path / "big.zip", {"big.csv": table})
    pack(tmp_path / "big.xlsx", {"xl/workbook.xml": table})
    for name in ("big.csv.gz", "big.zip", "big.xlsx"):
        with pytest.raises(RecordError, match="once unpacked, it is larger than the limit of 1 MiB"):
            read_record(tmp_path / name)


def test_an_archive_that_cannot_be_used_is_refused_with_its_cause(tmp_path, parts):
    good = pack(tmp_path / "good.zip", {"r.cff": parts["cff"]}, zipfile.ZIP_STORED).read_bytes()
    flags = good.index(b"PK\x01\x02") + 8
    cases = {
        "holds no record": pack(tmp_path / "a.zip", {"photo.jpg": "x"}).read_bytes(),
        r"other half .* r\.dat": pack(tmp_path / "a.zip", {"r.cfg": parts["cfg"]}).read_bytes(),
        "usual method": pack(tmp_path / "a.zip", {"r.cff": parts["cff"]}, zipfile.ZIP_BZIP2).read_bytes(),
        "more than 4 archives": nested(tmp_path, good, 4),
        "has a password": good[:flags] + b"\x01" + good[flags + 1 :],
        "Bad CRC": good[:2000] + b"changed" + good[2007:],
        "cut short": gzip.compress(parts["cff"])[:-100],
    }
    for cause, content in cases.items():
        (tmp_path / "bad.zip").write_bytes(content)
        with pytest.raises(RecordError, match=cause):
            read_record(tmp_path / "bad.zip")
