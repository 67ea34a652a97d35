"""A test set for one zone: it injects the phasors of a fault, and reads the zone's comparators."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware.image import LOOPS
from firmware.model.relay import Model
from firmware.probes import probe_names
from host.compiler.compile import compile_settings
from host.compiler.shapes.draft import Points, unit
from host.compiler.shapes.polarization import fresh_samples
from host.compiler.waves import FULL_SCALE
from host.settings.schema import Settings, Supervision
from host.settings.zone import Zone

BALANCED = np.array([1, unit(-120), unit(120)])
MEMORY_CYCLES = 16  # after them a resonator holds a ten-thousandth of the test before, and a follower none
PLAIN_CYCLES = 2  # more than the longest delay and the half-cycle sum after it


@dataclass(frozen=True)
class Fault:
    """A type of fault, and the loop that measures it."""

    name: str
    currents: tuple[complex, ...]  # in the three phases, for one ampere
    loop: tuple[int, int, int]  # the weight of each phase in it
    bit: int  # of the loop whose comparator is read, in the order of LOOPS

    @property
    def earth(self) -> bool:
        return self.bit < 3


def weights_of(bit: int) -> tuple[int, ...]:
    """The weight of each phase in a loop."""
    return tuple((phase == LOOPS[bit][0]) - (phase == LOOPS[bit][1]) for phase in "ABC")


FAULTS = (
    Fault("AG", (1, 0, 0), (1, 0, 0), 0),
    Fault("BC", (0, 1, -1), (0, 1, -1), 4),
    Fault("ABC", tuple(BALANCED), (0, 1, -1), 4),
)


class Injector:
    """A relay with this zone alone and no supervision, on a system that turns A-B-C."""

    def __init__(self, settings: Settings, zone: Zone, off_nominal_hz: float = 0) -> None:
        system = settings.system.model_copy(update={"phase_rotation": "ABC"})
        alone = {
            "system": system,
            "zone": [zone],
            "supervision": Supervision(enabled=False),
            "scheme": None,
            "earth_fault": None,
            "reclose": None,
        }
        compiled = compile_settings(settings.model_copy(update=alone))
        self.settings, self.zone, self.outline = settings, zone, compiled.zones[0].outline
        self.cautions = compiled.zones[0].cautions
        self.residual_factor = settings.k0_for(zone)
        self.frequency_hz = system.frequency_hz + off_nominal_hz
        self._model = Model(compiled.image)
        self._inside = probe_names(compiled.image).index("sensed.inside")
        remembers = any(quantity.remembers for quantity in compiled.image.quantities)
        self._cycles = MEMORY_CYCLES if remembers else PLAIN_CYCLES

    def name_of(self, fault: Fault) -> str:
        """Of the loop that is read. Where the phases turn A-C-B, B and C exchange their parts."""
        mirrored = {"BG": "CG", "CG": "BG", "AB": "CA", "CA": "AB"}
        name = LOOPS[fault.bit]
        return mirrored.get(name, name) if self.settings.system.phase_rotation == "ACB" else name

    def loop_current(self, fault: Fault, loop: tuple[int, ...]) -> complex:
        return complex(self._compensated(fault) @ loop)

    def voltages(self, fault: Fault, ohms: Points, source_ohm: complex) -> tuple[Points, Points]:
        """The three voltages before and during a fault of one ampere that the loop measures at these ohms.

        The source is unloaded, and has the zone's residual factor. Without one the voltages stay balanced.
        """
        emf = np.outer(
            (ohms + source_ohm) * self.loop_current(fault, fault.loop) / (BALANCED @ fault.loop), BALANCED
        )
        return emf, emf - source_ohm * self._compensated(fault)

    def is_inside(self, fault: Fault, phasors: Points, before: Points | None = None) -> NDArray[np.bool_]:
        """For each row of six rms phasors: steady, or half a cycle after a step from `before`."""
        cycle = self.settings.system.samples_per_cycle
        lead = np.arange(-self._cycles * cycle, 0)
        settling, last = phasors if before is None else before, np.arange(fresh_samples(self.zone, cycle))
        inside = np.empty(len(phasors), np.bool_)
        for start in range(0, len(phasors), 256):  # which bounds the memory
            part = slice(start, start + 256)
            if self.frequency_hz == self.settings.system.frequency_hz:  # every cycle is the same
                first = np.tile(self._counts(settling[part], lead[:cycle]), (1, self._cycles, 1))
            else:
                first = self._counts(settling[part], lead)
            for number, counts in enumerate(np.hstack([first, self._counts(phasors[part], last)]), start):
                self._model.process(counts[:-1])
                inside[number] = self._model.trace(counts[-1:]).probes[0, self._inside] >> fault.bit & 1
        return inside

    def _compensated(self, fault: Fault) -> Points:
        return np.array(fault.currents, np.complex128) + self.residual_factor * sum(fault.currents)

    def _counts(self, phasors: Points, samples: NDArray[np.int64]) -> NDArray[np.int16]:
        return counts_of(self.settings, phasors, samples, self.frequency_hz)


def counts_of(
    settings: Settings, phasors: Points, samples: NDArray[np.int64], frequency_hz: float | None = None
) -> NDArray[np.int16]:
    """For each row of six rms phasors, the converter's counts at these samples."""
    full_scale = np.repeat([settings.voltage_full_scale_v, settings.current_full_scale_a], 3)
    step = 2j * np.pi * (frequency_hz or settings.system.frequency_hz) / settings.sample_rate_hz
    counts = np.rint(
        (phasors[:, None, :] * np.exp(step * samples)[:, None]).real * math.sqrt(2) * FULL_SCALE / full_scale
    )
    return np.asarray(np.clip(counts, -FULL_SCALE, FULL_SCALE - 1), np.int16)
