"""One end's record, cut into its faults and its breaker's openings. Everything else reads this."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from host.locator.cut import cut
from host.locator.cycles import CYCLE, Cycles
from host.locator.openings import CLOSING_CYCLES, Opening, find_openings
from host.locator.search import Sighting
from host.settings.schema import Settings
from test_vectors.waveforms import Waveforms

FEWEST_SAMPLES_A_CYCLE = 4  # fewer hold no waveform


@dataclass(frozen=True, eq=False)
class End:
    settings: Settings
    stretches: tuple[Cycles, ...]

    @classmethod
    def of(cls, stretches: Sequence[Waveforms], settings: Settings) -> Self:
        frequency_hz = settings.system.frequency_hz
        usable = (
            stretch
            for stretch in stretches
            if FEWEST_SAMPLES_A_CYCLE <= stretch.rate_hz / frequency_hz <= stretch.values.shape[1]
        )
        return cls(settings, tuple(Cycles.of(stretch, settings) for stretch in usable))

    @cached_property
    def _pieces(self) -> list[list[Sighting]]:
        """Each fault, with what more of it is recorded after a gap."""
        faults: list[list[Sighting]] = []
        for seen in (seen for cycles in self.stretches for seen in cut(cycles)):
            last = faults[-1][-1] if faults else None
            unfinished = last is not None and last.cleared == len(last.change.cycles)
            if last and unfinished and seen.change.before is None and seen.change.kind == last.change.kind:
                faults[-1].append(seen)
            else:
                faults.append([seen])
        return faults

    @cached_property
    def faults(self) -> tuple[Sighting, ...]:
        return tuple(pieces[0] for pieces in self._pieces)

    def faults_in(self, cycles: Cycles) -> list[Sighting]:
        """Those of one stretch, with any that began before it."""
        return [seen for pieces in self._pieces for seen in pieces if seen.change.cycles is cycles]

    def first_piece(self, seen: Sighting) -> Sighting:
        """The one of `faults` that this is a later view of; or else itself."""
        return next((pieces[0] for pieces in self._pieces if any(map(seen.is_same, pieces))), seen)

    @cached_property
    def openings(self) -> tuple[Opening, ...]:
        return find_openings(self.stretches, [seen.inception_s for seen in self.faults])

    def cleared_s(self, seen: Sighting) -> float | None:
        """When its current stopped here; to the sample if this end's breaker stopped it."""
        last = next((p[-1] for p in self._pieces if len(p) > 1 and seen.is_same(p[0])), seen)
        cycles = last.change.cycles
        if last.cleared == len(cycles):
            return None
        roughly_s, phase = (
            max(cycles.time_s(last.cleared), last.inception_s + 1 / cycles.frequency_hz / 2),
            cycles.named(last.change.kind)[0],
        )
        exact = (o.opened_s for o in self.openings if phase in o.poles)
        return next((t for t in exact if abs(t - roughly_s) * cycles.frequency_hz < 1 / 2), roughly_s)

    def closed_onto(self, seen: Sighting) -> bool:
        """A faulted phase was open until the fault began, by the waveforms or by the breaker's contacts."""
        change, cycles = seen.change, seen.change.cycles
        phases = set(cycles.named(change.kind))
        closings_s = (o.closed_s for o in self.openings if o.closed_s is not None and phases & set(o.poles))
        if any(-1 < (seen.inception_s - t) * cycles.frequency_hz < CLOSING_CYCLES for t in closings_s):
            return True
        if (binary := cycles.waveforms.binary) is not None:
            earlier = round(
                (cycles.time_s(seen.onset - CYCLE) - cycles.waveforms.start_s) * cycles.waveforms.rate_hz
            )
            if earlier >= 0 and binary[earlier] & sum(1 << k for k, p in enumerate("ABC") if p in phases):
                return True
        return change.faulted_phase_was_open
