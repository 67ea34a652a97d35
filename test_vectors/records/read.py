"""Opening a record of any format."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from support.errors import RecordError
from support.text import decode, is_encoding
from test_vectors.records.comtrade import MAX_CONFIG_BYTES, parse_combined, parse_pair
from test_vectors.records.given import checked_rate
from test_vectors.records.record import MAX_FILE_BYTES, Record
from test_vectors.records.sel import is_event_report, parse_event_report
from test_vectors.records.source import ZIP_MARKS, Archive, Folder, plain_name, suffix_of, the_only
from test_vectors.records.tables.delimited import parse_delimited
from test_vectors.records.tables.labview import is_labview, parse_labview
from test_vectors.records.tables.matlab import is_matlab, parse_matlab
from test_vectors.records.tables.numpy_files import NPY_MARK, parse_npy, parse_npz
from test_vectors.records.tables.pscad import channel_list, output_files, read_output
from test_vectors.records.tables.workbook import parse_workbook

_COMTRADE_PARTS = (".cfg", ".dat", ".hdr", ".inf")
# What counts as a record in an archive. Tables count only if no recorder's own file is there.
_PACKED_RECORDS = (
    (".cfg", ".cff", ".cev"),
    (".inf", ".lvm", ".mat", ".npz", ".npy", ".xlsx", ".xlsm", ".csv", ".tsv"),
    (".txt", ".out"),
)


@dataclass(frozen=True)
class Request:
    """What the user has said about a file."""

    encoding: str | None = None
    rate_hz: float | None = None
    part: str = ""  # the member, sheet or variable chosen within it


def read_record(
    path: str | os.PathLike[str], *, encoding: str | None = None, rate_hz: float | None = None
) -> Record:
    """Read COMTRADE, an SEL event report (.cev), or a table of samples, perhaps packed with zip or gzip.

    A table is text (.csv, .tsv, .txt), PSCAD's .out, LabVIEW's .lvm, .xlsx, .mat or .npz. Of a file that
    holds several records, one is chosen as if the file were a folder: "events.zip/second.cfg".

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


def read_from(folder: Folder, path: Path, request: Request) -> Record:
    """Formats of several files are known by their suffix, and the others by how they begin."""
    suffix = suffix_of(path)
    if suffix == ".toml":
        raise RecordError(f"{path}: a TOML file is no record; a record is COMTRADE (.cfg, .cff) or CSV")
    if not request.part and (listing := channel_list(folder, path)):
        folder.require(path)
        return replace(read_output(folder, listing, request.encoding, request.rate_hz), name=path.name)
    is_half = suffix in _COMTRADE_PARTS and not request.part
    if is_half and (config := _part(folder, path, ".cfg")) and (data := _part(folder, path, ".dat")):
        return _read_pair(folder, config, data, request.encoding)

    content = folder.read(path, MAX_FILE_BYTES)
    if is_half and not content.startswith(ZIP_MARKS):
        missing = _part_name(path, ".dat" if _part(folder, path, ".cfg") else ".cfg")
        raise RecordError(f"{path}: the other half of this COMTRADE record, {missing}, is not beside it")
    if not content:
        raise RecordError(f"{path}: the file is empty")
    if content.startswith(ZIP_MARKS):
        archive = Archive(content, path)
        if archive.has("xl/workbook.xml"):
            archive.check_size(MAX_FILE_BYTES)
            return parse_workbook(content, path, request.part, request.rate_hz)
        if archive.members and all(member.suffix == ".npy" for member in archive.members):
            return parse_npz(archive, request.part, request.rate_hz)
        if isinstance(folder, Archive):
            raise RecordError(f"{path}: this is an archive within an archive; unpack the outer one first")
        return _read_archive(archive, request)
    if is_matlab(content, suffix):
        return parse_matlab(content, path, request.part, request.rate_hz)
    if request.part:
        raise RecordError(f"{path}/{request.part}: no such file; {path.name} is no folder or archive")
    if content.startswith(NPY_MARK):
        return parse_npy(content, path, request.rate_hz)
    if suffix == ".cff":
        return parse_combined(content, path, request.encoding)
    if suffix == ".cev" or is_event_report(content):
        return parse_event_report(content, path, request.encoding)
    if is_labview(content):
        return parse_labview(content, path, request.encoding, request.rate_hz)
    record = parse_delimited(content, path, request.encoding, request.rate_hz)
    if suffix == ".out" and not any(channel.unit for channel in record.analog):
        hint = (
            "if this is PSCAD's output, the channels' names and units are in an .inf, which is not beside it"
        )
        return replace(record, warnings=(*record.warnings, hint))
    return record


def with_other_halves(paths: Iterable[Path | None]) -> list[Path]:
    """These files, and those that reading them as records may open too."""
    files = [_holder(path) for path in paths if path]
    others = []
    for path in files:
        if suffix_of(path) in _COMTRADE_PARTS:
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
    return path if suffix_of(path) == suffix else folder.beside(path, _part_name(path, suffix))


def _part_name(path: Path, suffix: str) -> str:
    plain = plain_name(path)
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


def _read_archive(archive: Archive, request: Request) -> Record:
    if request.part:
        member = archive.path / request.part
        holder = next((parent for parent in member.parents if parent in archive.members), member)
        part = "" if holder == member else member.relative_to(holder).as_posix()
        return read_from(archive, holder, replace(request, part=part))
    for suffixes in _PACKED_RECORDS:
        found = [member for member in archive.members if suffix_of(member) in suffixes]
        if names := sorted(member.relative_to(archive.path).as_posix() for member in found):
            member = archive.path / the_only(archive.path, "records", names)
            return replace(read_from(archive, member, request), name=archive.path.name)
    raise RecordError(f"{archive.path}: this zip archive holds no record, such as a .cfg, .cff, .cev or .csv")
