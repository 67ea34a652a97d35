"""Units, scales and ratios."""

from dataclasses import replace

import numpy as np
import pytest

from host.acquisition.prepare import prepare
from support.errors import SettingsError
from tests.records.makers import make_record, make_settings, three_phase

TIME = np.arange(400) / 2000
VALUES = three_phase(TIME)
POSITIONS = dict(zip(("va", "vb", "vc", "ia", "ib", "ic"), range(1, 7), strict=True))


@pytest.mark.parametrize(
    ("units", "stored", "channels"),
    [
        ([""] * 6, (1e-3, 1e3), {"voltage_unit": "kV", "current_unit": "mA"}),
        (["pu"] * 6, (1 / 81.65, 1 / 1.414), {"voltage_scale": 81.65, "current_scale": 1.414}),
        ("VVVVVV", (0.01, 0.1), {"voltage_scale": 100, "current_scale": 10, **POSITIONS}),
        (["V"] * 3 + ["mV"] * 3, (1, 100), {"current_scale": 10, **POSITIONS}),
        ([""] * 6, (5e-4, 1), {"voltage_unit": "kV", "voltage_scale": 2, "current_unit": "A"}),
    ],
    ids=["units", "per unit", "probes", "a clamp of 100 mV an ampere", "both"],
)
def test_the_settings_give_what_the_file_lacks(units, stored, channels):
    record = make_record(TIME, VALUES * np.repeat(stored, 3)[:, None], units=units)
    prepared = prepare(record, make_settings(channels=channels))
    assert prepared.warnings == ()
    np.testing.assert_allclose(prepared.stretches[0].values, VALUES, atol=1e-9)


def test_a_unit_that_contradicts_the_files_is_used_and_named():
    record = make_record(TIME, VALUES / np.repeat([1, 1000], 3)[:, None])
    prepared = prepare(record, make_settings(channels={"current_unit": "kA"}))
    assert prepared.warnings == (
        "the record has IA in A, but current_unit in [channels] is kA, which is used",
    )
    np.testing.assert_allclose(prepared.stretches[0].values, VALUES, atol=1e-9)


def test_a_unit_of_the_wrong_kind_is_refused():
    with pytest.raises(SettingsError, match="voltage_unit"):
        prepare(make_record(), make_settings(channels={"voltage_unit": "kA"}))


def warnings_for(vt, ct, side="secondary", **system):
    analog = [
        replace(c, side=side, rated_primary=high, rated_secondary=low)
        for c, (high, low) in zip(make_record().analog, [vt] * 3 + [ct] * 3, strict=True)
    ]
    if side == "primary":
        analog = [replace(channel, values=channel.values * channel.ratio) for channel in analog]
    return prepare(replace(make_record(), analog=tuple(analog)), make_settings(system=system)).warnings


@pytest.mark.parametrize("side", ["primary", "secondary"])
def test_a_ratio_that_the_settings_contradict_is_named_with_both_values(side):
    (warning,) = warnings_for((400e3, 100), (1200, 5), side, vt_ratio=4000, ct_ratio=1200)
    assert "IA a ratio of 1200:5, which is 240, but ct_ratio in [system] is 1200" in warning
    (warning,) = warnings_for((400e3, 110), (1200, 1), side, vt_ratio=4000, ct_ratio=1200)
    assert "VA a ratio of 400000:110, which is 3636.36, but vt_ratio in [system] is 4000" in warning


def test_a_five_ampere_transformer_on_a_one_ampere_input_is_named():
    (warning,) = warnings_for((4000, 1), (1200, 5), ct_ratio=240)
    assert "1200:5, but rated_current_a in [system] is 1" in warning


@pytest.mark.parametrize("vt", [(400e3, 100), (230940, 57.7), (400, 100), (400, 0.1), (1, 1)])
def test_the_same_ratio_in_another_form_or_none_gives_no_warning(vt):
    assert warnings_for(vt, (1200, 5), vt_ratio=4000, ct_ratio=240, rated_current_a=5) == ()


@pytest.mark.parametrize("one", [1, np.sqrt(2)])
@pytest.mark.parametrize("base_a", [1, 100e6 / np.sqrt(3) / 400e3 / 1000])
def test_per_unit_channels_become_secondary_values_by_their_base(one, base_a):
    true = three_phase(np.arange(400) / 2000)
    record = make_record(values=true / one / np.repeat([[57.735], [base_a]], 3, axis=0), units=["p.u."] * 6)
    system = {"vt_ratio": 4000, "ct_ratio": 1000}
    system |= {"ohms": "pu", "base_mva": 100, "base_kv": 400} if base_a != 1 else {}
    line = {"z1_ohm": 0.02, "z1_angle_deg": 85, "z0_ohm": 0.06, "z0_angle_deg": 80}
    tables = {"line": line, "zone": [{"name": "Z1", "reach_pct": 80}]} if base_a != 1 else {}
    prepared = prepare(record, make_settings(system=system, **tables))
    np.testing.assert_allclose(prepared.stretches[0].values, true, atol=1e-3)
    assert ["per unit" in warning for warning in prepared.warnings] == [True, True]


def test_a_load_voltage_of_one_over_root_2_is_pointed_out():
    prepared = prepare(make_record(values=three_phase(np.arange(400) / 2000) / np.sqrt(2)), make_settings())
    assert "0.71 of rated" in prepared.warnings[0] and prepared.channels[0].factor == 1


def test_a_phase_without_a_unit_has_that_of_the_other_two():
    prepared = prepare(
        make_record(values=VALUES / 1000, units=["kV", "", "", "kA", "kA", ""]), make_settings()
    )
    np.testing.assert_allclose(prepared.stretches[0].values, VALUES, atol=1e-9)
    assert len(prepared.warnings) == 2
