"""Reading a settings file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from host.settings.schema import Settings
from support.errors import SettingsError
from support.kinds import Kind, kind_of
from support.text import read_text
from support.toml_file import parse_table, parse_toml

SettingsLike = Settings | str | os.PathLike[str] | Mapping[str, Any]


def load_settings(path: str | os.PathLike[str]) -> Settings:
    """Read and check a TOML settings file.

    >>> shiftrelay.load_settings("line.toml").line.z1_ohm
    10.95
    """
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str) or "\0" in name:
        raise SettingsError(f"the path of a settings file is needed, not {path!r:.60}")
    file = Path(name)
    text = read_text(file, SettingsError)
    if kind_of(text[:2000].encode(errors="replace")) in (Kind.RIO, Kind.XRIO):
        raise SettingsError(f"{file}: this is a test set's file; `shiftrelay init` makes settings from RIO")
    settings = parse_table(parse_toml(text, file, SettingsError), Settings, SettingsError, str(file))
    return settings._from_file(file, text)


def as_settings(given: SettingsLike) -> Settings:
    """Settings as they are, from the tables of a file, or from its path."""
    return Settings.model_validate(given) if isinstance(given, Settings | Mapping) else load_settings(given)
