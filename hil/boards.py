"""The boards that the firmware is built for. The chip of each has a folder in firmware/boards."""

from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

from support.errors import ShiftrelayError, ToolchainError

DEFAULT_BAUD = 115200
# Every board's divisor comes within 1% of these, and its interrupt keeps up with them.
BAUD_RATES = (9600, 19200, 38400, 57600, 115200, 230400, 250000, 460800, 500000)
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
    chip: str  # its folder in firmware/boards, and its module in hil/emulator/chips
    uart: str
    flashing: str
    largest_ram_bytes: int | None = None  # if a variant of the board has more than `ram`
    largest_flash_bytes: int | None = None
    converter_hz: int | None = None  # if its USB converter makes a rate by dividing this, rounding down
    fixed_only: bool = False  # the table-driven core does not fit it
    windows: tuple[int, ...] = WINDOWS  # a board that polls its UART has only the window of one frame

    @property
    def default_window(self) -> int:
        return min(DEFAULT_WINDOW, max(self.windows))

    def line_baud(self, baud: int) -> float:
        """The rate at the chip's pins when the host opens its port at `baud`."""
        return self.converter_hz / max(1, self.converter_hz // baud) if self.converter_hz else baud


COMPILER_TARGETS = {
    "cortex-m0": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m0"),
    "cortex-m3": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m3"),
    "cortex-m4": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m4"),
    "rv32ec": (
        "-target",
        "riscv32-freestanding-none",
        "-mcpu=generic_rv32+e+c+zicsr+relax-i",
        "-mabi=ilp32e",
    ),
}

MICROBIT_V2 = (
    "A micro:bit v2 accepts the v1's firmware.hex and stays silent; it needs `firmware export --arduino`"
)

_HIFIVE1 = Board(
    "rv32ec",
    "rv32ec",
    16_000_000,
    flash=Region(0x20400000, 256 << 10),
    ram=Region(0x80000000, 16 << 10),
    chip="rv32ec",
    uart="UART0, on GPIO 16 and 17",
    flashing="Write firmware.bin at 0x20400000 of a HiFive1 Rev A. A Rev B needs --board rv32ec-revb",
    largest_flash_bytes=12 << 20,
)
BOARDS = {
    board.name: board
    for board in (
        Board(
            "microbit",
            "cortex-m0",
            16_000_000,
            flash=Region(0, 256 << 10),
            ram=Region(0x20000000, 16 << 10),
            chip="microbit",
            uart="UART0, on P0.24 and P0.25",
            flashing=f"Drag firmware.hex onto the drive of a micro:bit v1. {MICROBIT_V2}",
            converter_hz=1_500_000,
        ),
        Board(
            "nucleo-f401",
            "cortex-m4",
            16_000_000,
            flash=Region(0x08000000, 512 << 10),
            ram=Region(0x20000000, 96 << 10),
            chip="stm32f4",
            uart="USART2, on PA2 and PA3",
            flashing="Drag firmware.bin onto the board's drive",
            largest_ram_bytes=128 << 10,  # the Nucleo-F411RE
        ),
        Board(
            "stm32f1",
            "cortex-m3",
            24_000_000,
            flash=Region(0x08000000, 64 << 10),  # the Blue Pill's; the VL Discovery has more
            ram=Region(0x20000000, 8 << 10),  # the VL Discovery's
            chip="stm32f1",
            uart="USART1, on PA9 and PA10",
            flashing="Write firmware.bin at 0x08000000, with an ST-LINK or the serial boot loader",
            largest_ram_bytes=20 << 10,  # the Blue Pill's
            largest_flash_bytes=128 << 10,
        ),
        _HIFIVE1,
        replace(
            _HIFIVE1,
            name="rv32ec-revb",
            flash=Region(0x20010000, 256 << 10),
            flashing="Drag firmware.hex onto the drive of a HiFive1 Rev B",
            largest_flash_bytes=(4 << 20) - (64 << 10),
        ),
        Board(
            "ch32v003",
            "rv32ec",
            48_000_000,
            flash=Region(0, 16 << 10),
            ram=Region(0x20000000, 2 << 10),
            chip="ch32v003",
            uart="USART1, on PC0 and PC1",
            flashing=(
                "Write firmware.bin to a 20-pin CH32V003F4P6 with a WCH-LinkE: "
                "minichlink -w firmware.bin 0x08000000 -b. It sends on PC0 and receives on PC1"
            ),
            fixed_only=True,
            windows=(1,),
        ),
    )
}


def one_board_a_chip() -> list[Board]:
    """The boards on which to measure the table-driven core. A second of one chip runs the same code."""
    first: dict[str, Board] = {}
    for board in BOARDS.values():
        if not board.fixed_only:
            first.setdefault(board.chip, board)
    return list(first.values())


def find_board(name: str) -> Board:
    if name not in BOARDS:
        raise ShiftrelayError(f"there is no board named {name!r}; the boards are {', '.join(BOARDS)}")
    return BOARDS[name]


def check_choice(
    port: str | None,
    emulate: str | None,
    elf: Path | None,
    command: str | None,
    names: tuple[str, str, str, str] = ("--port", "--emulate", "--elf", "--exec"),
) -> bool:
    """Whether a board is chosen. Raises if the choices, which the user knows by `names`, contradict."""
    port_name, emulate_name, elf_name, command_name = names
    places = {port_name: port, emulate_name: emulate, command_name: command}
    given = [name for name, value in places.items() if value is not None]
    if len(given) > 1:
        raise ShiftrelayError(f"give {given[0]} or {given[1]}, not both")
    if elf is not None and emulate is None:
        raise ShiftrelayError(f"{elf_name} needs {emulate_name} with its board: {', '.join(BOARDS)}")
    return bool(given)


def require_extra(*modules: str) -> None:
    """Raise unless these packages of the `hil` extra are installed."""
    if missing := [module for module in modules if find_spec(module) is None]:
        raise ToolchainError(f'this needs {", ".join(missing)}: in the clone, run  pip install ".[hil]"')
