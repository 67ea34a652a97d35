"""SEL's compressed event reports (.cev).

The file begins with pairs of lines, one of labels and one of values. Then come the labels of the columns, one
line a sample, and the relay's settings as text. Every line ends in a checksum.
"""

import csv
import math
import re
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from support.errors import RecordError
from support.text import decode
from test_vectors.records.record import MAX_CHANNELS, AnalogChannel, Floats, Record, StatusChannel
from test_vectors.records.timing import written_step
from test_vectors.records.units import electrical_unit

_FIRST_LINE = re.compile(r'^[\x02 ]*"?FID"?[ ]*,', re.M)
_SETTINGS = re.compile(r'^"?SETTINGS"?,.*\n?', re.M)
_SETTING = re.compile(r"(?<![\w])([A-Z]\w{1,11}) {0,9}:?= {0,9}(\d[\d.]{0,12})(?![\w.])")
_CHECKSUM = re.compile(r',"?([0-9A-Fa-f]{4})"?[, ]*$')
_COLUMN = re.compile(r"(.+?) ?(?:\((.*)\)|(kV|kA))")
_WAVE = re.compile(r"[IV](?:[ABCNGPS]|1MEM)\w{0,4}")
_MISSING = -99999  # in the columns of a differential channel that is not in use
_TRACKED = 0.15  # the sampling follows the system frequency no further than this from rated
_USUAL_CYCLES = (15, 30, 60, 180)  # the choices for the 300 series' setting LER
_LEAST_DISTORTION = 0.003  # of a system's voltage, before a filter has removed its harmonics
_FILTERED = (
    "the samples have been through the relay's own one-cycle filter, so a fault takes a cycle to build up "
    "and operate times are late; the relay's raw report or COMTRADE record shows the true ones"
)


def is_event_report(content: bytes) -> bool:
    """A report captured from a terminal may begin with the command that asked for it."""
    text = decode(content[:1024])[0]
    return bool(_FIRST_LINE.search(text)) and "SEL-" in text


def parse_event_report(content: bytes, path: Path, encoding: str | None = None) -> Record:
    text, encoding = decode(content, encoding)
    if not (first := _FIRST_LINE.search(text)):
        raise RecordError(
            f'{path}: there is no line that begins "FID", as in a compressed event report of an SEL relay; '
            "the command CEV gives one, and EVE does not"
        )
    body, *after = _SETTINGS.split(text[first.start() :], maxsplit=1)
    notes = re.split(r'",[ ]*"?[0-9A-Fa-f]{4}"?[, ]*(?:$|\x03)', "".join(after), maxsplit=1, flags=re.M)[0]
    numbered = enumerate(body.partition("\x03")[0].split("\n"), text.count("\n", 0, first.start()) + 1)
    lines = [(number, line.strip("\x02 ")) for number, line in numbered if line.strip("\x02, \t")]

    warnings: list[str] = []
    facts, labels, at = _heading(lines, path)
    settings = dict(reversed(_SETTING.findall(notes))) | facts  # the active group comes first
    per_cycle, rated_hz, rate_hz = _sampling(settings, path)
    rows = _rows(lines[at + 1 :], labels, path, warnings)
    if any(_checks(line) is False for _, line in lines[: at + 1]) and _checks(lines[at + 1][1]):
        warnings.append("the heading fails its checksum: it has been edited or damaged")
    declared = round(_positive(facts.get("NUM_OF_CYC")) * per_cycle)
    if len(rows) < declared - 1:
        warnings.append(f"the report holds only {len(rows):,} of the {declared:,} samples declared")

    marks = labels.index("TRIG")
    analog = [
        channel
        for k, label in enumerate(labels[:marks])
        if (channel := _analog(label, [row[k] if row else "" for row in rows], settings))
    ]
    words = [row[marks + 1] if len(row) > marks + 1 else "" for row in rows]
    status = _status("".join(labels[marks + 1 : marks + 2]).split(), words, path)
    # The trigger's row has >, unless it is also that of the largest current, which has *.
    marked = [k for sign in ">*" for k, row in enumerate(rows) if row and sign in row[marks]]
    trigger_s = marked[0] / rate_hz if marked else None
    device = facts.get("FID", "").removeprefix("FID=")
    filtered = _is_filtered(device, path.name, per_cycle, len(rows), settings, analog)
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
        encoding=encoding,
        files=(path,),
        warnings=(*warnings, *[_FILTERED] * filtered),
        header=f"FID={device}\n" + notes.removeprefix('"').strip(),
        filtered=filtered,
    )


def _fields(line: str) -> list[str]:
    """Those before the checksum."""
    with suppress(csv.Error):
        return [field.strip() for field in next(csv.reader([_CHECKSUM.sub("", line)], skipinitialspace=True))]
    return []


def _checks(line: str) -> bool | None:
    """The checksum is the sum of the bytes before it. Beyond ASCII, decoding has lost them."""
    if not line.isascii():
        return None
    written = _CHECKSUM.search(line)
    return bool(written and sum(line[: written.start() + 1].encode()) % 65536 == int(written[1], 16))


