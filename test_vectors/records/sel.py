"""SEL's compressed event reports (.cev).

The file begins with pairs of lines, one of labels and one of values. Then come the labels of the columns, one
line a sample, and the relay's settings as text. Every line ends in a checksum.
"""

import math
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from support.errors import RecordError
from support.text import decode
from test_vectors.records.choice import choose
from test_vectors.records.record import MAX_CHANNELS, AnalogChannel, Record, StatusChannel
from test_vectors.records.sel_filter import FILTERED, LEAST_RAW_PER_CYCLE, shows_filter
from test_vectors.records.sel_lines import Line, checks, fields, whole_lines

_FIRST_LINE = re.compile(r'^[\x02 ]*"?FID"?[ ]*,|\x02"FID",', re.M)
_COLUMNS_LINE = re.compile(r',[ ]*"?TRIG\b')
_RAW_COMMAND = re.compile(r"(?i)\bCEV\w*(?: +\w{1,5}){0,4} +R\b[^\n]{0,30}\s*$")
_SETTINGS = re.compile(r'^"?SETTINGS"?,.*\n?', re.M)
_SETTING = re.compile(r"(?<![\w])([A-Z]\w{1,11}) {0,9}:?= {0,9}(\d[\d.]{0,12})(?![\w.])")
_COLUMN = re.compile(r"(.+?) ?(?:\((.*)\)|(kV|kA))")
_WAVE = re.compile(r"[IV](?:[ABCNGPS]|1MEM)\w{0,4}")
_HEXADECIMAL = re.compile("[0-9A-Fa-f]+")
_MISSING = -99999  # in the columns of a differential channel that is not in use
_TRACKED = 0.15  # the sampling follows the system frequency no further than this from rated
_USUAL_CYCLES = (15, 30, 60, 180)  # the choices for the 300 series' setting LER
_USUAL_PER_CYCLE = (4, 8, 16, 32, 64, 128)
_LISTED = 8


def parse_event_report(content: bytes, path: Path, encoding: str | None = None, part: str = "") -> Record:
    """A capture of a terminal may hold several reports, and between them a history or a summary."""
    text, encoding = decode(content, encoding)
    starts = [first.start() for first in _FIRST_LINE.finditer(text)]
    if not starts:
        raise RecordError(
            f'{path}: there is no line that begins "FID", as in a compressed event report of an SEL relay; '
            "the command CEV gives one, and EVE does not"
        )
    spans = list(zip(starts, [*starts[1:], len(text)], strict=True))
    spans = [span for span in spans if _COLUMNS_LINE.search(text[slice(*span)].replace("\n", ""))] or spans[
        :1
    ]
    reports = {f"report{k}": span for k, span in enumerate(spans, 1)}
    remarks = {
        name: _remark(text[start:end], path) if len(spans) > 1 else ""
        for name, (start, end) in reports.items()
    }
    start, end = reports[name := choose(path, "event reports", remarks, part)]
    asked_raw = bool(_RAW_COMMAND.search(text[max(0, start - 200) : start]))
    record = _report(text[start:end], text.count("\n", 0, start) + 1, path, asked_raw)
    return replace(record, name=f"{path.name}/{name}" if part else path.name, encoding=encoding)


def _remark(text: str, path: Path) -> str:
    """When it was, what the relay made of it, and its rate."""
    with suppress(RecordError):
        facts = _heading(whole_lines(text[: 1 << 15], 1), path)[0]
        rate = facts.get("SAM/CYC_A") and f"{facts['SAM/CYC_A']} samples a cycle"
        return ", ".join(str(fact)[:40] for fact in (_start(facts, 0), facts.get("EVENT"), rate) if fact)
    return ""


