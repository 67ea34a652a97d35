"""Fixed builds on the bench, the CH32V003, and the export."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import shiftrelay
from benchmarks.footprint import stack_bytes
from firmware.model.relay import Model
from firmware.probes import probe_names
from hil.boards import BOARDS
from hil.emulator.port import EmulatedPort
from hil.fixed.build import SPARE_BYTES, build_fixed
from hil.fixed.layout import layouts
from hil.fixed.source import fixed_core, in_folder
from hil.link.relay import ImageRefused, RemoteRelay
from hil.link.session import Session
from hil.native import WARNINGS, host_compiler
from hil.toolchain.build import Capacity, build_core
from hil.toolchain.export import PORTING_PAGE
from support.errors import LinkError
from test_vectors.golden.file import vectors_in, write_vector
from test_vectors.golden.vector import freeze
from tests.hil.rigs import CHIPS, Damage, Line, all_match, needs, objects, plant, tool
from tests.hil.test_real_ports import qemu_command
from verification import mega

CH32V003 = BOARDS["ch32v003"]


@pytest.fixture(scope="module")
def small(example):
    return build_fixed(CH32V003, example.case.image)


class StartedPort(EmulatedPort):
    boot_s = 0.03  # the chip first checks its whole program, which takes 17 ms


def rebuilt(small, image, edit=str, root=None):
    """The same build, with an edit of its generated source, or with the boards of another `root`."""
    texts = fixed_core(image, small.layout)
    with in_folder(texts | {"sr_fixed.c": edit(texts["sr_fixed.c"])}) as core:
        return build_core(CH32V003, core, Capacity.needed_by(image), small.baud, 1, *filter(None, [root]))


def test_the_example_fits_the_ch32v003_and_runs_on_it(cli, example):
    build = ("firmware", "build", "--board", "ch32v003", "--out", "out")
    (facts,) = objects(cli(*build, "--settings", example.settings, "--json"))
    assert facts["fixed"] and facts["ram_bytes"] + facts["stack_bytes"] <= 2048 - SPARE_BYTES
    assert facts["flash_bytes"] == Path("out/firmware.bin").stat().st_size <= 16384
    assert cli("firmware", "audit", "out/firmware.elf").status == 0
    assert "minichlink" in cli(*build, "--settings", example.settings).out
    finished = cli("hil", *example.arguments, "--emulate", "ch32v003", "--elf", "out/firmware.elf", "--json")
    assert all_match(finished, 1)


def test_the_stack_that_a_build_reserves_covers_what_is_measured(small, built, example):
    for build in (small, *map(built, CHIPS)):  # the example does not reach every function
        measured = stack_bytes(build, [example.vector.head(140)])
        assert measured <= build.stack_bytes < 1.5 * measured, build.board.name


def test_a_fixed_build_is_faster_and_is_made_anew_for_each_input(cli, example, large):
    finished = cli("hil", example.vector_file, large[1], "--emulate", "microbit", "--fixed", "--json")
    assert all_match(finished, 2)
    fixed = shiftrelay.compare_board(example.record, example.settings, emulate="microbit", fixed=True)
    table = shiftrelay.compare_board(example.record, example.settings, emulate="microbit")
    assert fixed and fixed.trip == table.trip and fixed.cost["worst"] < 0.8 * table.cost["worst"]


def test_in_qemu_without_a_multiplier(cli, example):
    built = cli(
        "firmware", "build", "--board", "rv32ec", "--fixed", "--settings", example.settings, "--out", "."
    )
    assert built.status == 0, built.err
    command = qemu_command("rv32ec", "firmware.elf", "stdio")
    assert all_match(cli("hil", *example.arguments, "--exec", command, "--fixed", "--json"), 1)


def test_other_settings_are_refused_with_the_way_to_rebuild(hil_on, small, example, large):
    finished = hil_on(Line(small), example.record, "--settings", large[0])
    assert finished.status == 2 and "is a fixed build for other settings" in finished.err
    assert f"firmware build --board ch32v003 --fixed --settings {large[0]}" in finished.err


def test_a_host_that_knows_nothing_of_fixed_builds_cannot_load_other_settings(small, example):
    relay, image = RemoteRelay(Session(EmulatedPort(small), "small")), example.case.image
    assert relay.answer_to(image.to_bytes()) == 0
    with pytest.raises(ImageRefused, match="error 6"):
        relay.load(replace(image, zone_delays=(0, 1, 2)).to_bytes())


def test_a_polled_line_that_damages_bytes_changes_no_result(hil_on, small, example):
    line = Line(small, Damage(0.002, 1), Damage(0.002, 2), latency_s=0.001)
    assert hil_on(line, example.vector_file).status == 0 and line.to_board.count and line.to_host.count


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("firmware build --board ch32v003 --out x", "--board ch32v003 needs --settings"),
        ("firmware build --board microbit --fixed --suite --settings FILE --out x", "cannot have --suite"),
        ("firmware build --board ch32v003 --window 2 --settings FILE --out x", "choose 1"),
        ("firmware export --fixed --out x", "--fixed needs --settings"),
        ("firmware export --memory 900 --out x", "--memory needs --fixed"),
        ("firmware export --fixed --memory 90 --settings FILE --out x", r"needs at least \d+ bytes of RAM"),
    ],
)
def test_refusals(cli, example, arguments, cause):
    finished = cli(*(example.settings if word == "FILE" else word for word in arguments.split()))
    assert finished.status == 2 and re.search(cause, finished.err) and not Path("x").exists()


def test_the_table_driven_firmware_is_not_taken_for_a_fixed_one(hil_on, built, example):
    finished = hil_on(Line(built()), example.vector_file, "--fixed")
    assert finished.status == 2 and "not a fixed build" in finished.err


def test_settings_that_do_not_fit_are_refused_with_the_bytes_and_a_cure(cli, example):
    text = example.settings.read_text().replace("[system]", "[system]\nsamples_per_cycle = 48")
    Path("big.toml").write_text(re.sub(r'shape = "mho"', 'shape = "quadrilateral"\nresistance_ohm = 9', text))
    finished = cli("firmware", "build", "--board", "ch32v003", "--settings", "big.toml", "--out", "x")
    ram, flash = map(
        int, re.search(r"big.toml: .* (\d+) bytes of RAM .* (\d+) of flash", finished.err).groups()
    )
    assert finished.status == 2 and (ram > 2048 or flash > 16384) and "fewer zones" in finished.err
    assert not Path("x").exists()


@pytest.mark.parametrize(
    "step",
    [
        r"FLASH_ACTLR = \w+;",
        r"RCC_CFGR0 = \w+;",
        r"RCC_CTLR \|= CTLR_PLLON;",
        r" \| APB2PCENR_USART1EN",
        r"GPIOC_BSHR = \w+;",
        r" \| CFGLR_PC0_ALTERNATE_PUSH_PULL",
        r"AFIO_PCFR1 = \w+;",
    ],
)
def test_a_ch32v003_that_leaves_out_a_step_of_its_start_is_silent(small, example, tmp_path, step):
    build = rebuilt(small, example.case.image, root=plant(tmp_path, "boards/ch32v003/ch32v003.h", step, ""))
    port = StartedPort(build)
    assert not port.chip.connected
    if "BSHR" in step:  # the whole wait once is enough
        with pytest.raises(LinkError, match="no answer"):
            Session(port, "naive")


def test_the_ch32v003_drives_no_pin_that_shares_the_programmer_s(small):
    """SWIO is PD1, and on the 8-pin package also PD4 and PD5."""
    chip = StartedPort(small).chip
    assert chip.connected and chip.registers[0x40011400] == 0x44444444  # port D: all floating inputs


def test_the_emulated_ch32v003_has_no_more_than_its_ram(small, example, tmp_path):
    root = plant(
        tmp_path, "boards/ch32v003/ch32v003.h", r"    start_clock\(\);", r"\g<0> REGISTER(0x20000800u) = 1;"
    )
    with pytest.raises(LinkError, match="beyond its 2048 bytes"):
        StartedPort(rebuilt(small, example.case.image, root=root))


def test_a_bug_in_generated_code_is_located(hil_on, small, example):
    """Zone 1's operating quantity goes wrong once it is large, which the model's own trace tells."""
    image, name = example.case.image, "quantity9"
    columns = [probe_names(image).index(f"{name}.{phase}") for phase in "ABC"]
    values = Model(image).trace(example.vector.counts, example.vector.binary).probes[:, columns]
    limit = int(values[:100].max()) + 1000
    sample, phase = np.argwhere(values > limit)[0]

    def edit(source):
        pattern = rf"(form_{name}\([^{{;]*\{{\s*)return ([^;]+);"
        return re.sub(pattern, rf"\1const int32_t x = \2; return x ^ (x > {limit});", source, count=1)

    finished = hil_on(Line(rebuilt(small, image, edit)), example.vector_file, "--json")
    found, right = objects(finished)[0]["first_mismatch"], values[sample, phase]
    assert finished.status == 1 and sample > 100
    assert (found["sample"], found["variable"]) == (sample, f"{name}.{'ABC'[phase]}")
    assert (found["expected"], found["board"]) == (right, right ^ 1)


def test_an_export_replaces_a_table_driven_one_and_back_and_serves_the_same_port(cli, example):
    port = re.search(r"```c\n(.*?)```", PORTING_PAGE.read_text(), re.S)
    Path("port.c").write_text(port[1] + "int main(void) { return !protection_start(); }\n")
    listings = []
    for options in ([], ["--fixed", "--memory", 1000], []):
        finished = cli("firmware", "export", "--out", "relay", "--settings", example.settings, *options)
        assert finished.status == 0, finished.err
        listings.append(sorted(Path("relay").iterdir()))
        tool(*host_compiler(), *WARNINGS, "-Irelay", "port.c", *Path("relay").glob("*.c"), "-o", "port.exe")
        tool(Path("port.exe").resolve())
    assert listings[0] == listings[2] != listings[1]


@needs("cmake")
def test_the_check_of_an_export_runs_the_suite_s_samples_with_its_own_settings(cli, example):
    assert cli("firmware", "export", "--fixed", "--out", "relay", "--settings", example.settings).status == 0
    tool("cmake", "-S", "relay", "-B", "build", f"-DCMAKE_C_FLAGS={' '.join(WARNINGS[1:])}")
    tool("cmake", "--build", "build", "--target", "shiftrelay_native")
    finished = cli("hil", "--exec", "build/shiftrelay_native", "--json")
    assert (
        all_match(finished, len(vectors_in())) and "settings that this firmware is built for" in finished.err
    )


@pytest.mark.skipif(not mega.tools_are_installed(), reason="needs Arduino's AVR tools and simavr")
def test_with_a_16_bit_int(cli, example):
    smallest, library = layouts(example.case.image)[-1].memory_bytes, Path("libraries/shiftrelay")
    options = ("--fixed", "--memory", smallest + 200, "--settings", example.settings)
    assert cli("firmware", "export", "--arduino", "--out", library, *options).status == 0
    sketch, printed = mega.build_sketch(library, Path("build"))
    assert not re.search(r"libraries/shiftrelay/\S+ warning", printed), printed
    violent = np.random.default_rng(3).integers(-32768, 32768, (80, 6), dtype=np.int16)
    write_vector(Path("noise.vec"), freeze(example.case.image, violent, None, ""))
    assert all_match(
        cli("hil", example.vector_file, "noise.vec", "--exec", mega.simulator_command(sketch), "--json"), 2
    )
