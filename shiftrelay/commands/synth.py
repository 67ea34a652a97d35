"""shiftrelay synth: simulate one fault."""

from pathlib import Path
from typing import Annotated

import typer

from shiftrelay.console import show, show_json
from shiftrelay.options import ForceFlag, JsonFlag


def command(
    scenario: Annotated[
        str,
        typer.Argument(metavar="SCENARIO", help="A scenario file, or the name of an example such as fault."),
    ],
    out: Annotated[
        Path, typer.Option(metavar="X.cfg", help="The local end's record: a .cfg with its .dat, or a .cff.")
    ],
    remote: Annotated[
        Path | None, typer.Option(metavar="X.cfg", help="Write the remote end's record too.")
    ] = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Simulate a fault on a two-source line, and write it as a COMTRADE record."""
    from support.errors import OutputError
    from support.files import claim
    from test_vectors.examples.find import file_or_example
    from test_vectors.records.write import comtrade_files, write_comtrade
    from test_vectors.synth.scenario import load_scenario
    from test_vectors.synth.simulate import simulate

    source = file_or_example(scenario, "scenarios")
    paths = [out, remote] if remote else [out]
    files = [file for path in paths for file in comtrade_files(path)]
    if len({file.resolve() for file in files}) < len(files):
        raise OutputError(f"{remote}: --out and --remote name the same record")
    claim(named=paths, made_up=files, inputs=[source], force=force)
    simulation = simulate(load_scenario(source))
    records = [simulation.record(path.name, remote=path is remote) for path in paths]
    for path, record in zip(paths, records, strict=True):
        write_comtrade(path, record)
    samples, rate_hz = simulation.local.values.shape[1], simulation.local.rate_hz
    if json:
        show_json({"scenario": scenario, "records": [str(path) for path in paths], "samples": samples})
    else:
        show(f"Wrote {' and '.join(map(str, paths))}: {samples} samples at {rate_hz:g} Hz.")
