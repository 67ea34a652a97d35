"""The gates of the relay's logic, read from its trace: which loops were inside, and what blocked them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.definition.signals import STATUS_BLOCK, STATUS_READY
from firmware.definition.state import Gates
from firmware.image import ALL_LOOPS, LOOPS, Image
from firmware.model.relay import Model
from firmware.probes import probe_names
from host.acquisition.input_stage import Samples

Loops = NDArray[np.uint8]  # for each sample, a bit for each of LOOPS

PROBES = (
    *(f"gates.{name}" for name in Gates.__annotations__),
    "logic.timing_zones",
    "sensed.measurable",
)
CHUNK = 4096  # samples traced at a time, since all the probes of a long record would not fit in memory


class Gate(Enum):
    """What can keep a loop that is inside from picking up."""

    NOT_READY = auto()
    BLOCK_INPUT = auto()
    INRUSH = auto()
    FUSE = auto()
    OPEN_POLE = auto()
    CLOSING = auto()
    LOW_CURRENT = auto()
    WRONG_CURRENT = auto()
    LOAD = auto()
    REVERSE = auto()
    UNSELECTED = auto()
    SWING = auto()
    HOLD = auto()


@dataclass(frozen=True)
class ZoneTrace:
    """One zone over some samples, which are counted from the first of them."""

    inside: Loops
    pickup: Loops
    blocked: dict[Gate, Loops]  # where several gates block a loop, only the first in Gate has it
    timing: NDArray[np.bool_]  # the zone's delay is running

    @property
    def unblocked(self) -> Loops:
        """The loops that run the zone's delay."""
        return self.pickup | self.inside & self.blocked[Gate.HOLD]

    def main_gates(self, asked: Loops) -> tuple[Gate, ...]:
        """The gate that blocks these loops most often, and any other that does so half as often."""
        counts = {gate: np.count_nonzero(loops & asked) for gate, loops in self.blocked.items()}
        most = max(counts.values())
        return tuple(gate for gate, count in counts.items() if count and 2 * count >= most)


def trace_zones(image: Image, samples: Samples, during: slice) -> list[ZoneTrace]:
    model, names = Model(image), probe_names(image)
    columns = [names.index(name) for name in PROBES]
    counts, binary = samples.counts[: during.stop], samples.binary[: during.stop]
    outputs, probes = [model.process(counts[: during.start], binary[: during.start])[:0]], []
    for first in range(during.start, during.stop, CHUNK):
        trace = model.trace(counts[first : first + CHUNK], binary[first : first + CHUNK])
        outputs.append(trace.outputs)
        probes.append(trace.probes[:, columns])
    named, whole = dict(zip(PROBES, np.concatenate(probes).T, strict=True)), np.concatenate(outputs)
    return [_zone(named, whole, len(LOOPS) * number) for number in range(len(image.zone_delays))]


def loop_bits(names: Sequence[str]) -> np.uint8:
    return np.uint8(sum(1 << LOOPS.index(name) for name in names))


def loop_names(loops: int) -> tuple[str, ...]:
    return tuple(name for bit, name in enumerate(LOOPS) if loops >> bit & 1)


def _loops_through(phases: NDArray[Any]) -> Loops:
    through = [loop_bits([loop for loop in LOOPS if phase in loop]) for phase in "ABC"]
    loops = np.bitwise_or.reduce([np.where(phases >> bit & 1, own, 0) for bit, own in enumerate(through)])
    return np.asarray(loops, np.uint8)


def _zone(probes: dict[str, NDArray[Any]], outputs: NDArray[Any], position: int) -> ZoneTrace:
    def own(words: NDArray[Any]) -> Loops:
        return np.asarray(words >> position & ALL_LOOPS, np.uint8)

    def status(bit: int) -> Loops:
        return np.where(outputs["status"] & bit, ALL_LOOPS, 0).astype(np.uint8)

    inhibited, no_current = own(probes["gates.inhibited"]), own(probes["gates.no_current"])
    open_pole = probes["gates.open_pole"].astype(np.uint8)
    closed = {
        Gate.NOT_READY: inhibited & ~status(STATUS_READY),
        Gate.BLOCK_INPUT: inhibited & status(STATUS_BLOCK),
        Gate.INRUSH: inhibited,
        Gate.FUSE: probes["gates.fuse"].astype(np.uint8),
        Gate.OPEN_POLE: open_pole & _loops_through(outputs["status"]),
        Gate.CLOSING: open_pole,
        Gate.LOW_CURRENT: no_current & _loops_through(~probes["sensed.measurable"]),
        Gate.WRONG_CURRENT: no_current,
        Gate.LOAD: probes["gates.load"].astype(np.uint8),
        Gate.REVERSE: own(probes["gates.reverse"]),
        Gate.UNSELECTED: own(probes["gates.unselected"]),
        Gate.SWING: own(probes["gates.swing"]),
        Gate.HOLD: own(probes["gates.inside"] & ~probes["gates.secure"]),
    }
    blocked, earlier = {}, np.zeros(len(outputs), np.uint8)
    for gate in Gate:
        blocked[gate], earlier = closed[gate] & ~earlier, earlier | closed[gate]
    timing = own(probes["logic.timing_zones"]) != 0
    return ZoneTrace(own(probes["gates.inside"]), own(outputs["pickup"]), blocked, timing)
