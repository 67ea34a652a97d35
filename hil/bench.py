"""A board on the bench: on a port, or emulated."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import serial
from numpy.typing import NDArray

from firmware.image import Image
from hil.boards import BOARDS, DEFAULT_BAUD, find_board, require_extra
from hil.link.ports import VirtualPort, open_port
from hil.link.program import ProgramPort
from hil.link.relay import Cost, Progress, RemoteRelay
from hil.link.session import Session, SessionLost
from hil.toolchain.build import Capacity, NoRoom, build_roomy
from support.errors import LinkError, SettingsError, ShiftrelayError
from support.shell import command_line

ARDUINO = "arduino"  # the name that the example sketch gives
RESTARTS = 2  # a board that restarts more often than this in one run has something wrong with it


class OtherSettings(SettingsError):
    """The board's firmware is a fixed build for other settings."""


@dataclass
class Bench:
    session: Session
    emulated: bool = False
    warnings: list[str] = field(default_factory=list)  # for whoever reports to take and clear
    rebuild: Callable[[Image], serial.SerialBase] | None = None  # a board with a fixed build for an image

    def __post_init__(self) -> None:
        if self.session.identity.standalone:
            raise self.session.error(
                "this board is a stand-alone relay, which takes no samples from the link; read it with "
                "`shiftrelay fetch`, or build its firmware without --standalone"
            )
        self.relay = RemoteRelay(self.session)
        self._built_in = self.relay.built_in_image() if self.session.identity.fixed else None

    @property
    def fixed_image(self) -> Image | None:
        """The settings of a fixed build, if this release can read them."""
        with suppress(SettingsError):
            return Image.from_bytes(self._built_in) if self._built_in else None
        return None

    @property
    def cost_unit(self) -> str:
        return "instructions" if self.emulated else "ticks"

    def require_settings(self, image: Image | None, settings_file: str) -> None:
        """A fixed build runs only its own. An image of an earlier version may say the same in other bytes."""
        if image and image == self.fixed_image:
            return
        if image and self.rebuild:
            try:
                self.session = Session(self.rebuild(image), self.session.name)
            except NoRoom as error:
                raise NoRoom(f"{settings_file}: {error}") from None
            return self.__post_init__()
        board, options = (
            self.session.identity.board,
            f"--fixed --settings {command_line(settings_file)} --out DIR",
        )
        if board in BOARDS:
            cure = f"flash the result of: shiftrelay firmware build --board {board} {options}"
        else:
            options = "--arduino " * (board == ARDUINO) + options
            cure = f"build it again after: shiftrelay firmware export {options}"
        raise OtherSettings(
            f"{settings_file}: the firmware on {self.session.name} is a fixed build for other settings; "
            + cure
        )

    def require_room(self, needed: Capacity, settings_file: str) -> None:
        board = self.session.identity
        if Capacity(board.image_bytes, board.memory_bytes).holds(needed):
            return
        if self.emulated and not isinstance(self.session.port, VirtualPort):
            cure = "its RAM allows no more, so use fewer zones, fewer samples a cycle or a larger board"
        elif board.board in BOARDS:
            cure = f"flash the result of: shiftrelay firmware build --board {board.board} --out DIR"
            cure += f" --settings {command_line(settings_file)}"
        elif board.board == ARDUINO:
            cure = "build the sketch again after: shiftrelay firmware export --arduino --out DIR"
            cure += f" --settings {command_line(settings_file)}"
        else:
            cure = (
                f"build it with SR_IMAGE_BYTES={needed.image_bytes} and SR_MEMORY_BYTES={needed.memory_bytes}"
            )
        raise NoRoom(
            f"{settings_file}: this needs {needed.image_bytes} bytes of image and {needed.memory_bytes} "
            f"of memory, and the firmware on {self.session.name} has {board.image_bytes} and "
            f"{board.memory_bytes}; {cure}"
        )

    def run(
        self,
        image: bytes,
        counts: NDArray[np.int16],
        binary: NDArray[np.uint8],
        progress: Progress | None = None,
    ) -> tuple[NDArray[np.void], NDArray[np.uint32], Cost]:
        """Load the image and run the samples from a fresh start; again, if the session is lost on the way."""
        shown = restarts = 0

        def advance(samples: int) -> None:
            nonlocal shown
            shown += samples
            if progress:
                progress(samples)

        while True:
            try:
                self.session.greet()
                self.relay.load(self._built_in or image)
                return self.relay.run(counts, binary, advance)
            except SessionLost as error:
                restarts += 1
                if restarts > RESTARTS:
                    raise
                self.warnings.append(f"{error}. The run was begun again.")
                advance(-shown)


def _emulated_port(name: str, elf: Path | None, baud: int, images: Sequence[Image]) -> serial.SerialBase:
    board = find_board(name)
    require_extra("elftools", "unicorn") if elf else require_extra(
        "ziglang", "capstone", "elftools", "unicorn"
    )
    from hil.emulator.own_program import OwnProgramPort
    from hil.emulator.port import EmulatedPort

    if elf:
        return OwnProgramPort(board, elf, baud)
    return EmulatedPort(build_roomy(board, Capacity.default(), images, baud))


def _fixed_ports(name: str, baud: int) -> Callable[[Image], serial.SerialBase]:
    require_extra("ziglang", "capstone", "elftools", "unicorn")
    from hil.emulator.port import EmulatedPort
    from hil.fixed.build import build_fixed

    build = cache(lambda image: build_fixed(find_board(name), image, baud))
    return lambda image: EmulatedPort(build(image))


def _first_that_fits(
    port_for: Callable[[Image], serial.SerialBase], images: Sequence[Image]
) -> serial.SerialBase:
    if not images:
        raise ShiftrelayError("a fixed build needs settings that this release can read")
    for image in images[:-1]:
        with suppress(NoRoom):
            return port_for(image)
    return port_for(images[-1])


@contextmanager
def open_bench(
    *,
    port: str | None = None,
    emulate: str | None = None,
    elf: Path | None = None,
    command: str | None = None,
    baud: int = DEFAULT_BAUD,
    images: Sequence[Image] = (),
    fixed: bool = False,
) -> Iterator[Bench]:
    """Greet the board on `port`, the program that `command` starts, or the board named by `emulate`.

    That runs the user's `elf`, or else our firmware, built with room for `images`; or, if `fixed`, built
    anew for each. Any other board must then have a fixed build. The bench may have further warnings once
    it is closed.
    """
    line: serial.SerialBase
    rebuild = None
    if port is not None:
        line, name = open_port(port, baud), port
    elif command is not None:
        line, name = ProgramPort(command), command
    else:
        if not elf and (fixed or find_board(emulate or "").fixed_only):
            rebuild = _fixed_ports(emulate or "", baud)
        line = (
            _first_that_fits(rebuild, images) if rebuild else _emulated_port(emulate or "", elf, baud, images)
        )
        name = f"{elf} on the emulated {emulate}" if elf else f"the emulated {emulate}"
    remarks: Callable[[], list[str]] = line.remarks if isinstance(line, VirtualPort) else list
    try:
        try:
            bench = Bench(Session(line, name), emulated=emulate is not None, rebuild=rebuild)
            if fixed and not bench.session.identity.fixed:
                raise ShiftrelayError(
                    f"the firmware on {name} is not a fixed build, but the table-driven one"
                )
            yield bench
        finally:
            with suppress(OSError):  # an unplugged port may fail even to close
                line.close()
    except LinkError as error:
        error.args = ("; ".join([str(error), *remarks()]),)
        raise
    bench.warnings += remarks()
