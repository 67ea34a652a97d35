"""The comparison on a plan, as the cells of a table."""

from host.campaign.groups import median
from host.campaign.summary import Series
from host.reference.compare import WRONG_KINDS, Score
from host.reference.contenders import Contender

HEADINGS = (
    "Zone 1 by",
    "Cycles",
    "With CVT",
    "Overreach",
    "With CVT",
    *map(str.capitalize, WRONG_KINDS),
    "×",
    "÷",
)


def _cycles(series: Series) -> str:
    cycles = median(series.cycles)
    return "-" if cycles is None else f"{cycles:.2f}"


def _overreach(series: Series) -> str:
    """If even the furthest fault tripped, the true figure may be larger."""
    if series.overreach_pct is None:
        return "-"
    return f"{'≥' * (series.furthest_pct == series.tried_pct)}{series.overreach_pct:g}%"


def cost_cells(contender: Contender) -> list[str]:
    return [
        "-" if count is None else str(count) for count in (contender.multiplications, contender.divisions)
    ]


def cells(contender: Contender, score: Score, for_overreach: Score | None = None) -> list[str]:
    """A row, without its name. The overreach may come from another plan, whose faults lie further out."""
    return [
        *(_cycles(score.by_cvt[cvt]) for cvt in (False, True)),
        *(_overreach((for_overreach or score).by_cvt[cvt]) for cvt in (False, True)),
        *(str(score.wrong[kind]) for kind in WRONG_KINDS),
        *cost_cells(contender),
    ]