def _heading(lines: list[tuple[int, str]], path: Path) -> tuple[dict[str, str], list[str], int]:
    """Each label with its value, the labels of the columns, and the place of those among the lines."""
    facts: dict[str, str] = {}
    for at in range(0, len(lines) - 1, 2):
        labels = _fields(lines[at][1])
        if "TRIG" in labels[1:]:
            if len(labels) > MAX_CHANNELS:
                raise RecordError(f"{path}: there are more than {MAX_CHANNELS:,} columns")
            return facts, labels, at
        facts = dict(zip(labels, _fields(lines[at + 1][1]), strict=False)) | facts
    raise RecordError(f'{path}: found no samples under a line of column labels with "TRIG" among them')


def _positive(field: str | None) -> float:
    """The number, or 0 if there is no believable one."""
    with suppress(ValueError):
        if 1e-6 < (value := float(field or "")) < 1e9:
            return value
    return 0.0


def _sampling(settings: dict[str, str], path: Path) -> tuple[int, float, float]:
    """Samples a cycle, the rated frequency and the sample rate."""
    per_cycle = _positive(settings.get("SAM/CYC_A"))
    measured_hz = _positive(settings.get("FREQ"))
    rated_hz = _positive(settings.get("NFREQ") or settings.get("FNOM"))
    if rated_hz not in (50, 60):
        rated_hz = 60.0 if measured_hz > 55 else 50.0 if measured_hz > 40 else 0.0
    if not rated_hz or per_cycle % 1 or not 4 <= per_cycle <= 1024:
        raise RecordError(f"{path}: the heading's SAM/CYC_A and FREQ give no possible sample rate")
    tracked = abs(measured_hz / rated_hz - 1) <= _TRACKED
    return int(per_cycle), rated_hz, per_cycle * (measured_hz if tracked else rated_hz)


def _rows(
    lines: list[tuple[int, str]], labels: list[str], path: Path, warnings: list[str]
) -> list[list[str]]:
    """The fields of each sample, or none for a damaged one, which keeps its place in time."""
    rows = [_fields(line) for _, line in lines]
    while rows and len(rows[-1]) <= labels.index("TRIG"):  # cut off, or the relay's prompt
        rows.pop()
    sound = [bool(_checks(line)) for _, line in lines[: len(rows)]]
    if sum(sound) * 2 < len(rows):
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
    return rows


def _analog(label: str, fields: list[str], settings: dict[str, str]) -> AnalogChannel | None:
    values = np.full(len(fields), np.nan)
    for k, field in enumerate(fields):
        with suppress(ValueError):  # blank, or $$$$ for a number too long for its place
            values[k] = float(field)
    values[np.isinf(values) | (values == _MISSING)] = np.nan
    match = _COLUMN.fullmatch(label)
    name, unit = (match[1], match[2] or match[3] or "") if match else (label, "")
    if spare := re.fullmatch(r"ANA(\d\d)", name):  # a value of the user's choice, named in the heading
        chosen = settings.get(f"ERAQ{spare[1]}")
        return AnalogChannel(chosen, unit, values) if chosen else None
    if not _WAVE.fullmatch(name):
        return AnalogChannel(name, unit or {"FREQ": "Hz", "VDC": "V"}.get(name, ""), values)
    primary = settings.get("PRIM_VAL", "YES").upper() != "NO"
    is_current = name[0] == "I"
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


def _status(names: list[str], words: list[str], path: Path) -> tuple[StatusChannel, ...]:
    """One bit a name, from the top of the first hexadecimal digit. A row without bits repeats the last."""
    if len(names) > MAX_CHANNELS:
        raise RecordError(f"{path}: there are more than {MAX_CHANNELS:,} status channels")
    given = np.array([len(w) * 4 >= len(names) and bool(re.fullmatch("[0-9A-Fa-f]+", w)) for w in words])
    if not given.any():
        return ()
    size = (len(names) + 7) // 8
    packed = b"".join(bytes.fromhex((words[k] + "0")[: 2 * size]) for k in np.flatnonzero(given))
    bits = np.unpackbits(np.frombuffer(packed, np.uint8).reshape(int(given.sum()), size), axis=1)
    latest = np.maximum(np.cumsum(given) - 1, 0)
    return tuple(StatusChannel(n, bits[latest, k] == 1) for k, n in enumerate(names) if n != "*")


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
    device: str, name: str, per_cycle: int, rows: int, settings: dict[str, str], analog: list[AnalogChannel]
) -> bool:
    """The file does not say, but the two kinds differ in name, length, rate and content."""
    if re.search(r"(?:^C|^CEV_|_)R_", name.upper()):
        return False
    if not re.match(r"SEL-3", device):
        return per_cycle < 16
    lengths = [length] if (length := _positive(settings.get("LER"))) else _USUAL_CYCLES
    if rows / per_cycle - 1 in lengths:  # a raw report includes the cycle that fills the filter
        return False
    voltages = [c for c in analog if re.fullmatch("V[ABC]", c.name) and electrical_unit(c.unit)]
    return per_cycle < 16 or not any(_is_distorted(channel.values, per_cycle) for channel in voltages)


def _is_distorted(values: Floats, per_cycle: int) -> bool:
    """Whether most samples depart from the sine wave through their neighbours by more than their rounding."""
    values = values[np.abs(values) < 1e9]
    if len(values) < per_cycle:
        return False
    rest = values[2:] + values[:-2] - 2 * math.cos(math.tau / per_cycle) * values[1:-1]
    return bool(np.median(np.abs(rest)) > 2 * written_step(values) + _LEAST_DISTORTION * np.abs(values).max())
