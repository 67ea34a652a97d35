import json

import pytest

LINE = "[line]\nz1_ohm = 10\nz1_angle_deg = 80\nz0_ohm = 30\nz0_angle_deg = 70\n"
ZONE = '[[zone]]\nname = "$Z[b]$"\nreach_ohm = 8\n'


@pytest.fixture
def written(tmp_path):
    def write(text, name="line.toml"):
        (tmp_path / name).write_text(LINE + text, encoding="utf-8")
        return tmp_path / name

    return write


def test_json_and_plot(cli, written, tmp_path):
    done = cli(
        "characteristic", "--settings", written(ZONE), "--sir", 2, "--json", "--plot", tmp_path / "z.svg"
    )
    found = json.loads(done.out)
    assert (done.status, done.err, found["zone"]) == (0, "", "$Z[b]$")
    assert 0 < found["error_pct"] < 1.5
    assert max(abs(complex(*point)) for point in found["steady"][0]["points_ohm"]) == pytest.approx(
        8, rel=0.01
    )
    circles = {(c["fault"], c["side"]): c["diameter_ohm"] for c in found["dynamic"]}
    assert circles["BC", "ahead"] == pytest.approx(8 + 16 / 2)  # half the source, with positive sequence
    assert "$Z[b]$, mho: worst error" in (tmp_path / "z.svg").read_text(encoding="utf-8")


def test_healthy_loops_and_another_frequency(cli, written, tmp_path):
    options = "--healthy-loops", "--off-nominal-hz", -2, "--plot", tmp_path / "z.svg"
    done = cli(
        "characteristic",
        "--settings",
        written(ZONE + "earth_reach_ohm = 6\nk0 = 0.5\nk0_angle_deg = 0\n"),
        *options,
        "--json",
    )
    found = json.loads(done.out)
    assert {(c["fault"], c["loop"]) for c in found["healthy"]} >= {("BC", "AB"), ("BC", "CG"), ("AG", "CA")}
    assert max(c["error_pct"] for c in found["steady"] + found["dynamic"] + found["healthy"]) < 1.5
    assert [circle["frequency_hz"] for circle in found["off_frequency"]] == [48]
    assert "healthy loops: BC fault ahead" in (tmp_path / "z.svg").read_text(encoding="utf-8")


def test_without_a_file_it_draws_with_characters(cli, written):
    done = cli("characteristic", "--settings", written(ZONE + 'shape = "impedance"\n'))
    picture, _, rest = done.out.partition("Phase loops, measured: 1 = $Z[b]$")
    assert picture.count("1") >= 36 and "+" in picture
    assert "impedance" in rest and "bus behind" in done.err


def test_a_boundary_that_is_not_found_is_reported(cli, written):
    zone = ZONE.replace("8", "2.5") + 'shape = "reactance"\nmethod = "difference"\n'
    done = cli("characteristic", "--settings", written(zone))
    assert done.status == 0 and "found no boundary" in done.err


@pytest.mark.parametrize(
    ("text", "arguments", "cause"),
    [
        ("[overcurrent]\npickup_a = 2\n", (), "no [[zone]]"),
        (ZONE, ("--sir", "nan"), "--sir"),
        (ZONE, ("--off-nominal-hz", "48"), "from -5 to 5"),
        (ZONE, ("--plot", "zones.bmp"), ".png"),
    ],
)
def test_refusals(cli, written, text, arguments, cause):
    done = cli("characteristic", "--settings", written(text), *arguments)
    assert (done.status, done.out) == (2, "") and cause in done.err


def test_the_settings_are_not_overwritten(cli, written):
    path = written(ZONE, "line.svg")
    assert cli("characteristic", "--settings", path, "--plot", path).status == 2
    assert path.read_text(encoding="utf-8") == LINE + ZONE
