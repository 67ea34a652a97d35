"""The boards that have a stand-alone relay. The driver of each is in firmware/standalone/boards."""

from dataclasses import dataclass, replace

from hil.boards import BOARDS, Board, Region
from support.errors import ShiftrelayError


@dataclass(frozen=True)
class Target:
    board: Board
    driver: str
    adc_bits: int
    default_scans: int
    tick_hz: int
    scan_us: int  # the most that a scan takes
    longest_period: int  # between two scans, in ticks
    ring_scans: int
    events: int
    window: int  # of the link
    fixed: bool = True  # else it keeps its settings in flash, and records
    has_contacts: bool = True  # binary inputs, and pins beyond the trips and READY
    small: bool = False  # it has time to spare, and no flash
    software_start: bool = False

    @property
    def name(self) -> str:
        return self.board.name

    @property
    def scan_ticks(self) -> int:
        return self.scan_us * self.tick_hz // 1_000_000


NUCLEO = Target(
    replace(BOARDS["nucleo-f401"], clock_hz=84_000_000, chip="stm32f4_scanning"),
    "stm32f4",
    adc_bits=12,
    default_scans=8,
    tick_hz=84_000_000,
    scan_us=26,  # seven conversions of 3.2
    longest_period=84_000_000 // 100,  # well within the watchdog's time
    ring_scans=64,
    events=64,
    window=8,
    fixed=False,
)
# Renode's converter has no trigger input, and takes 100 microseconds a conversion.
NUCLEO_IN_RENODE = replace(NUCLEO, software_start=True, scan_us=810, default_scans=1)
MEGA = Target(
    Board(
        "mega",
        "avr",
        16_000_000,
        flash=Region(0, 64 << 10),  # what its check of the flash can reach
        ram=Region(0x200, 8 << 10),
        chip="mega",
        uart="USART0, on the USB port",
        flashing="Write firmware.hex: avrdude -p m2560 -c wiring -D -P PORT -U flash:w:firmware.hex",
    ),
    "mega",
    adc_bits=10,
    default_scans=2,
    tick_hz=2_000_000,
    scan_us=300,  # seven conversions of 26, and their interrupts
    longest_period=2_000_000 // 100,
    ring_scans=16,
    events=64,
    window=1,
)
CH32V003 = Target(
    replace(BOARDS["ch32v003"], chip="ch32v003_scanning"),
    "ch32v003",
    adc_bits=10,
    default_scans=16,
    tick_hz=48_000_000,
    scan_us=30,  # seven conversions of 3.4
    longest_period=1 << 16,
    ring_scans=10,
    events=4,
    window=1,
    has_contacts=False,
    small=True,
)
TARGETS = {target.name: target for target in (NUCLEO, MEGA, CH32V003)}


def find_target(name: str) -> Target:
    if name not in TARGETS:
        raise ShiftrelayError(
            f"there is no stand-alone relay for {name!r}; the boards are {', '.join(TARGETS)}"
        )
    return TARGETS[name]
