"""A scenario file as a whole: its tables, and the rules between them."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from support.errors import ShiftrelayError
from support.toml_file import Table, load_table
from test_vectors.synth.tables import (
    MAX_CHANNEL_MS,
    MAX_OFF_NOMINAL_HZ,
    Angle,
    Breaker,
    Capacitor,
    End,
    Fault,
    FaultType,
    Harmonic,
    Injection,
    Inverter,
    Line,
    Protection,
    Ramp,
    Recorder,
    Swing,
    System,
    Transformer,
)

__all__ = [
    "MAX_CHANNEL_MS",
    "Breaker",
    "Capacitor",
    "End",
    "Fault",
    "FaultType",
    "Harmonic",
    "Injection",
    "Inverter",
    "Line",
    "Protection",
    "Ramp",
    "Recorder",
    "Scenario",
    "ScenarioError",
    "Swing",
    "System",
    "Transformer",
    "load_scenario",
]

MAX_SAMPLES = 4_000_000
MAX_ARC_S = 10  # an arc switches a dozen times a cycle, and every switching is kept in memory


class ScenarioError(ShiftrelayError):
    """A scenario or a campaign plan is invalid."""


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
    capacitor: Annotated[list[Capacitor], Field(max_length=4)] = Field(default_factory=list)
    ramp: Ramp | None = None
    swing: Swing | None = None
    transformer: Transformer | None = None
    inverter: Inverter | None = None
    test_set: Injection | None = None
    harmonic: Annotated[list[Harmonic], Field(max_length=50)] = Field(default_factory=list)
    recorder: Recorder = Recorder()
    protection: Protection = Protection()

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
        for event in (*self.fault, self.swing, self.transformer, self.ramp):
            if event and event.start_s >= self.duration_s:
                name = type(event).__name__.lower()
                raise ValueError(f"the {name}'s start_s ({event.start_s:g}) is not before duration_s")
        for name in ("fault", "breaker", "capacitor"):
            if not self.line.parallel and any(part.on_parallel for part in getattr(self, name)):
                raise ValueError(f"a {name} with on_parallel needs parallel = true in [line]")
        if self.ramp:
            last_hz = self.system.off_nominal_hz + self.ramp.hz_per_s * (self.ramp_end_s - self.ramp.start_s)
            if abs(last_hz) > MAX_OFF_NOMINAL_HZ:
                raise ValueError(
                    f"the [ramp] goes more than {MAX_OFF_NOMINAL_HZ} Hz off rated frequency: give it an end_s"
                )
        for name, end in (("local", self.local), ("remote", self.remote)):
            if end.earth_fault_ka and self.source_ohms(end)[1] <= 0:
                raise ValueError(
                    f"[{name}] earth_fault_ka must be less than 1.5 times the current of a three-phase fault"
                )
        for fault in self.fault:
            if (
                fault.arc_v
                and min(fault.clear_s or self.duration_s, self.duration_s) > fault.start_s + MAX_ARC_S
            ):
                raise ValueError(f"a fault with arc_v may last {MAX_ARC_S} s at most: give it a clear_s")
        return self

    @model_validator(mode="after")
    def _one_kind_of_source(self) -> Self:
        if self.inverter and not (self.local.source and self.remote.source):
            raise ValueError(
                "an [inverter] is one end's source and follows the other's: both need source = true"
            )
        if self.inverter and self.swing:
            raise ValueError("an [inverter] has no rotor, so there can be no [swing]")
        if self.inverter and self.ramp:
            raise ValueError("an [inverter] keeps to one frequency, so there can be no [ramp]")
        if not self.test_set and any(tone.quantity != "voltage" for tone in self.harmonic):
            raise ValueError(
                "only a [test_set] can add a [[harmonic]] to the current; a source gives a voltage"
            )
        if not self.test_set and any(fault.impedance_ohm is not None for fault in self.fault):
            raise ValueError("only a [test_set] can inject impedance_ohm; in a network, give the fault's at")
        if self.test_set:
            for name in ("breaker", "swing", "transformer", "inverter", "capacitor"):
                if getattr(self, name):
                    raise ValueError(
                        f"a [test_set] takes the place of the network, so there can be no {name}"
                    )
            if self.line.parallel:
                raise ValueError(
                    "a [test_set] takes the place of the network, so there is no parallel circuit"
                )
            if any(fault.arc_v for fault in self.fault):
                raise ValueError("a [test_set] gives pure sines, so a fault can have no arc_v")
        return self

    def source_ohms(self, end: End) -> tuple[float, float]:
        """The sizes of a source's Z1 and Z0, in whichever form they were given."""
        phase_kv = self.system.voltage_kv / math.sqrt(3)
        z1 = end.source_ohm or end.sir * self._reach_ohm
        z1 = phase_kv / end.short_circuit_ka if end.short_circuit_ka else z1
        z0 = end.source_z0_ohm or z1 * end.source_z0_ratio
        return z1, 3 * phase_kv / end.earth_fault_ka - 2 * z1 if end.earth_fault_ka else z0

    def sir_of(self, end: End) -> float:
        if end.source_ohm or end.short_circuit_ka:
            return float(f"{self.source_ohms(end)[0] / self._reach_ohm:.4g}")
        return end.sir

    @property
    def _reach_ohm(self) -> float:
        return self.line.reach_pu * self.line.length_km * self.line.z1_ohm_per_km

    @property
    def ramp_end_s(self) -> float:
        return min((self.ramp and self.ramp.end_s) or math.inf, self.duration_s)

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
