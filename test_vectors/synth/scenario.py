"""What a scenario file may hold. Ohms and volts are primary; times count from the record's first sample."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from support.errors import ShiftrelayError
from support.toml_file import Table, load_table

FaultType = Literal["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"]
Phases = Literal["A", "B", "C", "AB", "BC", "CA", "ABC"]
Time = Annotated[float, Field(ge=0, le=600)]
Angle = Annotated[float, Field(ge=-360, le=360)]
ImpedanceAngle = Annotated[float, Field(ge=20, le=89)]
Ratio = Annotated[float, Field(ge=1e-3, le=1e6)]
# In line lengths from the local end. 0 and 1 are on the line; the buses lie just outside the breakers.
Place = Annotated[float, Field(ge=-3, le=4)] | Literal["local_bus", "remote_bus"]

MAX_SAMPLES = 4_000_000
MAX_SECTIONS = 100


class ScenarioError(ShiftrelayError):
    """A scenario or a campaign plan is invalid."""


class System(Table):
    frequency_hz: Annotated[float, Field(ge=15, le=65)] = 50  # rated
    off_nominal_hz: Annotated[float, Field(ge=-10, le=10)] = 0
    voltage_kv: Annotated[float, Field(ge=0.001, le=2000)] = 400
    vt_ratio: Ratio = 4000
    ct_ratio: Ratio = 1200
    load_angle_deg: Angle = 0  # by which the local source leads the remote one


class Line(Table):
    """A transposed overhead line. The defaults are those of a twin-bundle 400 kV line."""

    length_km: Annotated[float, Field(ge=0.1, le=1000)] = 100
    z1_ohm_per_km: Annotated[float, Field(ge=1e-4, le=1000)] = 0.365
    z1_angle_deg: ImpedanceAngle = 85
    z0_ohm_per_km: Annotated[float, Field(ge=1e-4, le=4000)] = 1.46
    z0_angle_deg: Annotated[float, Field(ge=1, le=89)] = 85
    c1_nf_per_km: Annotated[float, Field(ge=0, le=1000)] = 13  # 0 gives a plain R-L line
    c0_nf_per_km: Annotated[float, Field(ge=0.01, le=1000)] | None = None  # two thirds of c1
    section_km: Annotated[float, Field(ge=0.1)] = 25  # the longest pi section
    reach_pu: Annotated[float, Field(ge=0.01, le=4)] = 0.8  # zone 1's reach, to which `sir` refers

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if 0 < self.c1_nf_per_km < 0.01 or (self.c0_nf_per_km and not self.c1_nf_per_km):
            raise ValueError("c1_nf_per_km must be at least 0.01, or 0 with c0_nf_per_km left out")
        if self.length_km > MAX_SECTIONS * self.section_km:
            raise ValueError(f"section_km cuts the line into more than {MAX_SECTIONS} sections")
        return self


class End(Table):
    """The source behind one line end, and the instrument transformers there."""

    source: bool = True
    sir: Annotated[float, Field(ge=0.001, le=1000)] = 1  # source impedance over zone 1's reach
    source_angle_deg: ImpedanceAngle = 85
    source_z0_ratio: Annotated[float, Field(ge=0.001, le=1000)] = 1
    source_pu: Annotated[float, Field(ge=0, le=2)] = 1
    vt_side: Literal["line", "bus"] = "line"
    cvt: bool = False
    cvt_q: Annotated[float, Field(ge=0.01, le=5)] = (
        0.6  # the divider's reactance over the burden's resistance
    )
    cvt_power_factor: Annotated[float, Field(ge=0.3, le=1)] = 1  # of the burden, lagging
    ct_limit_a: Annotated[float, Field(ge=0.01, le=1e5)] | None = None  # secondary rms that just saturates
    ct_remanence_pu: Annotated[float, Field(ge=-0.95, le=0.95)] = 0
    blown_fuses: Phases | None = None
    fuse_s: Time = 0.2


class Fault(Table):
    type: FaultType = "AG"
    at: Place = 0.5
    resistance_ohm: Annotated[float, Field(ge=0, le=1e5)] = 0  # between any two conductors, earth included
    start_s: Time = 0.2
    clear_s: Time | None = None  # each phase goes out at its next current zero

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.clear_s is not None and self.clear_s <= self.start_s:
            raise ValueError("clear_s must come after start_s")
        return self


class Breaker(Table):
    """Poles open at their first current zero after `open_s`; with 0 they have always been open."""

    end: Literal["local", "remote", "both"] = "local"
    poles: Phases = "ABC"
    open_s: Time = 0
    close_s: Time | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.close_s is not None and self.close_s <= self.open_s:
            raise ValueError("close_s must come after open_s")
        return self


class Swing(Table):
    """The remote source falls behind at `slip_hz`, or swings to `peak_deg` and back that often."""

    slip_hz: Annotated[float, Field(ge=-10, le=10)] = 1
    start_s: Time = 0.2
    peak_deg: Angle | None = None


class Transformer(Table):
    """An unloaded, earthed-star transformer that is switched on, and draws inrush current."""

    at: Place = "remote_bus"
    start_s: Time = 0.2
    rating_mva: Annotated[float, Field(ge=0.001, le=5000)] = 400
    saturated_reactance_pu: Annotated[float, Field(ge=0.05, le=2)] = 0.3
    knee_pu: Annotated[float, Field(ge=1, le=2)] = 1.2
    remanence_pu: Annotated[float, Field(ge=-0.95, le=0.95)] = 0.7  # in phase A; B and C hold minus half


class Harmonic(Table):
    """A balanced harmonic of both sources' voltage."""

    order: Annotated[int, Field(ge=2, le=50)]
    pct: Annotated[float, Field(ge=0, le=100)]
    angle_deg: Angle = 0


