"""The schemes: a fault that neither end sees behind it is on the line."""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.header import Function, Option
from firmware.definition.state import Functions, Gates, Logic, Sample, Sensed
from firmware.model.stages import AHEAD, BEHIND, PHASES, in_every_zone, is_one_earth_loop, scheme_cause
from firmware.model.weak_infeed import answer_weak_infeed
from fixed_point.jit import inline
from fixed_point.scalar import count_down, count_up

CHANNEL = signals.IN_PERMISSIVE | signals.IN_CHANNEL_FAILED


@inline
def _is_received(now: Sample) -> bool:
    return now.binary & CHANNEL == signals.IN_PERMISSIVE


@inline
def _is_behind(
    settings: Config, sensed: Sensed, logic: Logic, gates: Gates, own: Functions, now: Sample
) -> bool:
    """Every sign of a fault behind, at once, since it must be known before the other end's zone picks up."""
    unsound = gates.no_current | gates.reverse | gates.unselected | in_every_zone(gates.open_pole)
    by_zone = gates.inside & ~unsound & settings.reverse_zones != 0
    by_sequence = sensed.signals & signals.STATUS_REVERSE != 0 and logic.onset_side != AHEAD
    by_unbalance = (by_sequence or sensed.verdicts & flags.FLAG_EARTH_BEHIND != 0) and not logic.open
    # A balanced fault beyond the reverse zone shows its side only at its onset, so that is remembered.
    stands, low = own.reverse_count == settings.reverse_time, sensed.healthy | logic.open != PHASES
    by_onset = (logic.onset_side == BEHIND or stands) and low and not now.status & signals.STATUS_EARTH_FAULT
    # The relay's own breaker lies behind its voltage transformers, so its opening looks like a fault there.
    ahead = now.pickup & settings.scheme_zones != 0 or (logic.tripped != 0 and own.sent_timer != 0)
    return by_zone or ((by_unbalance or by_onset) and not ahead)


@inline
def _is_fed(settings: Config, sensed: Sensed) -> bool:
    """With a fault behind and no source ahead, the line's charging current looks forward, and it rings."""
    ringing = settings.charging_current << 1 if sensed.verdicts & flags.FLAG_MOVING else 0
    return sensed.largest > settings.current_min + settings.charging_current + ringing


@inline
def _guard_reversal(
    settings: Config, sensed: Sensed, logic: Logic, own: Functions, now: Sample, behind: bool
) -> None:
    """Clearing a parallel line reverses the current while the other end's signal is still on its way."""
    by_sequence = sensed.signals & signals.STATUS_REVERSE != 0 and not logic.open
    by_zone = now.pickup & ~settings.forward_zones != 0
    own.reverse_count = count_up(own.reverse_count, behind or by_sequence or by_zone, settings.reverse_time)
    believed = own.reverse_count == settings.reverse_time
    own.reverse_timer = count_down(own.reverse_timer, believed, settings.reversal_time)


@inline
def _watch_signal(settings: Config, own: Functions, now: Sample, held_back: bool) -> None:
    """A signal asks for an echo only for a while, and only if this end has neither caused it nor seen its
    fault. Otherwise two open ends would pass it back and forth for ever."""
    returned = own.sent_timer != 0 and not own.echo_count
    seen = now.pickup & settings.scheme_zones | now.status & signals.STATUS_EARTH_FAULT | own.reverse_timer
    own.echo_count = count_up(own.echo_count, _is_received(now) and not held_back, settings.echo_time)
    if own.echo_count and (returned or seen != 0):
        own.echo_count = settings.echo_time


@inline
def _sends_permission(settings: Config, logic: Logic, own: Functions, now: Sample, zone: int) -> bool:
    """A permissive scheme sends for a fault ahead, and an open breaker returns the signal."""
    underreach = settings.functions & Function.UNDERREACH != 0
    may_echo = settings.options & Option.ECHO != 0 and logic.open == PHASES
    by_echo = may_echo and 0 < own.echo_count < settings.echo_time
    by_underreach = underreach and now.pickup & settings.forward_zones & ~settings.delayed_zones != 0
    # An end without infeed has no zone 1 to send with, so the other end's overreaching zone must ask it.
    by_overreach = zone != 0 and (not underreach or settings.functions & Function.WEAK_INFEED != 0)
    return by_echo or by_underreach or by_overreach


@inline
def run_scheme(
    settings: Config, sensed: Sensed, logic: Logic, gates: Gates, own: Functions, now: Sample
) -> None:
    blocking, received = settings.functions & Function.BLOCKING != 0, _is_received(now)
    weak_infeed = settings.functions & Function.WEAK_INFEED != 0
    behind = False
    if settings.reverse_zones:
        behind = _is_behind(settings, sensed, logic, gates, own, now)
    # A relay that cannot measure must block, or the other end would trip for any fault behind this one.
    # Without current no fault is behind, and what looks like a blown fuse may be a fault at a weak end.
    blind = (gates.fuse != 0 and sensed.carrying != 0) or now.binary & signals.IN_BLOCK != 0
    _guard_reversal(settings, sensed, logic, own, now, behind)
    _watch_signal(settings, own, now, behind or (blind and weak_infeed))

    zone = now.pickup & settings.scheme_zones if _is_fed(settings, sensed) and not own.reverse_timer else 0
    # What could be an open phase may follow the other end's word, but never speaks first.
    answers = own.earth_ahead_count == settings.earth_fault_time and received and not blocking
    in_scheme = settings.functions & Function.EARTH_IN_SCHEME != 0 and not own.reverse_timer
    earth = in_scheme and (now.status & signals.STATUS_EARTH_FAULT != 0 or answers)

    released = received
    if blocking:
        own.coordination_count = count_up(own.coordination_count, zone != 0 or earth, settings.coordination)
        released = own.coordination_count == settings.coordination and not now.binary & CHANNEL
    # A zone chooses the poles better, so the earth-fault stage adds nothing to another element's trip.
    by_earth = earth and not zone | now.causes | logic.trip & ~(signals.TRIP_EARTH_FAULT | PHASES)
    own.permit_count = count_up(own.permit_count, (zone != 0 or by_earth) and released, settings.confirm)
    if own.permit_count == settings.confirm:
        # A healthy loop may be in a delayed zone. If the currents name another, three poles trip.
        named = logic.tripped if logic.trip else logic.selected
        now.causes |= scheme_cause(settings) if zone else signals.TRIP_EARTH_FAULT
        now.tripping |= zone | (
            in_every_zone(named) & settings.scheme_zones if is_one_earth_loop(named) else 0
        )

    if blocking:
        tells_weak_end = weak_infeed and logic.trip & signals.TRIP_BLOCKING != 0
        sends = behind or own.reverse_timer != 0 or blind or tells_weak_end
    else:
        sends = _sends_permission(settings, logic, own, now, zone) or earth
    if sends:
        now.status |= signals.STATUS_SEND
    if weak_infeed:
        answer_weak_infeed(settings, sensed, logic, own, now)
    permits = now.status & signals.STATUS_SEND != 0 and not blocking
    own.sent_timer = count_down(own.sent_timer, zone != 0 or earth or permits, settings.echo_time)
