"""The classical algorithms against the geometry of a mho circle, and against what is known of each."""

import cmath
import json
import math

import numpy as np
import pytest

from host.campaign.bench import open_bench
from host.campaign.cases import Campaign
from host.campaign.groups import median
from host.campaign.plan import Plan
from host.reference.algorithms import ALGORITHMS
from host.reference.compare import on_plan
from host.reference.contenders import Contender, contenders_for
from host.reference.cost import operations
from host.replay.events import Trip

REACH = cmath.rect(10, math.radians(75))  # a whole number of samples
ANGLES = math.tau / 24 * np.arange(96)
RIM = np.exp(1j * np.radians(np.arange(0, 360, 20)))


@pytest.mark.parametrize("name", [name for name in ALGORITHMS if "reactance" not in name])
@pytest.mark.parametrize(("radius", "inside"), [(0.96, True), (1.04, False)])
def test_steady_sines_draw_the_mho(name, radius, inside):
    ohms, current = REACH / 2 * (1 + radius * RIM[:, None]), np.exp(1j * (ANGLES + 0.4))
    with np.errstate(all="ignore"):
        found = ALGORITHMS[name]((ohms * current).real, np.tile(current.real, (len(RIM), 1)), 24, REACH)
    assert (found[:, 48:] == inside).all()


@pytest.mark.parametrize(
    ("ohms", "inside"),
    [(9.5j, True), (9.8j, False), (10 + 9.5j, True), (10 + 9.8j, False), (-2j, False), (30, False)],
)
def test_the_reactance_form_is_a_line_that_a_longer_mho_starts(ohms, inside):
    current = np.exp(1j * (ANGLES + 0.4))[None]
    found = ALGORITHMS["Shift products, reactance"]((ohms * current).real, current.real, 24, REACH)
    assert (found[:, 48:] == inside).all()  # the reach's reactance is 9.66 ohms


@pytest.mark.parametrize(
    ("name", "fooled"), [("Differential equation", False), ("Impedance-voltage transform", True)]
)
def test_an_offset_fools_only_what_assumes_sines(name, fooled):
    ohms = 1.05 * REACH
    current = np.cos(ANGLES) - np.exp(-ANGLES * ohms.real / ohms.imag)  # the offset drops no voltage
    with np.errstate(all="ignore"):
        found = ALGORITHMS[name]((ohms * np.exp(1j * ANGLES)).real[None], current[None], 24, REACH)
    assert found[0, 14:].any() == fooled


def test_operations_are_those_of_the_equations():
    assert operations(ALGORITHMS["Impedance-voltage transform"]) == (2, 0)  # z·Ie, and v·v1
    assert operations(ALGORITHMS["Quarter-cycle shift products"]) == (4, 0)
    assert operations(ALGORITHMS["Full-cycle Walsh"]) == (8, 2)  # equation 8, and the circle
    assert operations(ALGORITHMS["Full-cycle Fourier"]) == (12, 2)  # and a sine and a cosine for each signal


@pytest.fixture(scope="module")
def campaign():
    vary = {"reach_pct": [50, 250], "fault.type": ["AG", "BC", "ABC"], "inception_deg": 85}
    return Campaign("test", Plan.model_validate({"vary": vary}))


def test_all_trip_inside_and_the_long_window_is_slowest(campaign):
    scores = on_plan(campaign, contenders_for([campaign.case(0).settings], []))
    assert list(scores) == [
        *ALGORITHMS,
        "The rival",
        "difference",
        "transform",
        "replica, unsupervised",
        "replica",
    ]
    assert not any(score.wrong for score in scores.values())
    cycles = {name: median(score.by_cvt[False].cycles) for name, score in scores.items()}
    assert (
        cycles["Differential equation"] < cycles["replica, unsupervised"] < cycles["Full-cycle Fourier"] < 1.3
    )
    with open_bench(campaign) as bench:
        own = sorted(float(bench.row(number)["operate_cycles"]) for number in range(3))
    assert sorted(scores["replica"].by_cvt[False].cycles.elements()) == own


def test_wrong_operations_are_counted_by_kind():
    campaign = Campaign("test", Plan.model_validate({"vary": {"reach_pct": [50, 110, 120, -30]}}))
    trips = {"never": None, "always": Trip(0.21, "Z1", "ABC", ()), "early": Trip(0.1, "Z1", "ABC", ())}
    scores = on_plan(campaign, {name: Contender(lambda *_, trip=trip: trip) for name, trip in trips.items()})
    assert scores["early"].wrong == {"unfaulted": 4}
    assert scores["never"].wrong == {"missed": 1}
    assert scores["always"].wrong == {"beyond": 2, "behind": 1}
    assert scores["always"].by_cvt[False].overreach_pct == 20


LINE = "[line]\nz1_ohm = 10.95\nz1_angle_deg = 85\nz0_ohm = 20\nz0_angle_deg = 50\n"
ZONE = '[[zone]]\nname = "near"\nreach_ohm = 8.76\n'


def rows_of(done):
    assert done.status == 0, done.err
    return {row["algorithm"]: row for row in map(json.loads, done.out.splitlines())}


def test_the_command_on_a_users_plan_with_an_earth_reach_and_a_complex_k0(cli, tmp_path):
    """The earth loops reach 70% as far. Expecting zone 2 asks nothing of an algorithm for zone 1."""
    later = '[[zone]]\nname = "far"\nreach_ohm = 14\ndelay_ms = 100\n'
    (tmp_path / "line.toml").write_text(LINE + ZONE + "earth_reach_ohm = 6.13\n" + later)
    (tmp_path / "plan.toml").write_text(
        'settings = "line.toml"\nscenario.inception_deg = 75\nvary.reach_pct = [65, 76]\n'
        '[[expect]]\nwhen.reach_pct = 65\ntrip = "near"\n[[expect]]\ntrip = "far"\n'
    )
    rows = rows_of(cli("algorithms", tmp_path / "plan.toml", "--json"))
    for name in ("Full-cycle Fourier", "replica"):
        assert [rows[name][key] for key in ("cases", "missed", "beyond", "median_cycles_cvt")] == [
            2,
            0,
            0,
            None,
        ]
    assert (rows["Full-cycle Fourier"]["multiplications"], rows["replica"]["multiplications"]) == (12, 0)
    assert "Shift products, reactance" in cli("algorithms", tmp_path / "plan.toml").out


def test_the_command_on_a_record_agrees_with_run(cli, tmp_path):
    (tmp_path / "line.toml").write_text(
        LINE.replace("20", "43.8").replace("50", "85")
        + ZONE
        + 'shape = "quadrilateral"\nresistance_ohm = 5\n'
    )
    cli("synth", "fault", "--out", tmp_path / "a.cfg")
    arguments = tmp_path / "a.cfg", "--settings", tmp_path / "line.toml"
    rows = rows_of(cli("algorithms", *arguments, "--json"))
    assert rows["zone 1 as set"]["trip"] == json.loads(cli("run", *arguments, "--json").out)["trip"]
    assert rows["Full-cycle Fourier"]["trip"]["loops"] == ["AG"]
    assert all(0 < row["operate_cycles"] < 1.5 for row in rows.values())
    assert "AG fault at 0.25" in cli("algorithms", *arguments).out
    assert "needs --settings" in cli("algorithms", tmp_path / "a.cfg").err
    assert "the shipped plans are" in cli("algorithms", "standrad").err
