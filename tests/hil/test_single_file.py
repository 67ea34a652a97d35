"""`firmware export --single-file`: a build that lists its files."""

import re
from pathlib import Path

import numpy as np
import pytest

from hil.native import WARNINGS, host_compiler
from tests.hil.rigs import all_match, tool
from tests.released.exports import unpack


def sources():
    return {path.relative_to("relay").as_posix() for path in Path("relay").rglob("*.*")} - {
        "PORTING.md",
        "CMakeLists.txt",
    }


@pytest.mark.parametrize("fixed", [[], ["--fixed"]])
def test_two_files_are_the_whole_relay_and_two_more_the_link(cli, example, fixed):
    unpack.unpack_first_release(".")  # none of its sources may stay behind
    export = ("firmware", "export", "--out", "relay", "--settings", example.settings, *fixed)
    assert cli(*export, "--single-file").status == 0
    assert sources() == {"shiftrelay.c", "shiftrelay.h", "link/sr_link.c", "link/sr_link.h", "native/main.c"}
    compiler = (*host_compiler(), *WARNINGS, "-Irelay", "-Irelay/link")
    tool(*compiler, "-c", "relay/shiftrelay.c", "-o", "core.o")

    bench = ("relay/link/sr_link.c", "relay/native/main.c", "-DSR_NATIVE_MAIN")
    tool(*compiler, "core.o", *bench, "-o", "bench.exe")
    assert all_match(cli("hil", example.vector_file, "--exec", "./bench.exe", "--json"), 1)

    (port,) = re.findall(r"```c\n(.*?)```", Path("relay/PORTING.md").read_text(), re.DOTALL)
    Path("main.c").write_text(
        port.replace("sr_settings.h", "shiftrelay.h")
        + """#include <stdio.h>
        int main(void) {
            sr_input_t input = {{0}, 0};
            FILE *file = fopen("counts", "rb");
            if (!protection_start()) return 1;
            while (fread(input.counts, sizeof input.counts, 1, file)) printf("%u", protection_sample(&input));
            return 0;
        }"""
    )
    example.vector.counts.tofile("counts")
    tool(*compiler, "core.o", "main.c", "-o", "port.exe")
    poles = list(map(int, tool(Path("port.exe").resolve(), text=True)))
    assert any(poles) and np.array_equal(poles, example.vector.outputs["trip"] & 7)

    assert cli(*export).status == 0 and "shiftrelay.c" not in sources()


def test_settings_of_an_earlier_export_are_kept_with_a_warning(cli, example):
    cli("firmware", "export", "--out", "relay", "--settings", example.settings)
    finished = cli("firmware", "export", "--out", "relay", "--single-file")
    assert finished.status == 0 and "export again with --settings" in finished.err
    assert "sr_settings.c" in sources()


def test_it_is_no_arduino_library(cli):
    finished = cli("firmware", "export", "--out", "relay", "--single-file", "--arduino")
    assert finished.status == 2 and not Path("relay").exists()
