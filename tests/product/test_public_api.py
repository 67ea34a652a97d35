"""The whole public API: its examples run, the manual lists it, and bad input raises our own errors."""

import doctest
import inspect
import pickle
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

import shiftrelay
from shiftrelay.primitives import Decomposition
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.records.write import write_comtrade

FUNCTIONS = [name for name in shiftrelay.__all__ if inspect.isfunction(getattr(shiftrelay, name))]
WITH_EXAMPLES = {name: getattr(shiftrelay, name) for name in (*FUNCTIONS, "Relay", "Settings")} | {
    "Relay.trace": shiftrelay.Relay.trace,
    "Record.from_arrays": shiftrelay.Record.from_arrays,
    "Settings.replace": shiftrelay.Settings.replace,
    "apply": Decomposition.apply,
}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    shutil.copy(DEMO_SETTINGS, folder)
    write_comtrade(folder / "fault.cfg", shiftrelay.synthesize("fault"))
    return folder


@pytest.fixture(autouse=True)
def beside_the_demo(demo, monkeypatch):
    monkeypatch.chdir(demo)


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_docstring_has_an_example_and_it_is_right(name, request):
    if name == "compare_board":
        request.getfixturevalue("emulator")
    names = {"shiftrelay": shiftrelay, "np": np, "Record": shiftrelay.Record}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(WITH_EXAMPLES[name]), names, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_the_manual_has_every_name():
    page = (Path(__file__).parents[2] / "docs" / "api.md").read_text("utf-8")
    assert [name for name in shiftrelay.__all__ if f"`{name}" not in page] == []


def test_paths_serve_as_objects_do():
    record, settings = shiftrelay.read_record("fault.cfg"), shiftrelay.load_settings("line.toml")
    expected = shiftrelay.replay(record, settings).to_dict()
    for kind in (str, Path):
        assert shiftrelay.replay(kind("fault.cfg"), kind("line.toml")).to_dict() == expected
        assert shiftrelay.Relay(kind("line.toml")).sample_rate_hz == 1200


def test_settings_survive_a_trip_to_another_process():
    settings = shiftrelay.load_settings("line.toml").replace("Z1.reach_pct=50")
    assert pickle.loads(pickle.dumps(settings)).replace("line.z1_ohm=10").zone[0].reach_ohm == 5
    assert shiftrelay.Settings.model_validate_json(settings.model_dump_json()).zone == settings.zone


@pytest.mark.parametrize(
    "make",
    [
        lambda tables: shiftrelay.Settings(**tables),
        shiftrelay.Settings.model_validate,
        lambda tables: shiftrelay.Settings.model_validate_json(str(tables).replace("'", '"')),
    ],
)
def test_invalid_settings_raise_our_error_which_is_still_a_value_error(make):
    with pytest.raises(shiftrelay.SettingsError, match="z1_ohm must be more than 0") as refusal:
        make({"line": {"z1_ohm": -1}})
    assert isinstance(refusal.value, ValueError)


def test_synthesize_takes_a_file_a_mapping_and_changes(tmp_path):
    (tmp_path / "s.toml").write_text('[local]\nsir = 2\n[[fault]]\ntype = "AG"\nat = 0.3\nstart_s = 0.2\n')
    tables = {
        "local": {"sir": 2, "cvt": True},
        "fault": ({"type": "ag", "at": np.float32(0.25), "start_s": 0.2},),
    }
    changed = shiftrelay.synthesize(tmp_path / "s.toml", local={"cvt": True}, fault=tables["fault"])
    assert np.array_equal(changed.analog[0].values, shiftrelay.synthesize(tables).analog[0].values)
    ends = [
        shiftrelay.replay(shiftrelay.synthesize(tables, end=end), "line.toml") for end in ("local", "remote")
    ]
    assert [result.fault.distance_km for result in ends] == pytest.approx([25, 75], abs=2)


