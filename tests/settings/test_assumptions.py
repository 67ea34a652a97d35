"""What `init` assumes where a record is silent."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest

from host.acquisition.prepare import prepare
from host.settings.schema import Channels, Settings
from host.survey.starter import starter
from test_vectors.records.record import Record

ANGLE = 2 * np.pi * (np.arange(400) / 40 - np.arange(3)[:, None] / 3)


def start(line_voltage, current, units=("V", "A"), side=None, ratio=None, **facts):
    voltages, currents = (
        np.sqrt(2 / 3) * line_voltage * np.cos(ANGLE),
        np.sqrt(2) * current * np.cos(ANGLE - 0.3),
    )
    record = Record.from_arrays(voltages, currents, rate_hz=2000, frequency_hz=50)
    analog = [
        replace(channel, unit=units[k // 3], side=side, rated_primary=ratio, rated_secondary=ratio and 1)
        for k, channel in enumerate(record.analog)
    ]
    record = replace(record, analog=tuple(analog), **facts)
    made = starter(record, Channels())
    checked = [text.lstrip("# ").split()[0] for text in made.text.splitlines() if "# CHECK" in text[1:]]
    return Settings(**tomllib.loads(made.text)), checked, record


@pytest.mark.parametrize(
    ("kv", "ratio", "rated_v"),
    [
        (230, 2000, 115),
        (238, 2000, 115),
        (221, 2000, 110),
        (420, 4000, 100),
        (143, 1200, 115),
        (525, 4500, 115),
    ],
)
def test_the_rated_voltage_follows_from_the_line_s_and_the_ratio(kv, ratio, rated_v):
    settings, checked, _ = start(kv, 500, ("kV", "A"), "primary", ratio)
    assert settings.system.rated_voltage_v == rated_v and "rated_voltage_v" in checked


@pytest.mark.parametrize(
    ("voltage", "current", "device", "units"),
    [
        (405, 0.8, "", ("kV", "kA")),
        (110, 0.4, "PSCAD", ("kV", "kA")),
        (230, 600, "", ("kV", None)),
        (400e3, 600, "PSCAD", (None, None)),
        (100, 0.8, "", (None, None)),
    ],
)
def test_blank_units_are_judged_and_marked(voltage, current, device, units):
    settings, checked, record = start(voltage, current, ("", ""), device=device)
    assert (settings.channels.voltage_unit, settings.channels.current_unit) == units
    assert {"voltage_unit", "current_unit", "side", "rated_voltage_v"} <= set(checked)
    assert np.abs(prepare(record, settings).stretches[0].values[0]).max() == pytest.approx(81.6, rel=0.02)


@pytest.mark.parametrize(
    ("kv", "ratio", "station", "divided"),
    [
        (115 / 1.414, 1000, "SEL-311C", True),
        (115, 1000, "SEL-311C", False),
        (115 / 1.414, 1000, "Other", False),
    ],
)
def test_an_sel_record_may_be_divided_by_root_2(kv, ratio, station, divided):
    settings, checked, _ = start(
        kv, 500, ("kV", "A"), "primary", ratio, station=station, format="COMTRADE 1991"
    )
    assert ("current_scale" in checked, settings.channels.voltage_scale is not None) == (divided, divided)
    assert (settings.system.rated_voltage_v == 115) == station.startswith("SEL")


def test_per_unit_channels_count_as_rated():
    settings, checked, record = start(np.sqrt(1.5), 0.5, ("pu", "pu"))
    assert {"voltage_scale", "current_scale"} <= set(checked)
    assert np.abs(prepare(record, settings).stretches[0].values[0]).max() == pytest.approx(81.6, rel=0.02)
