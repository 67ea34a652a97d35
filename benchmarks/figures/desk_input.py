"""The circuit of docs/front-end.md, drawn with the values of that page's netlist."""

import re
from pathlib import Path

from matplotlib.figure import Figure
from schemdraw import Drawing, elements

PAGE = Path(__file__).parents[2] / "docs/front-end.md"
UNITS = {"k": " kΩ", "u": " µF", "n": " nF"}


def netlist() -> str:
    return str(re.findall(r"```spice\n(\* desk-input\.cir\n.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[0])


def draw() -> Figure:
    parts = re.findall(r"(?m)^([RC]\d) \w+ \w+ ([\d.]+)(\w)", netlist())
    label = {name: f"{name}  {value}{UNITS[prefix]}" for name, value, prefix in parts}
    figure = Figure((10.4, 5.2))
    axes = figure.add_axes((0, 0, 1, 1), aspect="equal", xlim=(-11.5, 12), ylim=(-6.9, 4.9))
    axes.set_axis_off()
    with Drawing(canvas=axes, show=False, fontsize=11, lw=1.4) as drawing:
        amplifier = elements.Opamp(leads=True).label("¼ MCP6004,\non 3V3 and GND", "bottom", ofst=(1.2, -0.1))
        minus, plus, output = amplifier.in1, amplifier.in2, amplifier.out
        elements.Resistor().at(minus).left().idot().label(label["R1"])
        elements.Capacitor().left().label(label["C1"])
        elements.Dot(open=True).label("One channel of\nthe sound card", "left")
        for part, name, height in ((elements.Resistor, "R2", 1.4), (elements.Capacitor, "C2", 3.0)):
            elements.Line().at(minus).up(height)
            part().tox(output).label(label[name])
            elements.Line().toy(output).dot()
        elements.Resistor().at(output).right().dot().label(label["R3"])
        drawing.push()
        elements.Line().right(1.5).dot(open=True).label("One of\nA0 to A5", "right")
        drawing.pop()
        elements.Capacitor().down(2.2).label(label["C3"], "bottom")
        elements.Ground()
        elements.Line().at(plus).down(3.2).dot()
        drawing.push()
        elements.Line().right(2).dot(open=True).label("1.65 V, to all six channels", "right")
        drawing.pop()
        drawing.push()
        elements.Capacitor().down(2).label(label["C4"], "bottom")
        elements.Ground()
        drawing.pop()
        elements.Line().left(2).dot()
        drawing.push()
        elements.Resistor().down(2).label(label["R5"])
        elements.Ground()
        drawing.pop()
        elements.Resistor().left().dot(open=True).label(label["R4"]).label("3V3", "left")
    drawing.draw(show=False)
    return figure
