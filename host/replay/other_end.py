"""The record of the line's other end, made comparable with this end's."""

from dataclasses import dataclass

import numpy as np

from host.acquisition.prepare import prepare
from host.acquisition.scaling import Wiring
from host.locator.fault import find_fault
from host.settings.schema import Settings
from test_vectors.records.record import Record
from test_vectors.waveforms import Waveforms

RATIOS = ("vt_ratio", "ct_ratio")


@dataclass(frozen=True)
class OtherEnd:
    waveforms: Waveforms  # the stretch with a fault, in this end's secondary units and phase rotation
    warnings: tuple[str, ...]
    invalid: str | None


def stated_ratios(record: Record, channels: tuple[Wiring, ...]) -> list[float | None]:
    """Of the voltage and the current transformer. Recorders write 1:1 for unknown."""
    stated = (record.analog[wired.position - 1].ratio for wired in channels[::3])
    return [None if ratio == 1 else ratio for ratio in stated]


def other_end(record: Record, own: Settings | None, settings: Settings, near: list[float | None]) -> OtherEnd:
    """`own` are that end's settings, if it has any, and `near` the ratios that this end's record states."""
    its_settings = own or settings
    prepared = prepare(record, its_settings)
    far, factors, notes, taken = stated_ratios(record, prepared.channels), [], [], {}
    for k, key in enumerate(RATIOS):
        there, here = far[k], near[k]
        ours = getattr(settings.system, key)
        if own:
            there, here = getattr(own.system, key) or there, ours or here
        elif prepared.channels[3 * k].side == "primary":  # else the settings say nothing of that end
            there, here = there or ours, ours or here
        factors.append(there / here if there and here else 1)
        if factors[k] != 1 and not (own and getattr(own.system, key)):
            notes.append(f"its own {key} of {there:g} is used; this end's is {here:g}")
            taken[key] = there
    if taken:  # so that a ratio which is allowed for is not also reported as a contradiction
        its_settings = its_settings.model_copy(
            update={"system": its_settings.system.model_copy(update=taken)}
        )
        prepared = prepare(record, its_settings)
    stretch = next((s for s in prepared.stretches if find_fault(s, its_settings)), prepared.stretches[0])
    same_way = its_settings.system.phase_rotation == settings.system.phase_rotation
    values = (stretch.values if same_way else stretch.values[[0, 2, 1, 3, 5, 4]]) * np.repeat(factors, 3)[
        :, None
    ]
    return OtherEnd(
        Waveforms(stretch.start_s, stretch.rate_hz, values),
        tuple(f"{record.name}: {warning}" for warning in (*prepared.warnings, *notes)),
        prepared.invalid and f"{record.name}: {prepared.invalid}",
    )
