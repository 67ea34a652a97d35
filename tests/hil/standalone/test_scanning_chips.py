"""The stand-alone Nucleo and CH32V003 in our own emulator, with timer-triggered, circular scans."""

import json
from binascii import crc_hqx
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from firmware.signals import named_signals
from hil.emulator.port import EmulatedPort
from hil.link.session import Session
from hil.standalone.build import link_standalone
from hil.standalone.emulated import EmulatedRelay
from hil.standalone.remote import OFFER, StandaloneRelay
from hil.standalone.stored import TRIP_BITS, TRIP_PINS
from hil.standalone.targets import CH32V003, NUCLEO
from hil.standalone.timing import build_standalone
from host.converter.acquire import Alarm
from support.errors import LinkError
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.records.read import read_record
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate
from verification.standalone.signals import as_readings, at_the_pins, desk_settings, model_trace

READY, INCEPTION_S = 8, 0.2
BOTH = pytest.mark.parametrize("target", [NUCLEO, CH32V003], ids=lambda target: target.name)
FAULT = {
    "fault": [{"type": "CG", "at": 0.45, "start_s": INCEPTION_S}],
    "breaker": [{"end": "both", "poles": "ABC", "open_s": 0.25}],
}


@cache
def built_for(target, *changes):
    return link_standalone(target, desk_settings(target, *changes))


def quick():
    """One scan a sample is the quickest to emulate."""
    return built_for(NUCLEO, "input.scans=1")


def board(built, seconds, paced=True, **events):
    """Its inputs keep their last cycle for ten seconds."""
    tables = {"duration_s": seconds, "system": {"load_angle_deg": 12}, "local": {"sir": 0.5}, **events}
    rate_hz = built.target.tick_hz / built.stored.scan_ticks
    shares = at_the_pins(simulate(Scenario.model_validate(tables)).local, built.settings, rate_hz)
    steady = np.tile(shares[-round(rate_hz / 50) :], (500, 1))
    return EmulatedRelay(built, as_readings(np.vstack([shares, steady]), built), paced)


def asked(port):
    return StandaloneRelay(Session(port, "the board"))


@pytest.fixture
def on_port(cli, monkeypatch):
    def run(port, *arguments):
        monkeypatch.setattr("hil.link.ports.open_port", lambda *_, **_options: port)
        return cli(*arguments, "--port", "COM7")

    return run


def test_the_events_have_room_for_the_trip_word():
    assert all(1 << signal.bit <= TRIP_BITS for signal in named_signals("12345") if signal.word == "trip")


@BOTH
def test_the_pins_follow_the_model_within_a_third_of_a_sample_and_none_is_lost(target):
    built = built_for(target)
    port = board(built, 0.36, **FAULT)
    port.run_until(0.36)
    chip, scans = port.chip, built.stored.scanning.scans
    first, trace = model_trace(built, chip.readings[: chip.row])
    poles = np.append(0, trace.outputs["trip"] & TRIP_PINS).astype(int)
    changes = np.flatnonzero(np.diff(poles))
    due_s = chip.first_trigger_s + (first + changes + 1 - 1 / scans) / 1200
    times_s, pins = np.array(chip.pin_changes[1:]).T
    assert poles[changes + 1].tolist() == (pins - READY).tolist() == [4, 0]
    assert (times_s - due_s).min() > 0 and (times_s - due_s).max() < 1 / 3600
    relay = asked(port)
    assert relay.samples() == pytest.approx((port.clock() - chip.first_trigger_s) * 1200, abs=4)
    assert relay.report().restarts == 0


@BOTH
@pytest.mark.parametrize(("mishap", "alarm"), [("extra_readings", Alarm.SLIP), ("skipped_scans", Alarm.LOST)])
def test_a_slip_or_a_missed_scan_blocks_the_relay_until_it_has_started_afresh(target, mishap, alarm):
    port = board(quick() if target == NUCLEO else built_for(target), 0.1)
    port.run_until(0.14)
    setattr(port.chip, mishap, 1)
    port.run_until(0.23)
    assert [pins for _, pins in port.chip.pin_changes] == [READY, 0, READY]
    assert port.chip.pin_changes[1][0] < 0.143
    assert alarm in [signals.alarms for _, signals in asked(port).log().events]


def test_the_watchdog_is_not_fed_without_scans():
    port = board(quick(), 0.1)
    port.run_until(0.05)
    port.chip.skipped_scans = 10**6
    with pytest.raises(LinkError, match=r"watchdog resets it at 0\.07"):
        port.run_until(0.2)


def flipped(built, at):
    flash = bytearray(built.program.flash)
    flash[at - built.program.origin] ^= 1
    return replace(built, program=replace(built.program, flash=bytes(flash)))


