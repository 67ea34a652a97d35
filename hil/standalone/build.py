"""Building a stand-alone relay, and refusing one that does not fit its board."""

from collections.abc import Mapping
from dataclasses import dataclass

from firmware.image import Image
from hil.boards import BAUD_RATES, DEFAULT_BAUD, require_extra
from hil.fixed.build import fit_layout
from hil.fixed.layout import Layout
from hil.fixed.source import in_folder
from hil.standalone import sources
from hil.standalone.stored import SETUP, Stored, for_target, stored_for
from hil.standalone.targets import Target
from hil.toolchain.avr_gcc import link_avr
from hil.toolchain.build import Build, Capacity, NoRoom, audited
from hil.toolchain.compiler import RUNTIME, link_elf
from host.compiler.compile import compile_settings
from host.settings.schema import Settings
from support.errors import ShiftrelayError

AVR_STACK_BYTES = 1024  # set aside, since the stack is bounded only on ARM and RISC-V
RATES = tuple(rate for rate in BAUD_RATES if rate <= DEFAULT_BAUD)  # the UART is served only between samples


@dataclass(frozen=True)
class StandaloneBuild(Build):
    target: Target
    settings: Settings  # with the board's converter
    image: Image
    stored: Stored
    layout: Layout | None
    texts: Mapping[str, str]
    worst_ticks: int | None = None  # of the busiest cycle, if that could be measured

    @property
    def load(self) -> float | None:
        return None if self.worst_ticks is None else self.worst_ticks / self.stored.cycle_ticks


def _link(target: Target, texts: Mapping[str, str], core: Mapping[str, str]) -> bytes:
    with in_folder(texts) as folder:
        if target.board.processor == "avr":
            return link_avr(folder)
        files = [folder / name for name in texts if name.endswith(".c") and name != RUNTIME.name]
        relay, support = (
            [file for file in files if (file.name in core) == is_core] for is_core in (True, False)
        )
        return link_elf(
            target.board,
            relay,
            support,
            [folder],
            {},
            sources.ROOTS,
            script=texts["link.ld"],
            optimization=sources.relay_optimization(target),
        )


def room_for(target: Target, image: Image) -> Capacity:
    needed = Capacity.needed_by(image)
    return needed if target.fixed else needed | sources.LEAST_ROOM


def check_room(settings: Settings, stored: Stored, image: Image, room: Capacity) -> None:
    """For a board that keeps its settings in flash."""
    needed, name = Capacity.needed_by(image), settings.path or "settings"
    if not room.holds(needed):
        raise NoRoom(
            f"{name}: these settings need {needed.image_bytes} bytes of image and {needed.memory_bytes} of "
            f"relay memory, and the board has {room.image_bytes} and {room.memory_bytes}; build it for them"
        )
    if len(stored.to_bytes()) > SETUP.size + room.image_bytes + sources.LABEL_BYTES:
        raise NoRoom(f"{name}: the names of the zones are too long for the board's flash")


def link_standalone(target: Target, settings: Settings, baud: int = DEFAULT_BAUD) -> StandaloneBuild:
    """Build, seal and audit, in the fastest layout that fits."""
    require_extra("ziglang", "capstone", "elftools")
    from hil.toolchain.stack import stack_bound

    is_avr = target.board.processor == "avr"
    if baud not in RATES:
        raise ShiftrelayError(
            f"a stand-alone relay cannot run at {baud} baud; choose {', '.join(map(str, RATES))}"
        )
    settings = for_target(settings, target)
    image = compile_settings(settings).image
    stored, room = stored_for(settings, image, target), room_for(target, image)

    def build(layout: Layout | None) -> StandaloneBuild:
        core = sources.core_texts(image, settings, layout, room)
        texts, build_id = sources.standalone_texts(target, core, room, stored, baud)
        program, audit = audited(target.board, lambda: _link(target, texts, core))
        stack_bytes = AVR_STACK_BYTES if is_avr else stack_bound(program)
        facts = target.board, baud, program, room, build_id, audit, stack_bytes
        return StandaloneBuild(*facts, target, settings, image, stored, layout, texts)

    if target.fixed:
        try:
            return fit_layout(target.board, image, build, other_bytes=1000)
        except NoRoom as error:
            raise NoRoom(f"{settings.path or 'settings'}: {error}") from None
    check_room(settings, stored, image, room)
    if sources.record_samples(room, target.board.ram.size) < 2 * sources.RING_SAMPLES:
        raise NoRoom(
            f"{settings.path or 'settings'}: these settings take {room.memory_bytes} bytes of relay memory, "
            f"which leaves {target.name} no room for records; use fewer zones, or fewer samples a cycle"
        )
    return build(None)
