"""Fuzz one of the other record readers, and the input stage behind it.

A changed byte in a packed file only fails its checksum. So, but for the readers of the packing itself, an
input is the unpacked content, and is packed here.
"""

import gzip
import io
import sys
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from support.kinds import Kind, kind_of
from verification.fuzz import comtrade_reader, csv_reader, formats
from verification.fuzz.driver import fuzz
from verification.fuzz.record_path import CHANNELS, NUMBERS, SEED_RATE_HZ, follow, seed_rows

NEXT_FILE = b"\n====\n"
DEFLATE_RATIO = 1032  # the most that deflate can shrink anything

_SHEET = "xl/worksheets/sheet1.xml"
_ROWS = [[k / SEED_RATE_HZ, *row] for k, row in enumerate(seed_rows())]


@dataclass(frozen=True)
class Reader:
    files: Callable[[bytes], dict[str, bytes]]  # that an input stands for; the first is opened
    seeds: Callable[[], Iterator[bytes]]
    words: tuple[str, ...] = ()
    growth: int = 8  # values that a byte of input may become

    def exercise(self, data: bytes) -> str:
        from test_vectors.records.read import Request, read_from
        from test_vectors.records.source import Folder

        files = {Path(name): content for name, content in self.files(data).items()}

        class InMemory(Folder):
            def neighbours(self, path: Path, start: str = "") -> list[Path]:
                return list(files)

            def _holds(self, path: Path) -> bool:
                return path in files

            def _stored_head(self, path: Path) -> bytes:
                return files[path]

            def _stored(self, path: Path, limit: int) -> bytes:
                return files[path]

        return follow(lambda: read_from(InMemory(), next(iter(files)), Request()), self.growth * len(data))


def _only(name: str, *kinds: Kind) -> Callable[[bytes], dict[str, bytes]]:
    """Content decides the reader, so an input that has lost its mark would lead the fuzzer to another."""
    return lambda data: {name: data if kind_of(data) in kinds else b""}


def _zipped(members: Mapping[str, bytes], method: int = zipfile.ZIP_STORED) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def _lines(rows: list[list[Any]], separator: str) -> str:
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def _event_reports() -> Iterator[bytes]:
    heading = '"FID"\n"FID=SEL-311C"\n"MONTH","DAY","YEAR","HOUR","MIN","SEC","MSEC"\n1,2,2003,4,5,6,7\n'
    heading += '"FREQ","SAM/CYC_A","NUM_OF_CYC","PRIM_VAL"\n50,8,2.5,"NO"\n'
    heading += '"VA","VB","VC(V)","IA","IB","IC(A)","TRIG","TRIP * 52A *"\n'
    rows = [[*row, ">" * (k == 8), f'"{k % 16:X}"'] for k, row in enumerate(seed_rows())]
    lines = (heading + _lines(rows, ",")).splitlines()
    for is_right in (True, False):  # with wrong checksums throughout, a changed row is still read
        sums = [sum(f"{line},".encode()) * is_right for line in lines]
        text = "".join(f'{line},"{checksum:04X}"\n' for line, checksum in zip(lines, sums, strict=True))
        yield f'{text}"SETTINGS","02E1"\n"CTR = 200 PTR = 2000 LER = 15","0000"\n'.encode()
        yield ("=>CEV R\n" + text.replace("52A", "\n52A") + text[:40]).encode()


def _pscad_runs() -> Iterator[bytes]:
    listing = "".join(f'PGB({k}) Desc="{name}" Group="M" Units=""\n' for k, name in enumerate(CHANNELS, 1))
    first, second = (
        _lines([[row[0], *row[part]] for row in _ROWS], " ") for part in (slice(1, 5), slice(5, 7))
    )
    yield NEXT_FILE.join(text.encode() for text in (listing, f"Title\n{first}", f"\n{second}"))


def _labview_files() -> Iterator[bytes]:
    names = _lines([["Date", *["2003/01/02"] * 6], ["Time", *["04:05:06.7"] * 6]], "\t")
    names += _lines([["Delta_X", *[1 / SEED_RATE_HZ] * 6], ["X_Value", *CHANNELS, "Comment"]], "\t")
    for rows in (_ROWS, [["", *row[1:]] for row in _ROWS]):
        yield ("LabVIEW Measurement\nSeparator\tTab\n" + names + _lines(rows, "\t")).encode()
    yield (
        "LabVIEW Measurement\n" + names + _lines(_ROWS[:9], "\t") + names + _lines(_ROWS[9:], "\t")
    ).encode()


