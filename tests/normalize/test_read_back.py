import json
import re
from pathlib import Path

import pytest

from test_vectors.examples.find import DEMO_SETTINGS

RELEASED = Path(__file__).parents[1] / "released" / "vectors" / "line.bin"


@pytest.mark.parametrize(("option", "name"), [("--image", "s.bin"), ("--header", "s.h")])
@pytest.mark.parametrize("rotation", ["ABC", "ACB"])
def test_an_image_gives_back_its_reaches_delays_and_shifts(cli, tmp_path, option, name, rotation):
    text = DEMO_SETTINGS.read_text("utf-8").replace("[system]", f'[system]\nphase_rotation = "{rotation}"')
    (tmp_path / "s.toml").write_text(text.replace("rated_current_a = 1", "rated_current_a = 5"), "utf-8")
    written = json.loads(
        cli("normalize", "--settings", tmp_path / "s.toml", option, tmp_path / name, "--json").out
    )
    found = json.loads(cli("normalize", option, tmp_path / name, "--rated-current", 5, "--json").out)
    arms = [zone["comparators"][0]["arms"][0] for zone in found["zones"]]
    assert [arm["zero_ohm"] for arm in arms] == pytest.approx([8.76, 14.24, 2.74], rel=0.005)
    assert [arm["zero_deg"] for arm in arms] == pytest.approx([85, 85, -95], abs=0.5)
    assert [(z["direction"], z["delay_cycles"]) for z in found["zones"]][1:] == [
        ("forward", 15),
        ("reverse", 40),
    ]

    names = [quantity["name"] for quantity in written["quantities"]]
    for read in found["quantities"]:
        named = re.sub(r"q(\d+)", lambda match: names[int(match[1])], read["expression"])
        compiled = written["quantities"][int(read["name"][1:])]["expression"] or "0"
        assert sorted(re.findall(r"[\w.]+(?:\[-\d+\])?", named)) == sorted(
            re.findall(r"[\w.]+(?:\[-\d+\])?", compiled)
        )


def test_an_image_of_the_first_release_is_read_and_a_damaged_one_refused(cli, tmp_path):
    shown = cli("normalize", RELEASED).out
    assert "of version 1" in shown and re.search(r"8\.7\d+ Ω at 8[45]\.\d°", shown)
    data = RELEASED.read_bytes()
    (tmp_path / "x.bin").write_bytes(data[:-1] + bytes([data[-1] ^ 1]))
    assert (
        "x.bin: the settings image is invalid: its CRC is wrong"
        in cli("normalize", "--image", tmp_path / "x.bin").err
    )
