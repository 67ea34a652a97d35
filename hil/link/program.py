"""A program as a port: the serial line is its standard input and output."""

import os
import queue
import shlex
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from hil.link.ports import READ_TIMEOUT_S, Patience, VirtualPort
from support.errors import LinkError, ShiftrelayError

EXIT_S = 0.5  # for a program to end by itself once its input is closed, and so write its coverage data
KEPT_ERROR_BYTES = 2000  # a sanitizer's report says the most at its beginning


def split_command(command: str, windows: bool = sys.platform == "win32") -> str | list[str]:
    """What Popen takes. No shell runs, but quotes group words as the system's shell would have them."""
    command = command.strip()
    if not command or "\0" in command:
        raise ShiftrelayError("the command that starts your program is empty, or holds a null character")
    if os.path.isfile(command):  # noqa: PTH113 (pathlib's raises on a command too long for a name)
        return [str(Path(command).absolute())]
    if windows:  # a program there splits its own command line, but only backslashes are sure to find it
        end = command.find('"', 1) if command.startswith('"') else f"{command} ".index(" ")
        return command[:end].replace("/", "\\") + command[end:]
    try:
        return shlex.split(command)
    except ValueError as cause:
        raise ShiftrelayError(f"{command}: {str(cause).lower()}") from None


def _in_thread(work: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=work, args=arguments, daemon=True)
    thread.start()
    return thread


class ProgramPort(VirtualPort):
    """Threads serve the three pipes, because Windows cannot wait on a pipe with a timeout."""

    patience = Patience(boot_s=10, turnaround_s=0.5, silence_s=10)  # an emulator on a busy machine is slow

    def __init__(self, command: str) -> None:
        super().__init__(timeout=READ_TIMEOUT_S)
        words, pipe = split_command(command), subprocess.PIPE
        try:  # in a session of its own, so that whatever a script starts can be stopped with it
            self._process = subprocess.Popen(
                words, bufsize=0, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except OSError as cause:
            raise LinkError(f"{command}: cannot start the program: {cause.strerror or cause}") from None
        self.command, self.is_open = command, True
        self._received, self._errors = bytearray(), bytearray()
        self._arrived = threading.Condition()
        self._ended = False
        self._unsent: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        _in_thread(self._feed, self._process.stdin)
        _in_thread(self._collect_output, self._process.stdout)
        self._error_reader = _in_thread(self._collect_errors, self._process.stderr)
        self._handlers = self._stop_with_us()

    def _stop_with_us(self) -> dict[int, Any]:
        """A CI that cancels our job signals our session, which the program has left."""

        def stop(number: int, _frame: object) -> None:
            self.close()
            signal.raise_signal(number)

        if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
            return {}
        fatal = [n for n in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) == signal.SIG_DFL]
        return {number: signal.signal(number, stop) for number in fatal}

    def _feed(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:  # that the program has ended shows on its output
            for data in iter(self._unsent.get, None):
                while data:
                    data = data[pipe.write(data) :]

    def _collect_output(self, pipe: IO[bytes]) -> None:
        with pipe:
            while not self._ended:
                data = pipe.read(1 << 16)
                with self._arrived:
                    self._received += data
                    self._ended = not data
                    self._arrived.notify()

    def _collect_errors(self, pipe: IO[bytes]) -> None:
        with pipe:
            while data := pipe.read(1 << 16):
                self._errors += data[: KEPT_ERROR_BYTES - len(self._errors)]

    def remarks(self) -> list[str]:
        text = self._errors.decode(errors="replace").replace("\r", "").strip()
        return [f"the program wrote to its standard error:\n{text}"] if text else []

    def explain_silence(self) -> str:
        return (
            "the program must have the link on its standard input and output, in binary and unbuffered "
            "(for QEMU: -serial stdio -monitor none)"
        )

    def _explain_end(self) -> LinkError:
        try:
            status = self._process.wait(EXIT_S)
        except subprocess.TimeoutExpired:
            return LinkError(f"{self.command}: the program closed its standard output")
        self._error_reader.join(EXIT_S)
        if status < 0:
            return LinkError(
                f"{self.command}: the program was ended by a signal ({signal.strsignal(-status)})"
            )
        shown = f"{status:#x}" if status > 255 else status  # a crash on Windows, such as 0xc0000005
        return LinkError(f"{self.command}: the program ended with exit status {shown}")

    def write(self, data: Any) -> int:
        self._unsent.put(bytes(data))
        return len(data)

    @property
    def in_waiting(self) -> int:
        return len(self._received)

    def read(self, size: int = 1) -> bytes:
        with self._arrived:
            self._arrived.wait_for(lambda: self._received or self._ended, self.timeout)
            data = bytes(self._received[:size])
            del self._received[:size]
            if data or not self._ended:
                return data
        raise self._explain_end()

    def close(self) -> None:
        if not self.is_open:
            return
        self.is_open = False
        self._unsent.put(None)
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(EXIT_S)
        finally:
            self._kill()
            for number, handler in self._handlers.items():
                signal.signal(number, handler)
        self._error_reader.join(EXIT_S)

    def _kill(self) -> None:
        """End the program, and all that it has started."""
        with suppress(OSError):
            if sys.platform != "win32":
                os.killpg(self._process.pid, signal.SIGKILL)
            elif self._process.poll() is None:
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(self._process.pid)], capture_output=True)
        self._process.kill()
        self._process.wait()
