"""What real ports do. The board is emulated and keeps its own time, so no test waits for a timeout."""

import errno
import random
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from hil.bench import Bench
from hil.link.frames import END, Decoder, encode_frame
from hil.link.session import IDENTITY, Session
from hil.toolchain.build import build_firmware
from test_vectors.golden.file import write_vector
from tests.hil.rigs import Damage, Line, objects, plant

MID_RUN_BYTES = 4000  # the image is loaded, and about half the samples are sent
SECONDS = 7  # of the board's time, by which a hopeless run must have ended


def assert_matches(finished, example):
    assert finished.status == 0, finished.err
    (result,) = objects(finished)
    assert (result["match"], result["samples"]) == (True, len(example.vector.counts))


def assert_gives_up(finished, line, cause):
    assert finished.status == 3
    assert cause in finished.err and "COM7" in finished.err
    assert all("match" not in result and cause in result["error"] for result in objects(finished))
    assert line.clock() < SECONDS and not line.is_open


@pytest.fixture
def run(hil_on, example):
    return lambda line, *more: hil_on(line, example.vector_file, "--json", *more)


@pytest.mark.parametrize("boot_s", [0.5, 2, 3.6])
def test_reset_and_boot_noise_on_opening(run, built, example, boot_s):
    noise, line = random.Random(1), Line(built())
    line.to_board = lambda data: data if line.clock() > boot_s else b""
    line.to_host = lambda data: data if line.clock() > boot_s else b"boot\r\n" + noise.randbytes(40)
    assert_matches(run(line), example)


def test_short_reads(run, built, example):
    class ShortReads(Line):
        def read(self, size=1):
            return super().read(sizes.randint(0, min(size, 3)))

    sizes = random.Random(1)
    finished = run(ShortReads(built()))
    assert_matches(finished, example)
    assert "repeat" not in finished.err


@pytest.mark.parametrize("latency_s", [0.016, 0.5])
def test_latency(hil_on, built, example, latency_s):
    """At half a second every frame is repeated, and none may be computed twice."""
    write_vector(Path("short.vec"), example.vector.head(100))
    finished = hil_on(Line(built(), latency_s=latency_s), "short.vec")
    assert finished.status == 0 and "all 100 samples equal" in finished.out
    assert ("repeat" in finished.err) == (latency_s > 0.1)


@pytest.mark.parametrize("way", ["to_board", "to_host"])
@pytest.mark.parametrize("kind", Damage.KINDS)
def test_each_kind_of_damage(run, built, example, kind, way):
    damage = Damage(0.003, seed=1, kinds=[kind])
    finished = run(Line(built(), **{way: damage}))
    assert_matches(finished, example)
    assert damage.count > 10 and "repeat" in finished.err


@pytest.mark.parametrize("board", ["microbit", "stm32f1", "rv32ec"])
def test_one_byte_in_a_thousand_damaged_both_ways_changes_nothing(built, example, board):
    counts = np.tile(example.vector.counts, (5, 1))
    inputs = example.vector.image, counts, np.zeros(len(counts), np.uint8)
    up, down = Damage(0.001, board), Damage(0.001, board[::-1])
    clean = Bench(Session(Line(built(board)), "clean")).run(*inputs)
    bench = Bench(Session(Line(built(board), up, down), "damaged"))
    outputs, digests, cost = bench.run(*inputs)
    assert min(up.count, down.count) > 20 and not bench.warnings
    assert np.array_equal(outputs, clean[0]) and np.array_equal(digests, clean[1])
    assert cost.samples == len(counts)


def test_a_line_too_damaged_to_use(run, built):
    line, damage = Line(built()), Damage(0.3, seed=1)
    line.to_host = lambda data: damage(data) if line.written > MID_RUN_BYTES else data
    assert_gives_up(run(line), line, "damages too many bytes")


def test_noise_that_costs_the_board_a_reply_which_the_host_has_missed(run, built, example):
    line, decoder, struck = Line(built()), Decoder(), []

    def lose_a_reply(data):
        replies = decoder.feed(data)
        if line.written < MID_RUN_BYTES or struck or not replies:
            return data
        struck.append((replies[-1].sequence + 8) % 256)  # the next request that would use its slot
        line.write(bytes([struck[0], struck[0] ^ 0xA5]) + END)
        return b""

    line.to_host = lose_a_reply
    finished = run(line)
    assert_matches(finished, example)
    assert "lost a frame" in finished.err


def restarting(build, times):
    line = Line(build)

    def to_board(data):
        if line.written > MID_RUN_BYTES and len(restarts) < times:
            restarts.append(line.power_cycle())
            line.written = 0
        return data

    restarts, line.to_board = [], to_board
    return line


def test_a_restart_in_mid_run_is_survived(run, built, example):
    finished = run(restarting(built(), 1))
    assert_matches(finished, example)
    assert "restarted" in finished.err


