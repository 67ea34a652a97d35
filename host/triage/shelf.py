"""Which settings belong to a record: the user's, by the recorder's name, or those in its own header."""

import re
import tomllib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePath
from typing import Self

import numpy as np

from host.acquisition.channels import KEYS, candidates
from host.acquisition.phase_sets import PhaseSet
from host.compiler.compile import compile_settings
from host.settings.load import load_settings
from host.settings.schema import Channels, Settings
from host.survey.starter import starter
from support.errors import SettingsError, ShiftrelayError
from test_vectors.records.record import Record

HEADER = "its own header"
_TOP = "/"  # marks the names of files outside any subfolder, as a device in one is that station's


def _key(text: str) -> str:
    """Letters and digits only, since a file's name cannot hold all that a station's can."""
    return re.sub(r"[\W_]+", "", text.casefold())


def _keys(record: Record) -> list[str]:
    """The most telling first."""
    both = record.station + record.device if record.station and record.device else ""
    device = _key(record.device) and _TOP + _key(record.device)
    return [_key(both), _key(PurePath(record.name).stem), device, _key(record.station)]


@dataclass(frozen=True)
class Pick:
    path: Path
    named: bool = True  # for this record, and not merely the only file
    by_station: bool = False  # and by nothing else
    rivals: int = 0  # other files with as good a name


@dataclass(frozen=True)
class Shelf:
    """The settings files on offer, each with the names that it answers to."""

    files: tuple[tuple[Path, frozenset[str]], ...] = ()
    only: Path | None = None  # the user named this one file

    @classmethod
    def of(cls, path: Path | None) -> Self:
        if path is None:
            return cls()
        if not path.is_dir():
            loaded(path)
            return cls(((path, _names(path, path.parent)),), path)
        files = sorted(file for file in path.rglob("*") if file.suffix.lower() == ".toml")
        if not files:
            raise SettingsError(f"{path}: this folder holds no settings file (.toml)")
        return cls(tuple((file, _names(file, path)) for file in files))

    def pick(self, record: Record) -> Pick | None:
        keys = _keys(record)
        for key in filter(None, keys):
            if files := [file for file, names in self.files if key in names]:
                files = [file for file in files if key.endswith(_key(file.stem))] or files
                return Pick(min(files, key=_rank), True, key not in keys[:-1], len(files) - 1)
        return Pick(self.only, named=False) if self.only else None


def _names(file: Path, root: Path) -> frozenset[str]:
    """As NAME.toml, NAME.remark.toml or STATION/DEVICE.toml."""
    stems = {file.stem, file.stem.rpartition(".")[0]} - {""}
    folder = _key(file.parent.name) if file.parent != root else _TOP
    return frozenset(prefix + _key(stem) for stem in stems for prefix in ("", folder))


def _rank(file: Path) -> tuple[int, ...]:
    """Of files named alike, the one with most zones, then with fewest warnings, then the plainest."""
    try:
        settings = loaded(file)
    except ShiftrelayError:
        return (1,)
    return -len(settings.zone), len(settings.warnings), len(settings.model_dump_json(exclude_defaults=True))


@lru_cache(maxsize=256)
def _loaded(path: Path, changed_ns: int) -> Settings:
    settings = load_settings(path)
    compile_settings(settings)
    return settings


def loaded(path: Path) -> Settings:
    return _loaded(path, path.stat().st_mtime_ns if path.is_file() else 0)


@dataclass(frozen=True)
class Own:
    """What `init` would write for a record."""

    settings: Settings
    has_line: bool
    has_zones: bool
    guessed_bay: bool


def own_settings(record: Record) -> Own:
    """Where a recorder watches several circuits, the most disturbed one is taken."""
    sets = candidates(record, {}, [])
    several = any(len(found) > 1 for found in sets.values())
    start = starter(record, Channels())
    guessed = several and any("[channels]" in text for text in start.to_check)
    if guessed:
        firsts = {
            KEYS[kind][0]: max(found, key=lambda phases: _disturbance(record, phases)).positions[0] + 1
            for kind, found in sets.items()
            if found
        }
        start = starter(record, Channels.model_validate(firsts))
    has_line = start.relay is not None and not guessed
    has_zones = has_line and not any("the zones" in text for text in start.to_check)
    return Own(Settings.model_validate(tomllib.loads(start.text)), has_line, has_zones, guessed)


def _disturbance(record: Record, phases: PhaseSet) -> float:
    """The largest change from one cycle to the next; of a voltage, over its own peak."""
    values = np.nan_to_num([record.analog[k].values for k in phases.positions])
    earlier_s = record.time_s - 1 / (record.frequency_hz or 50)
    change = max(
        float(np.abs(row - np.interp(earlier_s, record.time_s, row))[earlier_s >= 0].max(initial=0))
        for row in values
    )
    if phases.kind == "current":
        return change
    first_cycle = np.abs(values[:, earlier_s < 0]).max(initial=0)
    peak = float(np.abs(values).max())
    return change / peak if first_cycle > peak / 2 else 0.0  # a line that was dead has no dip
