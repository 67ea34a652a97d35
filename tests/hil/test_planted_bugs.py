"""Each bug's sample and variable are known without the digest or the link, which are what is under test."""

import numpy as np
import pytest

from firmware.model.relay import Model
from firmware.probes import probe_names
from hil.boards import BOARDS
from hil.native import NativeCore, build_native
from hil.toolchain.build import build_firmware
from test_vectors.golden.file import SHIPPED, read_vector
from tests.hil.rigs import Line, objects, plant

AFTER_THE_STEP = r"(sr_relay_step\(&target->relay, input, output\);)"


@pytest.fixture
def locate(hil_on, example, built):
    """Where `hil` says that a planted firmware first differs, once its reproducer has been tried."""

    def run(root, board):
        faulty = build_firmware(BOARDS[board], root=root)
        finished = hil_on(Line(faulty), *example.arguments, "--json")
        (result,) = objects(finished)
        assert finished.status == 1 and result["match"] is False
        found = result["first_mismatch"]
        assert found["time_s"] == example.case.stretches[0].time_s[found["sample"]]

        length = len(read_vector(root.parent / found["reproducer"]).counts)
        assert length <= found["sample"] + 1
        again = hil_on(Line(faulty), found["reproducer"])
        assert again.status == 1 and f"MISMATCH at sample {length - 1}:" in again.out
        assert hil_on(Line(built(board)), found["reproducer"]).status == 0
        return (found["sample"], found["variable"], found["expected"], found["board"]), length

    return run


def test_a_channel_that_clips(locate, example, tmp_path):
    ia = example.vector.counts[:, 3]
    limit = int(ia.max()) // 2
    clip = rf"if (input.counts[3] > {limit}) {{ input.counts[3] = {limit}; }} \1"
    root = plant(tmp_path, "link/sr_commands.c", r"(timed_step\(target, &input, &output\);)", clip)
    (sample, variable, expected, found), length = locate(root, "stm32f1")
    assert (sample, variable) == (np.argmax(ia > limit), "i.A")
    assert expected * limit == found * int(ia[sample])
    assert length <= 16


def test_one_wrong_bit_in_a_timer_that_no_output_shows(locate, example, tmp_path):
    flip = r"\1 logic->trip_timer = (uint16_t)(logic->trip_timer ^ (logic->trip != 0));"
    root = plant(tmp_path, "core/*.c", r"(sr_time_down\(&logic->trip_timer, [^;]+;)", flip)
    (sample, variable, expected, found), _ = locate(root, "microbit")
    assert (sample, variable) == (np.argmax(example.vector.outputs["trip"] != 0), "logic.trip_timer")
    assert found == expected ^ 1


def test_a_magnitude_in_ones_complement(locate, example, tmp_path):
    wrong = r"\1 if (x < -300) { return ~x; }"
    root = plant(tmp_path, "core/*.h", r"(int32_t sr_magnitude\(int32_t x\)\s*\{)", wrong)
    image, counts = example.case.image, example.vector.counts
    right = Model(image).trace(counts).probes
    faulty = NativeCore(build_native(tmp_path, ["-O0"], root / "core"), image.to_bytes()).trace(counts).probes
    sample, probe = np.argwhere(right != faulty)[0]
    found, _ = locate(root, "rv32ec")
    assert found == (sample, probe_names(image)[probe], right[sample, probe], faulty[sample, probe])


def test_an_output_that_is_wrong_while_the_state_is_right(locate, example, tmp_path):
    root = plant(tmp_path, "link/sr_commands.c", AFTER_THE_STEP, r"\1 output->trip &= ~1u;")
    trip = example.vector.outputs["trip"]
    first = np.argmax(trip & 1)
    assert locate(root, "stm32f1")[0] == (first, "trip", trip[first], trip[first] - 1)


def test_a_fault_that_comes_only_once_is_still_a_mismatch(hil_on, example, tmp_path):
    once = r"\1 { static uint32_t steps; output->status ^= ++steps == 100u; }"
    root = plant(tmp_path, "link/sr_commands.c", AFTER_THE_STEP, once)
    finished = hil_on(Line(build_firmware(BOARDS["stm32f1"], root=root)), example.vector_file)
    assert finished.status == 1
    assert "sample 99: status" in finished.out and "second run went otherwise" in finished.out


def test_a_firmware_that_crashes_is_no_mismatch(hil_on, example, tmp_path):
    root = plant(tmp_path, "link/sr_commands.c", AFTER_THE_STEP, r"\1 *(volatile int *)0x60000000 = 0;")
    finished = hil_on(Line(build_firmware(BOARDS["stm32f1"], root=root)), example.vector_file)
    assert finished.status == 3 and "crashed" in finished.err


def test_a_firmware_that_accepts_a_damaged_image(hil_on, tmp_path):
    root = plant(tmp_path, "core/image.c", r"row->kind > SR_KIND_CHORD_OPERATES", r"\g<0> + 1")
    faulty = build_firmware(BOARDS["stm32f1"], root=root)
    finished = hil_on(Line(faulty), SHIPPED / "image-checks.vec")
    assert finished.status == 1 and "sr_relay_init is 0 on the board, expected 4" in finished.out
    assert "the image has" in finished.out and "kind" in finished.out
    assert hil_on(Line(faulty), "image-checks-mismatch.vec").status == 1
