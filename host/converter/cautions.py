"""Where the converter of `[input]` cannot serve the settings."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from host.settings.schema import Settings

# Of rated current, in a summed sample. The relay's levels begin at a tenth of rated current, and it takes
# differences of samples: more noise than this loses trips on closing, and trips on blown fuses.
LARGEST_NOISE_PU = 0.011
# Of rated voltage's phase peak: the margin of a fault at the end of a short line is a few times this.
LARGEST_VOLTAGE_NOISE_PU = 0.005
USUAL_NOISE_LSB = 1  # of an on-chip converter, where the settings do not say
LEAST_FULL_SCALE_PU = 16  # of rated current. Below it, clipping loses trips on close faults
LEAST_VOLTAGE_HEADROOM = 1.4  # an earth fault raises a healthy phase so far, where earthing is effective
LARGEST_OFFSET_SHARE = 1 / 16  # of the span


def converter_cautions(settings: "Settings") -> Iterator[str]:
    stage, system = settings.input, settings.system
    if not stage.has_converter:
        return
    bits, scans = stage.adc_bits or 16, stage.scans or 1
    noise_lsb = USUAL_NOISE_LSB if stage.noise_lsb is None else stage.noise_lsb
    # Rounding adds LSB/√12. Summing scans lessens that only if there is noise enough to make them differ.
    summed_lsb = math.sqrt(noise_lsb**2 / scans + 1 / 12 / (scans if noise_lsb >= 0.5 else 1))
    share = summed_lsb / (1 << bits - 1)
    converter = f"{bits} bits, {scans} scan{'s' * (scans > 1)} and {noise_lsb:g} LSB of noise"
    rated_a, peak_v = system.rated_current_a, system.rated_voltage_v * math.sqrt(2 / 3)
    least_a, least_v = LEAST_FULL_SCALE_PU * rated_a, LEAST_VOLTAGE_HEADROOM * peak_v
    for key, quantity, rated, limit, least in (
        ("current_full_scale_a", "rated current", rated_a, LARGEST_NOISE_PU, least_a),
        ("voltage_full_scale_v", "the rated phase peak", peak_v, LARGEST_VOLTAGE_NOISE_PU, least_v),
    ):
        full_scale = getattr(settings, key)
        if share * full_scale > limit * rated:
            most = limit * rated / share
            cure = f"lower it to between {least:.3g} and {most:.3g}, or " * (most > least)
            yield (
                f"[input] with {converter}, {key} = {full_scale:g} leaves noise of "
                f"{100 * share * full_scale / rated:.2g}% of {quantity} in a sample, and over "
                f"{100 * limit:g}% the relay can trip falsely or fail to trip; {cure}use more scans or bits"
            )
        if full_scale < least:
            yield f"[input] {key} = {full_scale:g} clips faults, and loses trips; use {least:.3g} or more"
    if (stage.offset_lsb or 0) >= LARGEST_OFFSET_SHARE * (1 << bits):
        yield f"[input] offset_lsb = {stage.offset_lsb:g} is an implausible zero, which blocks all tripping"
