"""The boards that the firmware is built for. Each has a folder of the same name in firmware/boards."""

from dataclasses import dataclass
from importlib.util import find_spec

from support.errors import ShiftrelayError, ToolchainError

DEFAULT_BAUD = 115200
# Every board's divisor comes within 1% of these, and its interrupt keeps up with them.
BAUD_RATES = (9600, 19200, 38400, 57600, 115200, 230400, 460800)
DEFAULT_WINDOW = 8  # requests in flight, SR_LINK_SLOTS
WINDOWS = (1, 2, 4, 8, 16, 32, 64)


@dataclass(frozen=True)
class Region:
    origin: int
    size: int


@dataclass(frozen=True)
class Board:
    name: str
    processor: str  # a key of COMPILER_TARGETS
    clock_hz: int
    flash: Region
    ram: Region


COMPILER_TARGETS = {
    "cortex-m0": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m0"),
    "cortex-m3": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m3"),
    "rv32ec": ("-target", "riscv32-freestanding-none", "-mcpu=generic_rv32+e+c+zicsr-i", "-mabi=ilp32e"),
}

BOARDS = {
    board.name: board
    for board in (
        Board("microbit", "cortex-m0", 16_000_000, Region(0, 256 << 10), Region(0x20000000, 16 << 10)),
        # The lesser of each: the Blue Pill's flash and the VL Discovery's RAM.
        Board("stm32f1", "cortex-m3", 24_000_000, Region(0x08000000, 64 << 10), Region(0x20000000, 8 << 10)),
        Board("rv32ec", "rv32ec", 16_000_000, Region(0x20400000, 256 << 10), Region(0x80000000, 16 << 10)),
    )
}


def find_board(name: str) -> Board:
    if name not in BOARDS:
        raise ShiftrelayError(f"there is no board named {name!r}; the boards are {', '.join(BOARDS)}")
    return BOARDS[name]


def require_extra(*modules: str) -> None:
    """Raise unless these packages of the `hil` extra are installed."""
    if missing := [module for module in modules if find_spec(module) is None]:
        raise ToolchainError(f'this needs {", ".join(missing)}: in the clone, run  pip install ".[hil]"')
