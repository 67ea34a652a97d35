"""The stand-alone Mega in simavr: voltages go in, and its pins open the breakers of a simulated line."""

import numpy as np
import pytest

from firmware.probes import probe_names
from hil.standalone.build import link_standalone
from hil.standalone.simavr import simavr_is_installed
from hil.standalone.targets import MEGA
from hil.standalone.timing import TooSlow, build_standalone
from hil.toolchain.avr_gcc import find_avr_gcc
from verification.mega import BOOT_LOADER
from verification.standalone.mega import BREAKER_S, INCEPTION_S, Loop, line_with
from verification.standalone.signals import desk_settings, model_trace

pytestmark = pytest.mark.skipif(
    not (find_avr_gcc() and simavr_is_installed()), reason="needs avr-gcc and simavr"
)

READY, CYCLE_S, SAMPLE_S = 8, 0.02, 1 / 600
CONVERSIONS = 14  # in a sample: two scans of seven
ADCSRA, TIMSK1, ADIE = 0x7A, 0x6F, 8
KINDS = ["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"]
INSIDE = list(zip(KINDS, [0.05, 0.45, 0.7, 0.3, 0.65, 0.1, 0.55, 0.2, 0.4, 0.6], strict=True))
BEYOND = [0.92, "local_bus", "remote_bus", 1.2, -0.3, 0.95, "local_bus", 1.05, -0.1, "remote_bus"]
OUTSIDE = list(zip(KINDS, BEYOND, strict=True))


@pytest.fixture(scope="module")
def mega():
    return link_standalone(MEGA, desk_settings(MEGA))


def address(built, name):
    """In the data space. The compiler adds a suffix to a static name."""
    (found,) = (at for symbol, at in built.program.addresses.items() if symbol.partition(".")[0] == name)
    return found & 0xFFFF


def run_counting(loop, end_s):
    """Run to the end, and assert that a sample was taken for every period since the relay got ready."""
    loop.run_until(INCEPTION_S - 0.01)
    assert loop.mega.pin_changes[-1][1] == READY
    memory, at = loop.mega.call("memory", False), address(loop.built, "sr_log") + 4

    def counts():
        return np.array(
            [
                int.from_bytes(bytes(memory[at : at + 4]), "little"),
                loop.mega.call("conversions") / CONVERSIONS,
            ]
        )

    before = counts()
    loop.run_until(end_s)
    assert counts() - before == pytest.approx((end_s - INCEPTION_S + 0.01) / SAMPLE_S, abs=1.5)
    assert all(pins & READY for _, pins in loop.mega.pin_changes) and loop.relay().report().restarts == 0


def equal_to_the_model(loop):
    """Assert that the events and the last sums are the model's. Returns when each change of a trip is due."""
    mega, events = loop.mega, loop.relay().log().events
    first, trace = model_trace(loop.built, mega.readings())
    for sample, signals in (event for event in events if event[0] >= first):
        assert (signals.trip, signals.pickup, signals.status) == trace.outputs[sample - first].tolist()
    sums = trace.probes[-3:, [name.startswith("sum.") for name in probe_names(loop.built.image)]]
    memories = []
    for _ in range(12):  # at one of these instants it is between two samples
        memories.append(bytes(mega.call("memory", False)[0x200:0x2200]))
        mega.run_until(mega.clock() + SAMPLE_S / 12)
    assert any(row.tobytes() in memory for row in sums for memory in memories)
    while (before := mega.call("conversions")) % 7 != 1:
        mega.run_until(mega.clock() + 1e-5)
    while mega.call("conversions") == before:
        mega.run_until(mega.clock() + 1e-5)
    period_s = loop.built.stored.scan_ticks / MEGA.tick_hz
    first_scan_s = mega.clock() - before // 7 * period_s
    changes = first + np.flatnonzero(np.diff(trace.outputs["trip"] & 7, prepend=0))
    return (first_scan_s + (2 * changes + 1) * period_s).tolist()


