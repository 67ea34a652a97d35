"""A distance relay that never multiplies or divides. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from support.errors import RecordError, SampleError, SettingsError, ShiftrelayError

if TYPE_CHECKING:
    from host.replay.replay import Result, replay
    from host.settings.load import load_settings
    from host.settings.schema import Settings
    from shiftrelay.relay import Relay
    from test_vectors.records.read import read_record
    from test_vectors.records.record import Record

__all__ = [
    "Record",
    "RecordError",
    "Relay",
    "Result",
    "SampleError",
    "Settings",
    "SettingsError",
    "ShiftrelayError",
    "load_settings",
    "read_record",
    "replay",
]

# Each is imported on first use, so that `--help` does not wait for numba.
_HOMES = {
    "Record": "test_vectors.records.record",
    "Relay": "shiftrelay.relay",
    "Result": "host.replay.replay",
    "Settings": "host.settings.schema",
    "load_settings": "host.settings.load",
    "read_record": "test_vectors.records.read",
    "replay": "host.replay.replay",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'shiftrelay' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
