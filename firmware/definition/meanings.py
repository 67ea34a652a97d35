"""The definition's docstrings, for the C comments, the manual and the reports."""

import ast
import inspect
from collections.abc import Iterator
from itertools import pairwise
from types import ModuleType

from firmware.definition import signals


def meanings(owner: ModuleType | type) -> dict[str, str]:
    """The docstring under each constant of a module, or under each field of a class."""
    body = ast.parse(inspect.getsource(owner)).body
    found = {}
    for statement, after in pairwise(body[0].body if isinstance(body[0], ast.ClassDef) else body):
        match statement, after:
            case (
                ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)),
                ast.Expr(ast.Constant(str(text))),
            ):
                found[name] = " ".join(text.split())
    return found


def signal_meanings() -> Iterator[tuple[str, list[str], str]]:
    """For each named signal, or three that differ by phase: the word, the names, and when it is on."""
    for constant, text in meanings(signals).items():
        word, mask = constant.partition("_")[0].lower(), getattr(signals, constant)
        for name, bit in signals.NAMES.get(word, {}).items():
            if 1 << bit == mask and not constant.endswith("_SHIFT"):
                yield word, [name[:-1] + phase for phase in "ABC"] if name.endswith(".A") else [name], text
