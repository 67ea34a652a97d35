"""The names of the probes: the values that a sample leaves behind, in the order of core/probes.c."""

from typing import Any

from firmware.definition.state import Functions, Gates, Logic, Sensed, ZoneTimers
from firmware.image import INPUT_QUANTITIES, LOOPS, Image


def has_one_a_loop(hint: Any) -> bool:
    return len(hint.__metadata__) > 1


def state_names(kind: type) -> list[str]:
    """The fields of a part of the state, with a name for each loop of those that have one value a loop."""
    return [
        name + suffix
        for name, hint in kind.__annotations__.items()
        for suffix in ([f".{loop}" for loop in LOOPS] if has_one_a_loop(hint) else [""])
    ]


def probe_names(image: Image) -> tuple[str, ...]:
    """The name of each probe, in the order of computation."""
    derived = (f"quantity{number}" for number in range(len(INPUT_QUANTITIES), len(image.quantities)))
    zones = range(1, len(image.zone_delays) + 1)
    return (
        *(f"{quantity}.{phase}" for quantity in (*INPUT_QUANTITIES, *derived) for phase in "ABC"),
        *(f"sum.{name}" for name in image.sum_names),
        *(f"sensed.{name}" for name in state_names(Sensed)),
        *(f"logic.{name}" for name in state_names(Logic)),
        *(f"gates.{name}" for name in state_names(Gates)),
        *(f"zone{zone}.{name}" for zone in zones for name in state_names(ZoneTimers)),
        *(f"functions.{name}" for name in state_names(Functions) if image.header.has_functions),
    )
