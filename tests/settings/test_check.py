"""`check` on sound settings, and on the same with one mistake planted."""

import json
import math
import re

import pytest

from host.settings.load import load_settings
from host.study.faults import converter, resistance, speed
from host.study.loading import load, swing
from host.study.network import Given, Network
from host.study.reach import cover, far_bus, grading, measure_reach
from host.study.study import study
from support.errors import ShiftrelayError
from test_vectors.examples.find import DEMO_SETTINGS

SOUND = load_settings(DEMO_SETTINGS)
QUADRILATERALS = (
    "Z1.shape=quadrilateral",
    "Z1.resistance_ohm=6",
    "Z2.shape=quadrilateral",
    "Z2.resistance_ohm=9",
)


def figures(found):
    return {topic.key: topic.figures for topic in found.topics}


def test_sound_settings_give_no_finding_and_the_figures_of_the_textbook():
    found = study(SOUND, Given(local_ka=4, remote_ka=8, load_a=600))
    measured = figures(found)
    assert found.findings == []
    assert measured["zone_1"]["margin_pct"] == pytest.approx(20, abs=2)
    assert measured["cover"]["Z2"]["least_pct"] == pytest.approx(130, abs=2)
    assert measured["cover"]["Z3"]["most_pct"] == pytest.approx(25, abs=2)
    local_ohm, remote_ohm = (400 / math.sqrt(3) / ka * 0.3 for ka in (4, 8))
    assert measured["speed"]["sir"] == pytest.approx(local_ohm / 8.76, abs=0.01)
    # A mho's chord at 30°, against 85% of rated voltage over the load.
    chord_ohm = 14.24 * math.cos(math.radians(85 - 30))
    assert measured["load"]["enters_at"]["Z2"] == pytest.approx(0.85 * 57.74 / 0.5 / chord_ohm, rel=0.03)
    # The swing runs across the line, halfway between the sources.
    half_ohm = (local_ohm + 10.95 + remote_ohm) / 2
    aside_ohm = math.sqrt((half_ohm - local_ohm) * (14.24 - half_ohm + local_ohm))
    assert measured["swing"]["enters_deg"]["Z2"] == pytest.approx(
        2 * math.degrees(math.atan(half_ohm / aside_ohm)), abs=10
    )


def test_on_a_radial_line_a_quadrilateral_covers_its_resistance_per_loop(tmp_path):
    (tmp_path / "radial.toml").write_text("[local]\nsir = 0.5\n[remote]\nsource = false\n")
    settings = SOUND.replace(*QUADRILATERALS, "Z2.resistance_per=loop", "Z2.resistance_ohm=18")
    found = study(settings, Given(tmp_path / "radial.toml"))
    assert found.findings == []
    for covered in figures(found)["resistance"]["covered_ohm"]["Z2"].values():
        assert covered[1:4] == pytest.approx([18 / 0.3] * 3, rel=0.05)


WIDE = ("Z2.shape=quadrilateral", "Z2.resistance_ohm=45")
CAPACITOR = ("line.series_capacitor_ohm=5", "line.series_capacitor_at=0.5")
MISTAKES = {
    far_bus: [
        (["Z1.reach_pct=97"], {}, "Z1 reaches 9[6-8]% of the line, so with usual errors"),
        (["Z1.k0=1.7", "Z1.k0_angle_deg=0"], {}, "Z1 trips for a fault on the far bus"),
        (["Z1.reach_pct=30"], {}, "does not overlap"),
        (["Z1.direction=reverse"], {}, "No forward zone trips at once"),
        (["Z1.shape=offset_mho", "Z1.offset_ohm=1"], {}, "Z1 trips for a fault on the bus behind"),
        (["overcurrent.high_set_a=2"], {}, "high_set_a trips for a fault on the far bus"),
        (CAPACITOR, {}, "keep it to 90% or less"),
    ],
    cover: [
        (["Z2.earth_reach_pct=104"], {}, "Z2 reaches only 10[3-5]%"),
        (["Z2.reach_pct=90"], {}, "No zone covers the whole line"),
        ([], {"next_line_pct": 30}, "beyond the next line's zone 1"),
        (["scheme.zone=Z1"], {}, "The scheme's zone Z1 reaches only"),
    ],
    grading: [
        (["Z3.delay_ms=0"], {}, "Z3 sees faults behind the relay and waits only 0 ms"),
        (["Z3.direction=forward", "Z3.reach_pct=220", "Z3.delay_ms=350"], {}, "at least 150 ms longer"),
        (["Z2.delay_s=3"], {}, "waits 3 s for Z2"),
    ],
    load: [
        (WIDE, {"load_a": 2400}, "Load enters Z2 .* does not block"),
        (WIDE, {}, "only the default load encroachment"),
        (["overcurrent.pickup_a=0.9", "overcurrent.delay_s=1"], {}, "load can trip it"),
    ],
    swing: [(["Z1.swing_block=false"], {}, "Z1 trips in a pole slip")],
    resistance: [
        (["Z1.shape=quadrilateral", "Z1.resistance_ohm=0.1"], {}, "Z1 misses a mere arc"),
        ([], {"fault_ohm": 40}, "40 Ω are asked for"),
    ],
    speed: [([], {"local_ka": 0.2}, "At an SIR of 40")],
    converter: [
        (["input.current_full_scale_a=20"], {"local_ka": 40}, "raise current_full_scale_a"),
        (["input.voltage_full_scale_v=70"], {}, "clips the voltage"),
    ],
}


@pytest.mark.parametrize(
    ("part", "changes", "given", "words"),
    [pytest.param(part, *case, id=case[-1]) for part, cases in MISTAKES.items() for case in cases],
)
def test_a_planted_mistake_is_named(part, changes, given, words):
    """Only that part of the study runs, and with a reverse zone only where it is the subject."""
    network = Network(SOUND.replace(*changes, **({} if part is grading else {"Z3": None})), Given(**given))
    reaches = () if part in (load, swing) else ([measure_reach(network, z) for z in network.settings.zone],)
    findings = part(network, *reaches).findings
    assert any(re.search(words, text) for text in findings), findings


def test_primary_values_need_the_ratios():
    with pytest.raises(ShiftrelayError, match="need vt_ratio and ct_ratio"):
        study(SOUND.replace("system.ct_ratio="), Given(local_ka=10))


def test_the_command_s_status_json_and_page(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (
        DEMO_SETTINGS.read_text("utf-8")
        .replace("delay_ms = 300", "delay_ms = 90")
        .replace('"Z2"', '"<b>$Z_2$"')
    )
    (tmp_path / "s.toml").write_text(text, "utf-8")
    done = cli("check", "--settings", "s.toml", "--json", "--report", "s.html")
    topics = [finding["topic"] for finding in json.loads(done.out)["findings"]]
    assert (done.status, topics) == (1, ["grading"])
    page = (tmp_path / "s.html").read_text("utf-8")
    assert page.count("<svg") == 1 and "&lt;b&gt;$Z_2$ sees faults" in page and "<b>" not in page
    assert "--load-a must be" in cli("check", "--settings", "s.toml", "--load-a", "nan").err
