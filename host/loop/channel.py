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


def _latest(sent_s: Floats, at_s: Floats, interval_s: float) -> NDArray[np.intp]:
    """For each instant, the sender's last sample up to it, counted from 1; 0 where its record has none."""
    count = np.searchsorted(sent_s, at_s, side="right")
    return np.where(at_s - sent_s[count - 1] < 2 * interval_s, count, 0)


def _failed(read_s: Floats, end: str, channel: Protection) -> States:
    if channel.channel_fails_s is None or channel.channel_fails_to not in (end, "both"):
        return np.zeros(len(read_s), np.bool_)
    return (read_s >= channel.channel_fails_s) & (read_s < (channel.channel_returns_s or math.inf))


def exchange(terminals: Sequence[Terminal], samples: Sequence[Samples], channel: Protection) -> list[Played]:
    """Each end's samples with what it received, and its outputs. The samples' times are on one clock."""
    if not all(terminal.settings.scheme for terminal in terminals):
        return [(own, terminal.play(own)) for terminal, own in zip(terminals, samples, strict=True)]
    times_s = [own.time_s for own in samples]
    delay_s = max(channel.channel_ms / 1e3 - SAME_INSTANT_S, SAME_INSTANT_S)  # nothing arrives at once
    arrived, failed = [], []
    for end, name in enumerate(ENDS):
        sent_s, interval_s = times_s[1 - end], 1 / terminals[1 - end].settings.sample_rate_hz
        arrived.append(_latest(sent_s, times_s[end] - delay_s, interval_s))
        unknown = _latest(sent_s, times_s[end], interval_s) == 0
        failed.append(unknown | _failed(times_s[end], name, channel))
    sent = [np.zeros(1 + len(time_s), np.bool_) for time_s in times_s]  # the first stands for none
    played: dict[int, Played] = {}
    end = 0
    while True:
        wired = samples[end]
        if not terminals[end].hears_record:
            wired = receiving(wired, sent[1 - end][arrived[end]], failed[end])
        if end in played and np.array_equal(wired.binary, played[end][0].binary):
            return [played[0], played[1]]
        played[end] = wired, terminals[end].play(wired)
        sent[end][1:] = contact(played[end][1], "SEND")
        end = 1 - end
