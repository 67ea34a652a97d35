"""The nRF51822 of the micro:bit: clock, GPIO, UART0 and TIMER0."""

from typing import ClassVar

from hil.boards import Region
from hil.emulator.chip import CortexChip

HFCLKSTART, HFCLKSTARTED, RAMON = 0x40000000, 0x40000100, 0x40000524
STARTRX, STARTTX, RXDRDY, TXDRDY, INTENSET = 0x40002000, 0x40002008, 0x40002108, 0x4000211C, 0x40002304
ENABLE, PSELTXD, PSELRXD = 0x40002500, 0x4000250C, 0x40002514
RXD, TXD, BAUDRATE = 0x40002518, 0x4000251C, 0x40002524
TIMER_START, CAPTURE, BITMODE, PRESCALER, CC = 0x40008000, 0x40008040, 0x40008508, 0x40008510, 0x40008540
TX_PIN, RX_PIN = 24, 25
OUTSET, TX_PIN_CNF, RX_PIN_CNF = 0x50000508, 0x50000700 + 4 * TX_PIN, 0x50000700 + 4 * RX_PIN
INTENCLR, DIRSET = 0x40002308, 0x50000518
INTEN_RXDRDY, INTEN_TXDRDY = 1 << 2, 1 << 7


class Nrf51(CortexChip):
    UART_INTERRUPT = 2
    RECEIVE_FIFO_BYTES = 6
    PERIPHERALS = (*CortexChip.PERIPHERALS, Region(0x10000000, 0x2000))  # and the factory's information
    RESET_VALUES: ClassVar[dict[int, int]] = {
        **dict.fromkeys((HFCLKSTART, HFCLKSTARTED, STARTRX, STARTTX, INTENSET, ENABLE), 0),
        **dict.fromkeys((TIMER_START, BITMODE, CC, OUTSET, DIRSET), 0),
        **dict.fromkeys((PSELTXD, PSELRXD), 0xFFFFFFFF),
        **{RAMON: 3, BAUDRATE: 0x04000000, PRESCALER: 4, TX_PIN_CNF: 2, RX_PIN_CNF: 2},
    }

    def connect(self) -> None:
        super().connect()
        self._announced = False  # RXDRDY has been raised for the byte in RXD
        self._received = self._sending = self._sent = False
        self.readers |= {RXDRDY: self._receive_event, RXD: self._read_byte, TXDRDY: self._send_event}
        self.writers |= {
            RXDRDY: self._set_received,
            TXDRDY: self._set_sent,
            TXD: self._send,
            CAPTURE: self._capture,
            INTENCLR: lambda bits: self.registers.update({INTENSET: self.registers[INTENSET] & ~bits}),
        }

    def store(self, address: int, value: int) -> None:
        if address in (STARTRX, STARTTX) and self.registers[ENABLE] != 4:
            return  # a disabled peripheral ignores its tasks
        if address == HFCLKSTART:
            self.registers[HFCLKSTARTED] = value
        if address == DIRSET:
            self.registers[TX_PIN_CNF] |= value >> TX_PIN & 1
        if address in (OUTSET, INTENSET):  # a 0 written to these changes nothing
            value |= self.registers[address]
        super().store(address, value)

    def uart_baud(self) -> float | None:
        held = self.registers
        running = held[HFCLKSTART] and held[ENABLE] == 4 and held[STARTRX] and held[STARTTX]
        routed = (held[PSELTXD], held[PSELRXD]) == (TX_PIN, RX_PIN)
        pins = held[TX_PIN_CNF] & 1 and held[OUTSET] >> TX_PIN & 1 and not held[RX_PIN_CNF] & 3
        return 16e6 * (held[BAUDRATE] >> 12) / 2**20 if running and routed and pins else None

    def uart_interrupting(self) -> bool:
        events = INTEN_RXDRDY * self._receive_event() | INTEN_TXDRDY * self._send_event()
        return bool(events & self.registers[INTENSET])

    def _receive_event(self) -> int:
        if self.has_byte() and not self._announced:
            self._announced = self._received = True
        return self._received

    def _set_received(self, value: int) -> None:
        self._received = bool(value)

    def _read_byte(self) -> int:
        if not self.has_byte():
            raise self.processor.crash("it read RXD while it was empty, which stops the UART")
        byte = self.take_byte()
        self._announced = False
        self._receive_event()  # the next byte raises it at once: clearing it after this read loses it
        return byte

    def _send_event(self) -> int:
        if self._sending and not self.unsent_bytes():
            self._sending, self._sent = False, True
        return self._sent

    def _set_sent(self, value: int) -> None:
        self._send_event()
        self._sent = bool(value)

    def _send(self, byte: int) -> None:
        self.send_byte(byte, room=1)
        self._sending = True

    def _capture(self, _value: int) -> None:
        held = self.registers
        bits = (16, 8, 24, 32)[held[BITMODE] & 3]
        held[CC] = held[TIMER_START] * (self.processor.instructions >> held[PRESCALER]) % (1 << bits)


CHIP = Nrf51
