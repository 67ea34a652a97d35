"""Netlists in the forms that LTspice and KiCad write. The files in editors/ are typed in those forms."""

import json
from pathlib import Path

import numpy as np
import pytest

from test_vectors.circuits.netlist import CircuitError, parse_netlist
from test_vectors.circuits.response import front_end, solve

FILES = sorted((Path(__file__).parent / "editors").iterdir())
SOURCE = "* title\nV1 in 0 AC 1\n"
LOW_PASS = SOURCE + "R1 in out 4.7k\nC1 out 0 100n\n"
HZ = np.array([5, 50, 5000, 5e6])
S = 2j * np.pi * HZ


def response(text):
    return solve(parse_netlist(text, "x.cir")).at(HZ)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_each_is_the_same_butterworth_filter(path):
    zeros, poles, gain = front_end(path)
    natural = 1 / (12.7e3 * np.sqrt(44e-9 * 22e-9))
    assert (len(zeros), gain) == (0, pytest.approx(natural**2))
    assert sorted(poles, key=np.imag) == pytest.approx(natural * np.exp([-0.75j * np.pi, 0.75j * np.pi]))


def test_what_is_taken_as_ideal_or_left_unread_is_said(cli):
    done = cli("circuit", FILES[0], "--json")
    assert "XU1 (kicad_builtin_opamp) is taken as an ideal op-amp" in done.err
    assert "line 2: .include" in json.loads(done.out)["warnings"][1]


@pytest.mark.parametrize(
    "amplifier", ["X1 0 m out opamp", "XU1 m 0 out opamp Aol=100K", "XU1 m 0 out opamp\n.lib opamp.sub"]
)
def test_ltspices_three_pin_op_amp_has_its_inverting_input_first(amplifier):
    assert response(f"{SOURCE}R1 in m 1k\nR2 m out 3k\n{amplifier}\n") == pytest.approx(-3)


def test_losses_and_strays_are_part_of_the_circuit():
    coil = 1 / (1 / (20 + S * 0.1) + 1 / 50e3 + S * 30e-12)
    capacitor = 1 / (1 / (2 + S * 1e-8 + 1 / (S * 1e-6)) + 1 / 1e6)
    text = "*\nV1 in 0 AC 1 Rser=50\nL1 in out 0.1 Rser=20 Rpar=50k Cpar=30p\n"
    text += "C1 out 0 1u Rser=2 Lser=10n Rpar=1Meg\n"
    assert response(text) == pytest.approx(capacitor / (50 + coil + capacitor))


def test_a_current_source_and_a_transconductance_drive_from_their_first_node_to_their_second():
    assert response("*\nI1 0 out AC 1\nR1 out 0 R=10\n") == pytest.approx(10)
    assert response(f"{SOURCE}G1 out 0 in 0 2m\nR1 out 0 1k\n") == pytest.approx(-2)


def test_each_copy_of_a_subcircuit_has_its_own_nodes_and_values():
    block = ".subckt lag a b params: tau=1m\nR1 a n 1k\nC1 n 0 {tau/1k}\nE1 b 0 n 0 1\n.ends\n"
    text = f"{SOURCE}.param slow=3m\nX1 in n lag\nX2 n out lag tau={{slow}}\n{block}"
    assert response(text) == pytest.approx(1 / (1 + S * 1e-3) / (1 + S * 3e-3))


@pytest.mark.parametrize(
    "value", ["{ 2 * half }", "'half+half'", "{sqrt(4k7**2)}", "{47e+2}", "{1/(2*pi*fc*100n)}", "whole"]
)
def test_expressions(value):
    parameters = ".param half=2.35K, whole={half*2}\n.PARAM fc = 338.627538\n"
    assert response(LOW_PASS.replace("4.7k", value) + parameters) == pytest.approx(1 / (1 + S * 4.7e-4))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Version 4\nSHEET 1 880 680\n", "LTspice schematic"),
        ('(export (version "E")\n', "Export > Netlist"),
        (LOW_PASS + "U1 __U1", "line 5: U1: it has no simulation model"),
        (LOW_PASS + "XU1 in 0 out in a INA1", "line 5: XU1: its third and fourth pins are not on supplies"),
        (LOW_PASS + "R2 out 0 {load}", "line 5: R2: no .param gives 'load'"),
        (LOW_PASS + "R2 out 0 {a}\n.param a={b} b={a}", "defined by itself"),
        (LOW_PASS + "R2 out 0 {1/0}", "no finite value"),
        (LOW_PASS + "R2 out 0 {mc(1k, 0.1)}", "may hold only"),
        (LOW_PASS + "R2 out 0 {2^3}", "may hold only"),
        (LOW_PASS + ".param a=1 + 2", "line 5: .param: .* in { }"),
        (LOW_PASS + ".step param R 1k 5k 1k", "several circuits"),
        (LOW_PASS + "K1 L1 L2 1", "line 5: K1: only R, L, C"),
        (LOW_PASS + "X1 in s\n.subckt s a\nX1 a s\n.ends", "holds itself"),
        (LOW_PASS + "X1 in s\n.subckt s a b\n.ends", "s has 2 pins, not 1"),
        (LOW_PASS + "X1 in s\n.subckt s a\nQ1 a 0 0 npn\n.ends", "line 7: Q1"),
        (LOW_PASS + ".subckt s a", "line 5: this block has no .ends"),
        ("*\nV1 a 0 SINE(0 1 50)\nV2 b 0 SINE(0 1 50)\nR1 a out 1\nR2 b out 1", "no input"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(CircuitError, match=message):
        response(text)
