"""What a settings file may hold. Ohms, volts and amperes are secondary."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from host.settings.zone import Zone
from support.toml_file import Table

Positive = Annotated[float, Field(gt=0, le=1e7)]
Delay = Annotated[float, Field(ge=0, le=10_000)]
ChannelChoice = Annotated[int, Field(ge=1)] | str
PoleChoices = Annotated[list[ChannelChoice], Field(min_length=3, max_length=3)]
Quantity = Literal["va", "vb", "vc", "ia", "ib", "ic"]

MAX_ZONES = 5


class System(Table):
    frequency_hz: Annotated[float, Field(ge=15, le=65)] = 50
    rated_voltage_v: Annotated[float, Field(ge=1, le=1000)] = 100  # phase to phase
    rated_current_a: Annotated[float, Field(ge=0.01, le=100)] = 1
    vt_ratio: Positive | None = None
    ct_ratio: Positive | None = None
    samples_per_cycle: Literal[12, 24, 36, 48] = 24
    phase_rotation: Literal["ABC", "ACB"] = "ABC"


class Input(Table):
    """The analog input stage. Full scale is the peak value that gives 32768 counts."""

    voltage_full_scale_v: Positive | None = None
    current_full_scale_a: Positive | None = None
    front_end: str | None = None  # a netlist, relative to the settings file


class Channels(Table):
    side: Literal["primary", "secondary"] | None = None
    va: ChannelChoice | None = None
    vb: ChannelChoice | None = None
    vc: ChannelChoice | None = None
    ia: ChannelChoice | None = None
    ib: ChannelChoice | None = None
    ic: ChannelChoice | None = None
    invert: list[Literal[Quantity, "breaker_open", "permissive", "block"]] = Field(default_factory=list)
    # What the record does not say: the unit of its values, such as "kV", and a factor to apply to them.
    voltage_unit: str | None = None
    current_unit: str | None = None
    voltage_scale: Annotated[float, Field(gt=0)] | None = None
    current_scale: Annotated[float, Field(gt=0)] | None = None
    # Status channels that drive the binary inputs: one for the breaker, or one a pole.
    breaker_open: ChannelChoice | PoleChoices | None = None
    permissive: ChannelChoice | None = None
    block: ChannelChoice | None = None


class Line(Table):
    length_km: Positive | None = None
    z1_ohm: Positive
    z1_angle_deg: Annotated[float, Field(ge=10, le=90)]
    z0_ohm: Positive
    z0_angle_deg: Annotated[float, Field(ge=0, le=90)]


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
    type: Literal["permissive_overreach"] = "permissive_overreach"
    zone: str
    echo: bool = False


class Trip(Table):
    single_pole: bool = True
    fast_element: bool = True  # lets an undelayed forward zone trip a strong fault sooner


class Settings(Table):
    """A whole settings file."""

    version: Literal[1] = 1
    system: System = System()
    input: Input = Input()
    channels: Channels = Channels()
    line: Line
    zone: Annotated[list[Zone], Field(max_length=MAX_ZONES)] = Field(default_factory=list)
    supervision: Supervision = Supervision()
    overcurrent: Overcurrent = Overcurrent()
    scheme: Scheme | None = None
    trip: Trip = Trip()

    _path: Path | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [zone.name for zone in self.zone]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two zones are named {twice[0]!r}")
        if not names and self.overcurrent.pickup_a is None and self.overcurrent.high_set_a is None:
            raise ValueError("nothing can trip: add a [[zone]] or set pickup_a in [overcurrent]")
        if self.scheme and self.scheme.zone not in [z.name for z in self.zone if z.direction == "forward"]:
            raise ValueError(f"[scheme] zone {self.scheme.zone!r} is not the name of a forward zone")
        if self.overcurrent.only_on_fuse_failure and not self.supervision.is_on("fuse_failure"):
            raise ValueError("[overcurrent] only_on_fuse_failure needs fuse_failure on in [supervision]")
        return self

    @property
    def path(self) -> Path | None:
        """The file these settings were read from."""
        return self._path

    @property
    def sample_rate_hz(self) -> float:
        return self.system.frequency_hz * self.system.samples_per_cycle

    @property
    def voltage_full_scale_v(self) -> float:
        """By default about three times the rated phase peak: room for ringing on a healthy phase."""
        return self.input.voltage_full_scale_v or 2.56 * self.system.rated_voltage_v

    @property
    def current_full_scale_a(self) -> float:
        """By default enough for a fully offset fault of 45 times rated current."""
        return self.input.current_full_scale_a or 128 * self.system.rated_current_a
