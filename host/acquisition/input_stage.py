"""The input stage: anti-alias filter, sampling, and a converter that is ideal or that of `[input]`."""

import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from host.acquisition.analog_filter import AnalogFilter, Complexes, apply, design
from host.acquisition.anti_alias import anti_alias
from host.acquisition.lead_in import ADDED_CYCLES, with_lead_in
from host.converter.model import in_scans, through_converter
from host.settings.schema import Settings
from support.errors import SettingsError
from test_vectors.records.record import Floats
from test_vectors.waveforms import QUANTITIES, Waveforms

FULL_SCALE_COUNTS = 32768


@dataclass(frozen=True)
class Samples:
    """What the relay is given for one stretch."""

    time_s: Floats  # (n,), counted from the start of the record
    counts: NDArray[np.int16]  # (n, 6)
    binary: NDArray[np.uint8]  # (n,)
    warnings: tuple[str, ...] = ()
    repeated: int = 0  # so many samples precede the stretch, repeat its first cycle, and bear its first time


def sample(waveforms: Waveforms, settings: Settings) -> Samples:
    rate_hz = settings.sample_rate_hz
    scans, ratio = settings.input.scans or 1, waveforms.rate_hz / rate_hz
    analog = _filter(_netlist(settings), settings.system.frequency_hz, waveforms.rate_hz, rate_hz * scans)
    extended = with_lead_in(waveforms, settings)
    levels = apply(analog, extended.values)
    levels[:3] *= FULL_SCALE_COUNTS / settings.voltage_full_scale_v
    levels[3:] *= FULL_SCALE_COUNTS / settings.current_full_scale_a
    scanned = in_scans(levels, scans) if settings.input.has_converter else None
    levels = np.rint(levels, out=levels) if scanned is None else np.rint(scanned[:, -1].T)
    index = np.arange(levels.shape[1], dtype=np.float64)
    warnings: tuple[str, ...] = ()
    repeated = 0
    if extended is not waveforms:
        index -= (extended.values.shape[1] - waveforms.values.shape[1]) / ratio
        repeated = int(np.searchsorted(index, 1e-6, side="right")) - 1
        np.maximum(index, 0, out=index)
        warnings = (
            f"too little is steady from {waveforms.start_s:.4f} s for the relay to get ready before "
            f"the fault, so the first cycle was repeated {ADDED_CYCLES} times; times are the record's own",
        )
    time_s = waveforms.start_s + index / rate_hz

    if levels.max() >= FULL_SCALE_COUNTS or levels.min() < -FULL_SCALE_COUNTS:
        warnings += _clipping(levels, time_s, settings)
        np.clip(levels, -FULL_SCALE_COUNTS, FULL_SCALE_COUNTS - 1, out=levels)
    if waveforms.binary is None:
        binary = np.zeros(len(index), np.uint8)
    else:  # a contact is read as it last stood
        binary = waveforms.binary[np.minimum(index * ratio + 1e-6, len(waveforms.binary) - 1).astype(np.intp)]
    if scanned is not None:
        counts, binary, blocked = through_converter(scanned, binary, time_s, settings)
        return Samples(time_s, counts, binary, warnings + blocked, repeated)
    return Samples(time_s, levels.T.astype(np.int16, order="C"), binary, warnings, repeated)


def _clipping(levels: Floats, time_s: Floats, settings: Settings) -> tuple[str, ...]:
    clipped = (levels >= FULL_SCALE_COUNTS) | (levels < -FULL_SCALE_COUNTS)
    warnings = []
    for rows, key, unit in (
        (slice(0, 3), "voltage_full_scale_v", "V"),
        (slice(3, 6), "current_full_scale_a", "A"),
    ):
        if names := [name for name, row in zip(QUANTITIES[rows], clipped[rows], strict=True) if row.any()]:
            full_scale = getattr(settings, key)
            first_s = time_s[clipped[rows].any(axis=0).argmax()]
            warnings.append(
                f"the ADC clips {', '.join(names)} from {first_s:.4f} s: the peak is "
                f"{np.abs(levels[rows]).max() * full_scale / FULL_SCALE_COUNTS:.4g} {unit} and full scale "
                f"{full_scale:g} {unit}; check the ratios, or raise {key} in [input]"
            )
    return tuple(warnings)


def _netlist(settings: Settings) -> tuple[Path, int] | None:
    """The front end's file, and when it last changed, so that an edit is not served from the cache."""
    if settings.input.front_end is None:
        return None
    path = (settings.path.parent if settings.path else Path()) / settings.input.front_end
    try:
        return path, path.stat().st_mtime_ns
    except (OSError, ValueError):
        raise SettingsError(
            f"{settings.path or 'settings'}: [input] front_end: there is no file {path}"
        ) from None


@lru_cache(maxsize=32)
def _filter(
    netlist: tuple[Path, int] | None, frequency_hz: float, input_hz: float, output_hz: float
) -> AnalogFilter:
    zeros, poles, _ = anti_alias(frequency_hz) if netlist is None else _front_end(netlist[0])
    zeros, poles = zeros / input_hz, poles / input_hz
    rated = 2 * math.pi * frequency_hz / input_hz
    return design(zeros, poles, _calibrated_gain(zeros, poles, rated), rated, input_hz / output_hz)


def _front_end(path: Path) -> tuple[Complexes, Complexes, float]:
    from test_vectors.circuits.response import front_end

    zeros, poles, gain = front_end(path)
    zeros, poles = np.asarray(zeros, np.complex128), np.asarray(poles, np.complex128)
    if gain == 0 or len(zeros) > len(poles) or (poles.real >= 0).any():
        raise SettingsError(
            f"{path}: a front end must pass the signal, be stable, and not gain without limit"
        )
    return zeros, poles, gain


def _calibrated_gain(zeros: Complexes, poles: Complexes, rated: float) -> float:
    """A board is calibrated: at rated frequency its gain is one, and an inverting stage is undone."""
    s = 1j * rated
    response = np.prod(s - zeros) / np.prod(s - poles)
    delay = (np.sum(1 / (s - poles)) - np.sum(1 / (s - zeros))).real
    # Without the lag that its delay explains, the phase is near 0° or near 180°.
    return math.copysign(1 / abs(response), (response * np.exp(s * delay)).real)
