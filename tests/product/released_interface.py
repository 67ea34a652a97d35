"""Describes the interface of whichever shiftrelay is imported: its Python API, flags and JSON keys.

tests/released/interface.json is this script's output on release 1.0.0, in an empty folder.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
from pathlib import Path

from pydantic import BaseModel

import shiftrelay
from shiftrelay import cli

LINE = ("--settings", "line.toml")
COMMANDS = (
    ("demo",),
    ("run", "fault.cfg", *LINE),
    ("inspect", "fault.cfg"),
    ("init", "fault.cfg"),
    ("normalize", "29.2", "--vt-ratio", "4000", "--ct-ratio", "1200"),
    ("normalize", *LINE),
    ("spectrum", "fault.cfg"),
    ("synth", "fault", "--out", "made.cfg"),
    ("circuit", "twin-t"),
    ("characteristic", *LINE),
    ("campaign", "plan.toml", "--out", "results"),
    ("campaign", "plan.toml", "--out", "results", "--case", "0"),
    ("hil", "fault.cfg", *LINE, "--emulate", "microbit"),
    ("firmware", "build", "--board", "microbit", "--out", "built"),
    ("firmware", "audit", "built/firmware.elf"),
    ("firmware", "export", "--out", "exported"),
)


def run(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        cli.main(list(words))
    return out.getvalue()


def parameters(name, function):
    """Each can be given by its name, and a positional one also at its place."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.VAR_POSITIONAL):
            yield f"{name}({place}: {parameter.name})"
        yield f"{name}({parameter.name})"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}={parameter.default!r})"


def attributes(name, value):
    if isinstance(value, list | tuple):
        yield from attributes(name, value[0]) if value else ()
    elif isinstance(value, BaseModel | shiftrelay.Relay) or dataclasses.is_dataclass(value):
        public = ("trip", "fault", "events", "warnings", "to_dict") if name == "Result" else dir(value)
        for key in (key for key in public if key[0] != "_" and not hasattr(BaseModel, key)):
            inner = getattr(value, key)
            yield f"{name}.{key}"
            yield from (parameters if inspect.ismethod(inner) else attributes)(f"{name}.{key}", inner)


def python():
    for name in shiftrelay.__all__:
        value = getattr(shiftrelay, name)
        yield name
        if inspect.isclass(value) and issubclass(value, Exception):
            yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-3])
        elif name not in ("Settings", "Result"):  # one takes any table, and the other is only returned
            yield from parameters(name, value)
    record, settings = shiftrelay.read_record("fault.cfg"), shiftrelay.load_settings("line.toml")
    relay = shiftrelay.Relay(settings)
    for value in (record, settings, relay, shiftrelay.replay(record, settings)):
        yield from attributes(type(value).__name__, value)
    yield from (f"signal {name}" for name in relay.signals(relay.step([0] * 6)))


def flags():
    names = [name for names in cli.PANELS.values() for name in names]
    for name in (*names, "firmware build", "firmware audit", "firmware export"):
        text = re.sub(r"\x1b\[[0-9;]*m", "", run(*name.split(), "--help"))
        yield from (f"{name} {flag}" for flag in re.findall(r"^[│| *]{0,6}(--[\w-]+)", text, re.MULTILINE))


def keys(name, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{name}.{key}"
            yield from keys(f"{name}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from keys(f"{name}[]", inner)


def json_keys():
    for words in COMMANDS:
        name = " ".join(words[:2] if words[0] == "firmware" else words[:1])
        yield from keys(f"{name}: ", json.loads(run(*words, "--json").splitlines()[0]))


def describe():
    run("demo", "--copy", ".")
    Path("plan.toml").write_text("[vary]\nreach_pct = [50, 120]\n")
    return {part.__name__: sorted(set(part())) for part in (python, flags, json_keys)}


if __name__ == "__main__":
    print(json.dumps(describe(), indent=0))
