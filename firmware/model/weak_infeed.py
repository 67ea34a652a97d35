"""Weak infeed: an end that feeds too little for its zones knows a fault by its voltage and the signal."""

from firmware.definition import signals
from firmware.definition.durations import Config
from firmware.definition.header import Function
from firmware.definition.state import Functions, Logic, Sample, Sensed
from firmware.model.stages import PHASES, in_every_zone, scheme_cause
from fixed_point.jit import inline
from fixed_point.scalar import count_up


@inline
def answer_weak_infeed(settings: Config, sensed: Sensed, logic: Logic, own: Functions, now: Sample) -> None:
    low = ~sensed.healthy & PHASES
    blocking, silent = settings.functions & Function.BLOCKING != 0, not own.echo_count
    # An unloaded line rings, which swells the voltages that have fallen.
    faulted = low != 0 or (sensed.signals & signals.STATUS_NEGATIVE_VOLTAGE != 0 and not blocking)

    # In a blocking scheme the other end sends as it trips. A block would have come within the coordination
    # time, and its fault would draw current from this end. One for a mere step lasts under a cycle.
    if blocking and (silent or own.echo_count == settings.echo_time):
        own.silence_count = count_up(own.silence_count, low != 0 and silent, settings.coordination)
    may_be_block = blocking and (sensed.carrying != 0 or own.silence_count < settings.coordination)
    delay = settings.reverse_time if blocking else settings.echo_delay
    asked = delay <= own.echo_count < settings.echo_time
    if not asked or not faulted or may_be_block:
        return
    now.status |= signals.STATUS_WEAK if blocking else signals.STATUS_WEAK | signals.STATUS_SEND
    if now.binary & PHASES != PHASES:
        phases = low if sensed.signals & signals.STATUS_ZERO_VOLTAGE else PHASES
        now.causes |= scheme_cause(settings)
        now.tripping |= in_every_zone(logic.tripped if logic.trip else phases) & settings.scheme_zones
