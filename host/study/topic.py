"""One part of a study."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Topic:
    key: str
    title: str
    measured: list[str] = field(default_factory=list)  # sentences
    findings: list[str] = field(default_factory=list)  # a sentence for each thing that should be changed
    figures: dict[str, Any] = field(default_factory=dict)
    table: list[list[str]] = field(default_factory=list)  # its first row is the heading
