"""All contenders on the same samples: of each case of a plan, or of a record."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from host.campaign.bench import open_bench
from host.campaign.cases import REACH_PCT, Campaign
from host.campaign.groups import median
from host.campaign.judge import judge
from host.campaign.summary import Series
from host.reference.contenders import Contender, compared_zone
from host.replay.events import Trip
from host.replay.replay import Result

# A case goes wrong by a missed, late or otherwise wrong answer to a fault that should trip zone 1, by a trip
# for a fault beyond its reach or behind the relay, or by a trip without a fault.
WRONG_KINDS = ("missed", "beyond", "behind", "unfaulted")


@dataclass
class Score:
    wrong: Counter[str] = field(default_factory=Counter)  # by WRONG_KINDS
    by_cvt: defaultdict[bool, Series] = field(default_factory=lambda: defaultdict(Series))

    def to_dict(self) -> dict[str, object]:
        wound, cvt = self.by_cvt[False], self.by_cvt[True]
        return {
            "median_cycles": median(wound.cycles),
            "median_cycles_cvt": median(cvt.cycles),
            "overreach_pct": wound.overreach_pct,
            "overreach_pct_cvt": cvt.overreach_pct,
        } | {kind: self.wrong[kind] for kind in WRONG_KINDS}


def _kind_of_wrong(place: object, cycles: float | None) -> str:
    if place is None or (cycles is not None and cycles < 0):
        return "unfaulted"
    if place == "local_bus" or (isinstance(place, float) and place < 0):
        return "behind"
    return "beyond" if not isinstance(place, float) or place > 100 else "missed"


def on_plan(
    campaign: Campaign, contenders: Mapping[str, Contender], progress: Callable[[int], None] = lambda _: None
) -> dict[str, Score]:
    """Only the first trip is judged, since the classical algorithms have no logic to end one."""
    scores = {name: Score() for name in contenders}
    with open_bench(campaign) as bench:
        for case in map(campaign.case, range(campaign.plan.count)):
            settings, scenario, place = case.settings, case.scenario, case.value(REACH_PCT)
            zone, samples = compared_zone(settings), bench.samples(case)
            for name, contender in contenders.items():
                trip, score = contender.trip(samples, settings, zone), scores[name]
                series, cycles = score.by_cvt[bool(scenario.local.cvt)], None
                if trip and trip.zone == zone.name:
                    cycles = round((trip.time_s - scenario.inception_s) * settings.system.frequency_hz, 3)
                verdict = judge(case, trip, campaign.plan.expect)
                # Where only another zone may trip, a contender that is zone 1 alone is right to do nothing.
                if verdict.wrong and (trip or verdict.wants(zone.name)):
                    score.wrong[_kind_of_wrong(place, cycles)] += 1
                elif cycles is not None:
                    series.cycles[cycles] += 1
                if isinstance(place, float) and place >= 0:
                    series.add_place(place, cycles, 1)
            progress(1)
    return scores


def on_record(result: Result, contenders: Mapping[str, Contender]) -> dict[str, Trip | None]:
    """The first trip of each, on the samples of a replay."""
    settings, zone = result.settings, compared_zone(result.settings)
    return {
        name: next(filter(None, (contender.trip(run.samples, settings, zone) for run in result.runs)), None)
        for name, contender in contenders.items()
    }
