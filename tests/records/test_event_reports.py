"""SEL's compressed event reports, written here as the relays' manuals lay them out."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from host.acquisition.prepare import prepare
from host.spectrum.transform import analyse
from host.spectrum.window import choose_window
from support.errors import RecordError
from test_vectors.records.read import read_record
from test_vectors.records.write import write_comtrade
from tests.records.makers import make_record, make_settings, three_phase

CTR, PTR = 400, 2000
SERIES_300 = "SEL-311C-R100-V0-Z001001-D20200101"
SERIES_400 = "SEL-421-R100-V0-Z001001-D20200101"


def line(*fields):
    text = ",".join(map(str, fields)) + ","
    return f'{text}"{sum(text.encode()) % 65536:04X}"'


def labels(text):
    return line(*(f'"{label}"' for label in text.split(",")))


def report(device=SERIES_300, per_cycle=16, cycles=15, hz=60.0, fifth=0.0):
    """Rated voltage and 0.7 A. TRIP rises, and 52A falls, one cycle after the trigger in the fifth cycle."""
    time_s = np.arange(per_cycle * cycles) / per_cycle / hz
    waves = (three_phase(time_s, hz) + fifth * three_phase(time_s, 5 * hz)) / np.sqrt(2)
    summary = {"FREQ": hz, "SAM/CYC_A": per_cycle, "SAM/CYC_D": 4, "NUM_OF_CYC": cycles, "EVENT": '"AG T"'}
    if device == SERIES_400:
        summary |= {"NFREQ": 60, "PRIM_VAL": '"YES"', "CTR_IA": 1.0, "CTRW": CTR, "PTRY": PTR}
        columns, settings = "IA(A),IB(A),IC(A),VA(kV),VB(kV),VC(kV)", "Z1MAG   := 7.80"
    else:
        columns, settings = "IA,IB,IC,VAkV,VBkV,VCkV", f"CTR   = {CTR}    PTR   = {PTR}.00\nZ1MAG = 7.80"
    rows = []
    for k, values in enumerate(waves.T):
        word = f'"{0x80 if k >= 5 * per_cycle else 0x20:02X}01"' if k % (per_cycle // 4) == 0 else '""'
        amperes, kilovolts = np.round(values[3:] * CTR, 1), np.round(values[:3] * PTR / 1000, 2)
        rows.append(line(*amperes, *kilovolts, 125, ">" if k == 4 * per_cycle else "", word))
    return "\r\n".join(
        [
            "\x02" + labels("FID"),
            labels(f"FID={device}"),
            labels("MONTH,DAY,YEAR,HOUR,MIN,SEC,MSEC"),
            line(3, 4, 2021, 5, 6, 7, 250),
            labels(",".join(summary)),
            line(*summary.values()),
            labels(f"{columns},VDC,TRIG,TRIP * 52A * * * * * * * * * * * * LOP"),
            *rows,
            labels("SETTINGS"),
            line(f'"\nGroup 1\n{settings}\n"'),
            "\x03=>",
        ]
    )


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, name="event.cev"):
        (tmp_path / name).write_bytes(text.encode())
        return read_record(tmp_path / name)

    return write_and_read


@pytest.mark.parametrize(("device", "per_cycle"), [(SERIES_300, 4), (SERIES_300, 16), (SERIES_400, 8)])
def test_the_relay_gets_the_true_secondary_waveforms(read, device, per_cycle):
    record = read(report(device, per_cycle, hz=59.5))
    (stretch,) = prepare(record, make_settings(system={"frequency_hz": 60})).stretches
    assert stretch.rate_hz == pytest.approx(16 * 59.5)
    true = three_phase(stretch.time_s, 59.5)
    np.testing.assert_allclose(stretch.values[:3], true[:3], atol=0.01)
    np.testing.assert_allclose(stretch.values[3:], true[3:], atol=0.001)


def test_the_heading_status_bits_and_settings_are_kept(read):
    record = read(report(per_cycle=16, hz=50.0))
    assert (record.device, record.frequency_hz, record.trigger_s) == (SERIES_300, 50, 0.08)
    assert record.start == datetime(2021, 3, 4, 5, 6, 7, 170000)
    states = {channel.name: channel.values.tolist() for channel in record.status}
    assert states == {
        "TRIP": [False] * 80 + [True] * 160,
        "52A": [True] * 80 + [False] * 160,
        "LOP": [True] * 240,
    }
    assert record.header.startswith(f"FID={SERIES_300}\nEvent: AG T\nGroup 1") and record.header.endswith(
        "Z1MAG = 7.80"
    )
    battery = record.analog[6]
    assert (battery.name, battery.unit, battery.scale, battery.values[0]) == ("VDC", "V", 1, 125)


@pytest.mark.parametrize(
    ("options", "name", "kind"),
    [
        ({"per_cycle": 4}, "event.cev", "filtered"),
        ({}, "event.cev", "filtered"),
        ({"cycles": 16}, "event.cev", "raw"),
        ({"fifth": 0.01}, "event.cev", "raw"),
        ({}, "CR_10001.CEV", "filtered"),
        ({"per_cycle": 4}, "line_R_phase.csv", "filtered"),
        ({"device": SERIES_400, "per_cycle": 8, "cycles": 31}, "C8_10001.TXT", "filtered"),
    ],
)
def test_raw_is_told_from_filtered(read, options, name, kind):
    record = read(report(**options), name)
    assert record.format == f"SEL CEV {kind}"
    assert ["operate times are late" in warning for warning in record.warnings] == [True] * (kind != "raw")


def test_a_report_captured_from_a_terminal_is_read(read):
    assert len(read("=>>CEV L\r\n" + report(), "capture.txt").time_s) == 240


def test_a_damaged_row_is_a_missing_sample_and_keeps_its_place(read):
    lines = report(cycles=16).split("\r\n")
    lines[17] = "9" + lines[17]
    record = read("\r\n".join(lines))
    assert np.flatnonzero(np.isnan(record.analog[0].values)).tolist() == [10]
    assert record.warnings == ("damaged rows count as missing samples: 1, from line 18 on",)


def test_a_report_cut_short_is_read_as_far_as_it_goes(read):
    record = read("\r\n".join(report(cycles=16).split("\r\n")[:108])[:-30])
    assert "only 100 of the 256 samples" in record.warnings[0]


def test_a_report_saved_by_a_spreadsheet_is_read_with_a_warning(read):
    text = report(cycles=16)
    record = read(text.replace('"', ""))
    assert "has been edited" in record.warnings[0]
    np.testing.assert_array_equal(record.analog[0].values, read(text).analog[0].values)


def test_an_export_and_a_spectrum_hold_instantaneous_values(read, tmp_path):
    record = read(report(per_cycle=4))
    peak_kv = 57.735 * np.sqrt(2) * PTR / 1000
    write_comtrade(tmp_path / "out.cfg", record)
    assert read_record(tmp_path / "out.cfg").analog[3].values.max() == pytest.approx(peak_kv, rel=1e-3)
    rows = analyse(choose_window(record, "VA", None, 1, None), 3, 1).harmonic_rows()
    assert rows[1]["amplitude"] == pytest.approx(peak_kv, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("FEEDER 1  Date: 03/04/21\nFID=SEL-311C\n", "EVE does not"),
        (report().replace("FREQ", "OTHER"), "no possible sample rate"),
        (report().replace("TRIG", "MARK"), "found no samples"),
    ],
    ids=["plain report", "no rate", "no columns"],
)
def test_what_is_no_such_report_is_refused(read, text, cause):
    with pytest.raises(RecordError, match=cause):
        read(text)


def test_several_reports_in_a_capture_are_a_choice(read, tmp_path):
    history = "\r\n".join(
        ["\x02" + labels("FID"), labels(f"FID={SERIES_300}"), labels("REC_NUM,EVENT"), "\x03"]
    )
    first = "login\r\n" * 500 + f"=>CHI\r\n{history}=>CEV 1\r\n{report(per_cycle=4)}"
    assert len(read(first, "one.log").time_s) == 60
    with pytest.raises(RecordError, match=r"2 event reports.*\n.*two.log/report1 .*2021-03-04.*\n.*/report2"):
        read(f"{first}CEV 2 R\r\n{report()}", "two.log")
    second = read_record(tmp_path / "two.log" / "report2")
    assert (len(second.time_s), second.format) == (240, "SEL CEV raw")


@pytest.mark.parametrize("width", [30, 47, 80])
def test_lines_that_a_terminal_has_wrapped_are_joined(read, width):
    lines = report(cycles=16).split("\r\n")
    wrapped = [each[at : at + width] for each in lines[:-3] for at in range(0, len(each), width)]
    record, plain = read("\r\n".join(wrapped + lines[-3:])), read(report(cycles=16))
    assert record.warnings == () and [c.name for c in record.status] == ["TRIP", "52A", "LOP"]
    np.testing.assert_array_equal([c.values for c in record.analog], [c.values for c in plain.analog])


def relabelled(text, old, new):
    return "\r\n".join(
        line(each[:-7].replace(old, new)) if old in each else each for each in text.split("\r\n")
    )


def test_status_bits_that_the_rows_lack_are_named(read):
    record = read(relabelled(report(cycles=16), "LOP", "LOP IN1 * IN3"))
    assert [channel.name for channel in record.status] == ["TRIP", "52A", "LOP"]
    assert record.warnings[0].endswith("16 of the 19 status bits that the heading names; left out: IN1, IN3")


def test_a_spreadsheet_s_loss_of_leading_zeros_moves_no_bit(read):
    record = read(report(cycles=16).replace('"2001"', "1").replace('"', ""))
    assert [bool(channel.values[0]) for channel in record.status] == [False, False, True]


def test_a_missing_sample_rate_is_worked_out(read):
    record = read(relabelled(report(cycles=16), "SAM/CYC_A", "OTHER"))
    assert record.time_s[16] == pytest.approx(1 / 60) and "16 samples a cycle" in record.warnings[0]


def test_a_raw_report_of_the_311l_has_16_cycles_whatever_its_setting(read):
    assert read(report(cycles=16).replace("Z1MAG", "LER = 60 Z1MAG")).format == "SEL CEV raw"


def test_the_411l_s_differential_currents_are_per_unit(read):
    text = relabelled(report(SERIES_400), "IA(A)", "IAL").replace("SEL-421", "SEL-411L")
    assert [channel.unit for channel in read(text).analog[:2]] == ["pu", "A"]


def converted(folder, per_cycle, filtered, scale, angle=0):
    """A fault in COMTRADE, as SEL's programs convert a report."""
    time_s = np.arange(-16, 192) / 800
    waves = three_phase(time_s + angle / 360 / 50) * np.where(
        time_s < 0.1, 1, [[0.4], [1], [1], [6], [1], [1]]
    )
    cosine = np.cos(np.arange(16) * np.pi / 8) / 8 if filtered else [1]
    waves = np.array([np.convolve(wave, cosine)[16:208] for wave in waves]) * scale
    record = make_record(time_s[16 :: 16 // per_cycle], waves[:, :: 16 // per_cycle].round(3))
    write_comtrade(folder / "r.cfg", replace(record, station=f"FID={SERIES_300}"))
    return read_record(folder / "r.cfg")


@pytest.mark.parametrize("angle", [0, 45, 90])
@pytest.mark.parametrize(("per_cycle", "filtered"), [(4, True), (16, True), (16, False)])
@pytest.mark.parametrize("scale", [1, 0.5**0.5])
def test_a_report_converted_to_comtrade_is_known_by_its_samples(tmp_path, per_cycle, filtered, scale, angle):
    record = converted(tmp_path, per_cycle, filtered, scale, angle)
    prepared = prepare(record, make_settings())
    assert record.filtered == filtered
    load = prepared.stretches[0].values[:, :16]
    np.testing.assert_allclose(np.sqrt(np.mean(load**2, axis=1)), [57.735] * 3 + [0.7] * 3, rtol=2e-3)
    assert any("voltage_scale and current_scale" in w for w in prepared.warnings) == (scale < 1)


def test_scales_that_the_user_has_set_are_not_applied_twice(tmp_path):
    settings = make_settings(channels={"voltage_scale": 1.414, "current_scale": 1.414})
    prepared = prepare(converted(tmp_path, 16, False, 0.5**0.5), settings)
    assert prepared.warnings == () and prepared.channels[0].factor == 1.414
