"""The tables of the settings, apart from the zones. Ohms, volts and amperes are secondary."""

import cmath
import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from support.toml_file import Table

LONGEST_DELAY_MS = 10_000

Positive = Annotated[float, Field(gt=0, le=1e7)]
Ratio = Annotated[float, Field(ge=1e-7, le=1e7)]
Delay = Annotated[float, Field(ge=0, le=LONGEST_DELAY_MS)]
DeadTime = Annotated[float, Field(ge=100, le=LONGEST_DELAY_MS)]  # no arc's path cools in less
ChannelChoice = Annotated[int, Field(ge=1)] | str
PoleChoices = Annotated[list[ChannelChoice], Field(min_length=3, max_length=3)]
Quantity = Literal["va", "vb", "vc", "ia", "ib", "ic"]
SamplesPerCycle = Literal[12, 24, 36, 48]
LineAngle = Annotated[float, Field(ge=10, le=90)]
Angle = Annotated[float, Field(ge=0, le=90)]
Place = Annotated[float, Field(ge=0, le=1)]  # along the line, from the relay


class System(Table):
    frequency_hz: Annotated[float, Field(ge=15, le=65)] = 50
    rated_voltage_v: Annotated[float, Field(ge=1, le=1000)] = 100  # phase to phase
    rated_current_a: Annotated[float, Field(ge=0.01, le=100)] = 1
    vt_ratio: Ratio | None = None
    ct_ratio: Ratio | None = None
    samples_per_cycle: SamplesPerCycle = 24
    phase_rotation: Literal["ABC", "ACB"] = "ABC"
    voltage_transformer: Literal["cvt", "wound"] = "cvt"
    series_compensated: bool = False  # also true whenever [line] gives the capacitor


class Input(Table):
    """The analog input stage. Full scale is the peak value that gives 32768 counts."""

    voltage_full_scale_v: Positive | None = None
    current_full_scale_a: Positive | None = None
    front_end: str | None = None  # a netlist, relative to the settings file
    # With any of these, replay goes through such a converter and a stand-alone relay's acquisition layer.
    adc_bits: Annotated[int, Field(ge=8, le=16)] | None = None
    scans: Literal[1, 2, 4, 8, 16, 32, 64] | None = None  # summed into each sample
    noise_lsb: Annotated[float, Field(ge=0, le=100)] | None = None  # r.m.s., in each conversion
    offset_lsb: Annotated[float, Field(ge=0, le=10_000)] | None = None

    @property
    def has_converter(self) -> bool:
        return (self.adc_bits, self.scans, self.noise_lsb, self.offset_lsb) != (None,) * 4


class Channels(Table):
    side: Literal["primary", "secondary"] | None = None
    va: ChannelChoice | None = None
    vb: ChannelChoice | None = None
    vc: ChannelChoice | None = None
    ia: ChannelChoice | None = None
    ib: ChannelChoice | None = None
    ic: ChannelChoice | None = None
    invert: list[Literal[Quantity, "breaker_open", "permissive", "block", "channel_failed"]] = Field(
        default_factory=list
    )
    # What the record does not say: the unit of its values, such as "kV", and a factor to apply to them.
    voltage_unit: str | None = None
    current_unit: str | None = None
    voltage_scale: Annotated[float, Field(gt=0)] | None = None
    current_scale: Annotated[float, Field(gt=0)] | None = None
    # Status channels that drive the binary inputs: one for the breaker, or one a pole.
    breaker_open: ChannelChoice | PoleChoices | None = None
    permissive: ChannelChoice | None = None
    block: ChannelChoice | None = None
    channel_failed: ChannelChoice | None = None


class Line(Table):
    length_km: Positive | None = None
    z1_ohm: Positive
    z1_angle_deg: LineAngle
    z0_ohm: Positive
    z0_angle_deg: Angle
    series_capacitor_ohm: Positive | None = (
        None  # its reactance at rated frequency, which Z1 does not include
    )
    series_capacitor_at: Place | None = None

    @model_validator(mode="after")
    def _can_be_computed(self) -> Self:
        if self.z1_ohm < 1e-7 * max(self.z0_ohm, 1):
            raise ValueError(f"z1_ohm = {self.z1_ohm:g} is too small to work with")
        return self

    @property
    def residual_factor(self) -> complex:
        """The residual factor, (Z0 - Z1) / 3·Z1."""
        ratio = cmath.rect(self.z0_ohm / self.z1_ohm, math.radians(self.z0_angle_deg - self.z1_angle_deg))
        return (ratio - 1) / 3


class Supervision(Table):
    """A function that is left out follows `enabled`."""

    enabled: bool = True
    transient_hold: bool | None = None
    direction_hold: bool | None = None
    power_swing: bool | None = None
    fuse_failure: bool | None = None
    load_encroachment: bool | None = None
    close_onto_fault: bool | None = None
    open_pole: bool | None = None
    negative_sequence: bool | None = None
    minimum_current_a: Positive | None = None
    swing_fault_delay_ms: Delay = 400
    load_ohm: Positive | None = None
    load_angle_deg: Annotated[float, Field(ge=5, le=60)] = 30
    dead_line_ms: Annotated[float, Field(ge=50, le=10_000)] = 200

    def is_on(self, function: str) -> bool:
        chosen: bool | None = getattr(self, function)
        return self.enabled if chosen is None else chosen


class Overcurrent(Table):
    pickup_a: Positive | None = None
    delay_ms: Delay = 0
    high_set_a: Positive | None = None
    second_harmonic_pct: Annotated[float, Field(ge=5, le=50)] = 15
    only_on_fuse_failure: bool = False


class Scheme(Table):
    type: Literal["permissive_overreach", "permissive_underreach", "blocking"] = "permissive_overreach"
    zone: str
    echo: bool = False
    reverse_zone: str | None = None
    coordination_ms: Annotated[float, Field(ge=0, le=1000)] = 20  # of a blocking scheme
    weak_infeed: bool = False


class EarthFault(Table):
    pickup_a: Positive  # 3·I0
    delay_ms: Delay = 1000
    in_scheme: bool = False


class Reclose(Table):
    """A kind of trip whose dead time is left out is not reclosed."""

    single_pole_dead_ms: DeadTime | None = None
    three_pole_dead_ms: DeadTime | None = None
    reclaim_ms: Annotated[float, Field(ge=200, le=600_000)] = 10_000


class Trip(Table):
    single_pole: bool = True
    fast_element: bool = True  # lets an undelayed forward zone trip a strong fault sooner
