"""The files that a replay can write: their names, and who writes each."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path

from host.replay.replay import Result
from support.errors import OutputError
from support.files import claim, refuse_overwrite
from test_vectors.records.read import with_other_halves
from test_vectors.records.write import comtrade_files

_MODULES = {"report": "page", "plot": "plot", "export": "export", "trace": "trace"}
_SUFFIXES = {"report": (".html", ".htm"), "export": (".cfg", ".cff", ".wav"), "trace": (".csv", ".vcd")}


def _distinct_names(records: Sequence[Path]) -> list[str]:
    """Each record's name, with a number if it is taken, even on a disk that ignores letter case."""
    names: dict[str, str] = {}
    for record in records:
        name, number = record.stem, 1
        while name.casefold() in names:
            number += 1
            name = f"{record.stem}-{number}"
        names[name.casefold()] = name
    return list(names.values())


def _check_name(kind: str, path: Path) -> None:
    """A forgotten name, as in `--report *.cfg`, must not cost a record."""
    if kind == "plot":
        from support.figures import check_format

        check_format(path)
    elif path.suffix.lower() not in _SUFFIXES[kind]:
        raise OutputError(f"{path}: the name for --{kind} must end in {' or '.join(_SUFFIXES[kind])}")


def plan_outputs(
    asked: Mapping[str, Path | None],
    records: Sequence[Path],
    other_inputs: Sequence[Path | None],
    force: bool = False,
) -> list[dict[str, Path]]:
    """Where each record's files go. Raises if a name does not fit its kind, or may not be replaced."""
    wanted = {kind: path for kind, path in asked.items() if path is not None}
    for kind, path in wanted.items():
        _check_name(kind, path)
    planned = [
        {kind: path.with_stem(f"{path.stem}-{name}") for kind, path in wanted.items()}
        for name in _distinct_names(records)
    ]
    if len(records) == 1:
        planned = [wanted]
    inputs = with_other_halves([*records, *other_inputs])
    files = [
        file
        for outputs in planned
        for kind, path in outputs.items()
        for file in (comtrade_files(path) if path.suffix.lower() == ".cfg" else (path,))
    ]
    claim(named=wanted.values() if len(records) == 1 else (), made_up=files, inputs=inputs, force=force)
    return planned


def write_output(kind: str, result: Result, path: Path) -> list[str]:
    """Returns the warnings."""
    refuse_overwrite(path, result.record.files)
    # Each is loaded only when needed: matplotlib takes longer to load than a replay.
    module = import_module(f"..report.{_MODULES[kind]}", __package__)
    return getattr(module, f"write_{kind}")(result, path) or []