def _workbook(rows: bytes) -> dict[str, bytes]:
    """An input is the XML of a sheet's rows."""
    space = "http://schemas.openxmlformats.org/"
    main = f'xmlns="{space}spreadsheetml/2006/main"'
    links = f"{space}officeDocument/2006/relationships"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
    texts = {
        "[Content_Types].xml": f'<Types><Override PartName="/xl/workbook.xml" ContentType="{kind}"/></Types>',
        "xl/workbook.xml": f'<workbook {main} xmlns:r="{links}"><sheets>'
        '<sheet name="S" sheetId="1" r:id="a"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": "<Relationships>"
        f'<Relationship Id="a" Type="{links}/worksheet" Target="/{_SHEET}"/></Relationships>',
    }
    sheet = f"<worksheet {main}><sheetData>".encode() + rows + b"</sheetData></worksheet>"
    return {"fuzz.xlsx": _zipped({name: text.encode() for name, text in texts.items()} | {_SHEET: sheet})}


def _sheets() -> Iterator[bytes]:
    names = "".join(f'<c t="str"><v>{name}</v></c>' for name in ("time", *CHANNELS))
    rows = ["".join(f"<c><v> {value} </v></c>" for value in row) for row in _ROWS]
    yield "".join(f"<row>{row}</row>" for row in (names, *rows)).encode()


def _variables() -> Iterator[dict[str, Any]]:
    table = np.array(_ROWS, np.float32)
    yield {"t": table[:, 0], "v": table[:, 1:4], "i": table[:, 4:].T}
    yield {"fs": SEED_RATE_HZ, "data": np.array(seed_rows(), np.int8), "names": np.array(CHANNELS)}


def _mat_files() -> Iterator[bytes]:
    from scipy.io import savemat

    table = np.array(_ROWS, np.float32)
    signals = np.array([(table[:, 1:4], "V"), (table[:, 4:], "I")], [("values", "O"), ("label", "O")])
    scope = {"scope": {"time": table[:, 0], "signals": signals}}
    cases: list[tuple[dict[str, Any], Any]] = [(scope, {}), (scope, {"do_compression": True})]
    cases += [(variables, {"format": version}) for variables in _variables() for version in "45"]
    for variables, options in cases:
        savemat(file := io.BytesIO(), variables, **options)  # type: ignore[arg-type]
        yield file.getvalue()


def _npz(data: bytes) -> dict[str, bytes]:
    """An input is each array's name and then its .npy file."""
    parts = data.split(NEXT_FILE)
    arrays = {
        f"{name.decode('ascii', 'ignore')[:20]}.npy": npy
        for name, npy in zip(parts[::2], parts[1::2], strict=False)
    }
    return {"fuzz.npz": _zipped({name.replace("\0", ""): npy for name, npy in arrays.items()})}


def _npy_files() -> Iterator[bytes]:
    for variables in _variables():
        parts = []
        for name, array in variables.items():
            np.save(file := io.BytesIO(), array)
            parts += [name.encode(), file.getvalue()]
        yield NEXT_FILE.join(parts)


def _packed_files() -> Iterator[bytes]:
    table, combined = next(csv_reader.seeds()), next(comtrade_reader.seeds())
    _, config, data = (part.partition(b"\n")[2] for part in combined.split(b"--- file"))
    yield gzip.compress(table, mtime=0)
    yield _zipped({"a/r.cfg": config, "a/r.dat": data, "a/r.hdr": b"notes"}, zipfile.ZIP_DEFLATED)
    yield _zipped({"r.cff.gz": gzip.compress(combined, mtime=0)})
    yield _zipped({"a.zip": _zipped({"r.csv": table}), "б.txt": b"1 2"})


def _pl4_files(write: Callable[[formats.Nodes, Any], bytes]) -> Iterator[bytes]:
    yield write(
        [(f"BUS{phase}", second and second + phase) for second in ("", "L") for phase in "ABC"], _ROWS
    )


