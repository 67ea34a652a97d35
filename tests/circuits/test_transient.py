"""Time responses against the closed forms of Wang and Zhong and of Song, and against ngspice."""

import json
import shutil
import subprocess

import numpy as np
import pytest

from test_vectors.circuits.netlist import CircuitError, parse_netlist, read_netlist
from test_vectors.circuits.stimuli import stimulus
from test_vectors.circuits.transient import answer_to, circuit_of
from test_vectors.examples.find import examples

CIRCUITS = examples("circuits")
OMEGA, BETA = 100 * np.pi, 10
SOURCE = "*\nV1 in 0 AC 1\n"


def during(circuit, wave, cycles=4):
    """Time, input and output while the input lasts."""
    netlist = read_netlist(CIRCUITS[circuit]) if circuit in CIRCUITS else parse_netlist(circuit, "x.cir")
    answer = answer_to(circuit_of(netlist), stimulus(wave, 50, cycles, 1 / BETA))
    lasting = answer.time_s < answer.stimulus.end_s - 1e-9
    return answer.time_s[lasting], answer.input[lasting], answer.output[lasting]


def test_bursts_follow_the_closed_forms():
    t, _, output = during("series-rlc", "burst")
    alpha = OMEGA / 10
    free = np.sqrt(OMEGA**2 - alpha**2)
    expected = np.sin(OMEGA * t) - OMEGA / free * np.exp(-alpha * t) * np.sin(free * t)
    np.testing.assert_allclose(output, expected, atol=1e-3)
    assert during("twin-t", "burst")[2][1000] == pytest.approx(0.124, abs=1e-3)


@pytest.mark.parametrize(("name", "notch"), [("twin-t", OMEGA), ("twin-t-100", 2 * OMEGA)])
def test_a_twin_t_passes_the_first_instant_of_a_decaying_dc_and_then_the_dc(name, notch):
    t, _, output = during(name, "decay")
    fast, slow = notch * (2 + np.sqrt(3)), notch * (2 - np.sqrt(3))
    expected = (notch**2 + BETA**2) / (notch**2 + BETA**2 - 4 * BETA * notch) * np.exp(-BETA * t)
    expected += (
        2 / np.sqrt(3) * (slow / (BETA - slow) * np.exp(-slow * t) - fast / (BETA - fast) * np.exp(-fast * t))
    )
    np.testing.assert_allclose(output, expected, atol=0.015)


def test_a_decaying_dc_makes_the_second_harmonic_filter_ring():
    t, _, output = during("series-rlc-100", "decay")
    alpha = 2 * OMEGA / 10
    poles = np.array([-BETA, *(-alpha + 1j * sign * np.sqrt(4 * OMEGA**2 - alpha**2) for sign in (1, -1))])
    residues = 2 * alpha * poles / (poles[:, None] - poles + np.eye(3)).prod(axis=1)
    np.testing.assert_allclose(output, (residues @ np.exp(np.outer(poles, t))).real, atol=1e-3)


def test_the_100_hz_filters_pick_out_and_take_out_a_half_waves_second_harmonic():
    def second(name):
        return abs(np.fft.rfft(during(name, "half-wave", 10)[2][-2000:])[2]) / 1000

    assert second("series-rlc-100") == pytest.approx(2 / (3 * np.pi), rel=1e-3)
    assert second("twin-t-100") < 1e-4


def test_an_offset_current_starts_from_zero_in_every_phase():
    t, wave, output = during("follower", "offset")
    np.testing.assert_allclose([wave, output], [np.exp(-BETA * t) - np.cos(OMEGA * t)] * 2, atol=1e-9)
    turned = during(SOURCE + "R1 in 0 1\nV2 out 0 AC 1 -120\n", "offset")[2]
    lag = 2 * np.pi / 3
    np.testing.assert_allclose(turned, np.cos(lag) * np.exp(-BETA * t) - np.cos(OMEGA * t - lag), atol=1e-9)


@pytest.mark.parametrize("wave", ["burst", "offset"])
def test_the_precision_rectifiers(wave):
    _, v, half = during("half-wave-rectifier", wave)
    np.testing.assert_allclose(half, np.maximum(0, -v), atol=1e-5)
    np.testing.assert_allclose(during("full-wave-rectifier", wave)[2], -np.abs(v), atol=2e-5)


