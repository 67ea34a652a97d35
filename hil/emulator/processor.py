"""A processor in Unicorn, with what Unicorn leaves out: reset, sleep and the entry to an interrupt."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import unicorn
from numpy.typing import NDArray
from unicorn import arm_const as arm
from unicorn import riscv_const as riscv

from hil.boards import Board
from hil.emulator.meter import COUNT, LIMIT, NOT_STOPPED, STOPPED_AT, attach_meter
from hil.toolchain.elf import Program
from support.errors import LinkError

PAGE_BYTES = 4096
RETURN_ADDRESS = 0x1FFF0000  # unused on every board; a call or an interrupt ends when it gets here
CALL_INSTRUCTIONS = 2_000_000  # a call or an interrupt that takes longer is stuck
UNUSED_RAM = 0xA7  # RAM is not zero at power-on; what still holds this has never been written


class Processor(ABC):
    PC: int
    SP: int
    LINK: int
    ARGUMENTS: tuple[int, ...]
    CODE_BIT = 0  # set in every address that is jumped to

    def __init__(self, board: Board, program: Program, engine: Any) -> None:
        self.board, self.program, self.engine = board, program, engine
        flash = program.flash + b"\xff" * (-len(program.flash) % PAGE_BYTES)
        executable = unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC
        engine.mem_map(program.origin, len(flash), executable)
        engine.mem_write(program.origin, flash)
        engine.mem_map(RETURN_ADDRESS, PAGE_BYTES, executable)
        ram_end, beyond = board.ram.origin + board.ram.size, -board.ram.size % PAGE_BYTES
        engine.mem_map(
            board.ram.origin, board.ram.size + beyond, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
        )
        if beyond:  # Unicorn maps only whole pages
            accesses = unicorn.UC_HOOK_MEM_READ | unicorn.UC_HOOK_MEM_WRITE
            engine.hook_add(accesses, self._refuse_access, None, ram_end, ram_end + beyond - 1)
        engine.mem_write(board.ram.origin, bytes([UNUSED_RAM]) * board.ram.size)
        self.meter = attach_meter(engine, program.origin, self._is_wide(np.frombuffer(flash, "<u2")))
        self.pc = program.origin
        self.vector_table = 0  # of a Cortex-M; a chip that boots from its flash shows that at address 0

    def _refuse_access(self, _engine: Any, _kind: int, address: int, *_more: Any) -> None:
        raise self.crash(f"it used the address {address:#x}, beyond its {self.board.ram.size} bytes of RAM")

    @staticmethod
    @abstractmethod
    def _is_wide(halfwords: NDArray[np.uint16]) -> NDArray[np.bool_]: ...

    @abstractmethod
    def accepts_interrupt(self) -> bool: ...

    @abstractmethod
    def interrupt(self, number: int) -> None:
        """Run the handler of an interrupt to its end."""

    @property
    def instructions(self) -> int:
        return self.meter[COUNT]

    def run(self, instructions: int) -> bool:
        """Run to the end of the block that holds this many more instructions; False if it sleeps before."""
        meter = self.meter
        meter[LIMIT], meter[STOPPED_AT] = meter[COUNT] + instructions, NOT_STOPPED
        try:
            self.engine.emu_start(self.pc | self.CODE_BIT, RETURN_ADDRESS)
        except unicorn.UcError as cause:
            raise self.crash(f"{cause}, near address {self.engine.reg_read(self.PC):#x}") from None
        stopped = meter[STOPPED_AT] != NOT_STOPPED
        self.pc = meter[STOPPED_AT] if stopped else self.engine.reg_read(self.PC)
        return stopped

    def stop_soon(self) -> None:
        """End the current `run` after this block."""
        self.meter[LIMIT] = 0

    def _run_routine(self, address: int) -> None:
        resume, self.pc = self.pc, address
        limit = self.instructions + CALL_INSTRUCTIONS
        while self.pc != RETURN_ADDRESS:
            if self.instructions >= limit or (
                not self.run(limit - self.instructions) and self.pc != RETURN_ADDRESS
            ):
                raise self.crash(f"the routine at {address:#x} does not return")
        self.pc = resume

    def call(self, address: int, arguments: Sequence[int] = ()) -> int:
        """Call a C function, and give what it returns."""
        for register, value in zip(self.ARGUMENTS, arguments, strict=False):
            self.engine.reg_write(register, value)
        self.engine.reg_write(self.LINK, RETURN_ADDRESS | self.CODE_BIT)
        self._run_routine(address)
        return int(self.engine.reg_read(self.ARGUMENTS[0]))

    def stack_bytes(self) -> int:
        """The deepest that the stack has been."""
        bottom = self.program.addresses["bss_end"]
        free = self.engine.mem_read(bottom, self.program.addresses["stack_top"] - bottom)
        return -(-len(free.lstrip(bytes([UNUSED_RAM]))) // 4) * 4

    def crash(self, cause: str) -> LinkError:
        return LinkError(f"the emulated {self.board.name} crashed: {cause}")


class CortexM(Processor):
    PC, SP, LINK = arm.UC_ARM_REG_PC, arm.UC_ARM_REG_SP, arm.UC_ARM_REG_LR
    ARGUMENTS = (arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R1, arm.UC_ARM_REG_R2)
    CODE_BIT = 1
    EXCEPTION_FRAME_BYTES = 32
    XPSR_THUMB = 1 << 24

    def __init__(self, board: Board, program: Program) -> None:
        # UC_MODE_MCLASS would override the choice of model with a Cortex-M33.
        engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        engine.ctl_set_cpu_model(getattr(arm, "UC_CPU_ARM_" + board.processor.upper().replace("-", "_")))
        super().__init__(board, program, engine)
        engine.reg_write(self.SP, self._vector(0))
        self.pc = self._vector(1)
        self._interrupted = engine.context_save()

    @staticmethod
    def _is_wide(halfwords: NDArray[np.uint16]) -> NDArray[np.bool_]:
        return halfwords >= 0xE800

    def _vector(self, index: int) -> int:
        table = self.vector_table or self.program.origin
        try:
            return int.from_bytes(self.engine.mem_read(table + 4 * index, 4), "little")
        except unicorn.UcError:
            raise self.crash(f"its vector table at {table:#x} is not in the program") from None

    def accepts_interrupt(self) -> bool:
        return not self.engine.reg_read(arm.UC_ARM_REG_PRIMASK)

    def interrupt(self, number: int) -> None:
        engine, handler = self.engine, self._vector(16 + number)
        if not handler & self.CODE_BIT:
            raise self.crash(f"interrupt {number} has no handler")
        engine.context_update(self._interrupted)
        frame = (engine.reg_read(self.SP) - self.EXCEPTION_FRAME_BYTES) & ~7
        if not 0 <= frame - self.board.ram.origin <= self.board.ram.size - self.EXCEPTION_FRAME_BYTES:
            raise self.crash(f"its stack at {frame:#x} is outside the RAM")
        engine.mem_write(frame, bytes(self.EXCEPTION_FRAME_BYTES))
        engine.reg_write(self.SP, frame)
        engine.reg_write(arm.UC_ARM_REG_XPSR, self.XPSR_THUMB)
        engine.reg_write(self.LINK, RETURN_ADDRESS | self.CODE_BIT)
        self._run_routine(handler)
        engine.context_restore(self._interrupted)


class RiscV(Processor):
    PC, SP, LINK = riscv.UC_RISCV_REG_PC, riscv.UC_RISCV_REG_SP, riscv.UC_RISCV_REG_RA
    ARGUMENTS = (riscv.UC_RISCV_REG_A0, riscv.UC_RISCV_REG_A1, riscv.UC_RISCV_REG_A2)
    MSTATUS_MIE = 1 << 3
    MSTATUS_IN_TRAP = 3 << 11 | 1 << 7  # came from machine mode, with interrupts enabled
    EXTERNAL_INTERRUPT = 11
    READ_CYCLES, DESTINATION_BITS = (0xB0002073, 0xC0002073), 0xF80  # csrr rd, mcycle; rdcycle rd

    def __init__(self, board: Board, program: Program) -> None:
        super().__init__(board, program, unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32))
        # Unicorn's mcycle is the host's clock; replace what each read of it gives by the instruction count.
        for offset in range(0, len(program.flash) - 3, 2):
            (word,) = struct.unpack_from("<I", program.flash, offset)
            if word & ~self.DESTINATION_BITS in self.READ_CYCLES:
                register = riscv.UC_RISCV_REG_X0 + ((word & self.DESTINATION_BITS) >> 7)
                after = program.origin + offset + 4
                self.engine.hook_add(unicorn.UC_HOOK_CODE, self._give_count, register, after, after)

    def _give_count(self, engine: Any, _address: int, _size: int, register: int) -> None:
        engine.reg_write(register, self.instructions & 0xFFFFFFFF)

    @staticmethod
    def _is_wide(halfwords: NDArray[np.uint16]) -> NDArray[np.bool_]:
        return np.asarray(halfwords & 3 == 3)

    def accepts_interrupt(self) -> bool:
        read = self.engine.reg_read
        enabled = read(riscv.UC_RISCV_REG_MIE) >> self.EXTERNAL_INTERRUPT & 1
        return bool(enabled and read(riscv.UC_RISCV_REG_MSTATUS) & self.MSTATUS_MIE)

    def interrupt(self, number: int) -> None:
        """The handler saves the registers itself, and asks the interrupt controller for `number`."""
        engine = self.engine
        engine.reg_write(riscv.UC_RISCV_REG_MSTATUS, self.MSTATUS_IN_TRAP)
        engine.reg_write(riscv.UC_RISCV_REG_MCAUSE, 1 << 31 | self.EXTERNAL_INTERRUPT)
        engine.reg_write(riscv.UC_RISCV_REG_MEPC, RETURN_ADDRESS)
        table, vectored = divmod(engine.reg_read(riscv.UC_RISCV_REG_MTVEC), 4)
        self._run_routine(4 * (table + vectored * self.EXTERNAL_INTERRUPT))


def make_processor(board: Board, program: Program) -> Processor:
    return (CortexM if board.processor.startswith("cortex-m") else RiscV)(board, program)
