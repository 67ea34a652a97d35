"""Making the simulated line and the relay's settings fit each other, from whichever of them is given."""

from functools import lru_cache
from typing import Any, TypeVar

from firmware.image import Image
from host.compiler.compile import compile_settings
from host.settings.schema import Settings
from host.settings.zone import Zone
from support.toml_file import Table, parse_table
from test_vectors.synth.scenario import Line, ScenarioError, System

T = TypeVar("T", bound=Table)

ZONE_2_REACH_PU, ZONE_2_DELAY_MS = 1.3, 300
STEEPEST_DEG = 89  # a simulated line needs some loss
KEPT_IMAGES = 256

_images: dict[str, Image] = {}


def zone_1(settings: Settings) -> Zone | None:
    """The forward zone with the least delay, and of those the shortest."""
    forward = [zone for zone in settings.zone if zone.direction == "forward"]
    return min(forward, key=lambda zone: (zone.delay_ms, zone.reach_ohm), default=None)


def settings_for(system: System, line: Line) -> Settings:
    """Two mho zones for a simulated line, with everything else at its default."""
    return _for_ratings(system.model_copy(update={"load_angle_deg": 0, "off_nominal_hz": 0}), line)


@lru_cache(maxsize=64)
def _for_ratings(system: System, line: Line) -> Settings:
    secondary = line.length_km * system.ct_ratio / system.vt_ratio
    z1_ohm = line.z1_ohm_per_km * secondary
    tables = {
        "system": {
            "frequency_hz": system.frequency_hz,
            "phase_rotation": system.phase_rotation,
            "rated_voltage_v": system.voltage_kv * 1e3 / system.vt_ratio,
            "vt_ratio": system.vt_ratio,
            "ct_ratio": system.ct_ratio,
        },
        "line": {
            "length_km": line.length_km,
            "z1_ohm": z1_ohm,
            "z1_angle_deg": line.z1_angle_deg,
            "z0_ohm": line.z0_ohm_per_km * secondary,
            "z0_angle_deg": line.z0_angle_deg,
        },
        "zone": [
            {"name": "Z1", "reach_ohm": line.reach_pu * z1_ohm},
            {"name": "Z2", "reach_ohm": ZONE_2_REACH_PU * z1_ohm, "delay_ms": ZONE_2_DELAY_MS},
        ],
    }
    return parse_table(tables, Settings, ScenarioError, "the settings made for its line")


def scenario_for(settings: Settings) -> dict[str, Any]:
    """The scenario tables of the line that the settings describe. What they omit is that of a usual line."""
    system, line, usual = settings.system, settings.line, Line()
    vt_ratio = system.vt_ratio or System().voltage_kv * 1e3 / system.rated_voltage_v
    ct_ratio = system.ct_ratio or (
        vt_ratio * line.z1_ohm / (usual.z1_ohm_per_km * (line.length_km or usual.length_km))
    )
    length_km = line.length_km or line.z1_ohm * vt_ratio / ct_ratio / usual.z1_ohm_per_km
    per_km, zone = vt_ratio / ct_ratio / length_km, zone_1(settings)
    return {
        "system": {
            "frequency_hz": system.frequency_hz,
            "phase_rotation": system.phase_rotation,
            "voltage_kv": system.rated_voltage_v * vt_ratio / 1e3,
            "vt_ratio": vt_ratio,
            "ct_ratio": ct_ratio,
        },
        "line": {
            "length_km": length_km,
            "z1_ohm_per_km": line.z1_ohm * per_km,
            "z1_angle_deg": min(line.z1_angle_deg, STEEPEST_DEG),
            "z0_ohm_per_km": line.z0_ohm * per_km,
            "z0_angle_deg": min(max(line.z0_angle_deg, 1), STEEPEST_DEG),
            "reach_pu": zone.reach_ohm / line.z1_ohm if zone else usual.reach_pu,
        },
    }


def for_length(settings: Settings, length_km: float, own_km: float) -> Settings:
    """The same relay on a longer or shorter line: the ohms of line and zones grow with the length."""
    if length_km == own_km:
        return settings

    def scaled(table: T) -> T:
        ohms = {key: ohm * length_km / own_km for key, ohm in table if key.endswith("_ohm") and ohm}
        return table.model_copy(update=ohms)

    line = scaled(settings.line).model_copy(update={"length_km": length_km})
    return settings.model_copy(update={"line": line, "zone": [scaled(zone) for zone in settings.zone]})


def image_for(settings: Settings) -> Image:
    key = settings.model_dump_json()
    if (image := _images.get(key)) is None:
        if len(_images) >= KEPT_IMAGES:
            _images.clear()
        image = _images[key] = compile_settings(settings).image
    return image
