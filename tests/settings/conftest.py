import pytest

from host.settings.schema import Settings


@pytest.fixture
def made():
    """The example line, 100 km at 400 kV, with other tables; `system` and `zone` are added to."""

    def make(line=None, zone=None, system=None, **tables):
        usual = {"length_km": 100, "z1_ohm": 10.95, "z1_angle_deg": 85, "z0_ohm": 43.8, "z0_angle_deg": 75}
        zone = zone or {}
        reach = {} if zone.keys() & {"reach_ohm", "reach_pct"} else {"reach_ohm": 8.76}
        return Settings(
            system={"vt_ratio": 4000, "ct_ratio": 1200} | (system or {}),
            line=line or usual,
            zone=[{"name": "Z1"} | reach | zone],
            **tables,
        )

    return make
