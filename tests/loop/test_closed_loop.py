"""The loop itself: breakers, channel and records, against stepping and against their definitions."""

import numpy as np
import pytest

import shiftrelay
from firmware.definition.signals import IN_PERMISSIVE, NAMES
from firmware.model.relay import Model
from firmware.signals import OUTPUT
from host.compiler.compile import compile_settings
from host.loop.closed import close_loop
from host.loop.wiring import CONTACTS, Terminal, contact, playing
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate

PLAIN = shiftrelay.load_settings(DEMO_SETTINGS)
POTT = PLAIN.replace(scheme={"zone": "Z2", "echo": True})
AT_THE_END = {"duration_s": 0.65, "system": {"load_angle_deg": 10}, "fault": [{"at": 0.95}]}


def terminal(settings):
    return Terminal(settings, playing(Model(compile_settings(settings).image)))


def run(tables, near=POTT, far=POTT, board=None):
    return close_loop(Scenario.model_validate(tables), terminal(near), terminal(far), board)


@pytest.fixture
def scripted(monkeypatch):
    """A stand-in for a relay, whose contacts are closed for given spans of time."""
    monkeypatch.setitem(CONTACTS, "CLOSE", ("BLOCK",))
    places = {pole: ("trip", k) for k, pole in enumerate("ABC")} | {
        "close": ("status", NAMES["status"]["BLOCK"])
    }

    def relay(**spans):
        def play(samples):
            outputs = np.zeros(len(samples.time_s), OUTPUT)
            for name, (since_s, until_s) in spans.items():
                word, bit = places[name]
                outputs[word][(samples.time_s > since_s - 1e-9) & (samples.time_s < until_s)] |= 1 << bit
            return outputs

        return Terminal(PLAIN, play)

    return relay


@pytest.mark.parametrize("breaker_ms", [20, 55])
def test_a_pole_opens_at_the_first_current_zero_after_the_breaker_s_time(breaker_ms):
    tables = {"fault": [{"type": "BG", "at": 0.4}], "protection": {"breaker_ms": breaker_ms}}
    loop = run(tables)
    first = min((0, 1), key=lambda end: loop.open_s(end, 1))
    uncleared = simulate(Scenario.model_validate(tables)).stages[-1].outputs
    time_s = loop.ends[first].trip.time_s + breaker_ms / 1e3 + 1e-6 * np.arange(20_000)
    current = uncleared.on_grid(time_s[0], 1e-6, len(time_s))[6 * first + 4]
    assert loop.open_s(first, 1) == [
        (pytest.approx(time_s[np.argmax(current * current[0] < 0)], abs=2e-6), np.inf)
    ]
    assert [loop.open_s(end, phase) for end in (0, 1) for phase in (0, 2)] == [[]] * 4
    assert loop.cleared_s == max(loop.open_s(end, 1)[0][0] for end in (0, 1))


@pytest.mark.parametrize("arc_v", [0, 5000])
def test_the_waveforms_are_those_of_a_scenario_timed_by_the_trips(arc_v):
    tables = AT_THE_END | {"fault": [{"type": "BC", "at": 0.95, "arc_v": arc_v}]}
    loop = run(tables, PLAIN, PLAIN)
    assert [end.trip.zone for end in loop.ends] == ["Z2", "Z1"]
    timed = [
        {"end": n, "open_s": e.trip.time_s + 0.04}
        for n, e in zip(("local", "remote"), loop.ends, strict=True)
    ]
    wanted = simulate(Scenario.model_validate(tables | {"breaker": timed}))
    np.testing.assert_allclose(loop.simulation.local.values, wanted.local.values, atol=0.01)


@pytest.mark.parametrize(("channel_ms", "delay"), [(0, 1), (10, 12), (10.1, 13)])
def test_the_channel_gives_what_stepping_both_relays_together_gives(channel_ms, delay):
    tables = AT_THE_END | {"duration_s": 0.35, "breaker": [{"end": "remote"}]}  # so that it echoes
    loop = run(tables | {"protection": {"channel_ms": channel_ms}})
    models = [Model(compile_settings(POTT).image) for _ in loop.ends]
    sent = [[False] * delay for _ in models]
    for k in range(len(loop.ends[0].outputs)):
        for side, end in enumerate(loop.ends):
            binary = np.array([IN_PERMISSIVE * sent[1 - side][k] | end.samples.binary[k] & 7], np.uint8)
            output = models[side].process(end.samples.counts[k : k + 1], binary)
            assert output == end.outputs[k]
            sent[side].append(contact(output, "SEND")[0])
    assert loop.ends[0].trip.zone == "POTT" and any(sent[1])