def _report(text: str, first_line: int, path: Path, asked_raw: bool) -> Record:
    body, *after = _SETTINGS.split(text, maxsplit=1)
    notes = re.split(r'",[ ]*"?[0-9A-Fa-f]{4}"?[, ]*(?:$|\x03)', "".join(after), maxsplit=1, flags=re.M)[0]
    lines = whole_lines(body.partition("\x03")[0], first_line)

    warnings: list[str] = []
    facts, labels, at = _heading(lines, path)
    settings = dict(reversed(_SETTING.findall(notes))) | facts  # the active group comes first
    rows, is_edited = _rows(lines[at + 1 :], labels, path, warnings)
    if any(checks(line) is False for _, line in lines[: at + 1]) and checks(lines[at + 1][1]):
        warnings.append("the heading fails its checksum: it has been edited or damaged")
    marks = labels.index("TRIG")
    analog = [
        channel
        for k, label in enumerate(labels[:marks])
        if (channel := _analog(label, [row[k] if row else "" for row in rows], settings, warnings))
    ]
    per_cycle = _positive(settings.get("SAM/CYC_A")) or _per_cycle_shown(analog, facts, warnings)
    measured = [c.values[np.abs(c.values) < 1e9] for c in analog if c.name == "FREQ"]
    if not _positive(settings.get("FREQ")) and measured and len(measured[0]):  # a column may give it too
        settings["FREQ"] = str(np.median(measured[0]))
    rated_hz, rate_hz = _sampling(settings, per_cycle, path)
    declared = round(_positive(facts.get("NUM_OF_CYC")) * per_cycle)
    if len(rows) < declared - 1:
        warnings.append(f"the report holds only {len(rows):,} of the {declared:,} samples declared")

    words = [row[marks + 1] if len(row) > marks + 1 else "" for row in rows]
    status = _status("".join(labels[marks + 1 : marks + 2]).split(), words, is_edited, path, warnings)
    if others := [label[:20] for label in labels[marks + 2 :] if label]:
        warnings.append(f"the columns after the status bits are left out: {', '.join(others[:_LISTED])}")
    # The trigger's row has >, unless it is also that of the largest current, which has *.
    marked = [k for sign in ">*" for k, row in enumerate(rows) if row and sign in row[marks]]
    trigger_s = marked[0] / rate_hz if marked else None
    device = facts.get("FID", "").removeprefix("FID=")
    filtered = not asked_raw and _is_filtered(device, int(per_cycle), len(rows), settings, analog)
    return Record(
        name=path.name,
        time_s=np.arange(len(rows)) / rate_hz,
        analog=tuple(analog),
        status=status,
        frequency_hz=rated_hz,
        station=facts.get("SID") or facts.get("TID", ""),
        device=device,
        start=_start(facts, trigger_s),
        trigger_s=trigger_s,
        format=f"SEL CEV {'filtered' if filtered else 'raw'}",
        files=(path,),
        warnings=(*warnings, *[FILTERED] * filtered),
        header=f"FID={device}\n" + _summary(facts) + notes.removeprefix('"').strip(),
        filtered=filtered,
    )


def _heading(lines: list[Line], path: Path) -> tuple[dict[str, str], list[str], int]:
    """Each label with its value, the labels of the columns, and the place of those among the lines."""
    facts: dict[str, str] = {}
    for at in range(0, len(lines) - 1, 2):
        labels = fields(lines[at][1])
        if "TRIG" in labels[1:]:
            if len(labels) > MAX_CHANNELS:
                raise RecordError(f"{path}: there are more than {MAX_CHANNELS:,} columns")
            return facts, labels, at
        facts = dict(zip(labels, fields(lines[at + 1][1]), strict=False)) | facts
    raise RecordError(f'{path}: found no samples under a line of column labels with "TRIG" among them')


def _positive(field: str | None) -> float:
    """The number, or 0 if there is no believable one."""
    with suppress(ValueError):
        if 1e-6 < (value := float(field or "")) < 1e9:
            return value
    return 0.0


def _per_cycle_shown(analog: list[AnalogChannel], facts: dict[str, str], warnings: list[str]) -> float:
    """The samples after which the waves repeat, or else the rows over the declared cycles, or 0."""
    waves = [np.clip(np.nan_to_num(c.values), -1e9, 1e9) for c in analog if c.scale != 1]
    wave = max(waves, key=lambda values: float(np.median(np.abs(values))), default=np.zeros(1))
    cycles = np.diff(np.flatnonzero((wave[:-1] <= 0) & (wave[1:] > 0)))
    declared = _positive(facts.get("NUM_OF_CYC"))
    shown = [float(np.median(cycles)) if len(cycles) else 0, len(wave) / declared if declared else 0]
    per_cycle = next((count for count in shown if count in _USUAL_PER_CYCLE), 0)
    warnings.append(f"the heading lacks SAM/CYC_A; the rows show {per_cycle:g} samples a cycle")
    return per_cycle


