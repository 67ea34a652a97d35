"""A fixed build for this machine, for checks that need no board and no emulator."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from firmware.image import Image
from hil.fixed.layout import Layout
from hil.fixed.source import fixed_core, in_folder
from hil.native import TRAP_UNDEFINED, build_native


def build_fixed_native(
    folder: Path, image: Image, layout: Layout, flags: Sequence[str] = ("-O0", *TRAP_UNDEFINED)
) -> Path:
    """A library for NativeCore, at a new path below `folder`: the system loads each path only once."""
    with in_folder(fixed_core(image, layout)) as core:
        return build_native(Path(tempfile.mkdtemp(dir=folder)), flags, core)
