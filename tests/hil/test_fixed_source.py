"""The generated signal path against the model, built for this machine with traps on undefined behaviour."""

import re
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from firmware.image import INPUT_QUANTITIES, Action, Arm, Image, Kind, Option, Quantity, Row, Step
from firmware.model.relay import Model
from firmware.probes import probe_names
from hil.fixed.layout import ladder, layouts
from hil.fixed.native import build_fixed_native
from hil.fixed.source import fixed_core, in_folder
from hil.native import NativeCore, build_native
from host.compiler.compile import compile_settings
from host.compiler.zones import SHAPES as METHODS
from host.settings.load import load_settings
from support.errors import SettingsError
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.golden.file import read_vector, vectors_in
from tests.hil.rigs import needs, tool
from verification.trial import settings_for
from verification.workloads.scenes import POLARIZATIONS, SHAPES, coarsened, random_samples, random_settings


def noise(seed, count=400):
    """Full-scale noise, and then full-scale steps."""
    draw = np.random.default_rng(seed)
    counts = draw.integers(-32768, 32768, (count, 6), dtype=np.int16)
    counts[count // 2 :] = np.where(counts[count // 2 :] < 0, -32768, 32767)
    return counts, draw.integers(0, 256, count, dtype=np.uint8)


def assert_equal(library, image, counts, binary):
    trace = Model(image).trace(counts, binary)
    outputs, digests = NativeCore(library, image.to_bytes()).digests(counts, binary)
    if (differing := np.flatnonzero(trace.digests != digests)).size:
        end = differing[0] + 1
        theirs = NativeCore(library, image.to_bytes()).trace(counts[:end], binary[:end]).probes[-1]
        names = np.array(probe_names(image))[trace.probes[end - 1] != theirs]
        pytest.fail(f"sample {end - 1} differs in {', '.join(names)}")
    np.testing.assert_array_equal(trace.outputs, outputs)


def any_layout(choose, image):
    """Also those that are never the best: any delay lines, and any windows."""
    numbered = list(enumerate(image.quantities))[2:]
    lines = frozenset(number for number, each in numbered if each.remembers or choose.random() < 0.3)
    return choose.choice([layouts(image)[-1], *ladder(image, lines)])


def check(folder, choose, settings, bits=0):
    image = coarsened(compile_settings(settings).image, bits)
    library = build_fixed_native(folder, image, any_layout(choose, image))
    assert_equal(library, image, *random_samples(choose, settings, 2500))
    assert_equal(library, image, *noise(choose.getrandbits(32)))


@pytest.mark.parametrize("seed", range(12))
def test_random_settings(tmp_path, seed):
    choose = Random(seed)
    check(
        tmp_path, choose, random_settings(choose, rates=(12 * (1 + seed % 4),)), choose.choice((0, 0, 4, 7))
    )


ZONES = [{"shape": shape, "method": method} for method, shapes in METHODS.items() for shape in shapes]
ZONES += [{"shape": "mho", "polarization": polarization} for polarization in POLARIZATIONS]


@pytest.mark.parametrize("first", range(0, len(ZONES), 3))
def test_every_shape_method_and_polarization(tmp_path, first):
    """Each undelayed, so held. The options take turns: rotation, earth reach and k0, and the fast element."""
    choose, turn, zones = Random(first), first // 3, []
    for number, zone in enumerate(ZONES[first : first + 3]):
        reach = choose.uniform(0.3, 1.2) if zone.get("method") == "difference" else 8  # it suits about an ohm
        ohms = {key: reach * share for key, share in SHAPES[zone["shape"]].items()}
        earth = (
            {"earth_reach_ohm": 1.1 * reach, "k0": 0.7, "k0_angle_deg": -10} if (turn + number) % 2 else {}
        )
        zones.append({"name": f"Z{number + 1}", "reach_ohm": reach, "delay_ms": 0} | zone | ohms | earth)
    system = {"phase_rotation": "ACB" if turn % 2 else "ABC"}
    check(tmp_path, choose, settings_for({}, zone=zones, system=system, trip={"fast_element": turn % 3 != 2}))


def test_the_fast_element_of_a_zone_with_its_own_earth_reach(tmp_path):
    zone = {
        "name": "Z1",
        "shape": "mho",
        "reach_ohm": 8,
        "earth_reach_ohm": 7,
        "k0": 0.7,
        "k0_angle_deg": -10,
    }
    settings = settings_for({}, zone=[zone], system={"phase_rotation": "ACB"})
    image = compile_settings(settings).image
    assert image.header.fast_zone and image.header.options & Option.ROTATION_ACB and len(image.rows) == 2
    check(tmp_path, Random(1), settings)


def test_an_image_that_no_compiler_would_write(example, tmp_path):
    """Its sums wrap, a quantity is empty, a comparator's arms are the counts, and there are no zones."""
    image = example.case.image
    own, first = len(image.quantities), image.first_slots
    residual = Step(Action.ADD, first[INPUT_QUANTITIES.index("residual_step")])
    wrapping = Quantity(3, (residual, residual, Step(Action.TURN), residual, residual, Step(Action.TURN)))
    resonator = (Step(Action.SUBTRACT, first[own] + 2), Step(Action.RESONATE, first[own] + 4 + 12, 1))
    row = Row(Kind.AMPLITUDE, 24, 0b111000, (Arm(1, 9), Arm(2, 12), Arm(first[own] + 5, 17)), 0b101, 3, 1)
    quantities = (*image.quantities, wrapping, Quantity(12, resonator), Quantity(0))
    odd = replace(image, quantities=quantities, rows=(*image.rows, row), zone_delays=())
    for layout in (layouts(odd)[0], layouts(odd)[-1]):
        assert_equal(build_fixed_native(tmp_path, odd, layout), odd, *noise(5))


def test_every_golden_vector(tmp_path):
    libraries = {}
    for turn, vector in enumerate(map(read_vector, vectors_in())):
        image = Image.from_bytes(vector.image)
        if image not in libraries:
            choices = layouts(image)
            libraries[image] = build_fixed_native(tmp_path, image, choices[turn % len(choices)])
        outputs, digests = NativeCore(libraries[image], image.to_bytes()).digests(
            vector.counts, vector.binary
        )
        assert np.array_equal(outputs, vector.outputs) and np.array_equal(digests, vector.digests), turn


def test_a_fixed_relay_starts_on_no_other_image(example, tmp_path):
    image = example.case.image
    library = build_fixed_native(tmp_path, image, layouts(image)[0])
    for other in (replace(image, zone_delays=(0, 1, 2)).to_bytes(), image.to_bytes()[:-1], b""):
        with pytest.raises(SettingsError, match="error 6"):
            NativeCore(library, other)


def test_the_source_shows_a_reach_as_its_shifts(example):
    settings = load_settings(DEMO_SETTINGS)
    compiled = compile_settings(settings)
    source = fixed_core(compiled.image, layouts(compiled.image)[0], settings)["sr_fixed.c"]
    remark, body = re.search(r"/\*([^/]*)\*/\n[^\n]*form_z1_operating\([^{]*\{([^}]*)\}", source).groups()
    assert f"reach {compiled.zones[0].realized[0].realized:.4g} ohms" in remark
    (expression,) = (each.expression for each in compiled.quantities if each.label == "Z1.operating")
    assert expression.replace(" ", "") in body.replace(" ", "")


def test_the_source_names_zones_options_times_and_units():
    settings = load_settings(DEMO_SETTINGS)
    image = compile_settings(settings).image
    source = fixed_core(image, layouts(image)[0], settings)["sr_fixed.c"]
    assert ".zone_delay = {0, 360, 960}, /* samples: 0, 300 and 800 ms */" in source
    assert ".forward_zones = ZONE_Z1 | ZONE_Z2," in source
    assert ".options = SR_OPTION_VOLTAGE | SR_OPTION_SEQUENCE |" in source
    units = dict(re.findall(r"(\S+), the probe \w+: \S+ counts per (\w+)", source))
    assert [units[name] for name in ("replica85", "memory", "load.drop")] == ["ampere", "volt", "volt"]
    assert "/* samples: 0, 15 and 40 cycles */" in fixed_core(image, layouts(image)[0])["sr_fixed.c"]


def test_zone_names_stay_text(tmp_path):
    names = ["*/ #error x /*", "a??/", 'Зона "1" \\', "1", "{int}"]
    zones = [{"name": name, "shape": "mho", "reach_ohm": 5 + number} for number, name in enumerate(names)]
    settings = settings_for({}, zone=zones)
    image = compile_settings(settings).image
    texts = fixed_core(image, layouts(image)[-1], settings)
    assert texts["sr_fixed.c"].isascii() and "#error x" not in texts["sr_fixed.c"]
    with in_folder(texts) as core:
        assert_equal(build_native(tmp_path, ["-O0"], core), image, *noise(2))


@needs("avr-gcc", "arm-none-eabi-gcc")
def test_other_compilers_have_no_warning_and_gcc_no_multiply(cli, example, tmp_path):
    image = example.case.image
    strict = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-ffreestanding", "-c")
    for layout in (layouts(image)[0], layouts(image)[-1]):
        with in_folder(fixed_core(image, layout)) as core:
            sources = sorted(core.glob("*.c"))
            tool("avr-gcc", "-mmcu=atmega2560", "-fsyntax-only", *strict, *sources)
            tool("arm-none-eabi-gcc", "-mcpu=cortex-m0", "-mthumb", "-O2", *strict, *sources)
        finished = cli("firmware", "audit", *tmp_path.glob("*.o"))
        assert finished.status == 0, finished.out
