"""A relay at one end of the line, and which of its inputs and outputs the channel and the breaker use."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.definition.signals import IN_CHANNEL_FAILED, IN_PERMISSIVE, NAMES
from firmware.model.relay import Model
from host.acquisition.input_stage import Samples
from host.settings.schema import Settings

Outputs = NDArray[Any]  # of firmware.signals.OUTPUT
States = NDArray[np.bool_]
Play = Callable[[Samples], Outputs]  # a relay's outputs for some samples, from a fresh start

TRIPS = ("TRIP.A", "TRIP.B", "TRIP.C")
# Each output contact, and the names of the signals that close it. A relay need not have them all.
CONTACTS = {name: (name,) for name in TRIPS} | {"CLOSE": ("CLOSE",), "SEND": ("POTT.SEND",)}


@dataclass(frozen=True)
class Terminal:
    settings: Settings
    play: Play
    hears_record: bool = False  # its samples already hold what it received


def playing(model: Model) -> Play:
    def play(samples: Samples) -> Outputs:
        model.reset()
        return model.process(samples.counts, samples.binary)

    return play


def contact(outputs: Outputs, name: str) -> States:
    """Whether one of CONTACTS is closed, at each sample."""
    closed = np.zeros(len(outputs), np.bool_)
    for word, bits in NAMES.items():
        if mask := sum(1 << bits[signal] for signal in CONTACTS[name] if signal in bits):
            closed |= outputs[word] & mask != 0
    return closed


def receiving(samples: Samples, sent: States, failed: States) -> Samples:
    """The samples with the channel's receiver wired to the relay. A failed channel gives only its alarm."""
    others = samples.binary & np.uint8(0xFF ^ IN_PERMISSIVE ^ IN_CHANNEL_FAILED) | failed * np.uint8(
        IN_CHANNEL_FAILED
    )
    return replace(samples, binary=others | (sent & ~failed) * np.uint8(IN_PERMISSIVE))
