from dataclasses import replace

import numpy as np
import pytest

from host.acquisition.channels import choose_analog
from host.settings.schema import Channels
from support.errors import RecordError
from test_vectors.records.record import AnalogChannel, Record
from test_vectors.records.units import electrical_unit
from tests.records.makers import make_record, three_phase

WAVE = np.sin(np.arange(20.0))


def record_of(voltages, currents, units=("V", "A")):
    channels = [
        AnalogChannel(name, unit, WAVE)
        for names, unit in zip((voltages, currents), units, strict=True)
        for name in names.split("|")
    ]
    return Record("made.cfg", np.arange(20.0), tuple(channels))


def found(record, warnings=None, **chosen):
    positions = choose_analog(record, Channels(**chosen), [] if warnings is None else warnings)
    return [record.analog[k].name for k in positions.values()]


NAMINGS = [
    ("VA|VB|VC", "IA|IB|IC"),
    ("Ua|Ub|Uc", "Ia|Ib|Ic"),
    ("UL1|UL2|UL3", "IL1|IL2|IL3"),
    ("U L1-E|U L2-E|U L3-E", "I L1|I L2|I L3"),
    ("uL1E|uL2E|uL3E", "iL1|iL2|iL3"),
    ("V1|V2|V3", "I1|I2|I3"),
    ("VR|VS|VT", "IR|IS|IT"),
    ("VR|VY|VB", "IR|IY|IB"),
    ("V_RN|V_YN|V_BN", "I_R|I_Y|I_B"),
    ("VAN|VBN|VCN", "IAW|IBW|ICW"),
    ("Red Ph Volts|Yellow Ph Volts|Blue Ph Volts", "Red Ph Amps|White Ph Amps|Blue Ph Amps"),
    ("母线_Ua|母线_Ub|母线_Uc", "线路_Ia|线路_Ib|线路_Ic"),
    ("A相电压|B相电压|C相电压", "A相电流|B相电流|C相电流"),
    ("Uа|Uв|Uс", "Ток фазы А|Ток фазы B|Ток фазы С"),
    ("Tensão fase A|Tensão fase B|Tensão fase C", "Corrente A|Corrente B|Corrente C"),
    ("Spannung L1|Spannung L2|Spannung L3", "Strom L1|Strom L2|Strom L3"),
    ("F5-VA|F6-VB|F7-VC", "F1-IA|F2-IB|F3-IC"),
    ("VT1:V A|VT1:V B|VT1:V C", "CT1:I A|CT1:I B|CT1:I C"),
    ("Voltage (A)|Voltage (B)|Voltage (C)", "Current (A)|Current (B)|Current (C)"),
    ("U12 VA|U12 VB|U12 VC", "U12 IA|U12 IB|U12 IC"),
    (
        "MMXU1.PhV.phsA|MMXU1.PhV.phsB|MMXU1.PhV.phsC",
        "MMXU1.A.phsA current|MMXU1.A.phsB current|MMXU1.A.phsC current",
    ),
]


@pytest.mark.parametrize(("voltages", "currents"), NAMINGS)
def test_phases_are_found_by_name_in_any_order(voltages, currents):
    record = record_of(voltages, currents)
    expected = [channel.name for channel in record.analog]
    shuffled = Record("made.cfg", record.time_s, tuple(record.analog[k] for k in (5, 1, 3, 0, 4, 2)))
    assert found(record) == found(shuffled) == expected


@pytest.mark.parametrize(("voltages", "currents"), NAMINGS[:-2])
def test_names_alone_are_enough(voltages, currents):
    assert found(record_of(voltages, currents, ("", ""))) == f"{voltages}|{currents}".split("|")


def test_phase_fields_alone_are_enough():
    fields = zip("uvwxyz", ["kV"] * 3 + ["mA"] * 3, ["C", "A", "B", "L1", "L2", "L3"], strict=True)
    channels = tuple(AnalogChannel(f"?{ord(name) ** 2}", unit, WAVE, phase) for name, unit, phase in fields)
    positions = choose_analog(Record("made.cfg", np.arange(20.0), channels), Channels(), [])
    assert list(positions.values()) == [1, 2, 0, 3, 4, 5]


@pytest.mark.parametrize(
    ("voltages", "currents"),
    [
        ("Uab|Ubc|Uca", "3I0|In|Isef"),
        ("U12|U23|U31", "I0|I1|I2"),
        ("V0|V1|V2", "IA diff|IB diff|IC diff"),
        ("VA mag|VB mag|VC mag", "IA rms|IB rms|IC rms"),
        ("Carrier 1|Carrier 2|Carrier 3", "Remote IA|Remote IB|Remote IC"),
    ],
)
def test_other_quantities_beside_the_phases_are_passed_over(voltages, currents):
    record = record_of(f"{voltages}|Va|Vb|Vc", f"{currents}|Ia|Ib|Ic")
    assert found(record) == ["Va", "Vb", "Vc", "Ia", "Ib", "Ic"]


