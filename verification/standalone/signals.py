"""What the checks of a stand-alone relay share: its settings, its inputs, and the model's answer to them."""

import numpy as np
from numpy.typing import NDArray

from firmware.model.relay import Model, Trace
from hil.standalone.build import StandaloneBuild
from hil.standalone.targets import MEGA, Target
from host.acquisition.input_stage import sample
from host.converter.acquire import BLOCKING, SCAN_LENGTH, Acquisition
from host.settings.load import load_settings
from host.settings.schema import Settings
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.records.record import Floats
from test_vectors.waveforms import Waveforms

DENSE = 48  # samples a cycle, between which a straight line errs by 0.2%


def desk_settings(target: Target, *changes: str) -> Settings:
    """The example line, with the full scales that the manual recommends."""
    samples = f"system.samples_per_cycle={12 if target == MEGA else 24}"
    scales = "input.voltage_full_scale_v=160", "input.current_full_scale_a=20"
    return load_settings(DEMO_SETTINGS).replace(samples, *scales).replace(*changes)


def at_the_pins(waveforms: Waveforms, settings: Settings, rate_hz: float) -> Floats:
    """The six inputs behind the anti-alias filter, as shares of the converter's span, a row an instant."""
    ideal = dict.fromkeys(("input.adc_bits", "input.scans", "input.noise_lsb", "input.offset_lsb"))
    dense = sample(waveforms, settings.replace(ideal | {"system.samples_per_cycle": DENSE}))
    time_s = np.arange(0, dense.time_s[-1], 1 / rate_hz)
    counts: Floats = np.array([np.interp(time_s, dense.time_s, column) for column in dense.counts.T]).T
    return 0.5 + counts / 65536


def as_readings(shares: Floats, built: StandaloneBuild, noise_lsb: float = 1) -> NDArray[np.uint16]:
    top = built.stored.scanning.top
    noise = noise_lsb * np.random.default_rng(0).standard_normal(shares.shape)
    readings: NDArray[np.uint16] = np.clip(np.rint(shares * (top + 1) + noise), 0, top).astype(np.uint16)
    return readings


def model_trace(built: StandaloneBuild, readings: NDArray[np.uint16]) -> tuple[int, Trace]:
    """The first sample that the relay is given after power-up, and what the model does from there on."""
    scans = built.stored.scanning.scans
    whole = np.pad(readings[: len(readings) // scans * scans], ((0, 0), (0, 1)))
    counts, alarms = Acquisition(built.stored.scanning).process(whole.reshape(-1, scans, SCAN_LENGTH))
    first = int(np.flatnonzero(alarms & BLOCKING)[-1]) + 1
    return first, Model(built.image).trace(counts[first:])
