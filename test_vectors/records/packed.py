"""Which members of a zip archive are records. Their content decides, and archives within are searched too."""

from collections.abc import Callable, Iterator
from pathlib import Path

from support.errors import RecordError
from support.kinds import Kind, has_rows_of_numbers, kind_of
from test_vectors.records.choice import MIN_SAMPLES, SeveralRecords, is_wave
from test_vectors.records.record import Record
from test_vectors.records.source import Archive, plain_name, suffix_of
from test_vectors.records.tables.pscad import channel_list

_RECORDS = {
    *(Kind.CFG, Kind.CFF, Kind.CEV, Kind.PSCAD, Kind.LABVIEW),
    *(Kind.PL4, Kind.PL4_TEXT, Kind.PCAP, Kind.PCAPNG),
}
_ARRAYS = {Kind.MATLAB, Kind.MATLAB_4, Kind.OCTAVE, Kind.NPY}
# A damaged record has lost its mark, but must not be passed over for the one beside it.
_RECORD_SUFFIXES = (".cff", ".cev", ".pl4")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".out", ".mat")


def packed_records(archive: Archive, read: Callable[[Path], Record], warnings: list[str]) -> list[Path]:
    """A table or a workbook may hold anything. Beside other candidates, it counts only if it holds waves."""
    found = dict(_candidates(archive))
    if len(found) == 1:
        return list(found)
    kept = []
    for member, is_sure in found.items():
        try:
            if is_sure or any(is_wave(channel.values) for channel in read(member).analog):
                kept.append(member)
        except SeveralRecords:
            kept.append(member)
        except RecordError as refusal:
            if is_sure is None:  # rows of numbers, perhaps a damaged record
                kept.append(member)
            elif suffix_of(member) != ".txt":
                warnings.append(f"left out {str(refusal).splitlines()[0]}")
    return kept or list(found)


def _candidates(archive: Archive) -> Iterator[tuple[Path, bool | None]]:
    """Each with True if it is a record, None if it is a long table, and False if it may be anything."""
    heads = {}
    for member in sorted(archive.members):
        head = archive.head(member)
        kind = kind_of(head)
        heads[member] = kind, not kind and has_rows_of_numbers(head, MIN_SAMPLES)
    configurations = {
        _stem(member)
        for member, (kind, _) in heads.items()
        if kind is Kind.CFG or (suffix_of(member) == ".cfg" and archive.beside(member, _data_name(member)))
    }
    for member, (kind, is_table) in heads.items():
        suffix = suffix_of(member)
        if _stem(member) in configurations and suffix in (".cfg", ".dat", ".hdr", ".inf"):
            if suffix == ".cfg" or kind is Kind.CFG:
                yield member, True
        elif kind is Kind.ZIP:
            yield from _within(archive, member)
        elif kind in _RECORDS or suffix in _RECORD_SUFFIXES:
            yield member, True
        elif not kind and suffix == ".out" and channel_list(archive, member):
            continue
        elif is_table:
            yield member, None
        elif kind in _ARRAYS or suffix in _TABLE_SUFFIXES:
            yield member, False


def _within(archive: Archive, member: Path) -> Iterator[tuple[Path, bool | None]]:
    try:
        inner = archive.archive(member)
        found = [(member, False)] if inner.is_workbook or inner.is_npz else list(_candidates(inner))
    except RecordError:  # choosing it gives the cause
        found = [(member, True)]
    yield from found


def _stem(member: Path) -> str:
    return str(plain_name(member).with_suffix("")).casefold()


def _data_name(member: Path) -> str:
    return f"{plain_name(member).stem}.dat"
