"""What a family may expect of the relay."""

from firmware.image import LOOPS
from host.campaign.judge import RESET_CYCLES
from verification.trial import Tables, Trial


class Wrong(AssertionError):
    """The relay did less than was expected, or did it late."""


class FalseTrip(Wrong):
    """The relay opened a pole that it should have left closed."""


def expect(condition: object, problem: str) -> None:
    if not condition:
        raise Wrong(problem)


def forbid(condition: object, problem: str) -> None:
    if condition:
        raise FalseTrip(problem)


def expect_trip(trial: Trial, zones: str, due_s: float, cycles: float, poles: str | None = None) -> None:
    """A trip before it is due, by a reverse zone for a forward one, or of a healthy pole alone, is false."""
    trip = trial.trip
    problem = f"{trip}, not {zones} {poles or ''} within {cycles} cycles of {due_s:.3f} s"
    if trip is None:
        raise Wrong(problem)
    sides = {zone.name: zone.direction for zone in trial.settings.zone}
    turned = sides.get(trip.zone, "forward") != sides.get(zones.split()[0], "forward")
    forbid(trip.time_s < due_s or turned or (poles and not set(poles) & set(trip.poles)), problem)
    right = trip.zone in zones.split() and poles in (None, trip.poles)
    expect(right and trip.time_s <= due_s + trial.cycles(cycles), problem)


def expect_no_trip(trial: Trial) -> None:
    forbid(trial.trip, str(trial.trip))


def expect_reset(trial: Trial, open_s: float, until_s: float = float("inf")) -> None:
    """Soon after the breaker is told to open, no pole is tripped any longer."""
    tripped_s = trial.first("TRIP.A", "TRIP.B", "TRIP.C", after_s=open_s + trial.cycles(RESET_CYCLES))
    forbid(tripped_s < until_s, f"a trip at {tripped_s:.3f} s, though the breaker opened at {open_s:.3f} s")


def poles_for(fault: Tables) -> str:
    return str(fault["type"][0]) if fault["type"] in LOOPS[:3] else "ABC"


def pickups(*zones: str) -> list[str]:
    return [f"{zone}.{loop}" for zone in zones for loop in LOOPS]