@pytest.mark.parametrize(("kind", "at"), INSIDE)
def test_the_mega_clears_a_fault_and_its_trip_resets(mega, kind, at):
    number = KINDS.index(kind)
    loop = Loop(mega, line_with(0.5, 37 * number, 4 * number - 15, type=kind, at=at, resistance_ohm=1))
    run_counting(loop, INCEPTION_S + 0.17)
    (on_s, poles), (off_s, none) = loop.trips
    faulted = [pole for pole in range(3) if "ABC"[pole] in kind]
    assert (poles, none) == (1 << faulted[0] if len(faulted) == 1 else 7, 0)
    assert 0 < on_s - INCEPTION_S < 1.5 * CYCLE_S
    local = loop.simulation.local
    flowing_s = local.time_s[np.abs(local.values[3:][faulted]).max(axis=0) > 0.1][-1]
    assert on_s + BREAKER_S - CYCLE_S / 4 < flowing_s < min(on_s + BREAKER_S + 1.1 * CYCLE_S, off_s)
    due_s = equal_to_the_model(loop)
    assert 0 < on_s - due_s[0] < 1.25 * SAMPLE_S and 0 < off_s - due_s[1] < 1.25 * SAMPLE_S


@pytest.mark.parametrize(("kind", "at"), OUTSIDE)
def test_the_mega_restrains_for_a_fault_outside_zone_1(mega, kind, at):
    number = KINDS.index(kind)
    fault = {"type": kind, "at": at, "resistance_ohm": 0.5, "clear_s": INCEPTION_S + 0.08}
    loop = Loop(mega, line_with(0.5, 180 - 53 * number, 15 - 4 * number, **fault))
    run_counting(loop, INCEPTION_S + 0.14)
    assert loop.trips == [] == equal_to_the_model(loop)


def slip(loop, step=1):
    """A reading goes to its neighbour's place in the ring, as after a stray or a missed interrupt."""
    memory, at = loop.mega.call("memory", False), address(loop.built, "ring_position")
    while memory[at] % 7 != 3 or not loop.mega.call("takes_interrupts"):
        loop.run_until(loop.mega.clock() + 5e-6)
    memory[at] += step


def miss_triggers(loop, seconds):
    memory = loop.mega.call("memory", False)
    enabled, memory[TIMSK1] = memory[TIMSK1], 0
    loop.run_until(loop.mega.clock() + seconds)
    memory[TIMSK1] = enabled
    memory[0x36] = 0  # TIFR1, so that simavr raises the interrupt again


def stall(loop, seconds):
    """The loop stands still while the interrupts go on: it is sent to a jump to itself, in unused flash."""
    flash, trap = loop.mega.call("memory", True), len(loop.built.program.flash) + 64 & ~1
    flash[trap], flash[trap + 1] = 0xFF, 0xCF
    for target in (trap, None):
        while not loop.mega.call("takes_interrupts"):
            loop.run_until(loop.mega.clock())
        if target:
            left = loop.mega.call("jump", trap)
            loop.run_until(loop.mega.clock() + seconds)
        elif seconds < 0.015:  # else the watchdog has ended it
            loop.mega.call("jump", left)


def fail_bias(loop):
    shares = loop.shares.copy()
    shares[round(loop.mega.clock() * loop.rate_hz) + 1 :] -= 0.5
    loop.mega.feed(shares, loop.rate_hz)


MISHAPS = {
    "a slip forward": (slip, {"ALARM.SLIP"}, True),
    "a slip back": (lambda loop: slip(loop, -1), {"ALARM.LOST"}, True),
    "one missed trigger": (lambda loop: miss_triggers(loop, SAMPLE_S / 2), {"ALARM.LOST"}, True),
    "half a cycle without triggers": (lambda loop: miss_triggers(loop, CYCLE_S / 2), {"ALARM.LOST"}, True),
    "a ring that goes round": (lambda loop: stall(loop, 8 * SAMPLE_S), {"ALARM.LOST"}, True),
    "a loop that hangs": (lambda loop: stall(loop, 0.03), {"RESET"}, True),
    "a converter that stops": (lambda loop: miss_triggers(loop, 0.025), {"ALARM.LOST", "RESET"}, True),
    "a bias that fails": (fail_bias, {"ALARM.ZERO"}, False),
}


