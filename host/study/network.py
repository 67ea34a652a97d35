"""The network that the settings are studied on, and what the relay does in it."""

import cmath
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.image import LOOPS
from firmware.model.relay import Model
from firmware.signals import TRIP_ZONE
from host.acquisition.input_stage import sample
from host.campaign.cases import RECORDER_SAMPLES
from host.campaign.pairing import scenario_for, zone_1
from host.compiler.compile import compile_settings
from host.replay.events import Trip, first_trip
from host.settings.schema import Settings
from host.settings.zone import Zone, is_graded
from support.errors import SettingsError
from support.toml_file import parse_table, read_toml
from test_vectors.synth.scenario import End, Scenario, ScenarioError
from test_vectors.synth.simulate import simulate

FAULT_TYPES = ("AG", "BC", "BCG", "ABC")
BEFORE_CYCLES = 8  # for the relay to get ready, and its memory to fill
FAULT_CYCLES = 8  # after them a CVT's transient and the memory are over
ASSUMED_FAULT_PU = 10  # of rated current: half of what a protection CT is usually chosen for
STEEPEST_LOAD_DEG = 30  # between the sources: stability allows no more for long
# An arc takes about 1,500 V a metre, and an insulator string is about a metre long for each 100 kV.
ARC_V_PER_KV = 15
_LASTING = ("system", "line", "local", "remote", "capacitor", "inverter", "harmonic", "protection")
_PRIMARY_KEYS = {"source_ohm", "short_circuit_ka"}

Tables = dict[str, Any]


@dataclass(frozen=True)
class Given:
    """What the user knows beyond the settings. Amperes and ohms are primary."""

    sources: Path | None = None  # a scenario file
    local_ka: float | None = None
    remote_ka: float | None = None
    load_a: float | None = None
    fault_ohm: float | None = None
    next_line_pct: float | None = None


@dataclass(frozen=True)
class Shot:
    """One event through the relay. Times count from its beginning."""

    trip: Trip | None
    operating: frozenset[str]  # the zones that trip for it, now or after their delay
    pickups_s: Mapping[str, float]
    peaks: tuple[float, float]  # secondary volts and amperes
    last_peak_a: float  # once the offset has died down


class Relay:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.compiled = settings, compile_settings(settings)
        self.model = Model(self.compiled.image)

    def shoot(self, scenario: Scenario, start_s: float) -> Shot:
        waves, cycle = simulate(scenario).local, self.settings.system.samples_per_cycle
        samples = sample(waves, self.settings)
        self.model.reset()
        outputs, time_s = self.model.process(samples.counts, samples.binary), samples.time_s - start_s
        operating, pickups_s = set(), {}
        for number, zone in enumerate(self.settings.zone):
            picked: NDArray[np.bool_] = outputs["pickup"] >> len(LOOPS) * number & (1 << len(LOOPS)) - 1 != 0
            if picked.any():
                pickups_s[zone.name] = float(time_s[picked.argmax()])
            # Once another zone has tripped, the relay takes poles for open that no breaker here opens.
            lasts = picked[-cycle:].all() or (picked & (outputs["trip"] != 0)).any()
            is_timing = is_graded(zone, self.settings.system.frequency_hz) and lasts
            if is_timing or (outputs["trip"] & TRIP_ZONE << number).any():
                operating.add(zone.name)
        size = np.abs(waves.values)
        last_a = np.ptp(waves.values[3:, -scenario.recorder.samples_per_cycle :], axis=1).max() / 2
        peaks = float(size[:3].max()), float(size[3:].max())
        return Shot(
            first_trip(outputs, time_s, self.settings), frozenset(operating), pickups_s, peaks, float(last_a)
        )


