"""The tables of a scenario file. Ohms and volts are primary; times count from the record's first sample."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from support.toml_file import Table

FaultType = Literal["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"]
Phases = Literal["A", "B", "C", "AB", "BC", "CA", "ABC"]
Time = Annotated[float, Field(ge=0, le=600)]
Angle = Annotated[float, Field(ge=-360, le=360)]
ImpedanceAngle = Annotated[float, Field(ge=20, le=89)]
Ratio = Annotated[float, Field(ge=1e-3, le=1e6)]
Ohms = Annotated[float, Field(ge=1e-3, le=1e5)]
Kiloamperes = Annotated[float, Field(ge=1e-3, le=1000)]
Offset = Annotated[float, Field(ge=-1000, le=1000)]
Offsets = Offset | Annotated[list[Offset], Field(min_length=3, max_length=3)]  # of all phases, or of each
# In line lengths from the local end. 0 and 1 are on the line; the buses lie just outside the breakers.
Place = Annotated[float, Field(ge=-3, le=4)] | Literal["local_bus", "remote_bus"]

MAX_SECTIONS = 100
MAX_CHANNEL_MS = 1000
MAX_OFF_NOMINAL_HZ = 10
DAMPED_CVT_Q = 0.15  # a CVT with a damping circuit of its own needs no heavy burden


class _WithForms(Table):
    """A table in which some quantities may be given in one of several forms."""

    FORMS: ClassVar[tuple[tuple[str, ...], ...]] = ()  # each one's keys; only the first has a default

    def _given(self, keys: tuple[str, ...]) -> list[str]:
        return [key for key in keys if key in self.model_fields_set and getattr(self, key) is not None]

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        for keys in self.FORMS:
            if len(given := self._given(keys)) > 1:
                raise ValueError(f"{given[0]} and {given[1]} are two forms of one quantity: give one of them")
        return self

    @model_serializer(mode="wrap")
    def _without_unused_defaults(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unused = {keys[0] for keys in self.FORMS if self._given(keys[1:])}
        return {key: value for key, value in dump(self).items() if key not in unused}


def _check_circuit(at: Place, on_parallel: bool) -> None:
    if on_parallel and (isinstance(at, str) or not 0 <= at <= 1):
        raise ValueError("with on_parallel, at must be from 0 to 1")


class System(Table):
    frequency_hz: Annotated[float, Field(ge=15, le=65)] = 50  # rated
    off_nominal_hz: Annotated[float, Field(ge=-MAX_OFF_NOMINAL_HZ, le=MAX_OFF_NOMINAL_HZ)] = 0
    voltage_kv: Annotated[float, Field(ge=0.001, le=2000)] = 400
    vt_ratio: Ratio = 4000
    ct_ratio: Ratio = 1200
    load_angle_deg: Angle = 0  # by which the local source leads the remote one
    phase_rotation: Literal["ABC", "ACB"] = "ABC"  # the order in which the phases reach their peaks


class Line(Table):
    """A transposed line or cable. The defaults are those of a twin-bundle 400 kV line."""

    length_km: Annotated[float, Field(ge=0.1, le=1000)] = 100
    z1_ohm_per_km: Annotated[float, Field(ge=1e-4, le=1000)] = 0.365
    z1_angle_deg: Annotated[float, Field(ge=10, le=89)] = 85
    z0_ohm_per_km: Annotated[float, Field(ge=1e-4, le=4000)] = 1.46
    z0_angle_deg: Annotated[float, Field(ge=1, le=89)] = 85
    c1_nf_per_km: Annotated[float, Field(ge=0, le=1000)] = 13  # 0 gives a plain R-L line
    c0_nf_per_km: Annotated[float, Field(ge=0.01, le=1000)] | None = None  # two thirds of c1
    section_km: Annotated[float, Field(ge=0.1)] = 25  # the longest pi section
    reach_pu: Annotated[float, Field(ge=0.01, le=4)] = 0.8  # zone 1's reach, to which `sir` refers
    reactor_pct: Annotated[float, Field(ge=0, le=150)] = 0  # of the charging current; half at each end
    reactor_x0_ratio: Annotated[float, Field(ge=0.3, le=10)] = 1  # a neutral reactor raises it
    parallel: bool = False  # a second, like circuit joins the same buses
    mutual_pu: Annotated[float, Field(ge=0, le=0.9)] = 0.5  # the circuits' zero-sequence coupling, over Z0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if 0 < self.c1_nf_per_km < 0.01 or (self.c0_nf_per_km and not self.c1_nf_per_km):
            raise ValueError("c1_nf_per_km must be at least 0.01, or 0 with c0_nf_per_km left out")
        if self.reactor_pct and not (self.reactor_pct >= 1 and self.c1_nf_per_km):
            raise ValueError("reactor_pct must be 0, or at least 1 on a line whose c1_nf_per_km is not 0")
        if self.length_km > MAX_SECTIONS * self.section_km:
            raise ValueError(f"section_km cuts the line into more than {MAX_SECTIONS} sections")
        return self


class End(_WithForms):
    """The source behind one line end, and the instrument transformers there."""

    FORMS = (
        ("sir", "source_ohm", "short_circuit_ka"),
        ("source_z0_ratio", "source_z0_ohm", "earth_fault_ka"),
    )

    source: bool = True
    sir: Annotated[float, Field(ge=0.001, le=1000)] = 1  # source impedance over zone 1's reach
    source_ohm: Ohms | None = None  # in place of sir
    short_circuit_ka: Kiloamperes | None = (
        None  # or this: what the source alone feeds into a three-phase fault
    )
    source_angle_deg: ImpedanceAngle = 85
    source_z0_ratio: Annotated[float, Field(ge=0.001, le=1000)] = 1
    source_z0_ohm: Ohms | None = None  # in place of the ratio
    earth_fault_ka: Kiloamperes | None = None  # or this: what it feeds into a fault of one phase
    source_pu: Annotated[float, Field(ge=0, le=2)] = 1
    vt_side: Literal["line", "bus"] = "line"
    cvt: bool | Literal["passive", "active"] = False  # true: damped by its burden alone
    cvt_q: Annotated[float, Field(ge=0.01, le=5)] = 0.6  # the divider's reactance over the burden's R
    cvt_damper_q: Annotated[float, Field(ge=0.01, le=5)] = 0.3  # the same over an active damper's R
    cvt_power_factor: Annotated[float, Field(ge=0.3, le=1)] = 1  # of the burden, lagging
    ct_limit_a: Annotated[float, Field(ge=0.01, le=1e5)] | None = None  # secondary rms that just saturates
    ct_remanence_pu: Annotated[float, Field(ge=-0.95, le=0.95)] = 0
    ct_time_constant_s: Annotated[float, Field(ge=0.03, le=100)] | None = (
        None  # the core's L over the loop's R
    )
    blown_fuses: Phases | None = None
    fuse_s: Time = 0.2

    @model_validator(mode="before")
    @classmethod
    def _usual_burden(cls, keys: Any) -> Any:
        damped = isinstance(keys, dict) and isinstance(keys.get("cvt"), str)
        return {"cvt_q": DAMPED_CVT_Q} | keys if damped else keys


class Fault(Table):
    type: FaultType = "AG"
    at: Place = 0.5
    on_parallel: bool = False  # on the second circuit, and not on the protected one
    resistance_ohm: Annotated[float, Field(ge=0, le=1e5)] = 0  # between any two conductors, earth included
    arc_v: Annotated[float, Field(ge=0, le=1e6)] = (
        0  # the flat top of the arc's voltage in each faulted phase
    )
    impedance_ohm: Annotated[float, Field(ge=0, le=1e9)] | None = None  # what a test set injects
    impedance_deg: Angle | None = None  # by default the line's angle
    start_s: Time = 0.2
    clear_s: Time | None = None  # each phase goes out at its next current zero
    transient: bool = False  # it goes out once it has been unfed for extinction_s
    extinction_s: Time = 0.1

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.clear_s is not None and self.clear_s <= self.start_s:
            raise ValueError("clear_s must come after start_s")
        _check_circuit(self.at, self.on_parallel)
        if self.impedance_ohm is None and self.impedance_deg is not None:
            raise ValueError("impedance_deg needs impedance_ohm")
        if self.impedance_ohm is not None and (
            self.resistance_ohm or self.at != type(self).model_fields["at"].default
        ):
            raise ValueError("impedance_ohm is the whole loop's: give it, or at and resistance_ohm")
        if self.transient and (isinstance(self.at, str) or not 0 <= self.at <= 1):
            raise ValueError("no breaker isolates this place, so it cannot be transient: give it a clear_s")
        return self


class Breaker(Table):
    """Poles open at their first current zero after `open_s`; with 0 they have always been open."""

    end: Literal["local", "remote", "both"] = "local"
    poles: Phases = "ABC"
    on_parallel: bool = False
    open_s: Time = 0
    close_s: Time | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.close_s is not None and self.close_s <= self.open_s:
            raise ValueError("close_s must come after open_s")
        return self


class Capacitor(_WithForms):
    """A series capacitor in each phase, with a varistor across it. One at a bus lies behind the relay."""

    FORMS = (("compensation_pct", "reactance_ohm"),)

    at: Place = 0.5
    on_parallel: bool = False
    compensation_pct: Annotated[float, Field(ge=1, le=150)] = 40  # of the line's reactance
    reactance_ohm: Ohms | None = None  # in place of that
    varistor_kv: Annotated[float, Field(ge=1e-3, le=1e5)] | None = None  # the peak at which it conducts

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _check_circuit(self.at, self.on_parallel)
        return self


class Ramp(Table):
    """The frequency of both sources, or of the test set, changes at a steady rate."""

    hz_per_s: Annotated[float, Field(ge=-100, le=100)] = 1
    start_s: Time = 0
    end_s: Time | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end_s is not None and self.end_s <= self.start_s:
            raise ValueError("end_s must come after start_s")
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


class Inverter(Table):
    """A plant that takes the place of one end's source, and feeds a limited, balanced current."""

    end: Literal["local", "remote"] = "local"
    rating_mva: Annotated[float, Field(ge=0.001, le=10_000)] = 600
    load_pu: Annotated[float, Field(ge=-1, le=1)] = 0.8  # its active current before the fault
    limit_pu: Annotated[float, Field(ge=1, le=3)] = 1.2
    reactive_gain: Annotated[float, Field(ge=0, le=10)] = 2  # reactive current for each unit of voltage lost
    response_s: Annotated[float, Field(ge=0.001, le=0.1)] = 0.006  # the time constant of its current
    x0_pu: Annotated[float, Field(ge=0.01, le=100)] = 0.15  # of its earthed star-delta transformer


