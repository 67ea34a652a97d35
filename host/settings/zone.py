"""What a [[zone]] table may hold."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from host.settings.tables import Angle, Delay
from support.toml_file import Table

Shape = Literal[
    "mho",
    "offset_mho",
    "impedance",
    "direction",
    "reactance",
    "blinder",
    "ellipse",
    "offset_ellipse",
    "biased_ellipse",
    "quadrilateral",
]
Polarization = Literal["positive_sequence", "self", "memory", "healthy_phase", "third_phase"]
Ohm = Annotated[float, Field(gt=0)]
Factor = Annotated[float, Field(ge=0, le=10)]
FactorAngle = Annotated[float, Field(ge=-180, le=180)]

STEEPEST_TILT_DEG = 20
_POLARIZED = ("polarization", "healthy_phase_pct")
# The keys that a shape needs, and those that it may have. Every shape takes the keys that are not named here.
_SHAPE_KEYS: dict[Shape, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "mho": ((), (*_POLARIZED, "imbalance_pct", "imbalance_ohm")),
    "offset_mho": (("offset_ohm",), ()),
    "impedance": ((), ()),
    "direction": ((), _POLARIZED),
    "reactance": ((), ()),
    "blinder": ((), ()),
    "ellipse": (("width_ohm",), _POLARIZED),
    "offset_ellipse": (("offset_ohm",), ("width_ohm",)),
    "biased_ellipse": (("width_ohm",), (*_POLARIZED, "bias_arm_ohm")),
    "quadrilateral": (("resistance_ohm",), (*_POLARIZED, "earth_resistance_ohm", "tilt_deg")),
}
# A zone that waits this long outlasts every transient, and is graded by time.
DELAYED_CYCLES = 2
LINES = ("direction", "reactance", "blinder")
_METHOD_SHAPES = {
    "transform": ("mho", "offset_mho", "impedance", *LINES, "ellipse", "offset_ellipse"),
    "difference": ("mho", *LINES),
}


class ZoneKeys(Table):
    """What a zone has both as it is typed and once it is converted."""

    name: Annotated[str, Field(min_length=1, max_length=32)]
    shape: Shape = "mho"
    method: Literal["replica", "transform", "difference"] = "replica"
    direction: Literal["forward", "reverse"] = "forward"
    reach_ohm: Ohm | None = None
    angle_deg: Angle | None = None
    delay_ms: Delay = 0
    three_pole: bool = False
    swing_block: bool = True
    inrush_block: bool = False

    earth_reach_ohm: Ohm | None = None
    k0: Factor | None = None
    k0_angle_deg: FactorAngle | None = None

    offset_ohm: Ohm | None = None
    width_ohm: Ohm | None = None
    bias_arm_ohm: Ohm | None = None
    resistance_ohm: Ohm | None = None
    earth_resistance_ohm: Ohm | None = None
    tilt_deg: Annotated[float, Field(ge=0, le=STEEPEST_TILT_DEG)] | None = None
    polarization: Polarization | None = None
    healthy_phase_pct: Annotated[float, Field(ge=5, le=100)] | None = None
    imbalance_pct: Annotated[float, Field(ge=-20, le=20)] | None = None
    imbalance_ohm: float | None = None


class Zone(ZoneKeys):
    reach_ohm: Ohm

    def reach_for(self, earth: bool) -> float:
        """The reach of the earth loops, or of the phase loops."""
        return self.earth_reach_ohm if earth and self.earth_reach_ohm else self.reach_ohm

    @model_validator(mode="after")
    def _keys_belong(self) -> Self:
        shape = f'shape = "{self.shape}"'
        for key in ("reach_ohm", "earth_reach_ohm"):  # the compiler knows the range, once it can compute
            if not 1e-7 <= (getattr(self, key) or 1) <= 1e7:
                raise ValueError(f"{key} = {getattr(self, key):g} is far outside the setting range")
        if self.method != "replica":
            self._check_published()
        for key in type(self).model_fields:
            takers = [name for name, (needed, allowed) in _SHAPE_KEYS.items() if key in needed + allowed]
            if getattr(self, key) is None and key in _SHAPE_KEYS[self.shape][0]:
                raise ValueError(f"{shape} needs {key}")
            if getattr(self, key) is not None and takers and self.shape not in takers:
                raise ValueError(f"{shape} takes no {key}: that key belongs to {', '.join(takers)}")
        if self.healthy_phase_pct is not None and self.polarization != "healthy_phase":
            raise ValueError('healthy_phase_pct needs polarization = "healthy_phase"')
        if self.shape == "impedance" and self.method == "transform" and self.angle_deg is not None:
            raise ValueError(
                'with method = "transform" the impedance circle has no angle_deg: it is |U| ≤ z·|I|'
            )
        if abs(self.imbalance_ohm or 0) > min(self.reach_ohm, self.reach_for(earth=True)) / 2:
            raise ValueError("imbalance_ohm must be within half of the reach, either way")
        if self.bias_arm_ohm is not None and not self.reach_ohm <= self.bias_arm_ohm <= 4 * self.reach_ohm:
            raise ValueError("bias_arm_ohm must be 1 to 4 times reach_ohm; a shorter arm bends the cosine")
        return self

    def _check_published(self) -> None:
        method, shapes = f'method = "{self.method}"', _METHOD_SHAPES[self.method]
        if self.shape not in shapes:
            raise ValueError(
                f'{method} has no equation for shape = "{self.shape}", only for {", ".join(shapes)}; '
                'use method = "replica"'
            )
        if self.polarization not in (None, "self"):
            raise ValueError(f'{method} compares the loop\'s own voltage, so its polarization is "self"')
        if self.imbalance_pct is not None or self.imbalance_ohm is not None:
            raise ValueError(f'{method} has no polarizing arm to unbalance; use method = "replica"')
        if self.shape == "offset_ellipse" and self.width_ohm is not None:
            raise ValueError(
                f"{method} puts a focus of the offset ellipse at the origin, which fixes width_ohm"
            )


def is_graded(zone: Zone, frequency_hz: float) -> bool:
    return round(zone.delay_ms / 1000 * frequency_hz, 9) >= DELAYED_CYCLES


def with_reach(zone: Zone, reach_ohm: float) -> Zone:
    """The zone at another reach. Its earth reach, width and bias arm keep their proportions."""
    ratio, behind_ohm = reach_ohm / zone.reach_ohm, zone.offset_ohm or 0
    length_ratio = (reach_ohm + behind_ohm) / (zone.reach_ohm + behind_ohm)
    ratios = {"earth_reach_ohm": ratio, "bias_arm_ohm": ratio, "width_ohm": length_ratio}
    scaled = {key: ohm * by for key, by in ratios.items() if (ohm := getattr(zone, key))}
    return zone.model_copy(update={"reach_ohm": reach_ohm} | scaled)
