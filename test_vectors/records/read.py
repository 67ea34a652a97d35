"""Opening a record of any format."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from support.errors import RecordError
from support.kinds import Kind, has_rows_of_numbers, kind_of
from support.text import decode, is_encoding
from test_vectors.records.choice import SeveralRecords, several
from test_vectors.records.comtrade import MAX_CONFIG_BYTES, parse_combined, parse_pair
from test_vectors.records.given import checked_rate
from test_vectors.records.packed import packed_records
from test_vectors.records.record import MAX_FILE_BYTES, Record
from test_vectors.records.sampled_values.capture import parse_capture
from test_vectors.records.sel import parse_event_report
from test_vectors.records.sel_filter import with_filter_noted
from test_vectors.records.source import Archive, Folder, plain_name, suffix_of
from test_vectors.records.tables.atp import OTHER_LAYOUT, parse_binary_pl4, parse_text_pl4
from test_vectors.records.tables.delimited import parse_delimited
from test_vectors.records.tables.labview import parse_labview
from test_vectors.records.tables.matlab import parse_matlab
from test_vectors.records.tables.numpy_files import parse_npy, parse_npz
from test_vectors.records.tables.octave import parse_octave
from test_vectors.records.tables.pscad import channel_list, output_files, read_output
from test_vectors.records.tables.workbook import parse_workbook

_COMTRADE_PARTS = (".cfg", ".dat", ".hdr", ".inf")
_NO_RECORDS = {
    Kind.RIO: "this is a RIO file, which holds zones and no samples; `shiftrelay init` makes settings of it",
    Kind.XRIO: "this is an XRIO file, which is not read; export its zones as RIO, "
    "and give that file to `shiftrelay init`",
    Kind.PSCAD: "this is PSCAD's list of channels; it must be named NAME.inf, with NAME_01.out beside it",
}
# Rows that begin with a sample number and a timestamp, and have no heading.
_COMTRADE_ROWS = re.compile(rb"\s*\d+ *[,;\t] *[\d.]* *[,;\t]")


@dataclass(frozen=True)
class Request:
    """What the user has said about a file."""

    encoding: str | None = None
    rate_hz: float | None = None
    part: str = ""  # the member, sheet, variable, report, run or stream chosen within it


def read_record(
    path: str | os.PathLike[str], *, encoding: str | None = None, rate_hz: float | None = None
) -> Record:
    """Read COMTRADE, an SEL event report, captured sampled values or a table, perhaps in zip or gzip.

    A table is text (.csv, .tsv, .txt), ATP's .pl4, PSCAD's .out, LabVIEW's .lvm, .xlsx, .mat or .npz. The
    content tells which. Of a file that holds several records, one is chosen as if the file were a folder:
    "events.zip/second.cfg".

    `encoding` overrides the guess at the text's encoding. `rate_hz` is the sample rate of a table,
    for one that has no time column.

    >>> record = shiftrelay.read_record("fault.cfg")
    >>> record.frequency_hz, [channel.name for channel in record.analog]
    (50.0, ['VA', 'VB', 'VC', 'IA', 'IB', 'IC'])
    """
    path = _checked_path(path)
    if encoding is not None and not (isinstance(encoding, str) and is_encoding(encoding)):
        raise RecordError(
            f"{path}: {encoding!r} is not a known encoding; try utf-8, gbk, cp1251, cp866 or latin-1"
        )
    rate_hz = None if rate_hz is None else checked_rate(rate_hz, str(path))
    file = _holder(path)
    folder = Folder()
    try:
        part = "" if file == path else path.relative_to(file).as_posix()
        record = read_from(folder, file, Request(encoding, rate_hz, part))
    except MemoryError:
        raise RecordError(f"{path}: there is not enough memory to read it") from None
    record = replace(record, files=tuple(dict.fromkeys(folder.opened)))
    if rate_hz is not None and record.format.startswith(("COMTRADE", "SEL")):
        kind = "a COMTRADE record" if record.format.startswith("COMTRADE") else "an event report"
        unused = f"the given rate of {rate_hz:g} Hz is not used: {kind} has its own"
        return replace(record, warnings=(*record.warnings, unused))
    return record


def records_in(path: Path, *, encoding: str | None = None, rate_hz: float | None = None) -> list[Path]:
    """The path of each record in this file, for `read_record`. Where that would refuse, it stays one path."""
    folder, file = Folder(), _holder(path)

    def within(each: Path) -> list[Path]:
        part = "" if each == file else each.relative_to(file).as_posix()
        try:
            read_from(folder, file, Request(encoding, rate_hz, part))
        except SeveralRecords as found:
            if not folder.archives or each in found.paths:
                return list(found.paths)
            return [inner for one in found.paths for inner in within(one)]
        except (RecordError, MemoryError):
            pass
        return [each]

    return within(path)


def read_from(folder: Folder, path: Path, request: Request) -> Record:
    """The content tells the format. Names only say which files belong together."""
    if path in folder.archives:
        return _read_zip(folder.archives[path], request)
    encoding, rate_hz, part = request.encoding, request.rate_hz, request.part
    if not part and (record := _read_with_neighbours(folder, path, request)):
        return record
    content = folder.read(path, MAX_FILE_BYTES)
    if not content:
        raise RecordError(f"{path}: the file is empty")
    match kind := kind_of(content):
        case Kind.ZIP:
            return _read_zip(folder.archive(path, content, part), request)
        case Kind.MATLAB | Kind.MATLAB_4:
            return parse_matlab(content, path, part, rate_hz)
        case Kind.OCTAVE:
            return parse_octave(content, path, encoding, part, rate_hz)
        case Kind.PCAP | Kind.PCAPNG:
            return parse_capture(content, path, kind.name.lower(), part, rate_hz)
        case Kind.PL4:
            return parse_binary_pl4(content, path, part, rate_hz)
        case Kind.PL4_TEXT:
            return parse_text_pl4(content, path, encoding, part, rate_hz)
        case Kind.CEV:
            return parse_event_report(content, path, encoding, part)
        case Kind.RIO | Kind.XRIO | Kind.PSCAD:
            raise RecordError(f"{path}: {_NO_RECORDS[kind]}")
        case Kind.NPY | Kind.CFF | Kind.CFG | Kind.LABVIEW if part:
            raise RecordError(f"{path}/{part}: no such file; {path.name} holds only one record")
        case Kind.NPY:
            return parse_npy(content, path, rate_hz)
        case Kind.CFF:
            return with_filter_noted(parse_combined(content, path, encoding))
        case Kind.CFG:
            raise _other_half_missing(path, ".dat")
        case Kind.LABVIEW:
            return parse_labview(content, path, encoding, rate_hz)
    return _read_unmarked(content, path, request)


def _read_with_neighbours(folder: Folder, path: Path, request: Request) -> Record | None:
    """The formats of several files."""
    suffix, kind = suffix_of(path), kind_of(folder.head(path))
    if kind in (None, Kind.PSCAD) and (listing := channel_list(folder, path)):
        folder.require(path)
        return replace(read_output(folder, listing, path, request.encoding, request.rate_hz), name=path.name)
    if kind is Kind.CFG:
        config: Path | None = path
    elif suffix in _COMTRADE_PARTS and not kind:
        config = _part(folder, path, ".cfg")
    else:
        return None
    data = _part(folder, path, ".dat")
    if not (config and data) or config == data or kind_of(folder.head(config)) not in (None, Kind.CFG):
        return None
    if suffix == ".dat" and not kind_of(folder.head(config)) and _has_heading(folder.head(path)):
        return None  # a table, beside some program's own .cfg
    return with_filter_noted(_read_pair(folder, config, data, request.encoding))


def _has_heading(head: bytes) -> bool:
    return has_rows_of_numbers(head, 2) and not _COMTRADE_ROWS.match(head.removeprefix(b"\xef\xbb\xbf"))


def _read_unmarked(content: bytes, path: Path, request: Request) -> Record:
    """A text table. If it is none, the suffix tells what the user took it for, and so what to answer."""
    suffix = suffix_of(path)
    if suffix in _COMTRADE_PARTS and not (suffix == ".dat" and _has_heading(content)):
        raise _other_half_missing(path, ".dat" if suffix == ".cfg" else ".cfg")
    if suffix in (".toml", ".pl4", ".cff", ".cev") and not has_rows_of_numbers(content, 2):
        return _refuse_by_suffix(content, path, request)
    if suffix == ".cev" and (b"FID=" in content or b"TRIG" in content):
        return parse_event_report(content, path, request.encoding, request.part)
    record = parse_delimited(content, path, request.encoding, request.rate_hz, request.part)
    if suffix == ".out" and not any(channel.unit for channel in record.analog):
        hint = (
            "if this is PSCAD's output, the channels' names and units are in an .inf, which is not beside it"
        )
        return replace(record, warnings=(*record.warnings, hint))
    return record


def _refuse_by_suffix(content: bytes, path: Path, request: Request) -> Record:
    match suffix_of(path):
        case ".toml":
            raise RecordError(f"{path}: a TOML file is no record; a record is COMTRADE (.cfg, .cff) or CSV")
        case ".pl4":
            raise RecordError(f"{path}: {OTHER_LAYOUT}")
        case ".cff":
            return parse_combined(content, path, request.encoding)
    return parse_event_report(content, path, request.encoding, request.part)


def _other_half_missing(path: Path, suffix: str) -> RecordError:
    name = _part_name(path, suffix)
    return RecordError(f"{path}: the other half of this COMTRADE record, {name}, is not beside it")


def is_same_record(one: Record, other: Record) -> bool:
    """Two members, sheets or streams of one file are not."""
    samples = ([channel.values.tobytes() for channel in record.analog] for record in (one, other))
    return one.files[0].samefile(other.files[0]) and next(samples) == next(samples)


def with_other_halves(paths: Iterable[Path | None]) -> list[Path]:
    """These files, and those that reading them as records may open too."""
    files = [_holder(path) for path in paths if path]
    others = []
    for path in files:
        if suffix_of(path) in _COMTRADE_PARTS or kind_of(Folder().head(path)) is Kind.CFG:
            suffixes = (*_COMTRADE_PARTS, *map(str.upper, _COMTRADE_PARTS))
            halves = [plain_name(path).with_suffix(suffix) for suffix in suffixes]
            others += halves + [half.with_name(f"{half.name}.gz") for half in halves]
        if listing := channel_list(Folder(), path):
            others += [listing, *output_files(Folder(), listing)]
    return files + others


def _checked_path(path: object) -> Path:
    try:
        return Path(os.fsdecode(path))  # type: ignore[arg-type]
    except TypeError:
        raise RecordError(
            f"a record is read from a path, not from {type(path).__name__}; "
            "Record.from_arrays makes one from numbers"
        ) from None


def _holder(path: Path) -> Path:
    """The file on disk: the path itself, or the archive or workbook that it leads into."""
    return next((parent for parent in path.parents if os.path.isfile(parent)), path)  # noqa: PTH113


def _part(folder: Folder, path: Path, suffix: str) -> Path | None:
    """The file with this suffix of the COMTRADE record that `path` belongs to."""
    name = _part_name(path, suffix)
    if suffix_of(path) == suffix:
        return path
    return folder.beside(path, name) or folder.beside(path, name[: name.lower().rindex(suffix) + len(suffix)])


def _part_name(path: Path, suffix: str) -> str:
    plain = plain_name(path)
    if plain.stem.lower().endswith(".cfg") and plain.suffix.lower() not in _COMTRADE_PARTS:  # r.cfg.txt
        return plain.stem[:-4] + suffix + plain.suffix
    return plain.stem + (suffix.upper() if plain.suffix.isupper() else suffix)


def _read_pair(folder: Folder, config: Path, data: Path, encoding: str | None) -> Record:
    config_bytes = folder.read(config, MAX_CONFIG_BYTES)
    record = parse_pair(config_bytes, folder.read(data, MAX_FILE_BYTES), (config, data), encoding)
    if header := _part(folder, config, ".hdr"):
        try:
            return replace(record, header=decode(folder.read(header, MAX_CONFIG_BYTES), encoding)[0].strip())
        except RecordError as error:
            return replace(record, warnings=(*record.warnings, f"the header file is left out: {error}"))
    return record


def _read_zip(archive: Archive, request: Request) -> Record:
    if archive.is_workbook:
        archive.check_size(MAX_FILE_BYTES)
        return parse_workbook(archive.content, archive.path, request.part, request.rate_hz)
    if archive.is_npz:
        return parse_npz(archive, request.part, request.rate_hz)

    def read(member: Path, rate_hz: float | None = request.rate_hz) -> Record:
        holder = next((parent for parent in member.parents if parent in archive.members), member)
        archive.require(holder)
        part = "" if holder == member else member.relative_to(holder).as_posix()
        return read_from(archive, holder, replace(request, part=part, rate_hz=rate_hz))

    if request.part:
        return read(archive.path / request.part)
    warnings: list[str] = []
    found = packed_records(archive, lambda member: read(member, 1.0), warnings)  # at any rate, a wave is one
    if not found:
        archive.check_packing()
        raise RecordError(
            f"{archive.path}: this zip archive holds no record, such as a .cfg, .cff, .cev or .csv"
        )
    if len(found) > 1:
        raise several(archive.path, "records", dict.fromkeys(found, ""))
    record = read(found[0])
    return replace(record, name=archive.path.name, warnings=(*record.warnings, *warnings))