@pytest.mark.parametrize(
    ("protection", "zone"),
    [
        ({}, "POTT"),
        ({"channel_fails_s": 0}, "Z2"),
        ({"channel_fails_s": 0.1, "channel_fails_to": "local"}, "Z2"),
        ({"channel_fails_s": 0.1, "channel_fails_to": "remote"}, "POTT"),
        ({"channel_fails_s": 0, "channel_returns_s": 0.1}, "POTT"),
    ],
)
def test_a_failed_channel_leaves_the_line_s_end_to_zone_2(protection, zone):
    loop = run(AT_THE_END | {"protection": protection})
    assert loop.ends[0].trip.zone == zone and loop.cleared_s


def test_a_fault_on_a_bus_without_a_source_is_cleared_by_the_line_s_breaker():
    loop = run(AT_THE_END | {"fault": [{"at": "remote_bus"}], "remote": {"source": False}})
    assert loop.ends[0].trip.zone == "Z2" and loop.cleared_s == loop.open_s(0, 0)[0][0]


def test_relays_of_different_sample_rates_exchange_their_signals():
    loop = run(AT_THE_END, far=POTT.replace(system={"samples_per_cycle": 36}))
    near, far = loop.ends
    sent_s = far.samples.time_s[contact(far.outputs, "SEND")][0]
    received_s = near.samples.time_s[near.samples.binary & IN_PERMISSIVE != 0][0]
    assert 0.01 - 1e-9 <= received_s - sent_s < 0.01 + 1 / 1200


@pytest.mark.parametrize(("transient", "times_fed"), [(True, 1), (False, 2)])
def test_a_close_command_closes_the_open_pole_after_the_breaker_s_time(scripted, transient, times_fed):
    relay = scripted(A=(0.22, 0.3), close=(0.5, 0.55))
    tables = {"duration_s": 0.7, "fault": [{"transient": transient}]}
    loop = close_loop(Scenario.model_validate(tables), relay, relay)
    assert [closed_s for _, closed_s in loop.open_s(0, 0)] == [0.54]
    assert len(loop.fed_s) == times_fed and (loop.cleared_s is not None) == transient


def test_a_pole_that_is_closed_while_a_trip_stands_opens_again(scripted):
    tables = {"duration_s": 0.5, "system": {"load_angle_deg": 10}, "breaker": [{"close_s": 0.3}]}
    loop = close_loop(Scenario.model_validate(tables), scripted(B=(0.2, 0.4), close=(0.25, 0.26)), scripted())
    assert loop.open_s(0, 0) == [(0, 0.29)]
    (_, closed_s), (opened_s, _) = loop.open_s(0, 1)
    assert closed_s == 0.3 and 0.34 <= opened_s < 0.355


def test_a_board_that_differs_from_the_model_works_the_breaker_itself(scripted):
    loop = run(AT_THE_END, board=scripted(C=(0.3, 0.35)).play)
    assert not loop.open_s(0, 0) and loop.open_s(0, 2) and loop.cleared_s is None


def test_the_rounds_end_with_a_board_that_answers_at_random():
    random = np.random.default_rng(1)

    def board(samples):
        outputs = np.zeros(len(samples.time_s), OUTPUT)
        outputs["status"] = random.integers(2, size=len(outputs)) << NAMES["status"]["POTT.SEND"]
        outputs["trip"][random.integers(260, 300) :] = 7
        return outputs

    loop = run(AT_THE_END | {"duration_s": 0.35}, board=board)
    assert 0 <= loop.open_s(0, 0)[0][0] - loop.ends[0].trip.time_s - 0.04 < 0.02


@pytest.mark.parametrize(
    "tables", [{"protection": {"auxiliary_contacts": False}}, {"recorder": {"samples_per_cycle": 50}}]
)
def test_a_replay_of_either_record_repeats_what_its_relay_did(tables):
    result = shiftrelay.simulate(AT_THE_END, POTT, **tables)
    for end in (result.local, result.remote):
        again = shiftrelay.replay(end.record, end.settings)
        assert again.events == end.events and again.trip == end.trip
        assert end.recorded_trip.time_s == pytest.approx(end.trip.time_s, abs=1 / 2500)
