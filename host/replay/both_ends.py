"""Both ends' relays and their channel on two records. The breakers do what they did when those were made."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

import numpy as np

from firmware.model.relay import Model
from host.acquisition.input_stage import Samples, sample
from host.compiler.compile import compile_settings
from host.loop.channel import exchange
from host.loop.wiring import Outputs, Terminal, playing
from host.replay.events import Trip, first_trip
from host.replay.other_end import OtherEnd
from host.replay.run import Run
from host.settings.schema import Settings
from support.errors import RecordError
from test_vectors.synth.scenario import MAX_CHANNEL_MS, Protection


def check_channel(channel_ms: object, has_remote: bool) -> Protection:
    if channel_ms is None:
        return Protection()
    if not has_remote:
        raise RecordError("the channel's delay needs a record of the other end")
    if (
        isinstance(channel_ms, bool)
        or not isinstance(channel_ms, Real)
        or not 0 <= float(channel_ms) <= MAX_CHANNEL_MS
    ):
        raise RecordError(f"the channel's delay is from 0 to {MAX_CHANNEL_MS} ms, not {channel_ms!r:.40}")
    return Protection(channel_ms=float(channel_ms))


def why_nothing_is_received(settings: Settings, far: OtherEnd | None) -> str | None:
    if not settings.scheme or settings.channels.permissive is not None:
        return None
    if far is None:
        cause = "name a status channel as permissive in [channels], or give the other end with --remote"
    elif not far.joined:
        cause = "the other end's record cannot be put on this one's clock"
    elif not far.relay_settings.scheme:
        cause = "the other end's settings have no [scheme]"
    else:
        return None
    return f"the [scheme] has no signal to receive: {cause}"


def _as_one(settings: Settings, stretches: Sequence[Samples]) -> tuple[Terminal, Samples]:
    """A record's stretches end to end, and a relay that starts afresh on each."""
    play, edges = playing(Model(compile_settings(settings).image)), _edges(stretches)

    def play_each(whole: Samples) -> Outputs:
        parts = zip(stretches, np.split(whole.binary, edges), strict=True)
        return np.concatenate([play(replace(own, binary=binary)) for own, binary in parts])

    whole = Samples(
        np.concatenate([own.time_s for own in stretches]),
        np.concatenate([own.counts for own in stretches]),
        np.concatenate([own.binary for own in stretches]),
    )
    return Terminal(settings, play_each, settings.channels.permissive is not None), whole


def _edges(stretches: Sequence[Samples]) -> list[int]:
    return list(np.cumsum([len(own.time_s) for own in stretches[:-1]], dtype=int))


def with_other_relay(
    runs: Sequence[Run], settings: Settings, far: OtherEnd, channel: Protection
) -> tuple[list[Run], Trip | None]:
    """This end's runs with what the other relay sends, and that relay's first trip on this end's clock."""
    near = [run.samples for run in runs]
    there = [sample(stretch, far.relay_settings) for stretch in far.relay_stretches]
    (ours, our_samples), (theirs, their_samples) = _as_one(settings, near), _as_one(far.relay_settings, there)
    (wired, outputs), (far_samples, far_outputs) = exchange(
        (ours, theirs), (our_samples, their_samples), channel
    )
    parts = zip(runs, np.split(wired.binary, _edges(near)), np.split(outputs, _edges(near)), strict=True)
    recorded = np.concatenate([np.arange(len(own.time_s)) >= own.repeated for own in there])
    return (
        [Run(run.waveforms, replace(run.samples, binary=binary), own) for run, binary, own in parts],
        first_trip(far_outputs[recorded], far_samples.time_s[recorded], far.relay_settings),
    )
