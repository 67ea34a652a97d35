"""The COMTRADE configuration file (IEEE C37.111, revisions 1991, 1999 and 2013)."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from test_vectors.records.fields import DECIMAL_COMMA, Lines, field_number, rejoined, without_padding
from test_vectors.records.given import RATE_LIMITS_HZ
from test_vectors.records.record import MAX_CHANNELS, AnalogChannel, Clock, Side, StatusChannel

DATA_FORMATS = ("ASCII", "BINARY", "BINARY32", "FLOAT32")
MAX_SAMPLE_NUMBER = 9_999_999_999  # the field has ten digits

_SIDES: dict[str, Side] = {"p": "primary", "s": "secondary"}
_DATE = re.compile(r"(\d{1,4})[/.-](\d{1,2})[/.-](\d{1,4})[ ,T]+(\d\d?):(\d\d?):(\d\d?)(?:[.,:](\d{1,12}))?")
_ZONE = r"[-+]?\d\d?(?:[h:]?\d\d)?h?|x|z"


@dataclass(frozen=True)
class AnalogLine:
    channel: AnalogChannel  # without its values
    gain: float
    offset: float
    lowest: float  # the declared range of the stored numbers
    highest: float


@dataclass(frozen=True)
class Config:
    station: str
    device: str
    revision: str
    analog: tuple[AnalogLine, ...]
    status: tuple[StatusChannel, ...]  # without their values
    frequency_hz: float | None
    rates: tuple[tuple[float, int], ...]  # samples a second (0: see the timestamps), and the last sample
    start: datetime | None
    trigger: datetime | None
    data_format: str  # empty if it is left out
    timestamp_unit_s: float
    clock: Clock | None
    bare_rows: bool = False  # Bresler's `EASY=1`: a row has no sample number and no timestamp


def parse_config(text: str, where: str, warnings: list[str], first_line: int = 1) -> Config:
    lines = Lines(text, where, first_line)
    station, device, revision = _identity(lines.take("the station name"))
    analog_count, status_count = _channel_counts(lines, warnings)
    analog = tuple(_analog(lines, k + 1, analog_count) for k in range(analog_count))
    status = tuple(_status(lines, k + 1, status_count) for k in range(status_count))
    frequency, rates = _frequency_and_rates(lines, warnings)

    stamps: list[str] = []
    while len(stamps) < 2 and _data_format(lines.peek()) is None:
        stamps.append(",".join(lines.take("the data file type")))
    start, trigger = (_date(stamp, month_first=revision == "1991") for stamp in [*stamps, "", ""][:2])
    if start is None:
        warnings.append(f"the start time {''.join(stamps[:1])[:40]!r} is not a possible date; it is left out")

    is_left_out = start and (not lines.more() or field_number(lines.peek()) is not None)
    written = "" if is_left_out else lines.take("the data file type")[0]
    if (data_format := "" if is_left_out else _data_format(written)) is None:
        raise lines.error(f"the data file type {written[:40]!r} is none of {', '.join(DATA_FORMATS)}")
    multiplier = 1.0
    if lines.more():
        multiplier = field_number(rejoined(lines.take("the time multiplier"), 1)[0]) or 1.0
    # Timestamps count nanoseconds when the start time is written to the nanosecond.
    nanoseconds = any(re.search(r":\d\d?[.,]\d{7}", stamp) for stamp in stamps[:1])
    unit_s = multiplier * (1e-9 if nanoseconds else 1e-6)
    clock = _clock(lines)
    return Config(
        station,
        device,
        revision,
        analog,
        status,
        frequency,
        rates,
        start,
        trigger,
        data_format,
        unit_s,
        clock,
        bare_rows=bool(re.search(r"^ *EASY *= *1", text[-1024:], re.M | re.I)),
    )


def _clock(lines: Lines) -> Clock | None:
    """The two lines that 2013 added. A field that is not one of the standard's codes counts as unknown."""
    written: list[str] = []
    while lines.more() and len(written) < 4:
        written += [*lines.take("the clock's codes"), ""][:2]
    patterns = {"time_code": _ZONE, "local_code": _ZONE, "quality": "[0-9a-f]", "leap_second": "[0-3]"}
    codes = {
        name: code
        for (name, pattern), code in zip(patterns.items(), written, strict=False)
        if re.fullmatch(pattern, code, re.I)
    }
    return Clock(**codes) if codes else None


