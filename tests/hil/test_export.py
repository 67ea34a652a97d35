"""The exported sources in the user's own build: by hand, with CMake, from C++, and over an earlier export."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from hil.link.frames import Decoder
from hil.native import WARNINGS, host_compiler
from hil.toolchain.compiler import FIRMWARE
from hil.toolchain.stamps import is_our_export, stamped
from test_vectors.golden.file import vectors_in
from tests.hil.rigs import all_match, needs, objects, tool
from tests.released.exports import unpack

PROJECT = """cmake_minimum_required(VERSION 3.13)
project(mine CXX)
add_subdirectory(relay)
add_executable(mine main.cpp)
target_link_libraries(mine shiftrelay::link)
"""
MAIN = """#include <iostream>
#include "sr_link.h"
#include "sr_settings.h"
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif
static sr_link_t bench;
static sr_relay_t relay;
int main() {
#ifdef _WIN32
    _setmode(0, _O_BINARY), _setmode(1, _O_BINARY);
#endif
    static const sr_link_board_t board = {[]() -> uint32_t { return 0; }, 1, 0, "mine"};
    if (sr_relay_init(&relay, &sr_settings, SR_SETTINGS_LENGTH) != SR_OK) return 1;
    sr_link_init(&bench, &board);
    for (char byte; std::cin.get(byte);) {
        sr_link_receive(&bench, static_cast<uint8_t>(byte));
        while (sr_link_pending(&bench)) sr_link_poll(&bench);
        for (int32_t out; (out = sr_link_transmit(&bench)) >= 0;) std::cout.put(static_cast<char>(out));
    }
}
"""
STRICT = f"-DCMAKE_C_FLAGS={' '.join(WARNINGS[1:])}"


def compiled(*sources):
    tool(*host_compiler(), *WARNINGS, "-Irelay", "-Irelay/link", *sources, "-o", "program.exe")
    return Path("program.exe").resolve()


@needs("cmake", "c++")
def test_a_cmake_project_with_a_cpp_main_passes_the_suite_until_a_bug_is_planted(cli, example):
    assert cli("firmware", "export", "--out", "relay", "--suite", "--settings", example.settings).status == 0
    Path("CMakeLists.txt").write_text(PROJECT)
    Path("main.cpp").write_text(MAIN)
    tool("cmake", "-S", ".", "-B", "my build", STRICT, "-DCMAKE_CXX_FLAGS=-pedantic -Wall -Wextra -Werror")
    tool("cmake", "--build", "my build")
    assert all_match(cli("hil", "--exec", '"my build/mine"', "--json"), len(vectors_in()))

    commands = Path("relay/link/sr_commands.c")
    step = "timed_step(target, &input, &output);"
    commands.write_text(commands.read_text().replace(step, f"input.counts[4] |= 1; {step}"))
    tool("cmake", "--build", "my build")
    finished = cli("hil", example.vector_file, "--exec", "my build/mine")
    first = np.argmin(example.vector.counts[:, 4] & 1)
    assert finished.status == 1 and f"MISMATCH at sample {first}: i.B is" in finished.out


@needs("cmake")
def test_one_target_checks_the_user_s_compiler_and_flags(cli):
    assert cli("firmware", "export", "--out", "relay").status == 0
    tool("cmake", "-S", "relay", "-B", "build", STRICT, f"-DSHIFTRELAY={sys.executable};-m;shiftrelay")
    printed = tool("cmake", "--build", "build", "--target", "shiftrelay_check", text=True)
    assert f"{len(vectors_in())} of {len(vectors_in())} match" in printed


def test_a_port_of_the_first_release_compiles_and_runs_after_exporting_over_that_release(cli, example):
    unpack.unpack_first_release(".")
    assert all(is_our_export(file) for file in Path("relay").rglob("*.*"))
    assert cli("firmware", "export", "--out", "relay", "--settings", example.settings).status == 0
    program = compiled(Path(unpack.__file__).with_name("port.c"), *Path("relay").rglob("*.c"))
    trip, hello = tool(program, input=example.vector.counts.tobytes()).decode().splitlines()
    first = np.argmax(example.vector.outputs["trip"] != 0)
    digest = example.vector.digests[first]
    assert (
        trip == f"sample {first} of 24 a cycle: pole A 1, zone 1 1, loop AG 1, ready 1, digest {digest:08x}"
    )
    assert b"old port" in Decoder().feed(bytes.fromhex(hello))[0].payload


def test_the_porting_page_s_example_trips_as_the_model_does(cli, example):
    cli("firmware", "export", "--out", "relay", "--settings", example.settings)
    (source,) = re.findall(r"```c\n(.*?)```", Path("relay/PORTING.md").read_text(), re.DOTALL)
    source += """
        #include <stdio.h>
        int main(void) {
            sr_input_t input = {{0}, 0};
            FILE *file = fopen("counts", "rb");
            if (!protection_start()) return 1;
            while (fread(input.counts, sizeof input.counts, 1, file)) printf("%u", protection_sample(&input));
            return 0;
        }"""
    Path("main.c").write_text(source)
    example.vector.counts.tofile("counts")
    poles = list(map(int, tool(compiled("main.c", *Path("relay").glob("*.c")), text=True)))
    assert any(poles) and np.array_equal(poles, example.vector.outputs["trip"] & 7)


@pytest.mark.parametrize(("frequency_hz", "rate_hz"), [(60, 1440), (16.7, 400.8)])
def test_the_header_gives_the_scales_the_rate_and_the_names(cli, example, frequency_hz, rate_hz):
    names = ['"*/ \\ ??/ %s', "Zône 2", "Z3"]
    text = re.sub(r"frequency_hz = \d+", f"frequency_hz = {frequency_hz}", example.settings.read_text())
    for old, new in zip(("Z1", "Z2"), names, strict=False):
        text = text.replace(f'"{old}"', json.dumps(new))
    Path("odd.toml").write_text(text + "\n[input]\nvoltage_full_scale_v = 300\ncurrent_full_scale_a = 70\n")
    assert cli("firmware", "export", "--out", "relay", "--settings", "odd.toml").status == 0
    Path("main.c").write_text(
        r"""#include <stdio.h>
        #include "sr_settings.h"
        int main(void) {
            const char *names[] = SR_SETTINGS_ZONE_NAMES;
            printf("%.17g %.17g ", SR_SETTINGS_COUNTS_PER_VOLT, SR_SETTINGS_COUNTS_PER_AMPERE);
            printf("%g %g\n", (double)SR_SETTINGS_FREQUENCY_HZ, (double)SR_SETTINGS_SAMPLE_RATE_HZ);
            for (unsigned zone = 0; zone < SR_SETTINGS_ZONE_COUNT; zone++) puts(names[zone]);
            return 0;
        }"""
    )
    numbers, *printed = tool(compiled("main.c")).decode().splitlines()
    assert list(map(float, numbers.split())) == [32768 / 300, 32768 / 70, frequency_hz, rate_hz]
    assert printed == names


def test_an_export_has_room_for_large_settings(cli, large):
    (written,) = objects(cli("firmware", "export", "--out", "sr", "--settings", large[0], "--json"))
    assert str(Path("sr/sr_settings.c")) in written["files"]
    tool(*host_compiler(), "-c", "sr/sr_settings.c")  # its header stops a build that is too small


def test_an_edited_file_is_the_user_s_but_other_line_ends_are_no_edit(cli):
    unpack.unpack_first_release(".")
    source = Path("relay/link/sr_link.c")
    for _release in ("first", "this"):
        ours = source.read_bytes()
        source.write_bytes(b"/* my note */\n" + ours)
        assert cli("firmware", "export", "--out", "relay").status == 2
        source.write_bytes(ours.replace(b"\n", b"\r\n"))
        assert cli("firmware", "export", "--out", "relay").status == 0


def test_only_our_own_outdated_sources_are_removed(cli, example):
    cli("firmware", "export", "--out", ".", "--settings", example.settings)
    Path("old.c").write_text(stamped(Path("old.c"), "int old;\n"))
    Path("mine.c").write_text("int mine;\n")
    Path("backup.c").write_bytes(Path("relay.c").read_bytes())
    finished = cli("firmware", "export", "--out", ".")
    assert finished.status == 0 and "old.c" in finished.err and not Path("old.c").exists()
    assert all(Path(name).exists() for name in ("mine.c", "backup.c", "sr_settings.c"))


def test_the_user_s_cmake_file_stays(cli):
    Path("CMakeLists.txt").write_text("mine")
    finished = cli("firmware", "export", "--out", ".")
    assert finished.status == 0 and "CMakeLists.txt is yours" in finished.err
    assert Path("CMakeLists.txt").read_text() == "mine" and Path("sr_relay.h").exists()


def test_the_sources_are_not_exported_over_themselves(cli):
    finished = cli("firmware", "export", "--out", FIRMWARE / "core", "--force")
    assert finished.status == 2 and "own sources" in finished.err
