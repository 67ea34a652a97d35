"""Command lines as the user's shell reads them."""

import glob
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

ON_WINDOWS = sys.platform == "win32"


def command_line(*words: object) -> str:
    """A command to paste."""
    texts = [str(word) for word in words]
    if ON_WINDOWS:  # no file name there holds a double quote
        return " ".join(text if re.fullmatch(r"[\w\\/.:+-]+", text) else f'"{text}"' for text in texts)
    return shlex.join(texts)


def expand_wildcards(words: Sequence[str]) -> list[str]:
    """Expand `*`, `?` and a leading `~`, which Windows leaves to the program.

    typer would also expand brackets and variables, and so read `fault1.cfg` for `fault[1].cfg`.
    """
    if not ON_WINDOWS:
        return list(words)
    expanded = []
    for word in words:
        if word.startswith(("~/", "~\\")):
            word = str(Path.home()) + word[1:]
        pattern = word.replace("[", "[[]")
        found = glob.glob(pattern, recursive=True) if "*" in word or "?" in word else []  # noqa: PTH207
        expanded += sorted(found) or [word]
    return expanded
