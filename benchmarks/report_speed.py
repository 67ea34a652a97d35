"""The size of a 10 s record's report and the time until it is usable in Chromium. Exit 1 past 5 MB or 2 s."""

import statistics
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from host.replay.replay import replay
from host.report.page import write_report
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate
from verification.browser import chromium, opened

MOST_BYTES, MOST_S = 5e6, 2
OPENINGS = 5
# A fault, a dead time of 4 s, and a reclosure onto it, sampled as by a fast recorder.
SCENARIO = {
    "duration_s": 10,
    "system": {"load_angle_deg": 10},
    "recorder": {"samples_per_cycle": 256},
    "fault": [{"type": "AG", "at": 0.4, "start_s": 1}],
    "breaker": [{"end": "both", "open_s": 1.06, "close_s": 5}, {"end": "both", "open_s": 5.08}],
}


def main() -> None:
    simulation, within = simulate(Scenario.model_validate(SCENARIO)), True
    ends = {"One end": None, "Both ends": simulation.record("far", remote=True)}
    print("| Record | Page, MB | Usable after, s | Of which the page's processor time, s |")
    print("|---|--:|--:|--:|")
    with TemporaryDirectory() as folder, chromium() as browser:
        for name, remote in ends.items():
            result, path = (
                replay(simulation.record("near"), DEMO_SETTINGS, remote=remote),
                Path(folder, "a.html"),
            )
            write_report(result, path)
            size, times = path.stat().st_size, []
            for _ in range(OPENINGS):
                with opened(browser, path) as report:
                    times.append((report.ready_s, report.ready_cpu_s))
            ready_s, cpu_s = map(statistics.median, zip(*times, strict=True))
            print(f"| {name} | {size / 1e6:.1f} | {ready_s:.2f} | {cpu_s:.2f} |")
            within &= size < MOST_BYTES and ready_s < MOST_S
    sys.exit(not within)


if __name__ == "__main__":
    main()