def _data_format(line: str) -> str | None:
    word = line.strip(", \t").upper().replace(" ", "")
    return word if word in DATA_FORMATS else {"BINARY16": "BINARY", "FLOAT": "FLOAT32"}.get(word)


def _identity(fields: list[str]) -> tuple[str, str, str]:
    fields = without_padding([*fields, ""], keep=2)
    revision = fields.pop() if len(fields) > 2 and re.fullmatch(r"\d{4}", fields[-1]) else "1991"
    return ",".join(fields[:-1]), fields[-1], revision


def _channel_counts(lines: Lines, warnings: list[str]) -> tuple[int, int]:
    fields = lines.take("the channel counts")
    counts = {field[-1:].upper(): field[:-1].strip() for field in fields[1:3]}
    if len(fields) < 2 or not counts.keys() & {"A", "D"} or counts.keys() - {"A", "D", ""}:
        raise lines.error(f"expected COMTRADE channel counts such as 8,6A,2D, not {','.join(fields)[:40]!r}")
    analog = lines.count(counts.get("A", "0"), "the number of analog channels", MAX_CHANNELS)
    status = lines.count(counts.get("D", "0"), "the number of status channels", MAX_CHANNELS)
    if analog + status == 0:
        raise lines.error("the record has no channels")
    if field_number(fields[0]) != analog + status:
        warnings.append(
            f"the header counts {fields[0][:12]} channels, but lists {analog} analog and {status} status"
        )
    return analog, status


def _analog(lines: Lines, position: int, count: int) -> AnalogLine:
    what = f"analog channel {position} of {count}"
    fields = without_padding(lines.take(what), keep=10)
    if len(fields) < 7:
        raise lines.error(f"{what} needs 10 or 13 fields and has {len(fields)}; is the channel count right?")
    # Commas in a name push the other fields to the right: the P/S flag or the unit shows how far.
    if fields[-1].lower() in _SIDES:
        surplus = len(fields) - 13
    else:
        surplus = next((k for k in range(len(fields) - 9) if field_number(fields[5 + k]) is not None), 0)
    if surplus > 0:
        fields[1 : 2 + surplus] = [",".join(fields[1 : 2 + surplus])]
    if len(fields) > 13 or (surplus > 0 and field_number(fields[4]) is not None) or _is_split(fields[5:]):
        raise lines.error(f"{what} has too many fields; COMTRADE numbers need a decimal point, not a comma")
    fields += [""] * (13 - len(fields))
    primary, secondary = (field_number(field) or 0.0 for field in fields[10:12])
    rated = 1e-9 < primary < 1e12 and 1e-9 < secondary < 1e12
    channel = AnalogChannel(
        name=fields[1],
        unit=fields[4],
        values=np.empty(0),
        phase=fields[2],
        circuit=fields[3],
        side=_SIDES.get(fields[12][:1].lower()),
        rated_primary=primary if rated else None,
        rated_secondary=secondary if rated else None,
        skew_s=lines.number(fields[7], f"the skew of {what}", blank=0.0) * 1e-6,
    )
    lowest, highest = field_number(fields[8]), field_number(fields[9])
    return AnalogLine(
        channel,
        gain=lines.number(fields[5], f"the multiplier of {what}"),
        offset=lines.number(fields[6], f"the offset of {what}", blank=0.0),
        lowest=-99999 if lowest is None else lowest,
        highest=99999 if highest is None else highest,
    )


