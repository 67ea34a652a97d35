import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from firmware.image import Image
from hil.toolchain.compiler import FIRMWARE, FIXED_POINT
from test_vectors.examples.find import DEMO_SETTINGS

QUADRILATERAL = '[[zone]]\nname = "Q{}"\nshape = "quadrilateral"\nreach_ohm = 9\nresistance_ohm = 6\n'


@pytest.fixture
def line(tmp_path):
    def with_zones(*tables):
        path = tmp_path / "line.toml"
        path.write_text("\n".join([DEMO_SETTINGS.read_text("utf-8"), *tables]), "utf-8")
        return path

    return with_zones


def test_requested_and_realized_values(cli, line):
    done = cli("normalize", "--settings", line(), "--json")
    found = json.loads(done.out)
    assert (done.status, done.err, found["fits_default"]) == (0, "", True)
    for zone, ohm in zip(found["zones"], (8.76, 14.24, 2.74), strict=True):
        reach = zone["reach_ohm"]
        assert (reach["requested"], reach["value"]) == (ohm, pytest.approx(ohm, rel=0.005))
        assert reach["error_pct"] == pytest.approx(100 * (reach["value"] / ohm - 1))
        assert reach["primary"] == pytest.approx(reach["value"] * 4000 / 1200)
        assert zone["angle_deg"]["error_deg"] == pytest.approx(zone["angle_deg"]["value"] - 85)
        assert zone["k0"]["value"] == pytest.approx(1, abs=0.002)
    assert all(
        0 <= q["headroom_bits"] == pytest.approx(31 - np.log2(q["bound"]), abs=1e-6)
        for q in found["quantities"]
    )


def test_the_printed_shifts_and_adds_give_the_printed_reach(cli, line):
    """Work the expressions through on phasors of a balanced 1 A, and see where Z1's arm vanishes."""
    found = json.loads(cli("normalize", "--settings", line(), "--json").out)
    expressions = {q["name"]: q["expression"] for q in found["quantities"]}
    back = np.exp(-2j * np.pi / 24)

    def value(name, volts, amperes):
        v, i = volts / 256, amperes / 128  # of full scale
        inputs = {"v_sum": v * (1 + back), "i_sum": i * (1 + back), "i_step": i * (1 - back)}
        if not expressions[name]:
            return inputs.get(name, 0)
        terms = re.findall(r"(-?) ?\(?([a-z][\w.]*)(?:>>(\d+))?", expressions[name])
        return sum(float(f"{sign}1") * value(x, volts, amperes) / 2 ** int(n or 0) for sign, x, n in terms)

    reach, zone = -value("Z1.operating", 0, 1) / value("Z1.operating", 1, 0), found["zones"][0]
    assert abs(reach) == pytest.approx(zone["reach_ohm"]["value"])
    assert np.degrees(np.angle(reach)) == pytest.approx(zone["angle_deg"]["value"])


def test_the_table_and_its_warnings(cli, line):
    path = line('[[zone]]\nname = "[b]T"\nmethod = "transform"\nreach_ohm = 8\ndelay_ms = 500')
    done = cli("normalize", "--settings", path)
    assert re.search(r"\[b\]T +angle_deg +85 +90 +\+5.000°", done.out)
    assert "Z1.operating" in done.out
    assert "zone '[b]T': angle_deg = 85 is realized as 90" in done.err


def test_settings_beyond_the_default_firmware_name_the_cure(cli, line):
    done = cli("normalize", "--settings", line(*map(QUADRILATERAL.format, (1, 2))), "--json")
    assert (done.status, json.loads(done.out)["fits_default"]) == (0, False)
    assert "firmware build" in done.err


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
def test_the_core_accepts_the_header_and_it_holds_the_image(cli, line, tmp_path):
    image, program = tmp_path / "line.bin", tmp_path / "main.exe"
    assert (
        cli("normalize", "--settings", line(), "--image", image, "--header", tmp_path / "line.h").status == 0
    )
    assert len(Image.from_bytes(image.read_bytes()).zone_delays) == 3
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "line.h"\nstatic sr_relay_t relay;\nint main(void) {\n'
        '    for (unsigned k = 0; k < SR_SETTINGS_LENGTH; k++) printf("%02x", sr_settings.bytes[k]);\n'
        "    return (int)sr_relay_init(&relay, &sr_settings, SR_SETTINGS_LENGTH);\n}\n"
    )
    flags = [
        "-std=c99",
        "-Wall",
        "-Wextra",
        "-Wconversion",
        "-Werror",
        f"-I{FIRMWARE / 'core'}",
        f"-I{FIXED_POINT}",
    ]
    subprocess.run(
        ["gcc", *flags, tmp_path / "main.c", *FIRMWARE.glob("core/*.c"), "-o", program], check=True
    )
    assert subprocess.check_output([program], text=True) == image.read_bytes().hex()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--settings line.toml 3", "takes only"),
        ("--settings line.toml --terms 2", "takes only"),
        ("3 --image a.bin", "need --settings"),
        ("--settings absent.toml", "absent.toml"),
        ("--settings line.toml --image a.bin --header line.toml", "is an input"),
        ("--settings line.toml --image a.bin --header a.bin", "different names"),
    ],
)
def test_a_refusal_writes_nothing(cli, line, tmp_path, monkeypatch, arguments, cause):
    before = line().read_bytes()
    monkeypatch.chdir(tmp_path)
    done = cli("normalize", *arguments.split())
    assert (done.status, done.out) == (2, "") and cause in done.err
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_it_loads_neither_numba_nor_scipy():
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "shiftrelay",
        "normalize",
        "--settings",
        DEMO_SETTINGS,
    ]
    imports = subprocess.run(command, capture_output=True, check=True).stderr
    assert b"pydantic" in imports and not re.search(rb"\b(numba|scipy)\b", imports)


def test_each_value_as_typed_in_secondary_ohms_and_as_realized(cli, line):
    path = line(
        '[[zone]]\nname = "P"\nreach_pct = 50\nearth_reach_ohm = 10\nohms = "primary"\ndelay_s = 0.1004'
    )
    found = json.loads(cli("normalize", "--settings", path, "--json").out)
    reach, earth, delay = (found["zones"][3][key] for key in ("reach_ohm", "earth_reach_ohm", "delay_ms"))
    assert (reach["typed"], reach["requested"]) == ({"reach_pct": 50}, 5.475)
    assert (earth["typed"], earth["requested"]) == ({"earth_reach_ohm": 10, "ohms": "primary"}, 3)
    assert (delay["typed"], delay["value"]) == ({"delay_s": 0.1004}, pytest.approx(121 / 1.2))
    assert found["line"]["z1_ohm"]["primary"] == pytest.approx(36.5)
    shown = cli("normalize", "--settings", path).out
    assert re.search(r"P +reach_ohm +reach_pct = 50 +5.475 +5.4", shown)
    assert re.search(r"P +earth_reach_ohm +10 primary +3 ", shown)