def test_a_board_that_keeps_restarting(run, built):
    line = restarting(built(), 100)
    assert_gives_up(run(line), line, "restarted")


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (OSError(errno.EIO, "Input/output error"), "unplugged"),  # POSIX, from in_waiting
        (serial.SerialException("ClearCommError failed (PermissionError(13, ...))"), "unplugged"),  # Windows
        (serial.SerialTimeoutException("Write timeout"), "takes no more bytes"),
    ],
)
def test_unplugged_in_mid_run(run, built, error, cause):
    def to_board(data):
        if line.written > MID_RUN_BYTES:
            raise error
        return data

    line = Line(built(), to_board)
    assert_gives_up(run(line), line, cause)


def test_lost_replies_are_neither_a_match_nor_a_mismatch(run, built, tmp_path):
    line = Line(built())
    line.to_host = lambda data: b"" if line.written > MID_RUN_BYTES else data
    assert_gives_up(run(line, "--junit", "report.xml"), line, "stopped answering")
    suite = ElementTree.parse("report.xml").find("testsuite")
    assert (suite.get("errors"), suite.get("failures")) == ("1", "0")
    assert not list(tmp_path.glob("*.vec"))


def test_a_wrong_baud_rate_is_found(run, built, example):
    line = Line(built())
    assert_gives_up(run(line, "--baud", 9600), line, "give --baud 115200")


@pytest.mark.parametrize(("chatter", "cause"), [(b"", "no answer"), (b">>> ", "none from shiftrelay's")])
def test_no_board_or_another_program(run, built, chatter, cause):
    line = Line(built(), to_host=lambda _data: chatter)
    assert_gives_up(run(line), line, cause)


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (0, 0, "speaks protocol 0"),
        (0, 9, "upgrade shiftrelay"),
        (1, 0, "malformed"),
        (2, 0, "flash the firmware of this release"),  # the relay's revision
    ],
)
def test_old_new_and_broken_firmware(run, built, place, value, cause):
    decoder = Decoder()

    def to_host(data):
        frames = b""
        for reply in decoder.feed(data):
            payload = bytearray(reply.payload)
            if reply.kind == IDENTITY:
                payload[place] = value
            frames += encode_frame(bytes([reply.sequence, reply.kind]) + payload)
        return frames

    line = Line(built(), to_host=to_host)
    assert_gives_up(run(line), line, cause)


def test_settings_that_read_back_wrongly_are_a_link_error(run, built, tmp_path):
    root = plant(tmp_path, "link/sr_commands.c", r"bytes\[offset\+\+\] = [^;]+", r"\g<0> | 1")
    line = Line(build_firmware(built().board, root=root))
    assert_gives_up(run(line), line, "read back")


def test_a_reply_of_the_wrong_length_is_a_link_error(run, built):
    decoder = Decoder()

    def to_host(data):
        bodies = [bytes([reply.sequence, reply.kind]) + reply.payload for reply in decoder.feed(data)]
        return b"".join(encode_frame(body[:-4] if line.written > MID_RUN_BYTES else body) for body in bodies)

    line = Line(built(), to_host=to_host)
    assert_gives_up(run(line), line, "were due")


def test_ctrl_c_leaves_a_report_and_a_board_that_can_be_used_again(run, built, example):
    def to_board(data):
        if line.written > MID_RUN_BYTES:
            line.to_board = bytes
            line.write(data[:30])
            raise KeyboardInterrupt
        return data

    line = Line(built(), to_board)
    finished = run(line, "--junit", "report.xml")
    assert (finished.status, finished.out, line.is_open) == (130, "", False)
    assert "interrupted" in ElementTree.parse("report.xml").find(".//error").get("message")
    assert_matches(run(line), example)


@pytest.mark.parametrize(
    ("error", "cause"),
    [  # as pyserial words them on Windows, and on Linux and macOS
        (("could not open port 'COM7': PermissionError(13, 'Access is denied.', None, 5)",), "busy"),
        (
            ("could not open port 'COM7': FileNotFoundError(2, 'The system cannot...', None, 2)",),
            "no such port",
        ),
        ((errno.EBUSY, "could not open port COM7: [Errno 16] Resource busy: 'COM7'"), "busy"),
        ((errno.EACCES, "could not open port COM7: [Errno 13] Permission denied: 'COM7'"), "no permission"),
        (("Could not configure port: (25, 'Inappropriate ioctl for device')",), "Inappropriate ioctl"),
    ],
)
def test_a_port_that_does_not_open(cli, example, monkeypatch, error, cause):
    def refuse(*_arguments, **_options):
        raise serial.SerialException(*error)

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    finished = cli("hil", example.vector_file, "--port", "COM7")
    assert finished.status == 3 and cause in finished.err


def test_the_ports_are_listed_when_none_is_given(cli, monkeypatch):
    port = ListPortInfo("COM7")
    port.description = "mbed Serial Port"
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    finished = cli("hil")
    assert finished.status == 2 and "COM7  mbed Serial Port" in finished.err
