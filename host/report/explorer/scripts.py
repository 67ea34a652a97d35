"""The page's scripts: BokehJS, out of its Python package, and our own."""

import base64
import hashlib
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from support.errors import OutputError

LIBRARY_FILES = ("bokeh.min.js", "bokeh-api.min.js")
OUR_FILES = ("common.js", "timeline.js", "plane.js", "readings.js", "main.js")


@dataclass(frozen=True)
class Script:
    text: str
    source: str  # what allows just this text in a Content-Security-Policy

    @classmethod
    def of(cls, text: str) -> "Script":
        return cls(text, f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'")


@cache
def library() -> Script:
    """Bokeh's Python is not imported: it takes a second, and the scripts do without it."""
    package = find_spec("bokeh")
    try:
        folder = Path(package.origin or "" if package else "").parent / "server/static/js"
        return Script.of("\n".join((folder / name).read_text("utf-8") for name in LIBRARY_FILES))
    except OSError:
        raise OutputError(
            "a report needs the scripts of Bokeh, which are missing; install shiftrelay again"
        ) from None


@cache
def ours() -> Script:
    parts = (Path(__file__).with_name(name).read_text("utf-8") for name in OUR_FILES)
    return Script.of("\n".join(['(() => {"use strict";', *parts, "})();"]))