@BOTH
def test_a_flipped_bit_in_the_program_is_an_alarm(target):
    built = built_for(target)
    port = board(flipped(built, built.program.addresses["sr_identity"] + 27), 0.1)
    port.run_until(0.03)
    assert Alarm.FLASH in asked(port).report().signals.alarms


def test_a_bit_that_flips_later_is_found_while_the_relay_runs():
    built = quick()
    port = board(built, 0.1)
    port.run_until(0.14)
    port.chip.processor.engine.mem_write(built.program.addresses["flash_seal"], b"\1")
    checked = built.program.addresses["flash_seal"] - built.program.origin - 16
    crc = crc_hqx(built.program.flash[:checked], 0xFFFF)
    for name, value in (("checked_bytes", checked), ("checked_crc", crc)):  # spares the seconds up to there
        port.chip.processor.engine.mem_write(built.program.addresses[name], value.to_bytes(2, "little"))
    port.run_until(0.4)
    assert [pins for _, pins in port.chip.pin_changes] == [READY, 0]


def test_the_ch32v003_fits_with_100_bytes_spare_and_keeps_up_at_60_hz():
    built = build_standalone(CH32V003, desk_settings(CH32V003, "system.frequency_hz=60"))
    assert built.spare_ram_bytes >= 100 and built.spare_flash_bytes >= 0 and 0.1 < built.load < 0.5
    assert built.audit.instructions > 4000 and not built.audit.findings


def test_fetch_gives_a_ch32v003_s_state_values_and_events(on_port):
    built = built_for(CH32V003)
    port = board(built, 0.36, fault=[FAULT["fault"][0] | {"clear_s": 0.24}])
    port.run_until(0.36)
    assert port.chip.processor.stack_bytes() <= built.stack_bytes
    finished = on_port(port, "fetch", "--out", "out", "--json")
    state = json.loads(finished.out)
    assert (finished.status, state["protecting"], state["restarts"], state["records"]) == (0, True, 0, [])
    trip = [(event["signal"], event["state"]) for event in state["events"] if "TRIP" in event["signal"]]
    assert trip == [(name, True) for name in ("Z1.TRIP", "TRIP.C", "PIN TRIP C")]
    assert json.loads(Path(state["file"]).read_text())["events"] == state["events"]

    cycle = (port.chip.readings[-384 * 50 :] - 512.0).T * np.repeat([160, 20], 3)[:, None] / 512
    phasors = cycle @ np.exp(-2j * np.pi * np.arange(cycle.shape[1]) / 384) * 2**0.5 / cycle.shape[1]
    for found, phasor in zip(state["measured"].values(), phasors, strict=True):
        assert found["rms"] == pytest.approx(abs(phasor), rel=0.015)
        assert found["angle_deg"] == pytest.approx(np.angle(phasor / phasors[0], deg=True), abs=1)


@pytest.fixture(scope="module")
def tripped_nucleo():
    port = board(quick(), 0.4, paced=False, **FAULT)
    port.run_until(0.3)
    port.chip.inputs = 1 << 3
    port.run_until(0.75)
    return port


def test_a_fetched_record_equals_the_model_and_a_changed_one_does_not(tripped_nucleo, on_port, cli):
    finished = on_port(tripped_nucleo, "fetch", "--out", "out")
    assert finished.status == 0 and "The model equals the board on all" in finished.out
    assert asked(tripped_nucleo).report().restarts == 0
    (path,) = Path("out").glob("*.cfg")
    record = read_record(path)
    status = {channel.name: channel.values for channel in record.status}
    assert np.array_equal(status["PIN TRIP C"], status["TRIP.C"]) and status["PERMISSIVE"][-1]
    assert 0.06 <= record.trigger_s < record.time_s[status["TRIP.C"].argmax()] + 1e-4

    replayed = json.loads(cli("run", path, "--settings", DEMO_SETTINGS, "--json").out)
    assert (replayed["trip"]["poles"], replayed["fault"]["type"]) == ("C", "CG")

    data = path.with_suffix(".dat")
    rows = np.frombuffer(data.read_bytes(), np.uint8).reshape(len(record.time_s), -1).copy()
    rows[40, 8] ^= 1  # one step of VA
    data.write_bytes(rows.tobytes())
    finished = cli("fetch", "--prove", path)
    assert finished.status == 1 and "first at sample 40 " in finished.out

    resume = path.with_suffix(".resume.json")
    whole = json.loads(resume.read_text())
    for change, status, words in (
        ({"revision": 1}, 0, "cannot be compared"),
        ({"version": 2}, 2, "version 2"),
        ({"memory": "00"}, 2, "does not belong"),
        ({"image": 5}, 2, "not a resume file"),
    ):
        resume.write_text(json.dumps(whole | change))
        finished = cli("fetch", "--prove", path)
        assert finished.status == status and words in finished.out + finished.err