class Recorder(Table):
    samples_per_cycle: Annotated[int, Field(ge=12, le=4096)] = 96
    noise_v: Annotated[float, Field(ge=0, le=1000)] = 0  # secondary rms
    noise_a: Annotated[float, Field(ge=0, le=1000)] = 0
    seed: Annotated[int, Field(ge=0)] = 0
    breaker_status: bool = False


class Scenario(Table):
    """A whole scenario file."""

    version: Literal[1] = 1
    duration_s: Annotated[float, Field(ge=0.01, le=600)] = 0.4
    inception_deg: Angle = 90  # of the first fault's loop at the local source; 0 is a rising zero crossing
    system: System = System()
    line: Line = Line()
    local: End = End()
    remote: End = End()
    fault: Annotated[list[Fault], Field(max_length=16)] = Field(default_factory=list)
    breaker: Annotated[list[Breaker], Field(max_length=16)] = Field(default_factory=list)
    swing: Swing | None = None
    transformer: Transformer | None = None
    harmonic: Annotated[list[Harmonic], Field(max_length=50)] = Field(default_factory=list)
    recorder: Recorder = Recorder()

    @model_validator(mode="before")
    @classmethod
    def _not_another_file(cls, tables: Any) -> Any:
        if isinstance(tables, dict) and "zone" in tables:
            raise ValueError("a scenario has no [[zone]]: zones belong in the settings file")
        if isinstance(tables, dict) and "vary" in tables:
            raise ValueError("a scenario has no [vary]: that belongs at the top of a plan, for `campaign`")
        return tables

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.duration_s * self.rate_hz > MAX_SAMPLES:
            raise ValueError(f"duration_s and samples_per_cycle make more than {MAX_SAMPLES:,} samples")
        if not (self.local.source or self.remote.source):
            raise ValueError("neither end has a source")
        if self.swing and not (self.local.source and self.remote.source):
            raise ValueError("a swing needs a source at each end")
        for event in (*self.fault, self.swing, self.transformer):
            if event and event.start_s >= self.duration_s:
                name = type(event).__name__.lower()
                raise ValueError(f"the {name}'s start_s ({event.start_s:g}) is not before duration_s")
        return self

    @property
    def rate_hz(self) -> float:
        return self.system.frequency_hz * self.recorder.samples_per_cycle

    @property
    def first_fault(self) -> Fault | None:
        return min(self.fault, key=lambda fault: fault.start_s, default=None)

    @property
    def inception_s(self) -> float:
        """When the first fault strikes; with none, or one that was always there, the next event in kind."""
        if (fault := self.first_fault) and fault.start_s:
            return fault.start_s
        times = [
            *(breaker.close_s for breaker in self.breaker),
            *(event.start_s for event in (self.transformer, self.swing) if event),
            self.local.blown_fuses and self.local.fuse_s,
        ]
        return next((time_s for time_s in times if time_s), 0.0)


def load_scenario(path: Path) -> Scenario:
    return load_table(path, Scenario, ScenarioError)