class Injection(Table):
    """A test set, which takes the place of the network and steps from one set of phasors to the next."""

    current_a: Annotated[float, Field(ge=0.001, le=1000)] = 2  # secondary rms, in each faulted phase


class Harmonic(Table):
    """A harmonic of both sources' voltage, or of a test set's outputs. The order need not be whole."""

    order: Annotated[float, Field(ge=0.02, le=50)]
    pct: Annotated[float, Field(ge=0, le=100)]
    angle_deg: Angle = 0
    quantity: Literal["voltage", "current", "both"] = "voltage"  # only a test set can choose

    @model_validator(mode="after")
    def _not_the_fundamental(self) -> Self:
        if self.order == 1:
            raise ValueError("order 1 is the fundamental")
        return self


class Protection(Table):
    """What joins the relays to the network and to each other, in a closed loop."""

    breaker_ms: Annotated[float, Field(ge=5, le=1000)] = 40  # from a command until the contacts part or meet
    auxiliary_contacts: bool = True  # each relay is told which poles of its breaker are open
    channel_ms: Annotated[float, Field(ge=0, le=MAX_CHANNEL_MS)] = 10
    channel_fails_s: Time | None = None
    channel_returns_s: Time | None = None
    channel_fails_to: Literal["local", "remote", "both"] = "both"  # the end that then receives nothing

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.channel_fails_s is None and self.channel_fails_to != "both":
            raise ValueError("channel_fails_to needs channel_fails_s")
        fails_s = math.inf if self.channel_fails_s is None else self.channel_fails_s
        if self.channel_returns_s is not None and self.channel_returns_s <= fails_s:
            raise ValueError("channel_returns_s must come after channel_fails_s")
        return self


class Recorder(Table):
    samples_per_cycle: Annotated[int, Field(ge=12, le=4096)] = 96
    noise_v: Annotated[float, Field(ge=0, le=1000)] = 0  # secondary rms
    noise_a: Annotated[float, Field(ge=0, le=1000)] = 0
    offset_v: Offsets = 0.0  # secondary
    offset_a: Offsets = 0.0
    seed: Annotated[int, Field(ge=0)] = 0
    breaker_status: bool = False