def _is_split(fields: list[str]) -> bool:
    """Whether decimal commas have made a channel's five numbers look like the seven of 1999.

    Each moves the later numbers one place on, so that they no longer make sense where they stand.
    """
    if len(fields) <= 5 or fields[-1].lower() in _SIDES or not DECIMAL_COMMA.search(",".join(fields[:5])):
        return False
    if None in (numbers := [field_number(field) for field in fields]):
        return False
    gain, _, _, lowest, highest, *rated = (number or 0.0 for number in numbers)
    if len(rated) > 1 and rated[-2] <= 0 and rated[-1] >= 127:  # a converter's range, and no ratio
        return True
    if lowest == highest:  # some writers declare no range
        return not (gain and len(rated) == 2 and min(rated) > 0)
    return lowest > highest or min(rated) < 0 or (not gain and fields[1].strip("0") != "")


def _status(lines: Lines, position: int, count: int) -> StatusChannel:
    what = f"status channel {position} of {count}"
    fields = lines.take(what)
    filled = without_padding(fields)
    if len(fields) < 2 or (len(filled) >= 10 and None not in map(field_number, filled[5:7])):
        raise lines.error(f"this does not describe {what}; are the channel counts right?")
    empty = np.empty(0, np.bool_)
    if len(filled) < 5:  # 1991: number, name, normal state
        return StatusChannel(fields[1], empty, normal=filled[2:] == ["1"])
    return StatusChannel(",".join(filled[1:-3]), empty, filled[-3], filled[-2], normal=filled[-1] == "1")


def _frequency_and_rates(
    lines: Lines, warnings: list[str]
) -> tuple[float | None, tuple[tuple[float, int], ...]]:
    alone: list[str] = []  # the line frequency, which may be blank, and the number of rates
    while len(alone) < 2 and not (alone and "," in lines.peek().strip(", \t")):
        fields = rejoined(lines.take("the sample rates"), 1)
        if len(fields) > 1:
            raise lines.error(
                "expected the line frequency or the number of rates; are the channel counts right?"
            )
        alone.append(fields[0])
    frequency = field_number(alone[0].lower().removesuffix("hz")) if len(alone) == 2 else None
    count = lines.count(alone[-1], "the number of sample rates", 1_000_000)
    rates = []
    # With no rates, one line still gives the number of samples; some writers leave it out.
    for _ in range(count or int(":" not in lines.peek())):
        fields = rejoined(lines.take("the sample rates"), 2)
        if len(fields) == count == 1 and ":" in lines.peek() and field_number(fields[0]):
            warnings.append("the number of samples is not declared; all rows of the data are read")
            fields.append("0")
        if len(fields) != 2:
            raise lines.error(f"expected a sample rate and its last sample, not {','.join(fields)[:40]!r}")
        rate = lines.number(fields[0], "the sample rate", blank=0.0)
        if rate and not RATE_LIMITS_HZ[0] <= rate <= RATE_LIMITS_HZ[1]:
            raise lines.error(f"{rate:g} Hz is not a possible sample rate")
        rates.append((rate, lines.count(fields[1], "the last sample", MAX_SAMPLE_NUMBER)))
    if count == 0:  # the timestamps are binding, whatever the rate says
        rates = [(0.0, rates[0][1] if rates else 0)]
    return frequency if frequency and frequency > 0 else None, tuple(rates)


def _date(text: str, month_first: bool) -> datetime | None:
    """The order of day and month is the revision's own, unless only the other one gives a date."""
    if not (match := _DATE.match(text)):
        return None
    first, second, year, hour, minute, seconds = map(int, match.groups()[:6])
    orders = [(first, second), (second, first)][:: 1 if month_first else -1]
    if len(match[1]) == 4:
        year, orders = first, [(second, year)]
    elif len(match[3]) <= 2:
        year += 1900 if year >= 70 else 2000
    for month, day in orders:
        with suppress(ValueError, OverflowError):
            if seconds <= 60:  # 60 is a leap second
                return datetime(year, month, day, hour, minute) + timedelta(
                    seconds=float(f"{seconds}.{match[7] or 0}")
                )
    return None
