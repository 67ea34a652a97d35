"""What a stored settings image holds, worked out from its bytes alone."""

import cmath
import math
import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from firmware.image import (
    ALL_LOOPS,
    EARTH_LOOPS,
    INPUT_QUANTITIES,
    LOOPS,
    SLEW_SHIFT,
    Action,
    Image,
    Kind,
    Option,
)
from host.settings.schema import Settings
from support.errors import SettingsError
from support.text import MIB, decode, read_bytes

_ZONE_FLAGS = {
    "three_pole_zones": "three_pole",
    "swing_zones": "swing_block",
    "inrush_zones": "inrush_block",
    "scheme_zones": "scheme",
    "fast_zone": "fast_element",
}
_TURNS = ("", ".next", ".previous")
_NOTHING = 1e-6  # of the larger part of an arm: what rounding leaves of a part that cancels


@dataclass(frozen=True)
class ReadBack:
    """An image knows counts and samples. Its ohms are given for the default full scales."""

    path: Path
    data: bytes
    image: Image
    rated_current_a: float

    @property
    def cycle(self) -> int:
        return 2 * self.image.header.half_cycle

    @property
    def full_scales(self) -> tuple[float, float]:
        line = {"z1_ohm": 1, "z1_angle_deg": 90, "k0": 0, "k0_angle_deg": 0}
        usual = Settings(line=line, overcurrent={"pickup_a": 1})
        return usual.voltage_full_scale_v, usual.current_full_scale_a * self.rated_current_a

    def name(self, slot: int, turns: int = 0) -> str:
        starts = self.image.first_slots
        number = max(k for k, start in enumerate(starts) if start <= slot)
        label = INPUT_QUANTITIES[number] if number < len(INPUT_QUANTITIES) else f"q{number}"
        return label + _TURNS[turns % 3] + (f"[-{slot - starts[number]}]" if slot > starts[number] else "")

    def expression(self, number: int) -> str:
        steps, text = self.image.quantities[number].steps, ""
        for place, step in enumerate(steps):
            if step.action in (Action.ADD, Action.SUBTRACT):
                source = self.name(step.slot, sum(later.action == Action.TURN for later in steps[place:]))
                text += (" + " if step.action == Action.ADD else " - ") + (
                    f"({source}>>{step.shift})" if step.shift else source
                )
        text = text.removeprefix(" + ").strip() or "0"
        if steps and steps[-1].action == Action.FOLLOW:
            return f"follow({text}, {steps[-1].level}<<{SLEW_SHIFT}, >>{steps[-1].shift})"
        return f"resonate({text}, >>{steps[-1].shift})" if self.image.quantities[number].remembers else text

    def responses(self) -> list[tuple[complex, complex]]:
        """Of each slot, to a balanced voltage and to a balanced current of one count at rated frequency."""
        older = cmath.rect(1, -2 * math.pi / self.cycle)
        turn = cmath.rect(1, math.radians(120 if self.image.header.options & Option.ROTATION_ACB else -120))
        inputs = [(1, 0), (0, 1), (1 + older, 0), (0, 1 + older), (0, 1 - older), (0, 0), (0, 0)]
        slots: list[tuple[complex, complex]] = []
        for number, quantity in enumerate(self.image.quantities):
            v, i = map(complex, inputs[number] if number < len(inputs) else (0, 0))
            for step in quantity.steps:  # a memory of a steady wave is that wave
                if step.action == Action.TURN:
                    v, i = v * turn, i * turn
                elif step.action in (Action.ADD, Action.SUBTRACT):
                    gain = (1 if step.action == Action.ADD else -1) / 2**step.shift
                    v, i = v + gain * slots[step.slot][0], i + gain * slots[step.slot][1]
            slots += [(v * older**delay, i * older**delay) for delay in range(quantity.depth + 1)]
        return slots

    def zones(self) -> list[dict[str, Any]]:
        header, responses, (volts, amperes) = self.image.header, self.responses(), self.full_scales

        def arm(slot: int, shift: int) -> dict[str, Any]:
            """An arm of voltage and current vanishes at one impedance, such as the reach."""
            v, i = responses[slot]
            has_both = min(abs(v), abs(i)) > _NOTHING * max(abs(v), abs(i))
            size, angle = cmath.polar(-i / v * volts / amperes) if has_both else (None, None)
            zero = {"zero_ohm": size, "zero_deg": None if angle is None else math.degrees(angle)}
            return {"quantity": self.name(slot), "shift": shift} | zero

        return [
            {
                "zone": number + 1,
                "direction": "forward" if header.forward_zones >> len(LOOPS) * number & 1 else "reverse",
                "delay_samples": delay,
                "delay_cycles": delay / self.cycle,
                "flags": [
                    word
                    for key, word in _ZONE_FLAGS.items()
                    if getattr(header, key) >> len(LOOPS) * number & 1
                ],
                "comparators": [
                    {
                        "kind": Kind(row.kind).name.lower(),
                        "loops": {ALL_LOOPS: "all", EARTH_LOOPS: "earth"}.get(row.loops, "phase"),
                        "arms": [arm(each.slot, each.shift) for each in row.arms],
                    }
                    for row in self.image.rows
                    if row.position == len(LOOPS) * number
                ],
            }
            for number, delay in enumerate(self.image.zone_delays)
        ]

    def to_dict(self) -> dict[str, Any]:
        header, (volts, amperes) = self.image.header, self.full_scales
        derived = range(len(INPUT_QUANTITIES), len(self.image.quantities))
        return {
            "image": str(self.path),
            "version": int.from_bytes(self.data[2:4], "little"),
            "image_bytes": len(self.data),
            "memory_bytes": self.image.memory_bytes,
            "samples_per_cycle": self.cycle,
            "voltage_full_scale_v": volts,
            "current_full_scale_a": amperes,
            "options": [option.name.lower() for option in Option if header.options & option],
            "zones": self.zones(),
            "quantities": [{"name": f"q{k}", "expression": self.expression(k)} for k in derived],
            "header": {
                field.name: int(getattr(header, field.name)) for field in fields(header) if field.init
            },
        }

    def summary(self) -> list[str]:
        facts = self.to_dict()
        return [
            f"{self.path}: a valid image of version {facts['version']}, for {self.cycle} samples a cycle",
            f"It has {len(self.data)} bytes, and needs SR_MEMORY_BYTES {self.image.memory_bytes}",
            f"Options: {', '.join(facts['options']) or 'none'}",
            "It holds no names, hertz or full scales. The ohms below are for {:g} V and {:g} A".format(
                *self.full_scales
            ),
        ]

    def tables(self) -> dict[str, list[list[str]]]:
        """By their titles; the first row of each is its heading."""

        def zeros(arms: list[dict[str, Any]]) -> str:
            found = (f"{a['zero_ohm']:.4g} Ω at {a['zero_deg']:z.1f}°" for a in arms if a["zero_ohm"])
            return ", ".join(found)

        facts = self.to_dict()
        return {
            "Zones": [
                ["Zone", "Direction", "Delay (cycles)", "Flags"],
                *(
                    [str(z["zone"]), z["direction"], f"{z['delay_cycles']:g}", ", ".join(z["flags"])]
                    for z in facts["zones"]
                ),
            ],
            "Comparators. A mho's arm vanishes at its reach, and a blinder's at the middle of its side": [
                ["Zone", "Loops", "Kind", "Arms", "An arm vanishes at"],
                *(
                    [
                        str(z["zone"]),
                        c["loops"],
                        c["kind"],
                        ", ".join(a["quantity"] for a in c["arms"]),
                        zeros(c["arms"]),
                    ]
                    for z in facts["zones"]
                    for c in z["comparators"]
                ),
            ],
            "What the relay computes": [
                ["Quantity", "Shifts and adds"],
                *([q["name"], q["expression"]] for q in facts["quantities"]),
            ],
        }


def read_back(path: Path, rated_current_a: float = 1) -> ReadBack:
    """From the image's bytes, or from the C source that defines `sr_settings`."""
    data = read_bytes(path, MIB, SettingsError)
    if (
        source := re.search(r"sr_settings\s*=\s*\{\s*\{([^}]*)\}", decode(data)[0])
        if data[:2] != b"SR"
        else None
    ):
        data = bytes(int(byte, 16) for byte in re.findall(r"\b0[xX]([0-9a-fA-F]{1,2})\b", source[1]))
    try:
        return ReadBack(path, data, Image.from_bytes(data), rated_current_a)
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None
