"""Filling in a page. Every page extends templates/base.html, and whatever is put into it stays text."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from support.files import atomic_path

TEMPLATES = Path(__file__).parent / "templates"


def write_html(path: Path, template: Path, /, **values: object) -> None:
    loader = FileSystemLoader([template.parent, TEMPLATES])
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    parts = environment.get_template(template.name).generate(**values)
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(parts)
