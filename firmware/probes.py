"""The names of the probes: the values that a sample leaves behind, in the order of core/probes.c."""

from firmware.definition.state import Logic, Sensed, ZoneTimers
from firmware.image import INPUT_QUANTITIES, Image


def probe_names(image: Image) -> tuple[str, ...]:
    """The name of each probe, in the order of computation."""
    derived = (f"quantity{number}" for number in range(len(INPUT_QUANTITIES), len(image.quantities)))
    zones = range(1, len(image.zone_delays) + 1)
    return (
        *(f"{quantity}.{phase}" for quantity in (*INPUT_QUANTITIES, *derived) for phase in "ABC"),
        *(f"sum.{name}" for name in image.sum_names),
        *(f"sensed.{name}" for name in Sensed.__annotations__),
        *(f"logic.{name}" for name in Logic.__annotations__),
        *(f"zone{zone}.{name}" for zone in zones for name in ZoneTimers.__annotations__),
    )