def test_new_settings_are_refused_while_the_board_holds_a_record(tripped_nucleo, on_port):
    tripped_nucleo.is_open = True
    finished = on_port(tripped_nucleo, "firmware", "set", "--settings", DEMO_SETTINGS)
    assert finished.status == 2 and "holds 1 record" in finished.err


def test_a_record_that_an_alarm_cuts_short_and_the_one_after_it_equal_the_model(on_port):
    faults = [{"type": "BC", "at": 0.95, "start_s": s, "clear_s": s + 0.04} for s in (0.15, 0.33)]
    port = board(quick(), 0.42, paced=False, fault=faults)
    for seconds in (0.19, 0.37):
        port.run_until(seconds)
        port.chip.skipped_scans = 1
    port.run_until(0.39)
    state = json.loads(on_port(port, "fetch", "--out", "out", "--json").out)
    records = state["records"]
    assert [(record["equal"], record["samples"] < 200) for record in records] == [(True, True)] * 2


def test_firmware_set_changes_the_reach_and_no_power_failure_loses_the_settings(on_port):
    old, port = quick(), board(quick(), 0.1)
    shorter = DEMO_SETTINGS.read_text().replace("8.76", "3") + "[input]\nscans = 1\n"
    Path("short.toml").write_text(shorter + "voltage_full_scale_v = 160\ncurrent_full_scale_a = 20\n")
    port.run_until(0.14)
    finished = on_port(port, "firmware", "set", "--settings", "short.toml")
    assert finished.status == 0 and "in 2 checked copies" in finished.out
    new, states = asked(port).stored(), port.chip.flash_states
    port.run_until(port.clock() + 0.14)
    assert new != old.stored and [pins for _, pins in port.chip.pin_changes] == [READY, 0, READY]

    half, found = len(states) // 2, []
    for flash in (states[at] for at in (0, half // 2, half - 1, half, half + half // 2, -1)):
        restarted = board(replace(old, program=replace(old.program, flash=flash)), 0.3, paced=False, **FAULT)
        relay = asked(restarted)
        found.append((relay.stored() == new, relay.report().copies))
        assert relay.stored() in (new, old.stored)
    assert found == [(False, 1), (False, 1), (False, 2), (True, 1), (True, 1), (True, 2)]
    restarted.run_until(0.25)
    assert [pins for _, pins in restarted.chip.pin_changes] == [READY]  # the fault is now beyond zone 1


def test_damaged_settings_are_refused_and_a_board_without_any_takes_new_ones():
    built = quick()
    port = board(flipped(flipped(built, 0x08008040), 0x0800C040), 0.1)
    relay = asked(port)
    assert relay.stored() is None and relay.report().signals.alarms == Alarm.FLASH
    with pytest.raises(LinkError, match="refuses the settings"):
        relay.store(replace(built.stored, image=built.stored.image[:-1] + b"\xff"))
    assert [reply.kind for reply in relay.session.exchange([bytes([OFFER, 0xFF, 0xFF, 0])])] == [1]
    relay.store(built.stored)
    port.run_until(port.clock() + 0.15)
    assert port.chip.pin_changes[-1][1] == READY


def test_settings_are_kept_while_a_trip_stands():
    port = board(quick(), 0.3, fault=FAULT["fault"])
    port.run_until(0.23)
    with pytest.raises(LinkError, match="giving a trip"):
        asked(port).store(quick().stored)


def test_fetch_and_hil_each_name_the_other_s_firmware(on_port, hil_on, built, example):
    assert "build it with --standalone" in on_port(EmulatedPort(built()), "fetch", "--out", "out").err
    assert "stand-alone relay" in hil_on(board(quick(), 0.1), *example.arguments).err


@BOTH
def test_a_trip_that_stood_at_a_reset_stands_again_at_once_and_the_events_are_kept(target):
    built = quick() if target == NUCLEO else built_for(target)
    before, after = board(built, 0.3, fault=FAULT["fault"]), board(built, 0.1)
    before.run_until(0.23)
    ram = built.board.ram
    after.chip.processor.engine.mem_write(
        ram.origin, bytes(before.chip.processor.engine.mem_read(ram.origin, ram.size))
    )
    after.run_until(0.14)
    (again_s, first), (_, then) = after.chip.pin_changes
    assert (first, then) == (4, 4 | READY) and again_s < 0.003  # the load goes on, so it is held
    assert any(signals.trip for _, signals in asked(after).log().events)
