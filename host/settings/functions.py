"""The scheme, the earth-fault stage and reclosing: which zones they use, and what they need of the rest."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from host.settings.zone import Zone, is_graded

if TYPE_CHECKING:
    from host.settings.schema import Settings


def _forward(settings: "Settings", graded: bool) -> list[Zone]:
    frequency_hz = settings.system.frequency_hz
    return [z for z in settings.zone if z.direction == "forward" and is_graded(z, frequency_hz) == graded]


def overreaching_zone(settings: "Settings") -> Zone | None:
    """The zone that the scheme lets trip. Permissive underreach may name the one that sends instead."""
    if not (scheme := settings.scheme):
        return None
    named = next((zone for zone in settings.zone if zone.name == scheme.zone), None)
    if scheme.type == "permissive_underreach" and named in _forward(settings, graded=False):
        return min(_forward(settings, graded=True), key=lambda zone: zone.delay_ms, default=None)
    return named


def _must_look_behind(settings: "Settings") -> str | None:
    """The key that lets the other end trip without this one seeing a fault ahead, if there is one."""
    if settings.scheme and settings.scheme.type == "blocking":
        return 'type = "blocking"'
    return "weak_infeed" if settings.scheme and settings.scheme.weak_infeed else None


def reverse_zones(settings: "Settings") -> list[Zone]:
    """The zones that tell the scheme at once of a fault behind: the one named, or all if it needs any."""
    reverse = [zone for zone in settings.zone if zone.direction == "reverse"]
    if settings.scheme and settings.scheme.reverse_zone is not None:
        return [zone for zone in reverse if zone.name == settings.scheme.reverse_zone]
    return reverse if _must_look_behind(settings) else []


def check_functions(settings: "Settings") -> None:
    """Raises ValueError if a function lacks what it needs."""
    if scheme := settings.scheme:
        if scheme.zone not in [zone.name for zone in settings.zone if zone.direction == "forward"]:
            raise ValueError(f"[scheme] zone {scheme.zone!r} is not the name of a forward zone")
        if scheme.reverse_zone is not None and not reverse_zones(settings):
            raise ValueError(
                f"[scheme] reverse_zone {scheme.reverse_zone!r} is not the name of a reverse zone"
            )
        if (key := _must_look_behind(settings)) and not reverse_zones(settings):
            raise ValueError(
                f"[scheme] {key} needs a reverse zone, or a fault behind the relay would trip the other end; "
                'add a [[zone]] with direction = "reverse"'
            )
        has_both = _forward(settings, graded=False) and _forward(settings, graded=True)
        if scheme.type == "permissive_underreach" and not has_both:
            raise ValueError(
                "[scheme] permissive underreach needs a forward zone without delay, which sends, "
                "and a delayed one that overreaches the line"
            )
    if settings.earth_fault and settings.earth_fault.in_scheme and not scheme:
        raise ValueError("[earth_fault] in_scheme needs a [scheme]")
    if reclose := settings.reclose:
        if not (reclose.single_pole_dead_ms or reclose.three_pole_dead_ms):
            raise ValueError("[reclose] needs single_pole_dead_ms, three_pole_dead_ms, or both")
        if not (reclose.three_pole_dead_ms or settings.trip.single_pole):
            raise ValueError("[reclose] needs three_pole_dead_ms, since single_pole is false in [trip]")
        for function in ("close_onto_fault", "open_pole"):
            if not settings.supervision.is_on(function):
                raise ValueError(f"[reclose] needs {function} on in [supervision]")


def unused_keys(settings: "Settings") -> Iterator[str]:
    if not (scheme := settings.scheme):
        return
    if scheme.type == "blocking" and scheme.echo:
        yield "[scheme] echo does nothing in a blocking scheme, where an open end need send nothing"
    if scheme.type != "blocking" and "coordination_ms" in scheme.model_fields_set:
        yield '[scheme] the coordination time does nothing unless type = "blocking"'
