"""A closed loop as the records that its two relays would keep, and the settings that go with them."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from host.loop.channel import SAME_INSTANT_S
from host.loop.closed import Loop
from host.loop.wiring import CONTACTS, contact
from host.replay.events import find_events
from host.replay.replay import Result, replay
from host.replay.run import Run
from host.settings.schema import Channels, Settings
from test_vectors.records.record import BINARY_INPUT_NAMES, Record, StatusChannel
from test_vectors.synth.scenario import Scenario

POLES = 3  # the first binary inputs are the breaker's contacts
INPUT_NAMES = (*BINARY_INPUT_NAMES, "CHANNEL FAILED")
LINE_TOLERANCE = 0.1  # of Z1: more than the usual margins of the zones allow for


def record_of(loop: Loop, side: int, name: str) -> Record:
    """The waveforms, the breaker's poles, and the relay's other inputs and its contacts."""
    record, end = loop.simulation.record(name, remote=bool(side)), loop.ends[side]
    time_s = record.time_s
    # An input must already stand at the recorder's last sample before the relay reads it.
    read = np.searchsorted(end.samples.time_s, time_s + 1 / loop.simulation.scenario.rate_hz - SAME_INSTANT_S)
    given = np.searchsorted(end.samples.time_s, time_s + SAME_INSTANT_S)
    inputs = end.samples.binary[read - 1] >> POLES << POLES | loop.simulation.open_poles(side, len(time_s))
    status = [StatusChannel(name, inputs >> bit & 1 == 1) for bit, name in enumerate(INPUT_NAMES)]
    status += [StatusChannel(name, contact(end.outputs, name)[given - 1]) for name in CONTACTS]
    return replace(record, status=tuple(status))


def channels_for(scenario: Scenario) -> Channels:
    """How the relay is wired to such a record."""
    *poles, permissive, block, failed = INPUT_NAMES
    contacts = {"breaker_open": poles} if scenario.protection.auxiliary_contacts else {}
    return Channels.model_validate(
        {"permissive": permissive, "block": block, "channel_failed": failed} | contacts
    )


def result_of(loop: Loop, side: int, name: str) -> Result:
    """The replay of one end's record, with the outputs that worked the breaker, which may be a board's."""
    end = loop.ends[side]
    wired = end.settings.model_copy(update={"channels": channels_for(loop.simulation.scenario)})
    result = replay(record_of(loop, side, name), wired)
    own = slice(end.samples.repeated, None)
    events = find_events(end.outputs[own], end.samples.time_s[own], result.compiled.signals)
    run = Run(result.runs[0].waveforms, end.samples, end.outputs)
    return replace(result, trip=end.trip, events=tuple(events), runs=(run,))


def from_the_other_end(settings: Settings) -> Settings:
    """The same relay at the line's far end."""
    if (at := settings.line.series_capacitor_at) is None:
        return settings
    line = settings.line.model_copy(update={"series_capacitor_at": 1 - at})
    return settings.model_copy(update={"line": line})


def misfits(scenario: Scenario, settings: Settings) -> Iterator[str]:
    """Signs that the settings were made for another line than the scenario's."""
    system, line = scenario.system, scenario.line
    ohm = line.length_km * line.z1_ohm_per_km * system.ct_ratio / system.vt_ratio
    own = cmath.rect(settings.line.z1_ohm, math.radians(settings.line.z1_angle_deg))
    if abs(own / cmath.rect(ohm, math.radians(line.z1_angle_deg)) - 1) > LINE_TOLERANCE:
        yield (
            f"the scenario's line has {ohm:.4g} secondary ohms at {line.z1_angle_deg:g}°, and the settings' "
            f"{settings.line.z1_ohm:.4g} at {settings.line.z1_angle_deg:.3g}°; check [line] and the ratios"
        )
    if system.frequency_hz != settings.system.frequency_hz:
        yield (f"the scenario's {system.frequency_hz:g} Hz are not the settings' frequency_hz")
    if scenario.capacitor and not settings.system.series_compensated:
        yield "the scenario has a series capacitor, and the settings lack series_compensated = true"
