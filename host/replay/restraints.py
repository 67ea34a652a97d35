"""The functions of the relay that can restrain a zone."""

from dataclasses import dataclass, field
from typing import Any

from firmware.signals import IN_BLOCK


@dataclass(frozen=True)
class Restraint:
    """What can keep a zone from acting, the signals that show it, and the change that takes it away."""

    words: str
    signals: tuple[str, ...]
    supervision: dict[str, Any] = field(default_factory=dict)
    zone: dict[str, Any] = field(default_factory=dict)
    binary: int = 0  # the inputs to switch off


RESTRAINTS = (
    Restraint("the block input (BLOCK)", ("BLOCK",), binary=IN_BLOCK),
    Restraint("fuse failure (FUSE)", ("FUSE",), {"fuse_failure": False}),
    Restraint("the power swing block (SWING)", ("SWING",), {"power_swing": False}),
    Restraint("load encroachment (LOAD)", ("LOAD",), {"load_encroachment": False}),
    Restraint("the transient hold (HOLD)", ("HOLD",), {"transient_hold": False}),
    Restraint("the direction hold (SEALED)", ("SEALED",), {"direction_hold": False}),
    Restraint("an open pole (OPEN)", ("OPEN.A", "OPEN.B", "OPEN.C"), {"open_pole": False}),
    Restraint("the inrush block (INRUSH)", ("INRUSH",), zone={"inrush_block": False}),
)
