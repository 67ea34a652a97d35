"""Two relays that exchange their scheme's signals.

Each relay is run on all its samples, and again whenever the other has sent something new. A signal takes time
to arrive, so every round settles a longer beginning, and the rounds end with what stepping both would give.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from host.acquisition.input_stage import Samples
from host.loop.wiring import Outputs, States, Terminal, contact, receiving
from test_vectors.records.record import Floats
from test_vectors.synth.scenario import Protection

ENDS = ("local", "remote")
SAME_INSTANT_S = 1e-9  # rounding alone parts two instants by less

Played = tuple[Samples, Outputs]


def _arrived(sent_s: Floats, read_s: Floats, channel_ms: float) -> NDArray[np.intp]:
    """For each instant of reading, the number of samples whose signal has arrived. None arrives at once."""
    latest_s = read_s - max(channel_ms / 1e3 - SAME_INSTANT_S, SAME_INSTANT_S)
    return np.searchsorted(sent_s, latest_s, side="right")


def _failed(read_s: Floats, end: str, channel: Protection) -> States:
    if channel.channel_fails_s is None or channel.channel_fails_to not in (end, "both"):
        return np.zeros(len(read_s), np.bool_)
    return (read_s >= channel.channel_fails_s) & (read_s < (channel.channel_returns_s or math.inf))


def exchange(terminals: Sequence[Terminal], samples: Sequence[Samples], channel: Protection) -> list[Played]:
    """Each end's samples with what it received, and its outputs. The samples' times are on one clock."""
    if not all(terminal.settings.scheme for terminal in terminals):
        return [(own, terminal.play(own)) for terminal, own in zip(terminals, samples, strict=True)]
    times_s = [own.time_s for own in samples]
    arrived = [_arrived(times_s[1 - end], times_s[end], channel.channel_ms) for end in (0, 1)]
    failed = [_failed(times_s[end], name, channel) for end, name in enumerate(ENDS)]
    sent = [np.zeros(1 + len(time_s), np.bool_) for time_s in times_s]  # the first is before any sample
    played: dict[int, Played] = {}
    end = 0
    while True:
        wired = receiving(samples[end], sent[1 - end][arrived[end]], failed[end])
        if end in played and np.array_equal(wired.binary, played[end][0].binary):
            return [played[0], played[1]]
        played[end] = wired, terminals[end].play(wired)
        sent[end][1:] = contact(played[end][1], "SEND")
        end = 1 - end
