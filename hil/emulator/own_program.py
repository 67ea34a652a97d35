"""The user's own program on an emulated board."""

from dataclasses import replace
from pathlib import Path

from hil.boards import Board
from hil.emulator.port import EmulatedPort
from hil.link.ports import Patience, VirtualPort
from hil.toolchain.build import Firmware
from hil.toolchain.elf import read_program_for

LISTED_REGISTERS = 8


class OwnProgramPort(EmulatedPort, VirtualPort):
    """Our own firmware may touch only the registers that are modelled. A vendor's start-up code touches many
    more, so here those hold what is written, and the board has the RAM of its largest variant."""

    patience = Patience(boot_s=0.5, silence_s=1)  # in the board's time, which passes slowly while it polls
    lenient = True

    def __init__(self, board: Board, elf: Path, baud: int) -> None:
        roomy = replace(board, ram=replace(board.ram, size=board.largest_ram_bytes or board.ram.size))
        super().__init__(Firmware(roomy, baud, read_program_for(board, elf)))

    def explain_silence(self) -> str:
        chip, board = self.chip, self.build.board
        if (own := chip.uart_baud()) is None:
            cause = f"the program has not set up the clock, pins and 8N1 format of {board.uart}"
        elif not chip.connected:
            cause = f"its UART runs at {own:.0f} baud, not at {self.baudrate}; give that rate with --baud"
        else:
            cause = "its UART is set up, so check that it serves the link; no other interrupt is emulated"
        cause += f". It is now at address {chip.processor.pc & ~1:#x}"
        if last_used := list(chip.unmodelled)[-LISTED_REGISTERS:]:
            cause += (
                f". Of the registers that are not modelled, it last used {', '.join(map(hex, last_used))}"
            )
        return cause