def test_a_clamp_conducts_beyond_its_supply():
    _, v, output = during(
        SOURCE + "R1 in out 1k\nD1 out top 1N4148\nV2 top 0 DC 0.5\nD2 0 out 1N4148\n", "burst"
    )
    np.testing.assert_allclose(output, np.clip(v, 0, 0.5), atol=1e-5)


def test_a_bridge_rectifies_a_floating_source():
    bridge = "*\nV1 a b AC 1\nD1 a out d\nD2 b out d\nD3 0 a d\nD4 0 b d\nR1 out 0 1k\n"
    _, v, output = during(bridge, "burst")
    np.testing.assert_allclose(output, np.abs(v), atol=1e-5)


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
@pytest.mark.parametrize(
    "text",
    [
        CIRCUITS["full-wave-rectifier"]
        .read_text()
        .replace("R5 sum out 10k", "R5 sum out 10k\nC1 sum out 1u"),
        SOURCE
        + "R1 in a 100\nL1 a b 0.2\nD1 b out diode\nC1 out 0 20u\nR2 out 0 1k\nR3 b 0 100k\n"
        + ".model diode D(N=0.001)\n",
    ],
    ids=["smoothed", "peak"],
)
def test_diodes_with_storage_agree_with_ngspice(tmp_path, text):
    control = ".control\ntran 5u 80m 0 5u\nwrdata out.txt v(out)\nquit\n.endc\n.end\n"
    (tmp_path / "c.cir").write_text(text.replace("AC 1", "SIN(0 1 50)").removesuffix(".end\n") + control)
    subprocess.run(["ngspice", "-b", "c.cir"], cwd=tmp_path, capture_output=True, check=True)
    t, _, output = during(text, "burst")
    np.testing.assert_allclose(output, np.interp(t, *np.loadtxt(tmp_path / "out.txt").T), atol=2e-3)


def test_a_rectifier_with_its_inputs_exchanged_is_refused():
    with pytest.raises(CircuitError, match="positive feedback"):
        during(CIRCUITS["half-wave-rectifier"].read_text().replace("X1 0 minus", "X1 minus 0"), "burst")


def test_the_command_gives_a_rectifiers_mean_and_no_frequency_response(cli, tmp_path):
    found = json.loads(cli("circuit", "full-wave-rectifier", "--json", "--plot", tmp_path / "r.svg").out)
    assert (found["kind"], found["gain"], found["input"]) == ("non-linear", None, "burst")
    assert [cycle["mean"] for cycle in found["cycles"]] == pytest.approx([-2 / np.pi] * 2, rel=1e-3)
    assert "half-wave of 5 cycles" in cli("circuit", "twin-t", "--input", "Half-Wave").out


def test_a_records_channel_finds_the_filter_settled(cli, tmp_path):
    """The record is a sine that doubles at 0.3 s, so a notch passes just what a burst of 1 V would leave."""
    t = np.arange(2400) / 4800
    rows = np.column_stack([t, np.sin(OMEGA * t) * (1 + (t >= 0.3))])
    np.savetxt(tmp_path / "r.csv", rows, delimiter=",", header="time (s),ia (A)", comments="")
    options = "--cycles", 3, "--json"
    recorded = json.loads(
        cli("circuit", "twin-t", "--record", tmp_path / "r.csv", "--channel", "ia", *options).out
    )
    burst = json.loads(cli("circuit", "twin-t", *options).out)
    assert (recorded["input"], recorded["tail_ms"]) == ("ia from 0.3000 s", None)
    assert [c["rms"] for c in recorded["cycles"]] == pytest.approx(
        [c["rms"] for c in burst["cycles"]], abs=1e-3
    )
    assert recorded["burst_peak"] == burst["peak"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("twin-t", "--input", "square"), "burst, offset, decay or half-wave"),
        (("twin-t", "--input", "decay", "--record", "x.cfg"), "not both"),
        (("twin-t", "--channel", "1"), "need --record"),
        (("negative-sequence", "--input", "decay"), "stand at angles"),
    ],
)
def test_refusals(cli, arguments, cause):
    done = cli("circuit", *arguments)
    assert (done.status, done.out, cause in done.err) == (2, "", True)
