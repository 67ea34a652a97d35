"""A recording, whatever file it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from support.errors import RecordError
from test_vectors.records.given import checked_frequency, checked_phases, checked_states, checked_times
from test_vectors.waveforms import QUANTITIES, Waveforms

Floats = NDArray[np.float64]
Side = Literal["primary", "secondary"]

MAX_FILE_BYTES = 2 << 30
MAX_CHANNELS = 10_000
# Relays sample at least 8 times a cycle; recorders store r.m.s. values at 4 a cycle or fewer.
# The half leaves room for a sampling clock that follows the system frequency.
MIN_SAMPLES_PER_CYCLE = 7.5
BINARY_INPUT_NAMES = ("52A OPEN", "52B OPEN", "52C OPEN", "PERMISSIVE", "BLOCK")


@dataclass(frozen=True, eq=False)
class AnalogChannel:
    name: str
    unit: str
    values: Floats  # in `unit`; NaN where missing
    phase: str = ""
    circuit: str = ""
    side: Side | None = None  # of the instrument transformer, on which `values` stand
    rated_primary: float | None = None
    rated_secondary: float | None = None
    skew_s: float = 0.0  # how long after `time_s` this channel was sampled
    scale: float = 1.0  # `values` times this are instantaneous values: SEL stores them divided by √2

    @property
    def ratio(self) -> float | None:
        """The instrument transformer's ratio, if the file gives it."""
        if self.rated_primary and self.rated_secondary:
            return self.rated_primary / self.rated_secondary
        return None


@dataclass(frozen=True, eq=False)
class StatusChannel:
    name: str
    values: NDArray[np.bool_]
    phase: str = ""
    circuit: str = ""
    normal: bool = False  # the state in ordinary service


@dataclass(frozen=True)
class Clock:
    """What COMTRADE 2013 says of the recorder's clock, in the standard's own codes."""

    time_code: str = "0"  # the record's times less UTC, such as -5h30
    local_code: str = "0"  # the same for local time at the recorder
    quality: str = "F"  # from 0, locked to its source, to F, not reliable
    leap_second: str = "3"  # 0 none in the record, 1 added, 2 taken away, 3 the clock cannot tell


@dataclass(frozen=True, eq=False)
class Record:
    """Channels on one time axis."""

    name: str
    time_s: Floats  # from the first sample; it rises, but not always evenly
    analog: tuple[AnalogChannel, ...]
    status: tuple[StatusChannel, ...] = ()
    frequency_hz: float | None = None  # rated, as the file states it
    station: str = ""
    device: str = ""
    start: datetime | None = None  # of the first sample, on the recorder's clock
    trigger_s: float | None = None
    format: str = ""  # such as "COMTRADE 1999 BINARY"
    encoding: str = ""
    files: tuple[Path, ...] = ()  # what was read
    warnings: tuple[str, ...] = ()
    header: str = ""  # the free text that came with it, where some relays write their settings
    clock: Clock | None = None
    filtered: bool = False  # the recording relay has removed all but the fundamental

    @classmethod
    def from_arrays(
        cls,
        voltages: ArrayLike,
        currents: ArrayLike,
        *,
        rate_hz: float | None = None,
        time_s: ArrayLike | None = None,
        frequency_hz: float | None = None,
        side: Side = "secondary",
        status: Mapping[str, ArrayLike] | None = None,
        name: str = "arrays",
    ) -> "Record":
        """A record of instantaneous volts (phase to earth) and amperes. The arrays are copied.

        `voltages` and `currents` hold phases A, B and C as three rows or three columns, with NaN for a
        missing sample. Give either the sample rate `rate_hz` or each sample's time `time_s`.
        `frequency_hz` is the system's rated frequency. `status` maps names to arrays of 0 and 1.

        >>> import numpy as np
        >>> angle = 2 * np.pi * (50 * np.arange(400) / 2000 - np.arange(3)[:, None] / 3)
        >>> record = Record.from_arrays(81.6 * np.cos(angle), np.cos(angle - 0.3), rate_hz=2000)
        >>> [channel.name for channel in record.analog], float(record.time_s[-1])
        (['VA', 'VB', 'VC', 'IA', 'IB', 'IC'], 0.1995)
        """
        if not isinstance(name, str):
            raise RecordError(f"the name of a record is text, not {type(name).__name__}")
        if not isinstance(side, str) or side.lower() not in ("primary", "secondary"):
            raise RecordError(f'{name}: side is "primary" or "secondary", not {side!r}')
        side = "primary" if side.lower() == "primary" else "secondary"
        values = checked_phases(voltages, currents, name)
        count = values.shape[1]
        analog = tuple(
            AnalogChannel(quantity.upper(), unit, row, phase=quantity[1].upper(), side=side)
            for quantity, unit, row in zip(QUANTITIES, "VVVAAA", values, strict=True)
        )
        return cls(
            name,
            checked_times(time_s, rate_hz, count, name),
            analog,
            tuple(StatusChannel(*pair) for pair in checked_states(status, count, name).items()),
            checked_frequency(frequency_hz, name),
            format="arrays",
        )


def with_scales_applied(record: Record) -> Record:
    """The record with instantaneous values in every channel."""
    analog = (c if c.scale == 1 else replace(c, values=c.values * c.scale, scale=1) for c in record.analog)
    return replace(record, analog=tuple(analog))


def record_from_waveforms(
    name: str, waveforms: Waveforms, frequency_hz: float, vt_ratio: float = 1, ct_ratio: float = 1
) -> Record:
    """A record of six secondary channels, with the binary inputs as status channels if there are any."""
    analog = tuple(
        AnalogChannel(
            quantity.upper(),
            "V" if quantity[0] == "v" else "A",
            values,
            phase=quantity[1].upper(),
            side="secondary",
            rated_primary=vt_ratio if quantity[0] == "v" else ct_ratio,
            rated_secondary=1.0,
        )
        for quantity, values in zip(QUANTITIES, waveforms.values, strict=True)
    )
    status: tuple[StatusChannel, ...] = ()
    if (binary := waveforms.binary) is not None:
        status = tuple(StatusChannel(n, binary >> bit & 1 == 1) for bit, n in enumerate(BINARY_INPUT_NAMES))
    return Record(name, waveforms.time_s - waveforms.start_s, analog, status, frequency_hz)