class Network:
    """The line of the settings, between the user's sources or assumed ones."""

    def __init__(self, settings: Settings, given: Given) -> None:
        self.settings, self.given, self.relay = settings, given, Relay(settings)
        self.name = str(given.sources or "the network made for these settings")
        own = read_toml(given.sources, ScenarioError) if given.sources else {}
        if given.sources:
            parse_table(own, Scenario, ScenarioError, self.name)
        self.slip_hz: float | None = own.get("swing", {}).get("slip_hz")
        self.assumed: list[str] = []  # the ends whose source is not known
        self._tables = self._combined({name: own[name] for name in _LASTING if name in own})
        self.base = self.scenario()
        self._shots: dict[tuple[object, ...], Shot] = {}

        system = self.base.system
        self.primary_per_ohm = system.vt_ratio / system.ct_ratio
        self.phase_v = system.voltage_kv * 1e3 / system.vt_ratio / math.sqrt(3)
        self.arc_v = ARC_V_PER_KV * system.voltage_kv
        self.load_a = given.load_a / system.ct_ratio if given.load_a else settings.system.rated_current_a
        self.has_two_sources = self.base.local.source and self.base.remote.source and not self.base.inverter
        self.load_deg = abs(system.load_angle_deg)
        if "load_angle_deg" not in own.get("system", {}) and self.has_two_sources:
            sine = self.load_a * abs(self.transfer_ohm) / 2 / self.phase_v
            self.load_deg = min(2 * math.degrees(math.asin(min(sine, 1))), STEEPEST_LOAD_DEG)

    @property
    def has_ratios(self) -> bool:
        return bool(self.settings.system.vt_ratio and self.settings.system.ct_ratio)

    @property
    def first_zone(self) -> Zone | None:
        return zone_1(self.settings)

    @property
    def line_ohm(self) -> complex:
        line = self.base.line
        return (
            cmath.rect(line.z1_ohm_per_km * line.length_km, math.radians(line.z1_angle_deg))
            / self.primary_per_ohm
        )

    def source_ohm(self, end: End) -> complex:
        return (
            cmath.rect(self.base.source_ohms(end)[0], math.radians(end.source_angle_deg))
            / self.primary_per_ohm
        )

    @property
    def transfer_ohm(self) -> complex:
        return self.source_ohm(self.base.local) + self.line_ohm + self.source_ohm(self.base.remote)

    def _combined(self, own: Tables) -> Tables:
        settings, given = self.settings, self.given
        tables = scenario_for(settings)
        line, system = tables["line"], tables["system"]
        # The settings give no capacitance, and without it the length is only a unit.
        length_km = line["length_km"]
        if not (own.get("line", {}).keys() - {"parallel", "mutual_pu"}):
            line |= {key: line[key] * length_km / 100 for key in ("z1_ohm_per_km", "z0_ohm_per_km")}
            line |= {"length_km": 100, "c1_nf_per_km": 0, "section_km": 100}
        line["reach_pu"] = min(max(line["reach_pu"], 0.01), 4)
        primary_per_ohm = system["vt_ratio"] / system["ct_ratio"]
        if settings.line.series_capacitor_ohm:
            reactance_ohm = settings.line.series_capacitor_ohm * primary_per_ohm
            tables["capacitor"] = [{"at": settings.line.series_capacitor_at, "reactance_ohm": reactance_ohm}]
        tables["recorder"] = {"samples_per_cycle": RECORDER_SAMPLES[settings.system.samples_per_cycle]}
        tables |= {
            name: tables.get(name, {}) | keys if isinstance(keys, dict) else keys
            for name, keys in own.items()
        }

        is_primary = any((given.local_ka, given.remote_ka, given.load_a, given.fault_ohm))
        for name, ka in (("local", given.local_ka), ("remote", given.remote_ka)):
            end = tables.setdefault(name, {})
            is_primary |= bool(end.keys() & _PRIMARY_KEYS)
            if ka:
                end = tables[name] = {key: end[key] for key in end.keys() - {"sir", *_PRIMARY_KEYS}}
                end["short_circuit_ka"] = ka
            elif not end.keys() & {"sir", *_PRIMARY_KEYS} and end.get("source", True):
                rated_ohm = settings.system.rated_voltage_v / math.sqrt(3) / settings.system.rated_current_a
                reach_ohm = min(line["reach_pu"], 1) * settings.line.z1_ohm
                end["source_ohm"] = max(reach_ohm, rated_ohm / ASSUMED_FAULT_PU) * primary_per_ohm
                self.assumed.append(name)
        if is_primary and not self.has_ratios:
            raise SettingsError(
                f"{settings.path or 'settings'}: primary amperes and ohms need vt_ratio and ct_ratio in "
                "[system]"
            )
        if settings.system.voltage_transformer == "cvt":
            tables["local"].setdefault("cvt", "passive")
        return tables

    def scenario(self, load_deg: float | None = None, **events: Any) -> Scenario:
        tables = self._tables | events
        if load_deg is not None:
            tables["system"] = tables["system"] | {"load_angle_deg": load_deg}
        return parse_table(tables, Scenario, ScenarioError, self.name)

    @property
    def start_s(self) -> float:
        return BEFORE_CYCLES / self.settings.system.frequency_hz

    def fault(
        self,
        kind: str,
        at: float | str,
        *,
        ohm: float = 0,
        arc_v: float = 0,
        load_deg: float = 0,
        inception_deg: float = 0,
        bypassed: bool = False,
    ) -> Shot:
        """`ohm` is secondary. At a voltage zero both the offset and a CVT's transient are largest."""
        bypassed = bypassed and bool(self.base.capacitor)
        key = kind, at, ohm, arc_v, load_deg, inception_deg, bypassed
        if key not in self._shots:
            primary_ohm = min(ohm * self.primary_per_ohm, 1e5)
            fault = {
                "type": kind,
                "at": at,
                "resistance_ohm": primary_ohm,
                "arc_v": arc_v,
                "start_s": self.start_s,
            }
            scenario = self.scenario(
                load_deg,
                fault=[fault],
                inception_deg=inception_deg,
                duration_s=(BEFORE_CYCLES + FAULT_CYCLES) / self.settings.system.frequency_hz,
                **({"capacitor": []} if bypassed else {}),
            )
            self._shots[key] = self.relay.shoot(scenario, self.start_s)
        return self._shots[key]

    @property
    def faults_run(self) -> int:
        return len(self._shots)


def last_true(holds: Callable[[float], bool], values: list[float], halvings: int) -> float:
    """The greatest value at which something holds, or 0. It need not hold at all the smaller ones."""
    last = next((k for k in reversed(range(len(values))) if holds(values[k])), None)
    if last is None or last == len(values) - 1:
        return 0 if last is None else values[-1]
    low, high = values[last : last + 2]
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return (low + high) / 2
