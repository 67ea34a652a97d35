from dataclasses import replace

import pytest

from host.replay.replay import replay
from host.settings.load import load_settings
from host.settings.schema import Settings
from test_vectors.examples.find import DEMO_SETTINGS, examples
from test_vectors.records.record import StatusChannel
from test_vectors.synth.scenario import Scenario, load_scenario
from test_vectors.synth.simulate import simulate

MARKUP = "<img src=x onerror=f()>"
NAMES = (
    "</script><script>f()</script>",
    "线路保护 A相跳闸",
    "Пуск защиты",
    "$\\frac{ & ]]> {{7*7}}",
    '"><!--',
)


@pytest.fixture(scope="session")
def replayed():
    """Replay a shipped scenario, or one given as tables, with the shipped settings changed by `tables`."""
    shipped = load_settings(DEMO_SETTINGS)

    def run(scenario="fault", edit=lambda record: record, **tables):
        if isinstance(scenario, str):
            scenario = load_scenario(examples("scenarios")[scenario])
        record = simulate(Scenario.model_validate(scenario)).record("fault.cfg")
        return replay(edit(record), Settings.model_validate(shipped.model_dump(exclude_unset=True) | tables))

    return run


@pytest.fixture(scope="session")
def result(replayed):
    """The shipped fault, AG at 45% from 0.25 s, with two status channels of a recording relay."""

    def with_status(record):
        channels = (
            StatusChannel("Spare", record.time_s < 0),
            StatusChannel("Their trip", record.time_s >= 0.27),
        )
        return replace(record, status=channels)

    return replayed(edit=with_status)


@pytest.fixture(scope="session")
def hostile(replayed):
    def renamed(record):
        status = tuple(StatusChannel(name, record.time_s > 0.27) for name in (*NAMES, "bell\x07" + "W" * 300))
        analog = (replace(record.analog[0], name=MARKUP), *record.analog[1:])
        return replace(record, name=MARKUP, station=MARKUP, analog=analog, status=status, warnings=(MARKUP,))

    return replayed(
        edit=renamed, channels={"va": 1, "vb": 2, "vc": 3}, zone=[{"name": MARKUP, "reach_ohm": 8}]
    )


@pytest.fixture(scope="session")
def broken(replayed):
    """The same fault, with no samples from 0.10 to 0.15 s."""

    def with_hole(record):
        record.analog[0].values[(record.time_s > 0.1) & (record.time_s < 0.15)] = float("nan")
        return record

    return replayed(edit=with_hole)
