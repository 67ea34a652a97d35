"""A converter of `[input]` with its noise and offsets, and the acquisition layer behind it."""

import zlib

import numpy as np
from numpy.typing import NDArray

from firmware.definition.signals import IN_BLOCK
from host.converter.acquire import (
    BLOCKING,
    CHANNELS,
    MIDDLE,
    MOST_SEARCH_CYCLES,
    SCAN_LENGTH,
    Acquisition,
    Scanning,
)
from host.converter.cautions import USUAL_NOISE_LSB
from host.settings.schema import Settings
from test_vectors.records.record import Floats


def in_scans(levels: Floats, scans: int) -> Floats:
    """(6, n) levels at the rate of the scans, as (samples, scans, 6). A sample ends with its last scan."""
    earlier = np.pad(levels, ((0, 0), (scans - 1, 0)), "reflect", reflect_type="odd")
    whole = earlier.shape[1] // scans
    return earlier[:, : whole * scans].T.reshape(whole, scans, CHANNELS)


class Converter:
    """A board that was powered up on dead inputs, and has found its zeros.

    The noise is white, and each channel's offset has a random sign. The same `seed` gives the same of both.
    """

    def __init__(self, settings: Settings, seed: int = 0) -> None:
        stage, samples = settings.input, settings.system.samples_per_cycle
        bits = stage.adc_bits or 16
        self._random = np.random.default_rng(seed)
        self._lsb = 1 << 16 - bits
        self._noise_lsb = USUAL_NOISE_LSB if stage.noise_lsb is None else stage.noise_lsb
        self._middle = MIDDLE / self._lsb + (stage.offset_lsb or 0) * self._random.choice((-1, 1), CHANNELS)
        self.layer = Acquisition(Scanning.of(bits, stage.scans or 1, samples))
        dead = np.zeros((samples, self.layer.scanning.scans, CHANNELS))
        for _ in range(MOST_SEARCH_CYCLES):
            if not self.layer.found:
                self.process(dead)

    def convert(self, levels: Floats) -> NDArray[np.uint16]:
        """The readings of (samples, scans, 6) levels in counts, each scan with its marker."""
        analog = levels / self._lsb + self._middle
        if self._noise_lsb:
            analog += self._noise_lsb * self._random.standard_normal(levels.shape)
        readings = np.zeros((*levels.shape[:2], SCAN_LENGTH), np.uint16)
        readings[..., :CHANNELS] = np.clip(np.rint(analog), 0, self.layer.scanning.top)
        return readings

    def process(self, levels: Floats) -> tuple[NDArray[np.int16], NDArray[np.uint8]]:
        """The counts and the alarms of (samples, scans, 6) levels."""
        return self.layer.process(self.convert(levels))


def through_converter(
    levels: Floats, binary: NDArray[np.uint8], time_s: Floats, settings: Settings
) -> tuple[NDArray[np.int16], NDArray[np.uint8], tuple[str, ...]]:
    """The counts and binary inputs that the relay is given for a stretch of a record, and any warning.

    The first scan seeds the noise, so each record has its own, and has the same at every run.
    """
    seed = zlib.crc32(np.rint(np.clip(levels[0, -1], -MIDDLE, MIDDLE)).astype("<i4").tobytes())
    counts, alarms = Converter(settings, seed).process(levels)
    blocked = alarms & BLOCKING != 0
    if not blocked.any():
        return counts, binary, ()
    counts[blocked] = 0
    warning = (
        f"the acquisition layer finds a channel's zero implausible at {time_s[blocked.argmax()]:.4f} s, and "
        f"blocks tripping for {blocked.sum() / settings.sample_rate_hz:.3g} s; check the record for a DC "
        "offset, and the full scales in [input]"
    )
    return counts, np.where(blocked, binary | IN_BLOCK, binary).astype(np.uint8), (warning,)
