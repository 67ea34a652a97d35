"""shiftrelay synth: simulate one fault."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shiftrelay.console import show, show_json, show_warning
from shiftrelay.options import ForceFlag, JsonFlag

if TYPE_CHECKING:
    from host.settings.schema import Settings
    from test_vectors.synth.scenario import Scenario

# The full scales that suit a board's own converter.
DESK_VOLTAGE_PU, DESK_CURRENT_A = 1.6, 20


def _desk_settings(scenario: "Scenario") -> "Settings":
    """What a sound needs to know of a relay on this line."""
    from host.settings.load import load_settings
    from test_vectors.examples.find import DEMO_SETTINGS

    settings, system = load_settings(DEMO_SETTINGS), scenario.system
    rated_v = 1000 * system.voltage_kv / system.vt_ratio
    tables = {
        "system": {"frequency_hz": system.frequency_hz, "rated_voltage_v": rated_v},
        "input": {"voltage_full_scale_v": DESK_VOLTAGE_PU * rated_v, "current_full_scale_a": DESK_CURRENT_A},
    }
    changed = {name: getattr(settings, name).model_copy(update=keys) for name, keys in tables.items()}
    return settings.model_copy(update=changed)


def command(
    scenario: Annotated[
        str,
        typer.Argument(metavar="SCENARIO", help="A scenario file, or the name of an example such as fault."),
    ],
    out: Annotated[
        Path,
        typer.Option(
            metavar="X.cfg", help="The local end's record: a .cfg with its .dat, a .cff, or a .wav."
        ),
    ],
    remote: Annotated[
        Path | None, typer.Option(metavar="X.cfg", help="Write the remote end's record too.")
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For a .wav: the relay whose full scales it takes.")
    ] = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Simulate a fault on a two-source line, and write it as a COMTRADE record or for a sound card."""
    from host.report.wav import RATE_HZ, is_wav, write_wav
    from host.settings.load import load_settings
    from support.errors import OutputError
    from support.files import claim
    from test_vectors.examples.find import file_or_example
    from test_vectors.records.write import comtrade_files, write_comtrade
    from test_vectors.synth.scenario import load_scenario
    from test_vectors.synth.simulate import simulate

    source = file_or_example(scenario, "scenarios")
    paths = [out, remote] if remote else [out]
    files = [file for path in paths for file in ((path,) if is_wav(path) else comtrade_files(path))]
    if settings and not any(map(is_wav, paths)):
        raise OutputError("--settings gives the full scales of a .wav, and a record needs none")
    if len({file.resolve() for file in files}) < len(files):
        raise OutputError(f"{remote}: --out and --remote name the same record")
    claim(named=paths, made_up=files, inputs=[source, settings], force=force)
    simulation = simulate(load_scenario(source))
    records = [simulation.record(path.name, remote=path is remote) for path in paths]
    for path, record in zip(paths, records, strict=True):
        if not is_wav(path):
            write_comtrade(path, record)
            continue
        relay = load_settings(settings) if settings else _desk_settings(simulation.scenario)
        for warning in write_wav(path, [simulation.remote if path is remote else simulation.local], relay):
            show_warning(warning)
        if not json:
            scales = f"{relay.voltage_full_scale_v:g} V and {relay.current_full_scale_a:g} A"
            show(f"Wrote {path}: VA, VB, VC, IA, IB and IC at {RATE_HZ} Hz, with a full scale of {scales}.")
    samples, rate_hz = simulation.local.values.shape[1], simulation.local.rate_hz
    if json:
        show_json({"scenario": scenario, "records": [str(path) for path in paths], "samples": samples})
    elif names := [str(path) for path in paths if not is_wav(path)]:
        show(f"Wrote {' and '.join(names)}: {samples} samples at {rate_hz:g} Hz.")
