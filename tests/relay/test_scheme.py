"""Permissive overreach, with a relay at each end of the line and a channel between them."""

from dataclasses import replace

import numpy as np
import pytest

from firmware.definition.signals import IN_PERMISSIVE, STATUS_SEND
from firmware.model.relay import Model
from host.acquisition.input_stage import sample
from host.compiler.compile import compile_settings
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate
from verification.trial import play_samples, settings_for

CHANNEL_SAMPLES = 12  # 10 ms


def both_ends(scenario, **scheme):
    scenario = {"duration_s": 0.45, "system": {"load_angle_deg": 10}} | scenario
    settings = settings_for(scenario, scheme={"zone": "Z2"} | scheme)
    simulation = simulate(Scenario.model_validate(scenario))
    ends = [sample(end, settings) for end in (simulation.local, simulation.remote)]
    ends = [replace(end, binary=np.pad(end.binary, (0, 2 * CHANNEL_SAMPLES))) for end in ends]
    relays, count = [Model(compile_settings(settings).image) for _ in ends], len(ends[0].counts)
    for start in range(0, count, CHANNEL_SAMPLES):
        part = slice(start, min(start + CHANNEL_SAMPLES, count))
        for relay, near, far in zip(relays, ends, ends[::-1], strict=True):
            sent = relay.process(near.counts[part], near.binary[part])["status"] & STATUS_SEND
            far.binary[start + CHANNEL_SAMPLES + np.flatnonzero(sent)] |= IN_PERMISSIVE
    return [play_samples(replace(end, binary=end.binary[:count]), settings) for end in ends]


@pytest.mark.parametrize("at", [0.02, 0.98])
@pytest.mark.parametrize(("kind", "poles"), [("BG", "B"), ("CA", "ABC"), ("ABC", "ABC")])
def test_a_fault_near_one_end_is_cleared_at_once_from_both(assert_equal_in_c, kind, poles, at):
    ends = both_ends({"fault": [{"type": kind, "at": at}]})
    assert [end.trip.zone for end in ends] == ["Z1", "POTT"][:: 1 if at < 0.5 else -1]
    for end in ends:
        assert end.trip.poles == poles and 0.2 < end.trip.time_s < 0.24
        assert_equal_in_c(end.compiled.image, end.samples.counts, end.samples.binary)


@pytest.mark.parametrize("at", ["local_bus", "remote_bus"])
@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_a_fault_on_a_bus_trips_neither_end(kind, at):
    ends = both_ends({"fault": [{"type": kind, "at": at, "clear_s": 0.3}]})
    assert sorted(bool(end.times("POTT.SEND").size) for end in ends) == [False, True]
    assert not ends[0].trip and not ends[1].trip


def test_a_current_reversal_does_not_trip():
    """The fault moves from one bus to the other, as it seems to when a parallel line is cleared."""
    faults = [{"at": "remote_bus", "clear_s": 0.27}, {"at": "local_bus", "start_s": 0.27, "clear_s": 0.4}]
    assert not any(end.trip for end in both_ends({"fault": faults}))


@pytest.mark.parametrize("echo", [False, True])
def test_an_open_end_echoes_the_signal(echo):
    scenario = {"fault": [{"at": 0.95}], "breaker": [{"end": "remote"}], "recorder": {"breaker_status": True}}
    local, _ = both_ends(scenario, echo=echo)
    assert (local.trip and local.trip.zone) == ("POTT" if echo else None)
