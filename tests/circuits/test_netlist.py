"""Netlists as people write them, and the messages for those that cannot be solved."""

import pytest

from test_vectors.circuits.netlist import CircuitError, parse_netlist, read_netlist
from test_vectors.circuits.response import solve

SOURCE = "* title\nV1 in 0 AC 1\n"
LOW_PASS = SOURCE + "R1 in out 4.7k\nC1 out 0 100n\n"


@pytest.mark.parametrize(
    "text",
    [
        "A low pass\r\nv1 IN gnd dc 0 ac 2 sin(0 1 50)\r\nr1 in OUT 4k7 ; series\r\n"
        "c1 out 0\r\n+ 0.1µF\r\n.END\r\nQ1",
        "\nV1 in 0\nR1\tin\tout\t4700Ω\nC1 out 0 1e-7 $ film\n.ac dec 10 1 1k\n.control\nplot x\n.endc\n",
        LOW_PASS.replace("4.7k", "0.0047Meg") + "VCC supply 0 DC 5\n",
        SOURCE + "R1 in out 4.7kOhm\nC1 out mid 200n\nC2 mid 0 200n\n",
        SOURCE + "R1 in a 4.7k\nC1 a 0 100n\nE1 out 0 a out 1e12\n",
    ],
)
def test_spellings_of_one_low_pass(text):
    (transfer,) = solve(parse_netlist(text, "x")).inputs
    assert (len(transfer.zeros), transfer.gain) == (0, pytest.approx(1 / 4.7e-4))
    assert transfer.poles == pytest.approx([-1 / 4.7e-4])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_micro_survives_the_encodings_of_schematic_editors(tmp_path, encoding):
    (tmp_path / "x.net").write_bytes(LOW_PASS.replace("100n", "0.1µ").encode(encoding))
    assert float(read_netlist(tmp_path / "x.net").elements[2].value) == 1e-7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no input"),
        (LOW_PASS.removeprefix("* title\n"), "line 1: V1: SPICE takes the first line as a title"),
        (LOW_PASS + "D1 out 0 1N4148", "line 5: D1 is a diode, and a front end must be linear"),
        (LOW_PASS + "Q1 in out 0 BC547", "line 5: Q1: only R, L, C"),
        (LOW_PASS + "X1 in out 0 LM358", "line 5: X1: write it as"),
        (LOW_PASS + "R2 out 0 4,7k", "line 5: R2: '4,7k' is not a number"),
        (LOW_PASS + "R2 out 0 1M", "line 5: .* as milli"),
        (LOW_PASS + "R2 out 0 1k m=2", "line 5: R2: write it as"),
        (LOW_PASS + "R2 out 0 0", "line 5: .* above zero"),
        (LOW_PASS + "r1 out 0 1k", "line 5: r1: line 3 has that name too"),
        (LOW_PASS + ".include parts.lib", "line 5: .include: .* not supported"),
        (LOW_PASS + ".control\nR2 out 0 1k", "line 5: this block has no .endc"),
        (LOW_PASS + "R2 out otu 1k", "line 5: node otu is connected to R2 only"),
        (LOW_PASS + "R2 a b 1k\nC2 a b 1n", "line 5: node a has no path to ground"),
        (LOW_PASS.replace("out", "vo"), "no node is named 'out'; there are in, vo"),
        (
            LOW_PASS + "V2 in 0 AC 1",
            r"line \d: nothing settles the current through V\d, so the circuit is singular",
        ),
        (SOURCE + "X1 in 0 out opamp\nR1 out 0 1k", "singular"),
        (SOURCE + "R1 in 0 1k\nR2 out 0 1k", "no signal reaches node out"),
        (SOURCE + "C1 in m 1u\nR1 m out 1k\nX1 0 m out opamp", "without limit"),
        (SOURCE + "R1 in m 1k\nC1 m out 1u\nX1 0 m out opamp", "unstable: node out has a mode at 0 Hz"),
        (SOURCE + "L1 in out 1\nC1 out 0 1u", "unstable: node out has a mode at 159.2 Hz"),
        (SOURCE + "R1 in a 1k\nR2 a b 1k\nC1 a out 1u\nC2 b 0 1u\nE1 out 0 b 0 3.5", "unstable: node out"),
        (SOURCE + "R1 in m 1k\nR2 m out 1k\nX1 m 0 out opamp", "line 5: .* X1 has positive feedback"),
    ],
)
def test_refusals_name_the_place(text, message):
    with pytest.raises(CircuitError, match=message):
        solve(parse_netlist(text, "x.cir"))