def _captures() -> Iterator[bytes]:
    rows = [[*row[3:], 0, *(100_000 * value for value in row[:3]), 0] for row in seed_rows()]
    samples = [formats.sample((k + 390) % SEED_RATE_HZ, row, rate=8) for k, row in enumerate(rows)]
    yield formats.pcap((k / SEED_RATE_HZ, formats.frame([each])) for k, each in enumerate(samples))
    frames = [(k / SEED_RATE_HZ, formats.frame(samples[k : k + 2], b"\x81\0\0\0")) for k in range(0, 20, 2)]
    yield formats.pcapng(frames)
    yield formats.pcapng([frames[0], *frames], ">")


def _octave_files() -> Iterator[bytes]:
    def variable(name: str, sort: str, text: str) -> str:
        return f"# name: {name}\n# type: {sort}\n{text}\n\n"

    data = variable("data", "matrix", f"# rows: 20\n# columns: 6\n{_lines([*seed_rows()], ' ')}")
    names = "".join(
        variable("<cell-element>", "string", f"# elements: 1\n# length: 2\n{n}") for n in CHANNELS
    )
    names = variable("names", "cell", "# rows: 1\n# columns: 6") + names
    yield (variable("t", "double_range", "0 0.0475 0.0025") + data + names).encode()
    structure = variable("s", "scalar struct", "# ndims: 2\n 1 1\n# length: 3")
    yield (structure + variable("fs", "scalar", "400") + data + names).encode()


READERS = {
    "pl4": Reader(_only("fuzz.pl4", Kind.PL4), lambda: _pl4_files(formats.binary_pl4), ("TACS  ", "   8")),
    "pl4_text": Reader(
        lambda data: {"fuzz.pl4": data},
        lambda: _pl4_files(formats.text_pl4),
        ("V-bran", "-9999.", "**********", ".25E-3", ".1-100", "MODELS"),
    ),
    # A gap may be filled with 20,000 missing samples.
    "capture": Reader(_only("fuzz.pcap", Kind.PCAP, Kind.PCAPNG), _captures, growth=DEFLATE_RATIO),
    "octave": Reader(
        lambda data: {"fuzz.mat": data},
        _octave_files,
        ("struct", "cell", "range", "bool", "ndims:", "NA", "units", "colheaders"),
        DEFLATE_RATIO,
    ),
    "cev": Reader(
        lambda data: {"fuzz.cev": data},
        _event_reports,
        ("4", "16", "$$$", '"*"', '"ANA01"', '"NFREQ"', "-99999"),
    ),
    "pscad": Reader(
        lambda data: dict(
            zip(("fuzz.inf", "fuzz_01.out", "fuzz_02.out"), data.split(NEXT_FILE), strict=False)
        ),
        _pscad_runs,
        ("0.1-100", "PGB(7)", 'Units="kV"', "***"),
    ),
    "lvm": Reader(
        lambda data: {"fuzz.lvm": data},
        _labview_files,
        (
            "X_Value",
            "X0",
            "Y_Unit_Label",
            "Decimal_Separator",
            "***Start_Special***",
            "\\2C",
            "1,5",
            "Comment",
        ),
    ),
    "xlsx": Reader(
        _workbook, _sheets, (' r="XFD9"', ' r="99999"', ' t="b"', ' t="d"', "2003-01-02T04:05:06")
    ),
    "mat": Reader(
        _only("fuzz.mat", Kind.MATLAB, Kind.MATLAB_4), _mat_files, ("units", "tout", "dt"), DEFLATE_RATIO
    ),
    "npz": Reader(
        _npz, _npy_files, ("'|O'", "'<U0'", "'<f2'", "'<c8'", "[('t','<f4')]", "units", "dt", "True")
    ),
    "packed": Reader(lambda data: {"fuzz.zip": data}, _packed_files, (".gz", ".npy", "../"), DEFLATE_RATIO),
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in READERS:
        sys.exit(f"Name a reader, and then the seconds to run. The readers are {', '.join(READERS)}.")
    name = sys.argv.pop(1)
    fuzz(name, READERS[name].exercise, READERS[name].seeds, (*NUMBERS, *READERS[name].words))
