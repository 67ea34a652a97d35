"""Filling in a page. Every page extends templates/base.html, and whatever is put into it stays text."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from support.files import atomic_path

TEMPLATES = Path(__file__).parent / "templates"


@cache
def _environment(folder: Path) -> Environment:
    return Environment(
        loader=FileSystemLoader([folder, TEMPLATES]), autoescape=True, undefined=StrictUndefined
    )


def fill_in(template: Path, /, **values: object) -> Iterator[str]:
    return _environment(template.parent).get_template(template.name).generate(**values)


def write_html(path: Path, template: Path, /, **values: object) -> None:
    parts = fill_in(template, **values)
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(parts)
