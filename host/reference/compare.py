"""The classical algorithms and the relay's three methods, on the same samples of the same cases."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from firmware.model.relay import Model
from host.acquisition.input_stage import Samples, sample
from host.campaign.cases import REACH_PCT, Campaign
from host.campaign.judge import judge
from host.campaign.pairing import image_for, zone_1
from host.campaign.summary import Series
from host.reference.algorithms import ALGORITHMS
from host.reference.element import reference_trip
from host.replay.events import Trip, first_trip
from host.settings.schema import Settings, Supervision
from host.settings.zone import Zone
from test_vectors.synth.scenario import ScenarioError
from test_vectors.synth.simulate import simulate

# The first trip, given the samples, the case's settings and their zone 1.
Contender = Callable[[Samples, Settings, Zone], Trip | None]


@dataclass
class Score:
    wrong: Counter[str] = field(default_factory=Counter)  # "missed", "beyond" or "behind"
    by_cvt: defaultdict[bool, Series] = field(default_factory=lambda: defaultdict(Series))


def relay_trip(
    method: str, supervised: bool, samples: Samples, settings: Settings, zone: Zone
) -> Trip | None:
    """The integer relay with zone 1 by `method`. Unsupervised, that zone stands alone."""
    changed = zone.model_copy(update={"method": method})
    if supervised:
        zones = [changed if other is zone else other for other in settings.zone]
        settings = settings.model_copy(update={"zone": zones})
    else:
        settings = settings.model_copy(update={"zone": [changed], "supervision": Supervision(enabled=False)})
    outputs = Model(image_for(settings)).process(samples.counts, samples.binary)
    return first_trip(outputs, samples.time_s, settings)


CONTENDERS: dict[str, Contender] = {
    **{name: partial(reference_trip, algorithm) for name, algorithm in ALGORITHMS.items()},
    "`difference`": partial(relay_trip, "difference", True),
    "`transform`": partial(relay_trip, "transform", True),
    "`replica`, unsupervised": partial(relay_trip, "replica", False),
    "`replica`": partial(relay_trip, "replica", True),
}


def compare(campaign: Campaign, contenders: Mapping[str, Contender] = CONTENDERS) -> dict[str, Score]:
    scores = {name: Score() for name in contenders}
    for case in map(campaign.case, range(campaign.plan.count)):
        settings, scenario, place = case.settings, case.scenario, case.value(REACH_PCT)
        if (zone := zone_1(settings)) is None:
            raise ScenarioError(f"{campaign.name}: the comparison needs a forward zone")
        samples = sample(simulate(scenario).local, settings)
        ahead = place if isinstance(place, float) and place >= 0 else None
        for name, contender in contenders.items():
            trip, score = contender(samples, settings, zone), scores[name]
            series, cycles = score.by_cvt[bool(scenario.local.cvt)], None
            if trip and trip.zone == zone.name:
                cycles = round((trip.time_s - scenario.inception_s) * settings.system.frequency_hz, 3)
            if judge(case, trip, campaign.plan.expect).wrong:
                score.wrong["behind" if ahead is None else "missed" if cycles is None else "beyond"] += 1
            elif cycles is not None:
                series.cycles[cycles] += 1
            if ahead is not None:
                series.add_place(ahead, cycles, 1)
    return scores