@pytest.mark.parametrize("name", MISHAPS)
def test_a_mishap_on_a_healthy_line_raises_its_alarm_and_trips_nothing(mega, name):
    plant, logged, recovers = MISHAPS[name]
    loop = Loop(mega, line_with(0.8, load_deg=20))
    loop.run_until(INCEPTION_S)
    plant(loop)
    loop.run_until(INCEPTION_S + (0.25 if "RESET" in logged else 0.1))
    relay = loop.relay()
    events = relay.log().events[3:]
    found = {f"ALARM.{alarm.name}" for _, signals in events for alarm in signals.alarms}
    assert logged <= found | {"RESET" for _, signals in events if signals.pins & 0x80}
    assert [pins for _, pins in loop.mega.pin_changes] == [READY, 0, READY][: 2 + recovers]


def test_a_trip_outlasts_a_reset_until_the_breaker_has_opened(mega):
    loop = Loop(mega, line_with(0.9, type="BG", at=0.3), breaker_s=0.35)
    loop.run_until(INCEPTION_S + 0.04)
    stall(loop, 0.03)
    loop.run_until(0.75)
    (on_s, _), (reset_s, _), (again_s, _), (off_s, _) = loop.trips
    assert [poles for _, poles in loop.trips] == [2, 0, 2, 0]
    assert again_s - reset_s < 0.002 and CYCLE_S < off_s - on_s - loop.breaker_s < 4 * CYCLE_S


@pytest.mark.skipif(not BOOT_LOADER.exists(), reason="needs the Arduino core's boot loader")
def test_the_events_and_a_standing_trip_outlast_the_stock_boot_loader(mega):
    loop = Loop(mega, line_with(1.5, type="BG", at=0.3), breaker_s=1.2)
    flash, segment = loop.mega.call("memory", True), 0
    for line in (bytes.fromhex(line[1:]) for line in BOOT_LOADER.read_text().split()):
        segment = int.from_bytes(line[4:6]) << 4 if line[3] == 2 else segment
        for at, byte in enumerate(line[4:-1] * (line[3] == 0), segment + int.from_bytes(line[1:3])):
            flash[at] = byte
    loop.run_until(INCEPTION_S + 0.03)
    loop.mega.call("reset")
    loop.mega.call("jump", 0x3E000)
    loop.run_until(1.3)
    _, (reset_s, _), (again_s, poles) = loop.trips
    assert poles == 2 and 0.5 < again_s - reset_s < 1
    assert any(signals.trip for _, signals in loop.relay().log().events)


def test_a_flipped_bit_in_the_flash_blocks_a_trip(mega):
    loop = Loop(mega, line_with(0.5, type="ABC", at=0.3))
    loop.mega.call("memory", True)[mega.program.addresses["flash_seal"] + 2] ^= 4
    loop.run_until(0.3)
    assert loop.mega.pin_changes == [] and "FLASH" in loop.state()["alarms"]


def test_the_block_input_blocks_a_trip(mega):
    loop = Loop(mega, line_with(0.5, type="ABC", at=0.3))
    loop.run_until(0.2)
    loop.mega.call("set_input", 4, False)
    loop.run_until(0.3)
    assert loop.trips == [] and "BLOCK" in loop.state()["signals"]


def test_the_mega_trips_on_time_while_it_is_read(mega):
    loop = Loop(mega, line_with(0.6, type="AG", at=0.45))
    loop.run_until(INCEPTION_S - 0.03)
    state = loop.state()
    assert loop.mega.clock() > INCEPTION_S + 0.05 and state["protecting"]
    assert 0 < loop.trips[0][0] - INCEPTION_S < 1.5 * CYCLE_S and loop.relay().report().restarts == 0


def test_the_mega_keeps_up_at_60_hz():
    assert 0.5 < build_standalone(MEGA, desk_settings(MEGA, "system.frequency_hz=60")).load < 1


def test_a_mega_at_24_samples_a_cycle_is_refused_with_its_figures():
    with pytest.raises(
        TooSlow, match=r"1200 samples a second: a sample takes [12]\d,\d+ of its 13,333 clock cycles"
    ):
        build_standalone(MEGA, desk_settings(MEGA, "system.samples_per_cycle=24"))