@pytest.mark.parametrize("voltages", ["Uab|Ubc|Uca", "U12|U23|U31", "UL1-L2|UL2-L3|UL3-L1", "VRY|VYB|VBR"])
def test_voltages_between_phases_are_never_taken(voltages):
    with pytest.raises(RecordError, match="found no three phase voltages"):
        found(record_of(voltages, "Ia|Ib|Ic"))


BAYS = record_of("Ua|Ub|Uc", "Ia1|Ib1|Ic1|Ia2|Ib2|Ic2|Ia3|Ib3|Ic3")


def test_several_bays_are_listed_and_one_phase_chooses():
    with pytest.raises(
        RecordError, match=r"(?s)3 sets of currents.*ia = 7, ib = 8, ic = 9 \(Ia2, Ib2, Ic2\)"
    ):
        found(BAYS)
    assert found(BAYS, ia=7)[3:] == found(BAYS, ib="ib2")[3:] == ["Ia2", "Ib2", "Ic2"]


def test_a_relay_s_own_currents_are_taken_but_not_silently():
    record, warnings = record_of("VA|VB|VC", "IAX|IBX|ICX|IA|IB|IC"), []
    assert found(record, warnings)[3:] == ["IA", "IB", "IC"]
    assert "IAX" in warnings[0]


def test_an_unlikely_set_can_be_chosen_by_one_phase():
    record = record_of("VA|VB|VC", "IA|IB|IC|IA rem|IB rem|IC rem")
    assert found(record, ia=7)[3:] == ["IA rem", "IB rem", "IC rem"]


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"ia": 13}, "has 12 analog channels"),
        ({"ia": "Ia 2"}, "did you mean 'Ia2'"),
        ({"ia": "7"}, "without quotes"),
        ({"ia": 4, "ib": 4, "ic": 6}, "both channel 4"),
        ({"ia": 4, "ib": 8}, "that include those chosen"),
    ],
)
def test_a_wrong_choice_is_explained(chosen, message):
    with pytest.raises(RecordError, match=message):
        found(BAYS, **chosen)


def test_units_in_other_languages():
    for expected, spellings in {
        ("voltage", 1): "V volt Volts В 伏 Vrms",
        ("voltage", 1e3): "kV KV кВ kB 千伏 ｋＶ",
        ("voltage", 1e-3): "mV мВ",
        ("current", 1): "A amps Ampère А 安",
        ("current", 1e3): "kA кА 千安",
        ("current", 1e-3): "mA мА 毫安",
        None: "MV Hz kW VA pu",
    }.items():
        assert {electrical_unit(unit) for unit in spellings.split()} == {expected}


PHASES = three_phase(np.arange(400) / 2000)


def named(names, values=PHASES, units=None):
    return make_record(values=values, names=names.split("|"), units=units or [""] * len(values))


@pytest.mark.parametrize(
    "names",
    [
        "V0|V1|V2|I0|I1|I2",
        "Vabc[0]|Vabc[1]|Vabc[2]|Iabc[0]|Iabc[1]|Iabc[2]",
        "voltage_0|voltage_1|voltage_2|current_0|current_1|current_2",
        "vBusa|vBusb|vBusc|iBusaLina|iBusbLinb|iBuscLinc",
        "v:CABA|v:CABB|v:CABC|c:CABA-BACA|c:CABB-BACB|c:CABC-BACC",
        "vSrcaXx0009|vSrcbXx0010|vSrccXx0011|iXx0003Cta|iXx0001Ctb|iXx0002Ctc",
        "Vsource_a|Vsource_b|Vsource_c|Iline_a|Iline_b|Iline_c",
    ],
)
def test_phases_from_zero_and_within_node_names_are_found_in_any_order(names):
    record = named(names)
    shuffled = replace(record, analog=tuple(record.analog[k] for k in (5, 1, 3, 0, 4, 2)))
    assert found(record) == found(shuffled) == names.split("|")


@pytest.mark.parametrize("residual_first", [True, False])
def test_the_samples_tell_whether_number_0_or_3_is_the_residual(residual_first):
    at = [0, 3] if residual_first else [3, 6]
    record = named(
        "U0|U1|U2|U3|I0|I1|I2|I3", np.insert(PHASES * [[1], [1], [1], [0], [0], [0]], at, 0, axis=0)
    )
    assert found(record) == [f"{letter}{k + residual_first}" for letter in "UI" for k in range(3)]


def test_sequence_components_are_never_taken_for_phases():
    with pytest.raises(RecordError, match="found no three phase voltages"):
        found(named("V0|V1|V2|Ia|Ib|Ic", PHASES * [[0.01], [1], [0.02], [1], [1], [1]]))


def test_numbered_inputs_are_taken_in_their_order_but_not_silently():
    warnings = []
    assert found(named("ai0|ai1|ai2|ai3|ai4|ai5", units="VVVAAA"), warnings) == [f"ai{k}" for k in range(6)]
    assert "(ai3, ai4, ai5) for the three phases, in their order" in warnings[0]
