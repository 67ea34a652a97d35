"""From a channel's own unit and side to secondary volts and amperes."""

import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from host.acquisition.bases import per_unit_factor, root_2_factor
from host.acquisition.channels import KEYS
from host.settings.schema import Channels, Settings, System
from support.errors import RecordError, SettingsError
from test_vectors.records.record import AnalogChannel, Record, Side
from test_vectors.records.units import Kind, electrical_unit, per_unit

HIGHEST_SECONDARY_V = 1000  # r.m.s.: the limit of low voltage, and so of any relay's terminals
SAME_RATIO = 0.01  # ratings such as 57.7 V are rounded by less, and a transformer's taps differ by more
_RATIO_KEYS: dict[Kind, str] = {"voltage": "vt_ratio", "current": "ct_ratio"}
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
    in_per_unit = _per_unit_factors(record, channels, settings, warnings)
    factors = _unit_factors(record, channels, settings.channels, in_per_unit, warnings) | in_per_unit
    unflagged_side: Side = "secondary"
    if settings.channels.side is None and any(
        channel.side is None and key not in in_per_unit for key, channel in channels.items()
    ):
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
        side = "secondary" if key in in_per_unit else settings.channels.side or channel.side or unflagged_side
        if side == "primary":
            setting = _RATIO_KEYS["voltage" if key in KEYS["voltage"] else "current"]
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
    for kind, keys in KEYS.items():
        phases = [(channels[wired.quantity], wired.side) for wired in wiring if wired.quantity in keys]
        warnings += _contradictions(phases, kind, settings.system)
    if in_per_unit or any(channel.scale != 1 for channel in channels.values()):
        return tuple(wiring)
    volts = [channels[wired.quantity].values * wired.factor for wired in wiring[:3]]
    scale = root_2_factor(record, volts, settings, warnings)
    return tuple(replace(wired, factor=wired.factor * scale) for wired in wiring)


def _per_unit_factors(
    record: Record, channels: dict[str, AnalogChannel], settings: Settings, warnings: list[str]
) -> dict[str, float]:
    """For the inputs that are per unit, unless [channels] says what their values are."""
    chosen, factors = settings.channels, dict[str, float]()
    for kind, keys in KEYS.items():
        unit, three = getattr(chosen, f"{kind}_unit"), [channels[key] for key in keys]
        if all(per_unit(unit or c.unit) for c in three) and not getattr(chosen, f"{kind}_scale"):
            voltages = [channels[key] for key in KEYS["voltage"]] if kind == "voltage" or factors else None
            names = ", ".join(channel.name for channel in three)
            factors |= dict.fromkeys(keys, per_unit_factor(record, kind, names, voltages, settings, warnings))
    return factors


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
    record: Record,
    channels: dict[str, AnalogChannel],
    chosen: Channels,
    settled: Container[str],
    warnings: list[str],
) -> dict[str, float]:
    """For each input, what turns its channel's values into volts or amperes."""
    factors = {}
    for kind, keys in KEYS.items():
        unit, scale = getattr(chosen, f"{kind}_unit"), getattr(chosen, f"{kind}_scale")
        if keys[0] in settled:
            continue
        three = [channels[key] for key in keys]
        own = [electrical_unit(channel.unit) for channel in three]
        for key, channel, found in zip(keys, three, own, strict=True):
            if found and found[0] != kind and not (unit or scale or _all_in_volts(record)):
                raise RecordError(
                    f"{record.name}: [channels] {key} needs a {kind}, "
                    f"but channel {channel.name!r} is in {channel.unit}"
                )
        if unit is not None and not per_unit(unit):
            if (stated := electrical_unit(unit)) is None or stated[0] != kind:
                raise SettingsError(f"[channels] {kind}_unit = {unit!r} is no unit of {kind}")
            if other := [
                c
                for c, found in zip(three, own, strict=True)
                if found and found[0] == kind and found != stated
            ]:
                warnings.append(
                    f"the record has {other[0].name} in {other[0].unit}, but {kind}_unit in [channels] "
                    f"is {unit}, which is used"
                )
            own = [stated] * 3
        elif len(units_given := {c.unit for c in three if c.unit}) == 1 and any(own) and None in own:
            blank = ", ".join(channel.name for channel in three if not channel.unit)
            warnings.append(f"{blank}: no unit is given; counted as {min(units_given)}, as the other phases")
            own = [next(filter(None, own))] * 3
        unknown = [c for c, found in zip(three, own, strict=True) if not found or found[0] != kind]
        if unknown and not scale:
            units = " or ".join(sorted({repr(channel.unit) for channel in unknown if channel.unit}))
            warnings.append(
                f"{', '.join(channel.name for channel in unknown)}: "
                + (f"the unit {units} is not one of {kind}" if units else "no unit is given")
                + f"; counted as {'volts' if kind == 'voltage' else 'amperes'}"
                + f" ({kind}_unit or {kind}_scale in [channels] can say otherwise)"
            )
        for key, found in zip(keys, own, strict=True):
            factors[key] = (found[1] if found else 1.0) * (scale or 1.0)
    return factors


def _contradictions(wired: Sequence[tuple[AnalogChannel, Side]], kind: Kind, system: System) -> list[str]:
    """A transformer that the record and the settings describe differently. `wired` are its three phases."""
    setting = _RATIO_KEYS[kind]
    given = getattr(system, setting)
    for channel, side in wired:
        if (ratio := channel.ratio) is None or ratio == 1:  # writers that know no ratio put 1:1
            continue
        rating = f"{channel.rated_primary:g}:{channel.rated_secondary:g}"
        stated = f"the record gives {channel.name} a ratio of {rating}"
        # Some writers give the primary rating in kilovolts or kiloamperes beside a secondary that is not.
        if given and not any(math.isclose(ratio * k, given, rel_tol=SAME_RATIO) for k in (1, 1e3)):
            effect = (
                f"its primary values are divided by {given:g}"
                if side == "primary"
                else "its secondary values are used as recorded, so reaches and distances hold only if "
                "the settings' ohms are meant for the record's ratio"
            )
            return [f"{stated}, which is {ratio:g}, but {setting} in [system] is {given:g}; {effect}"]
        # A secondary of 1 proves nothing, since many writers put the ratio over 1.
        if kind == "current" and channel.rated_secondary == 5 != system.rated_current_a:
            return [f"{stated}, but rated_current_a in [system] is {system.rated_current_a:g}"]
    return []


def _all_in_volts(record: Record) -> bool:
    """An oscilloscope calls every channel volts, whatever its probe measures."""
    return all((electrical_unit(channel.unit) or ("voltage",))[0] == "voltage" for channel in record.analog)
