"""The work on one record, or on one pair. It runs in a worker, and hands back only what is small."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from host.acquisition.plausibility import check
from host.locator.pairing import Signature
from host.replay.other_end import other_line, stated_ratios
from host.replay.replay import Result, replay
from host.report.page import LIBRARY_NAME, write_report
from host.triage.row import Row, bare_row, row_of
from host.triage.shelf import HEADER, Pick, Shelf, loaded, own_settings
from support.errors import RecordError, SettingsError, ShiftrelayError
from support.files import claim
from test_vectors.records.read import read_record, records_in
from test_vectors.records.record import Record

SERVICE = 0.25  # no line in service is further from its rated voltage


@dataclass(frozen=True)
class Options:
    shelf: Shelf
    encoding: str | None = None
    rate_hz: float | None = None
    force: bool = False


@dataclass(frozen=True)
class Entry:
    """One record, as it is by itself."""

    path: Path
    row: Row
    signature: Signature | None = None
    ratios: tuple[float | None, ...] = (None, None)  # primary volts and amperes over the signature's
    pick: Pick | None = None  # None where its own header, or nothing, gave the settings
    has_line: bool = False
    has_zones: bool = False


def examine(options: Options, path: Path, use_shelf: bool = True) -> Entry | list[Path]:
    """Of a file that holds several records, their paths."""
    try:
        record = read_record(path, encoding=options.encoding, rate_hz=options.rate_hz)
    except RecordError as error:
        inner = records_in(path, encoding=options.encoding, rate_hz=options.rate_hz)
        return inner if inner != [path] else failed(path, str(error))
    notes, pick = [], options.shelf.pick(record) if use_shelf else None
    if pick:
        try:
            return _entry(path, _fitting(record, pick), pick, True, True)
        except ShiftrelayError as error:
            notes.append(f"{pick.path.name} is not used: {_brief(error, record)}")
    try:
        own = own_settings(record)
        entry = _entry(path, replay(record, own.settings), None, own.has_line, own.has_zones)
    except ShiftrelayError as error:
        return Entry(path, bare_row(path, record).marked(*notes, f"not replayed: {_brief(error, record)}"))
    notes += ["no settings"] * (not own.has_line) + ["the most disturbed circuit was taken"] * own.guessed_bay
    return replace(entry, row=entry.row.marked(*notes))


def failed(path: Path, error: str) -> Entry:
    return Entry(path, Row(record=str(path), error=error, look=("not read",)))


def _brief(error: Exception, record: Record) -> str:
    return str(error).removeprefix(f"{record.name}: ").splitlines()[0].partition(";")[0]


def _fitting(record: Record, pick: Pick) -> Result:
    """The replay, unless the record shows that these settings are another line's."""
    settings = loaded(pick.path)
    system = settings.system
    if record.frequency_hz and abs(record.frequency_hz / system.frequency_hz - 1) > 0.1:
        raise SettingsError(f"it is for {system.frequency_hz:g} Hz")
    if "Z1MAG" in record.header and (own := own_settings(record)).has_line:
        its = own.settings.system
        ohms = (its.vt_ratio or 1) / (system.vt_ratio or its.vt_ratio or 1)
        ohms /= (its.ct_ratio or 1) / (system.ct_ratio or its.ct_ratio or 1)
        if other_line(settings, own.settings, ohms):
            raise SettingsError("the record's header gives another line")
    result = replay(record, settings)
    for seen in result.end.faults[:1] if result.end and not pick.named else ():
        if (before := seen.change.before) is not None and not seen.change.switched_on:
            voltage_pu = float(np.abs(before[:3]).max()) / seen.change.cycles.rated_v
            if abs(voltage_pu - 1) > SERVICE and not seen.swinging:
                raise SettingsError(f"the voltage before the fault would be {voltage_pu:.2g} times rated")
    return result


def _entry(path: Path, result: Result, pick: Pick | None, has_line: bool, has_zones: bool) -> Entry:
    record, system = result.record, result.settings.system
    row = row_of(path, result, has_line, has_zones)
    row = replace(row, settings=str(pick.path) if pick else HEADER if has_line else None)
    if not result.valid:
        row = row.marked("invalid: the phases turn the other way")
    elif has_line and check([run.waveforms for run in result.runs], result.settings).warnings:
        row = row.marked("the record does not fit the settings")
    if pick and pick.rivals:
        row = row.marked(f"{pick.rivals + 1} settings files have its name")
    ratios = []
    for wired, stated, given in zip(
        result.channels[::3],
        stated_ratios(record, result.channels),
        (system.vt_ratio, system.ct_ratio),
        strict=True,
    ):
        shared = pick is not None and not pick.named and wired.side != "primary"
        ratios.append(stated or given if shared else given or stated)
    signature = Signature.of(result.end, record.start, record.station, has_line) if result.end else None
    return Entry(path, row, signature, tuple(ratios), pick, has_line, has_zones)


def finish(options: Options, near: Entry, far: Entry | None, report: Path | None) -> Row | None:
    """The row of an event, and its report. None if the replay refuses to join the two records."""
    record = read_record(near.path, encoding=options.encoding, rate_hz=options.rate_hz)
    settings = loaded(near.pick.path) if near.pick else own_settings(record).settings
    row = near.row
    if far is None:
        result = replay(record, settings)
    else:
        other = read_record(far.path, encoding=options.encoding, rate_hz=options.rate_hz)
        its = loaded(far.pick.path) if far.pick else own_settings(other).settings
        result = replay(record, settings, remote=other, remote_settings=None if its is settings else its)
        if not (result.remote and result.remote.joined):
            return None
        both = row_of(near.path, result, near.has_line, near.has_zones)
        # The other end has settled what one end could only doubt.
        doubts = (
            "the place is rough",
            "our relay trips for a fault outside",
            "the line was tripped for a fault outside",
        )
        row = replace(
            both,
            settings=row.settings,
            remote_station=far.row.station,
            remote_record=far.row.record,
            remote_real_trip_ms=far.row.real_trip_ms,
            remote_our_trip_ms=far.row.our_trip_ms,
        ).marked(*(reason for reason in row.look if reason not in doubts))
        row = row.marked(*(f"other end: {r}" for r in far.row.look if r not in (*doubts, *row.look)))
    if report is not None:
        claim(made_up=[report], force=options.force)
        write_report(result, report, report.with_name(LIBRARY_NAME))
    return row