def test_a_trace_is_the_relay_running():
    counts = np.random.default_rng(1).integers(-9000, 9000, (300, 6))
    plain, traced = shiftrelay.Relay("line.toml"), shiftrelay.Relay("line.toml")
    states, trace = plain.signals(plain.process(counts, block=True)), traced.trace(counts, block=True)
    assert all(np.array_equal(trace[f"out.{name}"], on) for name, on in states.items())
    assert np.array_equal(trace["i.B"], counts[:, 4] * (trace["i.B"][0] // counts[0, 4]))
    assert {"Z1.operating.A", "Z3.operating.C", "memory.B", "Z2.comparator1.AG"} <= trace.keys()
    assert {len(values) for values in trace.values()} == {300}
    assert np.array_equal(plain.process(counts), traced.process(counts))


ITSELF = []
ITSELF.append(ITSELF)
WAVES = np.cos(np.arange(3)[:, None] * 2.1 + np.arange(200) / 5)
BAD = [
    *(None, True, -1, 0, 2.5, 10**400, float("nan"), float("inf"), 1j, object(), int, ITSELF),
    *("", "nothing", "a\0b", "x" * 5000, b"bytes", Path(), Path("fault.dat"), Path("line.toml")),
    *([], [None], [[1, 2], [3]], ["a"] * 6, {}, {1: 2}, {"a": None}, {1, 2}),
    *(np.zeros((2, 2, 2)), np.full((3, 6), np.nan), np.array(["a"]), np.arange(3), np.zeros(2, "i4,i4")),
]
BINARY = dict.fromkeys(("breaker_open", "permissive", "block"), False)
PAIR = {"a": [1, 2], "b": [3, 4]}


def calls():
    """Each with good arguments."""
    settings, relay = shiftrelay.load_settings("line.toml"), shiftrelay.Relay("line.toml")
    record, tables = shiftrelay.synthesize(duration_s=0.1), settings.model_dump()
    arrays = {"voltages": WAVES, "currents": WAVES, "rate_hz": 1e3, "frequency_hz": 50, "side": "primary"}
    others = dict.fromkeys(("locator", "remote", "remote_settings"))
    return {
        "Record.from_arrays": (
            shiftrelay.Record.from_arrays,
            arrays | {"time_s": None, "status": {}, "name": ""},
        ),
        "Relay": (shiftrelay.Relay, {"settings": settings}),
        "Relay.process": (relay.process, {"counts": [[0] * 6]} | BINARY),
        "Relay.signals": (relay.signals, {"outputs": [relay.step([0] * 6)]}),
        "Relay.step": (lambda counts, **rest: relay.step(counts, **rest), {"counts": [0] * 6} | BINARY),
        "Relay.trace": (relay.trace, {"counts": [[0] * 6]} | BINARY),
        "Settings": (shiftrelay.Settings, tables),
        "Settings.replace(zone)": (lambda zone: settings.replace(zone=[zone]), {"zone": settings.zone[0]}),
        "Settings.model_validate": (shiftrelay.Settings.model_validate, {"obj": tables}),
        "Settings.replace": (
            lambda change, **rest: settings.replace(change, **rest),
            {"change": {}, "Z1": {}, "zone": settings.zone, "line": {}, "system": {}}
            | {
                "line.x1_ohm": 11,
                "line.xe_xl": 1,
                "Z2.k0": 1,
                "Z2.name": "Z2",
                "system.vt_ratio": 1,
                "system.ohms": None,
            },
        ),
        "apply": (shiftrelay.decompose(3.3).apply, {"integers": 1}),
        "chord": (shiftrelay.chord, PAIR),
        "decompose": (shiftrelay.decompose, {"value": 3, "terms": 2, "tolerance_pct": 1}),
        "half_cycle_sum": (shiftrelay.half_cycle_sum, {"samples": [1], "samples_per_cycle": 24}),
        "load_settings": (shiftrelay.load_settings, {"path": "line.toml"}),
        "read_record": (shiftrelay.read_record, {"path": "fault.cfg", "encoding": None, "rate_hz": None}),
        "replay": (shiftrelay.replay, {"record": record, "settings": settings} | others),
        "simulate": (
            shiftrelay.simulate,
            {"scenario": {"duration_s": 0.1}, "settings": settings, "remote_settings": None, "local": {}},
        ),
        "synthesize": (shiftrelay.synthesize, {"scenario": None, "end": "local", "fault": [], "local": {}}),
        **{
            name: (getattr(shiftrelay, name), PAIR | {"samples_per_cycle": 12})
            for name in ("phase_meter", "phase_sensitive_sum", "square_wave_sum")
        },
    }


def foreign_errors(name, function, good):
    for key in good:
        for bad in BAD:
            try:
                with warnings.catch_warnings(action="error"):
                    function(**good | {key: bad})
            except shiftrelay.ShiftrelayError:
                pass
            except Exception as error:
                yield f"{name}({key}={bad!r:.30}): {error!r:.80}"


def test_any_value_for_any_argument_works_or_raises_our_error():
    found = []
    for name, (function, good) in calls().items():
        function(**good)
        found += foreign_errors(name, function, good)
    assert found == []
    assert set(FUNCTIONS) - calls().keys() == {"compare_board"}


def test_so_does_comparing_a_board():
    """The board's name is wrong throughout, so that nothing is built, opened or started."""
    good = {"record": "fault.cfg", "settings": "line.toml", "emulate": "no board", "elf": None, "baud": 9600}
    assert list(foreign_errors("compare_board", shiftrelay.compare_board, good)) == []
