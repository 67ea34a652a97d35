"""A distance relay that never multiplies or divides. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from support.errors import (
    LinkError,
    RecordError,
    SampleError,
    SettingsError,
    ShiftrelayError,
    ToolchainError,
)

__all__ = [
    "BoardComparison",
    "LinkError",
    "LoopResult",
    "Record",
    "RecordError",
    "Relay",
    "Result",
    "SampleError",
    "Settings",
    "SettingsError",
    "ShiftrelayError",
    "ToolchainError",
    "chord",
    "compare_board",
    "decompose",
    "half_cycle_sum",
    "load_settings",
    "phase_meter",
    "phase_sensitive_sum",
    "read_record",
    "replay",
    "simulate",
    "square_wave_sum",
    "synthesize",
]

if TYPE_CHECKING:
    from host.replay.replay import Result, replay
    from host.settings.load import load_settings
    from host.settings.schema import Settings
    from shiftrelay.board import BoardComparison, compare_board
    from shiftrelay.primitives import (
        chord,
        decompose,
        half_cycle_sum,
        phase_meter,
        phase_sensitive_sum,
        square_wave_sum,
    )
    from shiftrelay.relay import Relay
    from shiftrelay.simulation import LoopResult, simulate
    from shiftrelay.synthesis import synthesize
    from test_vectors.records.read import read_record
    from test_vectors.records.record import Record
else:
    # Each is imported on first use, so that `--help` does not wait for numba.
    _PRIVATE = ShiftrelayError.__module__.removesuffix("support.errors")  # where an install puts the packages
    _HOMES = {
        "BoardComparison": ".board",
        "LoopResult": ".simulation",
        "Record": f"{_PRIVATE}test_vectors.records.record",
        "Relay": ".relay",
        "Result": f"{_PRIVATE}host.replay.replay",
        "Settings": f"{_PRIVATE}host.settings.schema",
        "chord": ".primitives",
        "compare_board": ".board",
        "decompose": ".primitives",
        "half_cycle_sum": ".primitives",
        "load_settings": f"{_PRIVATE}host.settings.load",
        "phase_meter": ".primitives",
        "phase_sensitive_sum": ".primitives",
        "read_record": f"{_PRIVATE}test_vectors.records.read",
        "replay": f"{_PRIVATE}host.replay.replay",
        "simulate": ".simulation",
        "square_wave_sum": ".primitives",
        "synthesize": ".synthesis",
    }

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'shiftrelay' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
