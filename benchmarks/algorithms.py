"""The classical distance algorithms against the relay's three methods, as the table of docs/campaigns.md.

Times and wrong operations are those of the standard plan. Its faults end at 110% of the reach, so overreach
is found on the same systems with faults out to twice the reach, and no remote infeed to hide it.
"""

import argparse

from host.campaign.cases import REACH_PCT, Campaign, load_campaign
from host.campaign.plan import Plan
from host.reference.compare import on_plan
from host.reference.contenders import contenders_for
from host.reference.table import HEADINGS, cells
from test_vectors.examples.find import examples

PLACES_PCT = [101, 102, 103, 104, *range(105, 150, 5), *range(150, 201, 10)]


def sweep(standard: Campaign) -> Campaign:
    tables = standard.plan.model_dump()
    tables["vary"] |= {REACH_PCT: PLACES_PCT, "remote.source": [False]}
    tables["scenario"] = {"duration_s": 0.45}  # time for any transient, and no breaker opens
    return Campaign("overreach sweep", Plan.model_validate(tables))


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    standard = load_campaign(examples("plans")["standard"])
    contenders = contenders_for([case.settings for case in standard.corners()], [])
    scores, reaches = on_plan(standard, contenders), on_plan(sweep(standard), contenders)
    print("|", " | ".join(HEADINGS), "|")
    print("|---|" + "--:|" * (len(HEADINGS) - 1))
    for name, contender in contenders.items():
        print("|", " | ".join([name, *cells(contender, scores[name], reaches[name])]), "|")


if __name__ == "__main__":
    main()
