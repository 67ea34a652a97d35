"""The core, the link and a settings image as source, for someone else's build: plain C, or for Arduino."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from firmware.image import Image
from hil.fixed.layout import Layout
from hil.fixed.source import fixed_core
from hil.toolchain.build import Capacity, growing_rooms
from hil.toolchain.compiler import FIRMWARE, FIXED_POINT
from hil.toolchain.settings_source import settings_files
from hil.toolchain.single_file import joined_core, joined_link
from hil.toolchain.stamps import is_our_export, stamped
from support.errors import OutputError
from support.files import claim, is_write_protected, write_atomic

if TYPE_CHECKING:
    from host.settings.schema import Settings

PORTS = FIRMWARE / "ports"
PORTING_PAGE = FIRMWARE / "boards/PORTING.md"
CMAKE_FILE = "CMakeLists.txt"

# What a Mega's 8 KB leave for the image and the relay's memory, beside the link, Serial and the stack.
ARDUINO_ROOM_BYTES = 6700
# One request is computed while the next waits in Serial's buffer, which has 64 bytes on many boards.
ARDUINO_SLOTS = 2


@dataclass(frozen=True)
class Export:
    written: list[Path]
    removed: list[Path]
    warnings: list[str]


def _read(files: Iterable[Path]) -> dict[str, str]:
    return {file.name: file.read_text(encoding="utf-8") for file in sorted(files)}


def _port(name: str, fields: Mapping[str, str]) -> dict[str, str]:
    """The files of a folder of firmware/ports, with each @FIELD@ filled in."""
    files = (file for file in (PORTS / name).rglob("*") if file.is_file() and not file.name.startswith("."))
    return {
        file.relative_to(PORTS / name).as_posix(): re.sub(
            r"@(\w+)@", lambda field: fields[field[1]], file.read_text(encoding="utf-8")
        )
        for file in files
    }


def _with_defaults(texts: Mapping[str, str], defaults: Mapping[str, object]) -> dict[str, str]:
    """The `defaults` go into the headers, so that no -D is required."""
    for macro, value in defaults.items():
        texts = {
            name: re.sub(rf"(#define {macro} +)\d+", rf"\g<1>{value}", text) for name, text in texts.items()
        }
    return dict(texts)


def _plain_files(core: Mapping[str, str], settings: Mapping[str, str]) -> dict[str, str]:
    return _project(core, _read((FIRMWARE / "link").glob("*.[ch]")), settings)


def _single_files(core: Mapping[str, str], settings: Mapping[str, str]) -> dict[str, str]:
    link = joined_link(_read((FIRMWARE / "link").glob("*.[ch]")))
    return _project(joined_core({**core, **settings}), link, {})


def _project(core: Mapping[str, str], link: Mapping[str, str], settings: Mapping[str, str]) -> dict[str, str]:
    link = {f"link/{name}": text for name, text in link.items()}
    lists = {
        field: "\n    ".join(name for name in sorted(texts) if name.endswith(".c"))
        for field, texts in (("CORE_SOURCES", core), ("LINK_SOURCES", link))
    }
    return {**core, **link, **settings, **_port("cmake", lists)}


def _arduino_files(core: Mapping[str, str], settings: Mapping[str, str]) -> dict[str, str]:
    link = _with_defaults(_read((FIRMWARE / "link").glob("*.[ch]")), {"SR_LINK_SLOTS": ARDUINO_SLOTS})
    texts = {f"src/{name}": text for name, text in {**core, **link, **settings}.items()}
    return texts | _port("arduino", {"VERSION": version("shiftrelay")})


def _outdated(files: Iterable[Path], keep_settings: bool) -> list[Path]:
    """Sources of an earlier export that this one lacks. Beside the new ones they would not compile."""
    current = set(files)
    folders = {file.parent for file in current if file.suffix == ".c"}
    others = {
        file for folder in folders for kind in ("*.[ch]", "*.inc") for file in folder.glob(kind)
    } - current
    return sorted(
        file
        for file in others
        if not (keep_settings and file.stem == "sr_settings") and _is_replaceable(file)
    )


def _is_replaceable(path: Path) -> bool:
    try:
        return path.is_file() and not is_write_protected(path) and is_our_export(path)
    except OSError:
        return False


def refuse_own_sources(folder: Path) -> None:
    if folder.resolve().is_relative_to(FIRMWARE.resolve()) or folder.resolve() == FIXED_POINT.resolve():
        raise OutputError(f"{folder}: these are shiftrelay's own sources; choose another folder")


def write_export(files: Mapping[Path, str], force: bool, keep_settings: bool) -> list[Path]:
    """Returns the files of an earlier export that were removed."""
    claim(made_up=files, force=force, is_ours=is_our_export)
    for path, text in files.items():
        write_atomic(path, stamped(path, text))
    removed = _outdated(files, keep_settings)
    for path in removed:
        path.unlink()
    return removed


def export_sources(
    folder: Path,
    image: Image | None,
    settings: "Settings | None" = None,
    *,
    suite: Iterable[Image] = (),
    arduino: bool = False,
    force: bool = False,
    layout: Layout | None = None,
    single_file: bool = False,
) -> Export:
    """Write the sources, with room for `image` and those of `suite`; or, given a `layout`, those of a fixed
    build for `image`. A refusal writes nothing."""
    refuse_own_sources(folder)
    arrange = _arduino_files if arduino else _single_files if single_file else _plain_files
    if image and layout:
        texts = arrange(fixed_core(image, layout, settings), {})
    else:
        least = Capacity.default() | Capacity.needed_by(image) if image else Capacity.default()
        room = growing_rooms(least, suite, ARDUINO_ROOM_BYTES if arduino else 1 << 20)[-1]
        core = _read([*FIXED_POINT.glob("*.h"), *(FIRMWARE / "core").glob("*.[ch]")])
        texts = arrange(
            _with_defaults(core, room.to_defines()), settings_files(image, settings) if image else {}
        )
    files = {folder / name: text for name, text in (texts | _read([PORTING_PAGE])).items()}

    warnings, cmake = [], folder / CMAKE_FILE
    if cmake in files and not force and cmake.exists() and not _is_replaceable(cmake):
        del files[cmake]  # the sources do without it, and a project's folder often has one
        warnings.append(f"{cmake} is yours, and is left as it is; --force would replace it with ours")
    if single_file and not image and (folder / "sr_settings.c").exists():
        warnings.append(
            f"{folder / 'sr_settings.c'} does not compile with a single file; export again with --settings"
        )
    removed = write_export(files, force, keep_settings=image is None)
    return Export(sorted(files), removed, warnings)
