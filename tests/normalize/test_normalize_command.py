import json

import pytest

import shiftrelay


def test_json(cli):
    found = json.loads(cli("normalize", 3.3, "--terms", 3, "--json").out)
    assert (found["requested"], found["value"], found["k"]) == (3.3, 3.25, [2, -1, -1, -1, -2])
    assert found["error_pct"] == pytest.approx(-1.515, abs=1e-3)
    assert found["terms"][0] == {"sign": 1, "exponent": 2}


def test_the_default_is_within_half_a_percent_over_the_range(cli):
    lines = cli("normalize", 0.05, 0.31, 3.3, 171, 250, "--json").out.splitlines()
    assert [abs(json.loads(line)["error_pct"]) <= 0.5 for line in lines] == [True] * 5


def test_primary_ohms(cli):
    arguments = ("normalize", 29.2, "--terms", 3, "--vt-ratio", 4000, "--ct-ratio", 1200)
    found = json.loads(cli(*arguments, "--json").out)
    assert (found["requested"], found["value"]) == (pytest.approx(8.76), 8.75)
    assert found["primary"]["value"] == pytest.approx(8.75 * 4000 / 1200)
    assert "29.1667" in cli(*arguments).out


def test_table(cli):
    lines = cli("normalize", "--table").out.splitlines()
    assert (len(lines), lines[0], lines[-1]) == (59, "z0_ohm,k1,k2,k3", "40,5,1,3")
    assert cli("normalize", "--table", "--terms", 1, 1, 8).out.split()[1:] == ["1,0", "2,1", "4,2", "8,3"]


def test_one_value_out_of_range_does_not_stop_the_rest(cli):
    done = cli("normalize", 60, 6, "--rated-current", 5, "--json")
    assert (done.status, json.loads(done.out)["value"]) == (2, 6)
    assert "0.01 to 50 Ω" in done.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "give the ohms"),
        ("0", "0.05 to 250"),
        ("nan", "0.05 to 250"),
        ("3 --vt-ratio 4000", "--ct-ratio"),
        ("3 --vt-ratio 4000 --ct-ratio 0", "--ct-ratio"),
        ("3 --tolerance nan", "--tolerance"),
        ("3.3 --terms 2 --tolerance 1", "3.5 Ω"),
        ("3 --flow-chart --tolerance 1", "--flow-chart"),
        ("3 --table", "two"),
        ("3,3", "'3,3' is not a number"),
        ("line.toml", "after --settings"),
    ],
)
def test_refusals(cli, arguments, cause):
    done = cli("normalize", *arguments.split())
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


@pytest.mark.parametrize("ohm", [0.05, 1, 3.3, 171])
def test_the_c_expression_is_what_the_relay_computes(cli, ohm):
    """Python's shifts are those of C on every compiler for two's complement."""
    text = json.loads(cli("normalize", ohm, "--json").out)["c_expression"]
    assert f"y = {text};" in cli("normalize", ohm).out
    for x in (-32768, -7, 1, 12345):
        assert eval(text, {"x": x}) == shiftrelay.decompose(ohm).apply(x)
