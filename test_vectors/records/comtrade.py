"""A COMTRADE record from its .cfg and .dat pair, or from one .cff file."""

import codecs
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from support.errors import RecordError
from support.text import MIB, decode, wide_encoding
from test_vectors.records.config import Config, parse_config
from test_vectors.records.data import Rows, ascii_rows, binary_rows, with_data_format
from test_vectors.records.record import Record
from test_vectors.records.timing import comtrade_times, declared_rates

MAX_CONFIG_BYTES = 16 * MIB

_SECTION = re.compile(
    rb"(?<![^\r\n])[ \t]{0,9}-{2,9} {0,9}file {0,9}type[ :]{0,9}(CFG|INF|HDR|DAT)"
    rb"([^\r\n]{0,80})(?:\r\n|\n|\r)",
    re.I,
)


def parse_pair(
    config_bytes: bytes, data: bytes, files: tuple[Path, Path], encoding: str | None = None
) -> Record:
    warnings: list[str] = []
    text, encoding = decode(config_bytes, encoding)
    config = parse_config(text, str(files[0]), warnings)
    config = with_data_format(config, data, str(files[0]), warnings)
    rows = _rows(data, config, str(files[1]), warnings, first_line=1)
    return _assemble(config, rows, files, encoding, warnings)


def parse_combined(content: bytes, path: Path, encoding: str | None = None) -> Record:
    """A .cff file: the sections CFG, INF, HDR and DAT, each after a line such as `--- file type: CFG ---`."""
    if wide := wide_encoding(content):
        content, encoding = decode(content, wide)[0].encode(errors="replace"), "utf-8"
    content = content.removeprefix(codecs.BOM_UTF8)
    marks = []
    for mark in _SECTION.finditer(content):
        marks.append(mark)
        if mark[1].upper() == b"DAT":  # the last section, and it may hold any bytes
            break
    kinds = [mark[1].upper().decode() for mark in marks]
    for kind in ("CFG", "DAT"):
        if kind not in kinds:
            raise RecordError(
                f"{path}: there is no line `--- file type: {kind} ---`, which a .cff file needs"
            )
    at = kinds.index("CFG")
    if marks[at + 1].start() - marks[at].end() > MAX_CONFIG_BYTES:
        raise RecordError(
            f"{path}: the configuration is larger than the limit of {MAX_CONFIG_BYTES // MIB} MiB"
        )

    warnings: list[str] = []
    given = encoding
    text, encoding = decode(content[marks[at].end() : marks[at + 1].start()], encoding)
    config = parse_config(text, str(path), warnings, content.count(b"\n", 0, marks[at].end()) + 1)
    data = memoryview(content)[marks[-1].end() :]
    config = with_data_format(config, data, str(path), warnings)
    if config.data_format != "ASCII" and (size := re.search(rb": *(\d{1,12})", marks[-1][2])):
        data = data[: int(size[1]) or None]
    rows = _rows(data, config, str(path), warnings, content.count(b"\n", 0, marks[-1].end()) + 1)
    record = _assemble(config, rows, (path,), wide or encoding, warnings)
    if "HDR" in kinds:
        at = kinds.index("HDR")
        notes = content[marks[at].end() : marks[at + 1].start()][:MAX_CONFIG_BYTES]
        return replace(record, header=decode(notes, given)[0].strip())
    return record


def _rows(data: bytes | memoryview, config: Config, where: str, warnings: list[str], first_line: int) -> Rows:
    if config.data_format != "ASCII":
        return binary_rows(data, config, where, warnings)
    text = decode(bytes(data))[0]
    if "\x00" in text[:100].rstrip("\x00"):
        raise RecordError(f"{where}: this is binary data, but the configuration says ASCII")
    return ascii_rows(text, config, where, warnings, first_line)


def _assemble(
    config: Config, rows: Rows, files: tuple[Path, ...], encoding: str, warnings: list[str]
) -> Record:
    found = len(rows.numbers)
    if found == 0:
        raise RecordError(f"{files[-1]}: the data holds no complete sample")
    rates = declared_rates(config, found)
    declared = rates[-1][1] or found
    count = min(found, declared)
    if found < declared:
        warnings.append(
            f"the data holds only {found:,} of the {declared:,} samples declared; "
            "it is read as far as it goes"
        )
    elif found > declared:
        warnings.append(f"the data holds {found:,} samples; only the {declared:,} declared are read")
    time_s = comtrade_times(
        config, rates, rows.numbers[:count], rows.timestamps[:count], str(files[-1]), warnings
    )
    if not (time_s[1:] > time_s[:-1]).all():
        raise RecordError(f"{files[0]}: the sample rates are too far apart to share one time axis")

    analog = []
    scaled = np.empty((len(config.analog), count))
    for line, stored, values in zip(config.analog, rows.analog, scaled, strict=True):
        try:
            with np.errstate(over="raise"):
                np.multiply(stored[:count], line.gain, out=values, dtype=np.float64)
                if line.offset:
                    values += line.offset
        except FloatingPointError:
            raise RecordError(
                f"{files[0]}: the multiplier of channel {line.channel.name!r} is too large"
            ) from None
        analog.append(replace(line.channel, values=values))
    status = zip(config.status, rows.status[:, :count], strict=True)
    trigger_s = (config.trigger - config.start).total_seconds() if config.start and config.trigger else None
    return Record(
        name=files[0].name,
        time_s=time_s,
        analog=tuple(analog),
        status=tuple(replace(channel, values=values) for channel, values in status),
        frequency_hz=config.frequency_hz,
        station=config.station,
        device=config.device,
        start=config.start,
        trigger_s=trigger_s if trigger_s is not None and 0 <= trigger_s <= time_s[-1] else None,
        format=f"COMTRADE {config.revision} {config.data_format}",
        encoding=encoding,
        files=files,
        warnings=tuple(warnings),
        clock=config.clock,
    )
