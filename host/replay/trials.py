"""What a zone would have done with another reach, found by running the integer relay again."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.image import LOOPS
from firmware.model.relay import Model
from firmware.signals import Signal
from host.acquisition.input_stage import Samples
from host.compiler.compile import compile_settings
from host.normalize.values import RANGE_OHM_AT_1_A
from host.replay.events import signal_states
from host.settings.schema import Settings
from host.settings.zone import Zone, with_reach
from support.errors import SettingsError

RESOLUTION = 1.01  # the reach is found to within this factor
DIGITS = 4
_STEPS = (1.019, 1.06, 1.25, 1.8)  # away from the estimate, which is mostly close; then by `_LONG_STEP`
_LONG_STEP = 3.0


def pickups(outputs: NDArray[Any], signals: tuple[Signal, ...], zone: str) -> NDArray[np.bool_]:
    """(loops, samples)."""
    by_name = {signal.name: signal for signal in signals}
    return np.array([signal_states(outputs, by_name[f"{zone}.{loop}"]) for loop in LOOPS])


def rises(outputs: NDArray[Any], signals: tuple[Signal, ...], name: str) -> NDArray[np.intp]:
    """The samples at which a signal comes on."""
    on = signal_states(outputs, next(signal for signal in signals if signal.name == name))
    return np.flatnonzero(np.diff(on, prepend=False) & on)


@dataclass(frozen=True)
class Trials:
    """Runs of one stretch up to the end of `during`, which is where the zone is watched."""

    settings: Settings
    signals: tuple[Signal, ...]
    zone: Zone
    samples: Samples
    during: slice
    known: dict[float, bool | None] = field(default_factory=dict)  # by reach, as `picks_up_at` gives it

    def _outputs(self, zone: Zone) -> NDArray[Any] | None:
        """With this zone in place of ours, or None if it cannot be set. The others stay: they share logic."""
        zones = [zone if each.name == zone.name else each for each in self.settings.zone]
        try:
            image = compile_settings(self.settings.model_copy(update={"zone": zones})).image
        except SettingsError:
            return None
        end = self.during.stop
        return Model(image).process(self.samples.counts[:end], self.samples.binary[:end])

    def picks_up_at(self, reach_ohm: float) -> bool | None:
        """None if the zone cannot be set so."""
        if reach_ohm not in self.known:
            outputs = self._outputs(with_reach(self.zone, reach_ohm))
            self.known[reach_ohm] = (
                None
                if outputs is None
                else bool(pickups(outputs[self.during], self.signals, self.zone.name).any())
            )
        return self.known[reach_ohm]

    @property
    def range_ohm(self) -> tuple[float, float]:
        low, high = (limit / self.settings.system.rated_current_a for limit in RANGE_OHM_AT_1_A)
        return low, high

    def least_reach(self, estimate_ohm: float | None) -> float | None:
        """Step from the estimate until the answer changes, and then halve the last step."""
        low, high = self.range_ohm
        high = self.zone.reach_ohm if self.known.get(self.zone.reach_ohm) else high
        last = _rounded(min(max(estimate_ohm, low), high)) if estimate_ohm else self.zone.reach_ohm
        if self.picks_up_at(last) is None:
            last = self.zone.reach_ohm
        inside = bool(self.picks_up_at(last))
        for reach in _steps(last, low if inside else high, _STEPS if estimate_ohm else ()):
            if bool(self.picks_up_at(reach)) != inside:
                break
            last = reach
        else:
            return last if inside else None
        short, long = sorted((last, reach))
        while long / short > RESOLUTION:
            middle = _rounded(math.sqrt(short * long))
            short, long = (short, middle) if self.picks_up_at(middle) else (middle, long)
        return long


def _rounded(ohm: float) -> float:
    return float(f"{ohm:.{DIGITS}g}")


def _steps(start: float, end: float, first: Sequence[float]) -> Iterator[float]:
    factors, reach = iter(first), start
    while reach != end:
        factor = next(factors, _LONG_STEP)
        reach = min(_rounded(reach * factor), end) if end > start else max(_rounded(reach / factor), end)
        yield reach
