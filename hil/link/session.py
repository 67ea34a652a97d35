"""A reliable exchange of requests and replies over an unreliable port: handshake, window and retries."""

import struct
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import serial

from hil.boards import BAUD_RATES, MICROBIT_V2, WINDOWS
from hil.link.frames import END, FRAME_BYTES, HELLO, Decoder, Reply, encode_request
from hil.link.ports import Patience, VirtualPort
from support.errors import LinkError

PROTOCOL_VERSION = 1
IDENTITY, NO_SESSION = 0x80, 0x81
IDENTITY_LAYOUT = struct.Struct("<BBHIIII16s")

LEAST_TRIES = 5  # however short the patience, a frame is sent this often before the board counts as gone
REFLASH = "flash the firmware of this release (shiftrelay firmware build, or export)"


class SessionLost(LinkError):
    """The board has lost its state or its place, so the run must begin again."""


@dataclass(frozen=True)
class Identity:
    protocol: int
    slots: int
    revision: int
    image_bytes: int
    memory_bytes: int
    build_id: int
    tick_hz: int
    board: str
    fixed: bool = False  # it is built for one settings image, which is `image_bytes` long
    standalone: bool = False  # it samples for itself


class Session:
    def __init__(self, port: serial.SerialBase, name: str) -> None:
        self.port, self.name = port, name
        self.clock: Callable[[], float] = getattr(port, "clock", time.monotonic)
        self._virtual = port if isinstance(port, VirtualPort) else None
        self._patience = self._virtual.patience if self._virtual else Patience()
        self.retries = 0
        self.greet()

    def error(self, cause: str) -> LinkError:
        return LinkError(f"{self.name}: {cause}")

    @contextmanager
    def _port_errors(self) -> Iterator[None]:
        try:
            yield
        except serial.SerialTimeoutException:
            raise self.error("the port takes no more bytes; is the board still running?") from None
        except OSError as cause:  # in_waiting raises a bare one on POSIX
            raise self.error(f"the port was lost; was the board unplugged? ({cause})") from None

    def _send(self, data: bytes) -> None:
        with self._port_errors():
            self.port.write(data)

    def _receive(self) -> list[Reply]:
        with self._port_errors():
            return self._decoder.feed(self.port.read(getattr(self.port, "in_waiting", 0) or 1))

    def _round_trip_s(self, frames: int) -> float:
        return self._patience.turnaround_s + frames * (FRAME_BYTES + 1) * 10 / self.port.baudrate

    def _say_hello(self, patience_s: float) -> bytes | None:
        """The payload of the board's identity, if it comes in time."""
        self._decoder = Decoder()
        start = again = self.clock()
        while (now := self.clock()) < start + patience_s:
            if now >= again:
                self._send(HELLO)
                again = now + self._round_trip_s(1)
            for reply in self._receive():
                if reply.kind == IDENTITY and reply.payload:
                    return reply.payload
        return None

    def _say_hello_briefly(self) -> bytes | None:
        return self._say_hello(1.5 * self._round_trip_s(1))

    def _find_baud(self) -> int | None:
        """Another rate at which the board answers."""
        asked, found = self.port.baudrate, None
        for baud in (rate for rate in BAUD_RATES if rate != asked):
            with suppress(Exception):  # a driver may refuse a rate, and pyserial has no one error for that
                self.port.baudrate = baud
                if self._say_hello_briefly():
                    found = baud
                    break
        with suppress(Exception):
            self.port.baudrate = asked
        return found

    def _wait_for_identity(self) -> bytes:
        if payload := self._say_hello(self._patience.boot_s):
            return payload
        heard, virtual = self._decoder, self._virtual
        if heard.echoes:
            cause = (
                "TX is joined to RX, or a console or a modem is there" if not virtual else "no link is there"
            )
            raise self.error(f"the port only echoes what is sent to it: {cause}")
        noise = f"{heard.bytes_seen} bytes came, but none from shiftrelay's firmware"
        if virtual:
            raise self.error(f"{noise if heard.bytes_seen else 'no answer'}; {virtual.explain_silence()}")
        baud = self._find_baud()
        if payload := self._say_hello_briefly():  # it was only slow to boot
            return payload
        if baud:
            raise self.error(
                f"the board answers at {baud} baud, not at {self.port.baudrate}; give --baud {baud}"
            )
        if heard.bytes_seen:
            raise self.error(f"{noise}; check the port, or {REFLASH}")
        raise self.error(
            f"no answer at any baud rate; check the port, the power and the wiring, or {REFLASH}. "
            + MICROBIT_V2
        )

    def _explain_stall(self, damaged: bool) -> LinkError:
        if self._virtual and damaged:
            return self.error(
                "its replies are damaged; the line must be binary, and carry nothing but the link"
            )
        if self._virtual and not self._say_hello_briefly():
            return self.error("the program stopped answering; it has hung")
        if damaged:
            return self.error("the line damages too many bytes; check the wiring, or lower the baud rate")
        if self._say_hello_briefly():  # noise that looked like a request has cost it a stored reply
            return SessionLost(f"{self.name}: the board lost a frame for good; check the wiring")
        return self.error("the board stopped answering; it has hung, or its cable or power is out")

    def greet(self) -> None:
        """Begin a new session, whatever the board was doing."""
        payload = self._wait_for_identity()
        if payload[0] != PROTOCOL_VERSION:
            cure = f"upgrade shiftrelay, or {REFLASH}" if payload[0] > PROTOCOL_VERSION else REFLASH
            raise self.error(
                f"the board speaks protocol {payload[0]}, this program {PROTOCOL_VERSION}; {cure}"
            )
        if len(payload) < IDENTITY_LAYOUT.size or payload[1] not in WINDOWS:
            raise self.error(f"the board's identity is malformed ({payload.hex()})")
        fields = list(IDENTITY_LAYOUT.unpack_from(payload))
        fields[-1] = fields[-1].rstrip(b"\0").decode("ascii", "replace")
        fields += (flag == 1 for flag in payload[IDENTITY_LAYOUT.size :][:2])
        self.identity = Identity(*fields)
        self._sequence = 0

    def exchange(self, requests: Iterable[bytes]) -> Iterator[Reply]:
        """The reply to each request, in order. If this is not run to its end, greet the board again."""
        slots, waiting = self.identity.slots, iter(requests)
        window: dict[int, bytes | Reply] = {}  # oldest first: a frame, until its reply takes its place
        retry_s = self._round_trip_s(slots + 1)
        tries, damaged = 0, self._decoder.damaged
        last_sent = self.clock()
        while True:
            fresh = b""
            while len(window) < slots and (request := next(waiting, None)) is not None:
                frame = window[self._sequence] = encode_request(self._sequence, request)
                self._sequence = (self._sequence + 1) & 0xFF
                fresh += frame
            if not window:
                return
            if fresh:
                self._send(fresh)
                last_sent = self.clock()
            for reply in self._receive():
                if reply.kind == NO_SESSION:
                    raise SessionLost(f"{self.name}: the board restarted during the run; check its power")
                if reply.kind != IDENTITY and isinstance(window.get(reply.sequence), bytes):
                    window[reply.sequence] = reply
            while isinstance(oldest := next(iter(window.values()), None), Reply):
                del window[oldest.sequence]
                yield oldest
                tries, damaged, last_sent = 0, self._decoder.damaged, self.clock()
            # Silence is counted in tries, so that a host that was itself held up does not blame the board.
            if self.clock() - last_sent > retry_s:
                tries += 1
                if tries > max(LEAST_TRIES, self._patience.silence_s / retry_s):
                    raise self._explain_stall(self._decoder.damaged - damaged > tries // 2)
                self.retries += 1
                self._send(END + b"".join(frame for frame in window.values() if isinstance(frame, bytes)))
                last_sent = self.clock()
