"""From a channel's own unit and side to secondary volts and amperes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from host.acquisition.channels import KEYS
from host.settings.schema import Settings
from support.errors import RecordError
from test_vectors.records.record import AnalogChannel, Record, Side
from test_vectors.records.units import electrical_unit

HIGHEST_SECONDARY_V = 1000  # r.m.s.: the limit of low voltage, and so of any relay's terminals
_BEYOND_PHYSICS = 1e15


@dataclass(frozen=True)
class Wiring:
    """How one channel of the record reaches one input of the relay."""

    quantity: str  # va to ic
    position: int  # among the record's analog channels, from 1
    name: str
    factor: float  # the channel's values times this are secondary volts or amperes
    side: Side  # that its values are taken to be from


def wire(
    record: Record, positions: dict[str, int], settings: Settings, warnings: list[str]
) -> tuple[Wiring, ...]:
    channels = {key: record.analog[position] for key, position in positions.items()}
    refuse_impossible(record, channels.values())
    factors = _unit_factors(record, channels, warnings)
    unflagged_side: Side = "secondary"
    if settings.channels.side is None and any(channel.side is None for channel in channels.values()):
        has_ratios = settings.system.vt_ratio and settings.system.ct_ratio
        if (
            has_ratios
            and max(typical_rms(channels[key]) * factors[key] for key in KEYS["voltage"])
            > HIGHEST_SECONDARY_V
        ):
            unflagged_side = "primary"
            warnings.append(
                "the record does not say which side its values are from; the voltages can only be primary, "
                'so the currents count as primary too (side = "primary" in [channels] confirms it)'
            )
    wiring = []
    ratios = {}
    for key, channel in channels.items():
        factor = factors[key] * channel.scale * (-1 if key in settings.channels.invert else 1)
        side = settings.channels.side or channel.side or unflagged_side
        if side == "primary":
            setting = "vt_ratio" if key in KEYS["voltage"] else "ct_ratio"
            if (ratio := getattr(settings.system, setting) or channel.ratio) is None:
                raise RecordError(
                    f"{record.name}: channel {channel.name!r} holds primary values and gives no ratio; "
                    f"set {setting} in [system]"
                )
            factor /= ratio
            ratios[setting] = ratio
        wiring.append(Wiring(key, positions[key] + 1, channel.name, factor, side))
    for setting, ratio in ratios.items():
        if ratio == 1 < max(ratios.values()) and getattr(settings.system, setting) is None:
            warnings.append(f"the record gives primary values with a ratio of 1:1; set {setting} in [system]")
    return tuple(wiring)


def refuse_impossible(record: Record, channels: Iterable[AnalogChannel]) -> None:
    for channel in channels:
        if (np.abs(channel.values) > _BEYOND_PHYSICS).any():
            raise RecordError(
                f"{record.name}: channel {channel.name!r} holds values too large for a voltage or a current"
            )


def typical_rms(channel: AnalogChannel) -> float:
    """The r.m.s. value while the channel is live, in its own unit. Spikes and dead time hardly move it."""
    magnitudes = np.abs(channel.values[np.isfinite(channel.values)]) * channel.scale
    if not len(magnitudes):
        return 0.0
    live = magnitudes[magnitudes >= 0.1 * np.quantile(magnitudes, 0.995)]
    # The upper quartile of a sine wave's magnitudes above a tenth of its peak is 0.93 of the peak.
    return float(np.quantile(live, 0.75)) / 0.93 / math.sqrt(2)


def _unit_factors(
    record: Record, channels: dict[str, AnalogChannel], warnings: list[str]
) -> dict[str, float]:
    factors = {}
    for kind, keys in KEYS.items():
        unknown = []
        for key in keys:
            channel = channels[key]
            unit = electrical_unit(channel.unit)
            if unit is None:
                unknown.append(channel)
            elif unit[0] != kind and not _all_in_volts(record):
                raise RecordError(
                    f"{record.name}: [channels] {key} needs a {kind}, "
                    f"but channel {channel.name!r} is in {channel.unit}"
                )
            elif unit[0] != kind:
                unknown.append(channel)
            factors[key] = unit[1] if unit else 1.0
        if unknown:
            units = " or ".join(sorted({repr(channel.unit) for channel in unknown if channel.unit}))
            warnings.append(
                f"{', '.join(channel.name for channel in unknown)}: "
                + (f"the unit {units} is not one of {kind}" if units else "no unit is given")
                + f"; counted as {'volts' if kind == 'voltage' else 'amperes'}"
            )
    return factors


def _all_in_volts(record: Record) -> bool:
    """An oscilloscope calls every channel volts, whatever its probe measures."""
    return all((electrical_unit(channel.unit) or ("voltage",))[0] == "voltage" for channel in record.analog)
