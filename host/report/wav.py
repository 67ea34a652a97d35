"""The relay's six inputs as a WAV file, so that a sound card can play them into a board."""

import math
import struct
from collections.abc import Sequence
from pathlib import Path
from uuid import UUID

import numpy as np

from host.acquisition.interpolate import resample
from host.acquisition.lead_in import repeated_first_cycle
from host.settings.schema import Settings
from support.errors import OutputError
from support.files import write_atomic
from test_vectors.records.record import Floats
from test_vectors.waveforms import QUANTITIES, Waveforms

RATE_HZ = 48_000  # every sound card has it
LEAD_IN_S = 2  # for the coupling capacitors and the relay to settle after the sound begins
GAP_S = 1  # of silence between the stretches of a broken record, so that the relay sees a dead line
MOST_S = 600  # 350 MB
FULL_SCALE = 32767

_EXTENSIBLE, _PCM = 0xFFFE, UUID("00000001-0000-0010-8000-00aa00389b71")
_SPEAKERS = 0x3F  # those of 5.1: front left and right, centre, subwoofer, rear left and right


def is_wav(path: Path) -> bool:
    return path.suffix.lower() == ".wav"


def _at_the_card_s_rate(values: Floats, rate_hz: float) -> Floats:
    if (down := math.ceil(rate_hz / RATE_HZ)) > 1:  # what is too fast for the card must not fold down
        from scipy.signal import resample_poly

        values, rate_hz = np.asarray(resample_poly(values, 1, down, axis=1, padtype="edge")), rate_hz / down
    time_s = np.arange(values.shape[1], dtype=np.float64) / rate_hz
    return resample(time_s, values, np.arange(int(time_s[-1] * RATE_HZ) + 1, dtype=np.float64) / RATE_HZ)


def _file(frames: bytes) -> bytes:
    """Only the extensible format says which speaker a channel is for, and `wave` cannot write it."""
    channels, width = len(QUANTITIES), 2 * len(QUANTITIES)
    fields = (_EXTENSIBLE, channels, RATE_HZ, RATE_HZ * width, width, 16, 22, 16, _SPEAKERS, _PCM.bytes_le)
    chunks = {b"fmt ": struct.pack("<HHIIHHHHI16s", *fields), b"data": frames}
    body = b"WAVE" + b"".join(name + struct.pack("<I", len(data)) + data for name, data in chunks.items())
    return b"RIFF" + struct.pack("<I", len(body)) + body


def write_wav(path: Path, stretches: Sequence[Waveforms], settings: Settings) -> list[str]:
    """The file's full scale is that of the settings. Returns the warnings."""
    if sum(stretch.values.shape[1] / stretch.rate_hz + LEAD_IN_S + GAP_S for stretch in stretches) > MOST_S:
        raise OutputError(f"{path}: the sound would last over {MOST_S} s; cut the record first")
    parts, warnings = [], []
    for stretch in stretches:
        lead_in = repeated_first_cycle(stretch, settings, round(LEAD_IN_S * settings.system.frequency_hz))
        if lead_in is None:
            warnings.append(
                f"{path}: the waveforms are not steady and healthy at {stretch.start_s:.3f} s, so no load is "
                "played before them, and the relay will see the line switched on there"
            )
        values = stretch.values if lead_in is None else np.hstack([lead_in, stretch.values])
        parts += [np.zeros((len(values), GAP_S * RATE_HZ)), _at_the_card_s_rate(values, stretch.rate_hz)]
    scales = {
        "voltage_full_scale_v": settings.voltage_full_scale_v,
        "current_full_scale_a": settings.current_full_scale_a,
    }
    shares = np.hstack(parts[1:]) / np.repeat(list(scales.values()), 3)[:, None]
    for (key, scale), peak in zip(scales.items(), np.abs(shares).reshape(2, -1).max(axis=1), strict=True):
        if peak > 1:
            warnings.append(f"{path}: a peak of {peak * scale:.4g} is cut off at {key} = {scale:g}")
    write_atomic(path, _file(np.round(FULL_SCALE * np.clip(shares.T, -1, 1)).astype("<i2").tobytes()))
    return warnings
