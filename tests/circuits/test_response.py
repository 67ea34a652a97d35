"""The shipped circuits against the papers' closed forms, and against ngspice."""

import cmath
import json
import math
import shutil
import subprocess

import numpy as np
import pytest

from test_vectors.circuits.measure import figures
from test_vectors.circuits.netlist import CircuitError, parse_netlist
from test_vectors.circuits.response import front_end, solve
from test_vectors.examples.find import examples

CIRCUITS = examples("circuits")
OMEGA = 100 * math.pi
POSITIVE = {"VB b 0 AC 1 120": "VB b 0 AC 1 -120", "VC c 0 AC 1 -120": "VC c 0 AC 1 120"}
ZERO = {"AC 1 120": "AC 1", "AC 1 -120": "AC 1"}


def response(name, changes=()):
    text = CIRCUITS[name].read_text()
    for old in changes:
        assert old in text
        text = text.replace(old, changes[old])
    return solve(parse_netlist(text, name))


def polar(size, degrees):
    return cmath.rect(size, math.radians(degrees))


@pytest.mark.parametrize(
    ("name", "changes", "expected"),
    [
        ("inverting", {}, -4.7),
        ("summing", {}, -1.75),
        ("difference", {}, 2 * (3 + 4 - 1 - 2)),
        ("follower", {}, 1),
        ("phase-shifter", {}, -polar(1, 80.5)),
        ("phase-shifter", {"mid 3.57k": "mid 5.77k", "21.5k": "21.99k"}, -polar(1, 74.8)),
        ("summing-shifter", {}, polar(53.4, 60.8)),
        ("negative-sequence", {}, -1),
        ("negative-sequence", POSITIVE, 0),
        ("negative-sequence", ZERO, 0),
        ("negative-sequence-single", {}, polar(2, 240)),
    ],
)
def test_gain_at_rated_frequency(name, changes, expected):
    assert complex(response(name, changes).at(50)) == pytest.approx(expected, rel=2e-3, abs=1e-3)


def test_the_single_amplifier_filter_passes_zero_sequence():
    assert abs(response("negative-sequence-single", POSITIVE).at(50)) == pytest.approx(0.003, abs=5e-4)
    assert abs(response("negative-sequence-single", ZERO).at(50)) == pytest.approx(5.30, abs=0.01)


@pytest.mark.parametrize(
    ("name", "kind", "q", "gain"),
    [
        ("band-pass", "band-pass", 1 / 3, 1),
        ("bridged-t", "band-pass", 1 / (OMEGA * (287e3 * 1.88e-9 + 6.8e-4)), 287e3 * 6.8e-9 / 1.2196e-3),
        ("memory", "band-pass", 5, 9),
        ("series-rlc", "band-pass", 5, 1),
        ("series-rlc-100", "band-pass", 5, 1),
        ("twin-t", "notch", 1 / 4, 0),
        ("twin-t-100", "notch", 1 / 4, 0),
    ],
)
def test_centre_and_q(name, kind, q, gain):
    centre_hz = 100 if name.endswith("-100") else 50
    found = figures(response(name), centre_hz)
    assert found.kind == kind
    assert (found.centre_hz, found.q, found.gain) == pytest.approx((centre_hz, q, gain), rel=1e-3, abs=1e-4)


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
@pytest.mark.parametrize("name", [name for name in CIRCUITS if "rectifier" not in name])
def test_agrees_with_ngspice(tmp_path, name):
    control = ".control\nac dec 10 1.1 20k\nwrdata out.txt v(out)\nquit\n.endc\n.end\n"
    (tmp_path / "c.cir").write_text(CIRCUITS[name].read_text().removesuffix(".end\n") + control)
    subprocess.run(["ngspice", "-b", "c.cir"], cwd=tmp_path, capture_output=True, check=True)
    hz, real, imaginary = np.loadtxt(tmp_path / "out.txt").T
    np.testing.assert_allclose(response(name).at(hz), real + 1j * imaginary, rtol=1e-4)


def test_front_end_gives_the_poles_of_a_butterworth():
    zeros, poles, gain = front_end(CIRCUITS["anti-alias"])
    natural = 1 / (12.7e3 * math.sqrt(44e-9 * 22e-9))
    assert len(zeros) == 0
    assert sorted(poles, key=np.imag) == pytest.approx([polar(natural, -135), polar(natural, 135)])
    assert gain == pytest.approx(natural**2)
    with pytest.raises(CircuitError, match="VB is a second"):
        front_end(CIRCUITS["negative-sequence"])


def test_a_long_ladder_keeps_its_accuracy():
    stages = "".join(f"R{k} n{k} n{k + 1} 1k\nC{k} n{k + 1} 0 {k + 1}n\n" for k in range(24))
    circuit = solve(parse_netlist(f"*\nV1 n0 0\n{stages}", "ladder"), "n24")
    volts, amperes = 1, 0
    for k in range(24, 0, -1):
        amperes += volts * 2j * math.pi * 1000 * k * 1e-9
        volts += amperes * 1e3
    assert complex(circuit.at(1000)) == pytest.approx(1 / volts, rel=1e-6)


def test_command_prints_and_plots(cli, tmp_path):
    done = cli("circuit", "anti-alias", "--json", "--plot", tmp_path / "response.png")
    found = json.loads(done.out)
    assert (done.status, found["kind"]) == (0, "low-pass")
    assert found["edges_hz"] == pytest.approx([402.8], abs=0.1)
    assert (tmp_path / "response.png").read_bytes().startswith(b"\x89PNG")
    assert "centre 50 Hz, Q 5" in cli("circuit", "memory").out
    missing = cli("circuit", "no-such")
    assert (missing.status, "twin-t" in missing.err) == (2, True)
