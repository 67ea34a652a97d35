"""One event's row: from a replay, or from what little a record gives without one."""

from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Literal

from host.locator.fault import Fault
from host.replay.account import Account, Difference, accounts
from host.replay.recorded import Chosen, recorded_trip
from host.replay.replay import Result
from test_vectors.records.record import Record

Where = Literal["on the line", "outside", "unsure", "no fault", ""]
END_PU = 0.1  # one end's distance errs by as much, so this near the far bus it cannot tell the side
SLOW_S = 0.15  # a main protection and its breaker clear a fault on the line sooner


@dataclass(frozen=True)
class Row:
    """The fields are the columns of the CSV and the JSON's keys. Milliseconds are from the inception."""

    time: str | None = None
    station: str = ""
    device: str = ""
    record: str = ""
    where: Where = ""
    type: str | None = None
    distance_km: float | None = None
    distance_pu: float | None = None
    rough: bool = False
    method: str | None = None
    inception_s: float | None = None
    cleared_ms: float | None = None
    reclosure: str | None = None
    faults: int = 0
    real_trip_ms: float | None = None
    real_trip_s: float | None = None
    our_trip_ms: float | None = None
    our_zone: str | None = None
    remote_station: str | None = None
    remote_record: str | None = None
    remote_real_trip_ms: float | None = None
    remote_our_trip_ms: float | None = None
    also: tuple[str, ...] = ()
    settings: str | None = None
    look: tuple[str, ...] = ()
    report: str | None = None
    error: str | None = None

    def marked(self, *reasons: str) -> "Row":
        return replace(self, look=tuple(dict.fromkeys((*self.look, *reasons))))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"also": list(self.also), "look": list(self.look)}


def _clock(start: datetime | None, time_s: float) -> str | None:
    if start is None:
        return None
    moment = start + max(min(timedelta(seconds=time_s), datetime.max - start), datetime.min - start)
    return moment.isoformat(" ", "milliseconds")


def bare_row(path: Path, record: Record) -> Row:
    """Without six channels there is no fault to find, but the clock and the status channels still tell."""
    real = recorded_trip(record, (), None, Chosen())
    return Row(
        _clock(record.start, record.trigger_s or 0),
        record.station,
        record.device,
        str(path),
        real_trip_s=real.time_s if real else None,
    )


def row_of(path: Path, result: Result, has_line: bool, has_zones: bool) -> Row:
    """Without the line there is no place, and without the zones no trip of ours."""
    each = accounts(result)
    acted = (
        a for a in each if a.fault and not a.fault.reclosure and (a.real_trip or a.opening or a.our_trip)
    )
    main = next(acted, each[0])
    fault, real, ours = main.fault, main.real_trip, main.our_trip if has_zones else None
    row = replace(
        bare_row(path, result.record),
        real_trip_s=real.time_s if real else None,
        our_zone=ours.zone if ours else None,
        where="no fault",
    )
    if fault is None:
        tripped = ["our relay trips with no fault"] * bool(ours) + [
            "the real relay tripped with no fault"
        ] * bool(real)
        return row.marked(*tripped)

    def after_ms(time_s: float | None) -> float | None:
        return None if time_s is None else round(1000 * (time_s - fault.inception_s), 1)

    placed = has_line and result.valid and fault.distance_pu is not None
    outcome = next((o.outcome for o in result.openings if o.opened_s > fault.inception_s and o.outcome), None)
    row = replace(
        row,
        time=_clock(result.record.start, fault.inception_s),
        where=_where(result, fault, has_line),
        type=fault.type,
        inception_s=round(fault.inception_s, 6),
        cleared_ms=after_ms(fault.cleared_s),
        reclosure=outcome,
        faults=len(result.faults),
        real_trip_ms=after_ms(real.time_s if real else None),
        our_trip_ms=after_ms(ours.time_s if ours else None),
    )
    if placed:
        km, pu = (
            None if value is None else round(value, 4) for value in (fault.distance_km, fault.distance_pu)
        )
        row = replace(
            row, distance_km=km and round(km, 2), distance_pu=pu, rough=fault.rough, method=fault.method
        )
    return row.marked(*_reasons(row, main, each, has_zones))


def _where(result: Result, fault: Fault, has_line: bool) -> Where:
    if not result.valid:
        return "unsure"
    if fault.direction == "reverse":  # without settings, nobody has said which way the currents are wired
        return "outside" if has_line else "unsure"
    if (far := result.remote) and far.joined:
        cycle_s = 1 / result.settings.system.frequency_hz
        same = (f for f in far.faults if abs(f.inception_s - fault.inception_s) < cycle_s or f.gradual)
        if there := next(same, None):
            return "on the line" if there.direction == "forward" else "outside"
    if not has_line or fault.distance_pu is None:
        return "unsure"
    # Beyond a series capacitor a fault seems nearer, and resistance can move it either way.
    if abs(fault.distance_pu - 1) < END_PU or (fault.rough and fault.distance_pu > END_PU):
        return "unsure"
    return "on the line" if fault.distance_pu < 1 else "outside"


def _reasons(row: Row, main: Account, each: list[Account], has_zones: bool) -> list[str]:
    faults = main.result.faults
    on_line, outside = row.where == "on the line", row.where == "outside"
    holds = {
        "closed onto a fault": any(fault.reclosure for fault in faults),
        "several faults": sum(not fault.reclosure for fault in faults) > 1,
        "the place is rough": row.rough,
        "slow clearing": on_line and (row.cleared_ms or 0) > 1000 * SLOW_S,
        "the line was tripped for a fault outside": outside and bool(main.real_trip or main.opening),
        "our relay trips for a fault outside": outside and row.our_zone is not None,
    }
    of_locator = (Difference.TYPE, Difference.PLACE)
    differences = [
        difference.value
        for account in each
        for difference in account.differences
        if has_zones or (difference in of_locator and row.distance_pu is not None)
    ]
    return [reason for reason, true in holds.items() if true] + differences
