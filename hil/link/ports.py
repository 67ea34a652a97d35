"""Opening a serial port, and saying why that failed."""

import errno
import os
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

import serial
from serial.tools import list_ports

from support.errors import LinkError

# The port is configured once: on Windows every change of a timeout sets the whole port up again.
READ_TIMEOUT_S = 0.02
WRITE_TIMEOUT_S = 2.0
WINDOW_BITS = 40_960  # on Windows a write may last until the largest window has left the UART

# Opening its port resets an Arduino. A Mega's boot loader then listens for a second, and a byte in that time
# keeps it from starting the program for as long as more come.
BOOT_LOADER_S = 2.0
# The USB vendors of debug probes, whose serial port has no reset line: ST-LINK, DAPLink and J-Link.
PROBE_VENDORS = (0x0483, 0x0D28, 0x1366)


@dataclass(frozen=True)
class Patience:
    """How long the host waits for a board."""

    boot_s: float = 3.0  # a board that has just been reset may take two seconds to start
    turnaround_s: float = 0.15  # USB latency, the host's scheduler and the board's work, with a wide margin
    silence_s: float = 3.0  # without a reply for this long, the board is gone


class VirtualPort(serial.SerialBase):
    """A port to the user's own program. It has no cable to check, and no baud rate to search for."""

    patience: Patience

    def explain_silence(self) -> str:
        raise NotImplementedError

    def remarks(self) -> list[str]:
        """What the user should know of the run, whatever its verdict."""
        return []


def describe_ports() -> str:
    ports = [f"  {port.device}  {port.description}" for port in sorted(list_ports.comports())]
    return "\n".join(["The serial ports here:", *ports]) if ports else "No serial port was found here."


def _may_reset_a_board(name: str) -> bool:
    if name.lower().startswith(("socket://", "loop://")):
        return False
    device = os.path.normcase(os.path.realpath(name))
    probes = (port.device for port in list_ports.comports() if port.vid in PROBE_VENDORS)
    return all(device != os.path.normcase(os.path.realpath(probe)) for probe in probes)


def _keep_dtr_on_closing(port: serial.SerialBase) -> None:
    """Linux and macOS raise DTR whenever a port is opened. If it never falls, only the first time resets."""
    if sys.platform != "win32" and isinstance(port, serial.Serial):
        import termios

        with suppress(termios.error):
            modes = termios.tcgetattr(port.fileno())
            modes[2] &= ~termios.HUPCL
            termios.tcsetattr(port.fileno(), termios.TCSANOW, modes)


def open_port(name: str, baud: int, spare_reset: bool = False) -> serial.SerialBase:
    """The port, once any boot loader behind it has had its silence.

    With `spare_reset`, the edge of DTR that resets an Arduino is avoided as far as the system allows.
    """
    port = _open(name, baud, dtr=not (spare_reset and sys.platform == "win32"))
    if spare_reset:
        _keep_dtr_on_closing(port)
    if _may_reset_a_board(name):
        time.sleep(BOOT_LOADER_S)
    return port


def _open(name: str, baud: int, dtr: bool) -> serial.SerialBase:
    try:
        # rfc2217:// refuses a write timeout. Windows always opens a port exclusively, POSIX only when asked.
        write_timeout = (
            None if name.lower().startswith("rfc2217://") else WRITE_TIMEOUT_S + WINDOW_BITS / baud
        )
        port = serial.serial_for_url(
            name, baud, timeout=READ_TIMEOUT_S, write_timeout=write_timeout, exclusive=True, do_not_open=True
        )
        port.dtr = dtr
        port.open()
        return port
    except Exception as cause:  # besides SerialException, pyserial lets termios and URL errors through
        # On Windows pyserial gives no errno, only the text of the error; a port in use denies access there.
        number, text = getattr(cause, "errno", None), getattr(cause, "strerror", None) or str(cause)
        if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
            advice = "the port is busy; close the terminal or other program that has it open"
        elif number == errno.EACCES:
            advice = "no permission to open the port; on Linux, join the group that owns it (often dialout)"
        elif number == errno.ENOENT or "FileNotFoundError" in text:
            advice = f"there is no such port. {describe_ports()}"
        else:
            advice = f"cannot open the port: {text}"
        raise LinkError(f"{name}: {advice}") from None
