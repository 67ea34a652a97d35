"""Reading a settings file."""

import os
from pathlib import Path

from host.settings.schema import Settings
from support.errors import SettingsError
from support.toml_file import load_table


def load_settings(path: str | os.PathLike[str]) -> Settings:
    """Read and validate a TOML settings file."""
    settings = load_table(Path(path), Settings, SettingsError)
    settings._path = Path(path)
    return settings