def _sampling(settings: dict[str, str], per_cycle: float, path: Path) -> tuple[float, float]:
    """The rated frequency and the sample rate."""
    measured_hz = _positive(settings.get("FREQ"))
    rated_hz = _positive(settings.get("NFREQ") or settings.get("FNOM"))
    if rated_hz not in (50, 60):
        rated_hz = 60.0 if measured_hz > 55 else 50.0 if measured_hz > 40 else 0.0
    if not rated_hz or per_cycle % 1 or not 4 <= per_cycle <= 1024:
        raise RecordError(f"{path}: the heading's SAM/CYC_A and FREQ give no possible sample rate")
    tracked = abs(measured_hz / rated_hz - 1) <= _TRACKED
    return rated_hz, per_cycle * (measured_hz if tracked else rated_hz)


def _rows(
    lines: list[Line], labels: list[str], path: Path, warnings: list[str]
) -> tuple[list[list[str]], bool]:
    """The fields of each sample, and whether they are edited. A damaged one has none, but keeps its place."""
    rows = [fields(line) for _, line in lines]
    while rows and len(rows[-1]) <= labels.index("TRIG"):  # cut off, or the relay's prompt
        rows.pop()
    sound = [bool(checks(line)) for _, line in lines[: len(rows)]]
    if is_edited := sum(sound) * 2 < len(rows):
        warnings.append("the checksums do not hold, so the file has been edited; it is read as it stands")
        sound = [True] * len(rows)
    # Rows between two of the relay's processing intervals may lack the status bits.
    widths = range(labels.index("TRIG") + 1, len(labels) + 1)
    rows = [row if good and len(row) in widths else [] for row, good in zip(rows, sound, strict=True)]
    damaged = [number for (number, _), row in zip(lines, rows, strict=False) if not row]
    if len(rows) < 2 or len(damaged) * 2 > len(rows):
        raise RecordError(f"{path}: found no rows with the {len(labels)} fields that the labels name")
    if damaged:
        warnings.append(f"damaged rows count as missing samples: {len(damaged):,}, from line {damaged[0]} on")
    return rows, is_edited


def _analog(
    label: str, cells: list[str], settings: dict[str, str], warnings: list[str]
) -> AnalogChannel | None:
    values = np.full(len(cells), np.nan)
    for k, field in enumerate(cells):
        with suppress(ValueError):  # blank, or $$$$ for a number too long for its place
            values[k] = float(field)
    values[np.isinf(values) | (values == _MISSING)] = np.nan
    match = _COLUMN.fullmatch(label)
    name, unit = (match[1], match[2] or match[3] or "") if match else (label, "")
    if spare := re.fullmatch(r"ANA(\d\d)", name):  # a value of the user's choice, named in the heading
        chosen = settings.get(f"ERAQ{spare[1]}")
        if not chosen and np.nan_to_num(values).any():
            warnings.append(f"the heading does not say what the column {name} is, so it is left out")
        return AnalogChannel(chosen, unit, values) if chosen else None
    if not _WAVE.fullmatch(name):
        return AnalogChannel(name, unit or {"FREQ": "Hz", "VDC": "V"}.get(name, ""), values)
    primary = settings.get("PRIM_VAL", "YES").upper() != "NO"
    is_current = name[0] == "I"
    if is_current and not unit and len(name) > 2 and "SEL-411L" in settings.get("FID", ""):
        return AnalogChannel(name, "pu", values, scale=math.sqrt(2))  # the differential element's currents
    ratio = _ratio(name, settings)
    return AnalogChannel(
        name,
        unit or ("A" if is_current else "kV" if primary else "V"),
        values,
        side="primary" if primary else "secondary",
        rated_primary=ratio or None,
        rated_secondary=1.0 if ratio else None,
        scale=math.sqrt(2),
    )


def _ratio(name: str, settings: dict[str, str]) -> float:
    """That of a phase channel's transformer, or 0. In the 400 series, terminals W and Y serve the line."""
    if not (phase := re.fullmatch(r"[IV][ABC](\w?)", name)):
        return 0.0
    key, line = ("CTR", "W") if name[0] == "I" else ("PTR", "Y")
    keys = [key + phase[1]] if phase[1] not in ("", "L") else [key + line, key]
    # Beside primary values, the heading's own ratio for the channel may be only a 1.
    return next((ratio for key in [*keys, f"{key}_{name}"] if (ratio := _positive(settings.get(key)))), 0.0)


