"""The ways to make a zone 1 that are compared: the classical algorithms, the rival, and our three methods."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from firmware.model.relay import Model
from host.acquisition.input_stage import Samples
from host.campaign.pairing import image_for, zone_1
from host.reference.algorithms import ALGORITHMS
from host.reference.cost import operations
from host.reference.element import reference_trip
from host.reference.rival import rival_trip
from host.replay.events import Trip, first_trip
from host.settings.schema import Settings, Supervision
from host.settings.zone import Zone
from support.errors import SettingsError

AS_SET, RIVAL = "zone 1 as set", "The rival"
# What every contender takes from zone 1.
_SHARED_KEYS = {"name", "reach_ohm", "angle_deg", "earth_reach_ohm", "k0", "k0_angle_deg"}


@dataclass(frozen=True)
class Contender:
    trip: Callable[[Samples, Settings, Zone], Trip | None]  # its first, given the settings and their zone 1
    # For each sample of one loop; None if not counted. The audit of the firmware proves the relay's none.
    multiplications: int | None = 0
    divisions: int | None = 0


def compared_zone(settings: Settings) -> Zone:
    if (zone := zone_1(settings)) is None:
        raise SettingsError(f"{settings.path or 'settings'}: the comparison needs a forward [[zone]]")
    return zone


def _mho(zone: Zone, method: str) -> Zone:
    return Zone.model_validate(zone.model_dump(include=_SHARED_KEYS) | {"method": method})


def _relay_settings(method: str | None, supervised: bool, settings: Settings, zone: Zone) -> Settings:
    """With zone 1 as a mho by `method`, or as it is. Unsupervised, that zone stands alone."""
    changed = _mho(zone, method) if method else zone
    if supervised:
        return settings.model_copy(update={"zone": [changed if z is zone else z for z in settings.zone]})
    alone = {
        "zone": [changed],
        "supervision": Supervision(enabled=False),
        "scheme": None,
        "earth_fault": None,
        "reclose": None,
    }
    return settings.model_copy(update=alone)


def _relay_trip(
    method: str | None, supervised: bool, samples: Samples, settings: Settings, zone: Zone
) -> Trip | None:
    settings = _relay_settings(method, supervised, settings, zone)
    outputs = Model(image_for(settings)).process(samples.counts, samples.binary)
    return first_trip(outputs, samples.time_s, settings)


def _rival_trip(samples: Samples, settings: Settings, zone: Zone) -> Trip | None:
    status = Model(image_for(settings)).process(samples.counts, samples.binary)["status"]
    return rival_trip(samples, status, settings, zone)


def contenders_for(every: list[Settings], warnings: list[str]) -> dict[str, Contender]:
    """Those that can realize the zone 1 of all these settings. The warnings name any other."""
    found = {
        name: Contender(partial(reference_trip, algorithm), *operations(algorithm))
        for name, algorithm in ALGORITHMS.items()
    }
    found[RIVAL] = Contender(_rival_trip, None, None)
    relays: dict[str, tuple[str | None, bool]] = {
        "difference": ("difference", True),
        "transform": ("transform", True),
        "replica, unsupervised": ("replica", False),
        "replica": ("replica", True),
    }
    zones = [compared_zone(settings) for settings in every]
    if zones[0].model_dump() != _mho(zones[0], "replica").model_dump():
        relays[AS_SET] = None, True
    for name, relay in relays.items():
        try:
            for settings, zone in zip(every, zones, strict=True):
                image_for(_relay_settings(*relay, settings, zone))
        except SettingsError as refusal:
            warnings.append(f"the row {name!r} is left out: {refusal}")
        else:
            found[name] = Contender(partial(_relay_trip, *relay))
    return found
