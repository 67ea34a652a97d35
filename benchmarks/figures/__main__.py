"""Draw docs/images again, and fill in the tables of docs/worked-fault.md. The report needs Chromium."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.figures import blocks, desk_input, gates, logic, worked, worked_plots
from host.loop.plot import write_plot
from host.settings.load import load_settings
from host.study.diagram import diagram
from host.study.network import Given
from host.study.study import study
from shiftrelay.simulation import simulate
from support.figures import save_figure
from test_vectors.examples.find import DEMO_SETTINGS
from verification.browser import CHROMIUM, chromium, opened

IMAGES = worked.PAGE.parent / "images"
DPI = 110


def photograph_report(folder: Path) -> None:
    for arguments in ("demo --copy .", "run fault.cfg --settings line.toml --report fault.html"):
        command = [sys.executable, "-m", "shiftrelay", *arguments.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    with chromium() as browser, opened(browser, folder / "fault.html", (1280, 835)) as report:
        report.page.screenshot(path=IMAGES / "report.png")


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    fault = worked.load()
    worked.PAGE.write_text(worked.page(fault), encoding="utf-8", newline="\n")
    figures = {"blocks": blocks.draw(), "desk-input": desk_input.draw()}
    figures["study"] = diagram(study(load_settings(DEMO_SETTINGS), Given(None, 4, 8, load_a=1500)))
    figures |= {f"logic-{name}": gates.draw(each, logic.RESULTS) for name, each in logic.DIAGRAMS.items()}
    figures |= {f"worked-{name}": figure for name, figure in worked_plots.draw(fault).items()}
    for name, figure in figures.items():
        save_figure(figure, IMAGES / f"{name}.png", DPI)
    reclosing = load_settings(DEMO_SETTINGS).replace("scheme.zone=Z2", "reclose.single_pole_dead_ms=400")
    write_plot(simulate("line-end", reclosing)._loop, IMAGES / "closed-loop.png", DPI)
    if CHROMIUM:
        with tempfile.TemporaryDirectory() as folder:
            photograph_report(Path(folder))
    else:
        print("Chromium was not found, so report.png stays as it is.")


if __name__ == "__main__":
    main()
