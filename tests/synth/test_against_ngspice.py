"""The synthesizer against ngspice, on a network written out here part by part, with an earth wire."""

import shutil
import subprocess

import numpy as np
import pytest
from scipy import signal

from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")

OMEGA, PEAK, RATE, FINE = 100 * np.pi, 400e3 * np.sqrt(2 / 3), 4800, 40
SETTLE_S, START_S, END_S = 0.2, 0.02, 0.08
TURN = np.exp(1j * np.radians(85))


def branch(name, near, far, z1, z0, damping):
    """Three phase wires and an earth wire, each R-L with a resistor across it."""
    for wire, z in zip("abcn", (z1, z1, z1, (z0 - z1) / 3), strict=True):
        shunt = damping * abs(z)
        series = 1 / (1 / z - 1 / shunt)
        yield f"R{name}{wire} {near}{wire} {name}{wire} {series.real}"
        yield f"L{name}{wire} {name}{wire} {far}{wire} {series.imag / OMEGA}"
        yield f"RD{name}{wire} {near}{wire} {far}{wire} {shunt}"


def netlist(kind, sections_before, ohm, sir, angle_a_deg, arc_v, more):
    """100 km in four sections, between two sources 10 degrees apart."""
    at_s, meter = SETTLE_S + START_S, "burden" if more else "p0"
    lines = ["line", "VE busn 0 0", "VN busn p0n 0"]
    for bus, near, ratio, lag in (("s", "bus", sir, 0), ("r", "p4", 1, 10)):
        for k, wire in enumerate("abc"):
            wave = f"sin({OMEGA}*(time-{at_s})+({np.radians(angle_a_deg - lag - 120 * k)}))"
            lines.append(
                f"B{bus}{wire} {bus}{wire} {bus}n V={PEAK}*sin(min(time/0.1,1)*{np.pi / 2})^2*{wave}"
            )
        lines += branch(f"z{bus}", bus, near, 29.2 * ratio * TURN, 58.4 * ratio * TURN, 100)
    lines += [f"VI{wire} bus{wire} p0{wire} 0" for wire in "abc"]
    for k in range(4):
        lines += branch(f"x{k}", f"p{k}", f"p{k + 1}", 25 * 0.365 * TURN, 25 * 1.46 * TURN, 300)
    for k, km in enumerate((12.5, 25, 25, 25, 12.5)):
        for wire, other in zip("abc", "bca", strict=True):
            lines.append(f"CE{k}{wire} p{k}{wire} p{k}n {9e-9 * km}")
            lines.append(f"CM{k}{wire} p{k}{wire} p{k}{other} {4e-9 / 3 * km}")
    for wire in kind.lower().replace("g", "n"):
        node = f"p{sections_before}{wire}"
        volts, struck = f"V({node},star)", f"min(max((time-{at_s})/1e-6,0),1)"
        amperes = f"{volts}*{2 / ohm}"
        if arc_v and wire != "n":  # up to 20 A the arc is a resistance, and beyond that a constant voltage
            arc = f"max(min({volts},{arc_v}),-{arc_v})"
            amperes = f"({arc}*{20 / arc_v}+({volts}-{arc})*{2 / ohm})"
        lines.append(f"BF{wire} {node} star I={volts}*1e-10+{amperes}*{struck}")
    lines += [*more, ".options reltol=1e-5 abstol=1e-4 vntol=1e-2", ".control"]
    lines += [f"tran 5u {SETTLE_S + END_S} {SETTLE_S - 0.02} 5u uic"]
    lines += [
        f"wrdata out.txt {' '.join(f'v({meter}{wire})' for wire in 'abc')} i(VIa) i(VIb) i(VIc)",
        "quit",
        ".endc",
        ".end",
    ]
    return "\n".join(lines) + "\n"


def cvt(damping):
    """A divider of 30 kΩ with its reactor and burden, and for an active damper a tank and a resistor."""
    x = 30e3
    for w in "abc":
        yield f"EV{w} top{w} 0 p0{w} 0 {1 + 0.1 * 0.15}"  # the turns ratio makes up for the loss
        yield from (f"CV{w} top{w} tap{w} {1 / (OMEGA * x)}", f"LV{w} tap{w} coil{w} {x / OMEGA}")
        yield from (f"RV{w} coil{w} burden{w} {0.1 * x}", f"RB{w} burden{w} 0 {x / 0.15}")
        if damping == "active":
            yield f"LT{w} burden{w} tank{w} {3.5 * x / OMEGA}"
            yield from (f"CT{w} burden{w} tank{w} {1 / (3.5 * x * OMEGA)}", f"RT{w} tank{w} 0 {x / 0.3}")


@pytest.mark.parametrize(
    ("kind", "sections_before", "ohm", "sir", "inception_deg", "angle_a_deg", "arc_v", "damping"),
    [
        ("AG", 2, 1, 0.5, 90, 90, 0, False),
        ("BC", 3, 5, 5, 0, 90, 0, False),
        ("CAG", 1, 2, 1, 45, -105, 0, False),
        ("ABC", 3, 1, 10, 30, 30, 0, False),
        ("AG", 1, 1, 2, 60, 60, 20e3, False),
        ("ABC", 1, 1, 2, 60, 60, 10e3, False),
        ("AG", 2, 1, 10, 0, 0, 0, "passive"),
        ("AG", 2, 1, 10, 60, 60, 0, "active"),
    ],
)
def test_waveforms_agree(
    tmp_path, kind, sections_before, ohm, sir, inception_deg, angle_a_deg, arc_v, damping
):
    more = list(cvt(damping)) if damping else []
    (tmp_path / "line.cir").write_text(netlist(kind, sections_before, ohm, sir, angle_a_deg, arc_v, more))
    subprocess.run(["ngspice", "-b", "line.cir"], cwd=tmp_path, capture_output=True, check=True)
    raw = np.loadtxt(tmp_path / "out.txt")
    assert raw[-1, 0] == pytest.approx(SETTLE_S + END_S), "ngspice gave up"
    time_s = SETTLE_S + np.arange(round(END_S * RATE * FINE)) / (RATE * FINE)
    fine = np.array([np.interp(time_s, raw[:, 0], column) for column in raw[:, 1::2].T])
    filtered = signal.sosfilt(signal.butter(4, 0.3 * RATE, fs=RATE * FINE, output="sos"), fine)
    expected = filtered[:, ::FINE] / np.repeat([4000, 1200], 3)[:, None]

    scenario = {
        "duration_s": END_S,
        "inception_deg": inception_deg,
        "system": {"load_angle_deg": 10},
        "line": {"c0_nf_per_km": 9},
        "local": {"sir": sir, "source_z0_ratio": 2, "cvt": damping},
        "remote": {"source_z0_ratio": 2},
        "fault": [
            {
                "type": kind,
                "at": sections_before / 4,
                "resistance_ohm": ohm,
                "start_s": START_S,
                "arc_v": arc_v,
            }
        ],
    }
    values = simulate(Scenario.model_validate(scenario)).local.values
    during = slice(round(START_S * RATE), None)
    rows = [offset + "ABC".index(phase) for phase in kind.rstrip("G") for offset in (0, 3)]
    error = np.linalg.norm((values - expected)[rows, during], axis=1) / np.linalg.norm(
        expected[rows, during], axis=1
    )
    print(f"worst rms error {error.max():.3%}")
    assert error.max() < 0.01
