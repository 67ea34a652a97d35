"""Weak infeed: an end that feeds too little for its zones knows a fault by its voltage and the signal."""

from firmware.definition import signals
from firmware.definition.durations import Config
from firmware.definition.header import Function
from firmware.definition.state import Functions, Logic, Sample, Sensed
from firmware.model.stages import PHASES, in_every_zone, scheme_cause
from fixed_point.jit import inline


@inline
def answer_weak_infeed(settings: Config, sensed: Sensed, logic: Logic, own: Functions, now: Sample) -> None:
    asked = settings.echo_delay <= own.echo_count < settings.echo_time

    # A fault behind the other end draws current from this one. With none, its signal cannot be a block.
    blocking = settings.functions & Function.BLOCKING != 0
    low = ~sensed.healthy & PHASES
    if not asked or not low or (blocking and sensed.carrying != 0):
        return
    now.status |= signals.STATUS_WEAK if blocking else signals.STATUS_WEAK | signals.STATUS_SEND
    if now.binary & PHASES != PHASES:
        faulted = low if sensed.signals & signals.STATUS_ZERO_VOLTAGE else PHASES
        now.causes |= scheme_cause(settings)
        now.tripping |= in_every_zone(logic.tripped if logic.trip else faulted) & settings.scheme_zones
