"""Finding a shipped example by its name."""

from pathlib import Path
from typing import Literal

from support.errors import ShiftrelayError

Kind = Literal["scenarios", "circuits", "plans"]

FOLDER = Path(__file__).parent
DEMO_SCENARIO = FOLDER / "scenarios" / "fault.toml"
DEMO_SETTINGS = FOLDER / "line.toml"


def examples(kind: Kind) -> dict[str, Path]:
    return {path.stem: path for path in sorted((FOLDER / kind).iterdir())}


def file_or_example(name: str | Path, kind: Kind) -> Path:
    """The user's own file if there is one, else the example of that name."""
    path, shipped = Path(name), examples(kind)
    try:
        if path.is_file():
            return path
    except OSError as cause:
        raise ShiftrelayError(f"{name}: cannot read it: {cause.strerror}") from None
    if str(name) in shipped:
        return shipped[str(name)]
    problem = "this is a folder, not a file" if path.is_dir() else "no such file"
    raise ShiftrelayError(f"{name}: {problem}; the shipped {kind} are {', '.join(shipped)}")