def _status(
    names: list[str], words: list[str], is_edited: bool, path: Path, warnings: list[str]
) -> tuple[StatusChannel, ...]:
    """One bit a name, from the top of the first hexadecimal digit. A row without bits repeats the last."""
    if len(names) > MAX_CHANNELS:
        raise RecordError(f"{path}: there are more than {MAX_CHANNELS:,} status channels")
    needed = (len(names) + 3) // 4
    widths = [len(word) for word in words if _HEXADECIMAL.fullmatch(word)]
    digits = min(max(set(widths), key=Counter(widths).__getitem__, default=0), needed + needed % 2)
    if is_edited and widths:  # a spreadsheet takes a word of decimal digits for a number, and drops its zeros
        certain = [len(word) for word in words if re.fullmatch(r"0\w+|\d*[A-DF]\w*", word)]
        digits = min(max(certain, default=needed), needed + needed % 2)
        words = [word.zfill(digits) if word.isdecimal() else word for word in words]
    given = np.array([len(word) >= digits and bool(_HEXADECIMAL.fullmatch(word)) for word in words])
    held = min(len(names), 4 * digits * bool(given.any()))
    if lost := [name for name in names[held:] if name != "*"]:
        more = f" and {len(lost) - _LISTED} more" if len(lost) > _LISTED else ""
        warnings.append(
            f"the rows hold {held} of the {len(names)} status bits that the heading names; "
            f"left out: {', '.join(lost[:_LISTED])}{more}"
        )
    if (unnamed := 4 * min(widths, default=0) - len(names)) >= 8:
        warnings.append(f"the last {unnamed} status bits of each row have no name, and are left out")
    if not held:
        return ()
    if unread := sum(map(bool, words)) - int(given.sum()):
        warnings.append(f"rows whose status bits cannot be read repeat those before them: {unread:,}")
    size = (held + 7) // 8
    packed = b"".join(bytes.fromhex((words[k] + "0")[: 2 * size]) for k in np.flatnonzero(given))
    bits = np.unpackbits(np.frombuffer(packed, np.uint8).reshape(int(given.sum()), size), axis=1)
    latest = np.maximum(np.cumsum(given) - 1, 0)
    return tuple(StatusChannel(n, bits[latest, k] == 1) for k, n in enumerate(names[:held]) if n != "*")


def _start(facts: dict[str, str], trigger_s: float | None) -> datetime | None:
    """The heading gives the time of the trigger."""
    with suppress(KeyError, ValueError, OverflowError):
        year, month, day, hour, minute = (int(facts[k]) for k in ("YEAR", "MONTH", "DAY", "HOUR", "MIN"))
        year += 0 if year > 99 else 1900 if year >= 70 else 2000
        seconds = float(facts["SEC"]) + float(facts.get("MSEC", 0)) / 1000
        if trigger_s is not None:
            return datetime(year, month, day, hour, minute) + timedelta(seconds=seconds - trigger_s)
    return None


def _is_filtered(
    device: str, per_cycle: int, rows: int, settings: dict[str, str], analog: list[AnalogChannel]
) -> bool:
    """The two kinds differ in length, rate and content."""
    length = _positive(settings.get("LER"))
    if is_300 := device.startswith("SEL-3"):
        # A raw report includes the cycle that fills the filter. The 311L gives 15 cycles and that one.
        lengths = [length] if per_cycle < LEAST_RAW_PER_CYCLE else [length, 15] if length else _USUAL_CYCLES
        if rows / per_cycle - 1 in lengths:
            return False
    if per_cycle < LEAST_RAW_PER_CYCLE:
        return True
    shown = shows_filter(analog, per_cycle)
    return is_300 if shown is None else shown


def _summary(facts: dict[str, str]) -> str:
    """What the relay made of the event, as it words that in a COMTRADE header."""
    names = ("Event", "Location", "Targets")
    return "".join(f"{name}: {facts[name.upper()]}\n" for name in names if facts.get(name.upper()))
