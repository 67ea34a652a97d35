"""What a record holds, as `shiftrelay inspect --json` prints it."""

from itertools import pairwise
from typing import Any

import numpy as np

from host.acquisition.channels import KEYS, choose_analog
from host.acquisition.phase_sets import find_sets
from host.settings.schema import Channels
from support.errors import RecordError
from test_vectors.records.record import AnalogChannel, Floats, Record, StatusChannel

_RATE_CHANGE = 0.1  # a sampling clock that follows the system frequency moves less between two samples
_MOST_SEGMENTS = 50  # more changes of rate than a recorder makes: a simulation with a variable step


def overview(record: Record) -> dict[str, Any]:
    """`channels` is what a settings file without a [channels] table would get, or None."""
    warnings = list(record.warnings)
    try:
        channels = {key: k + 1 for key, k in choose_analog(record, Channels(), warnings).items()}
    except RecordError:
        channels = None
    return {
        "record": record.name,
        "format": record.format,
        "encoding": record.encoding,
        "station": record.station,
        "device": record.device,
        "start": record.start and record.start.isoformat(),
        "trigger_s": record.trigger_s,
        "frequency_hz": record.frequency_hz,
        "samples": len(record.time_s),
        "duration_s": float(record.time_s[-1]),
        "segments": _segments(record.time_s),
        "analog": [_analog(k, channel) for k, channel in enumerate(record.analog, 1)],
        "status": [_status(k, channel, record.time_s) for k, channel in enumerate(record.status, 1)],
        **{
            f"{kind}_sets": [[k + 1 for k in found.positions] for found in find_sets(record.analog, kind)]
            for kind in KEYS
        },
        "channels": channels,
        "warnings": warnings,
    }


def _segments(time_s: Floats) -> list[dict[str, float]]:
    """The parts that have one sample rate each; none if the sampling is uneven."""
    steps = np.diff(time_s)
    changes = np.flatnonzero(np.abs(np.diff(steps)) > _RATE_CHANGE * steps[1:]) + 1
    if not len(steps) or len(changes) > 2 * _MOST_SEGMENTS:
        return []
    edges = [0, *changes.tolist(), len(steps)]
    return [
        {
            "from_s": float(time_s[start]),
            "to_s": float(time_s[end]),
            "rate_hz": float(f"{(end - start) / (time_s[end] - time_s[start]):.7g}"),
        }
        for start, end in pairwise(edges)
        if end - start > 1 or len(steps) < 4  # one step unlike its neighbours is a gap
    ]


def _analog(position: int, channel: AnalogChannel) -> dict[str, Any]:
    present = channel.values[np.isfinite(channel.values)]
    return {
        "position": position,
        "name": channel.name,
        "unit": channel.unit,
        "phase": channel.phase,
        "side": channel.side,
        "rated_primary": channel.rated_primary,
        "rated_secondary": channel.rated_secondary,
        "min": float(present.min()) if len(present) else None,
        "max": float(present.max()) if len(present) else None,
        "missing": len(channel.values) - len(present),
    }


def _status(position: int, channel: StatusChannel, time_s: Floats) -> dict[str, Any]:
    changes = np.flatnonzero(np.diff(channel.values)) + 1
    return {
        "position": position,
        "name": channel.name,
        "initial": bool(channel.values[0]),
        "changes": len(changes),
        "first_change_s": float(time_s[changes[0]]) if len(changes) else None,
    }
