"""How long `triage` takes for 200 ordinary records: python -m benchmarks.triage"""

import json
import subprocess
import sys
import time
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.targets import verdict
from host.campaign.workers import cores
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.records.write import write_comtrade
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate

EVENTS = 100
LIMIT_S = 30
TYPES = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")


def write_records(folder: Path) -> None:
    """Both ends of faults an hour apart: a second each at 4,800 Hz, the far clock in another zone."""
    random = np.random.default_rng(1)
    for number in range(EVENTS):
        fault = {
            "type": TYPES[number % 10],
            "at": random.uniform(0.05, 0.95),
            "resistance_ohm": random.uniform(0, 10),
        }
        tables = {"fault": [fault], "system": {"load_angle_deg": random.uniform(-20, 20)}, "duration_s": 1}
        line = simulate(Scenario.model_validate(tables | {"breaker": [{"end": "both", "open_s": 0.26}]}))
        for station, hours in (("North", 0), ("South", 3)):
            name = f"{station}-{number}.cfg"
            start = datetime(2024, 5, 1) + timedelta(hours=number + hours, seconds=7 * number)
            record = line.record(name, remote=bool(hours))
            write_comtrade(folder / name, replace(record, station=station, device="Line 1", start=start))


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_records(folder / "records")
        command = [
            sys.executable,
            "-m",
            "shiftrelay",
            "triage",
            "records",
            "--settings",
            str(DEMO_SETTINGS),
            "--json",
        ]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)  # compiles the relay
        for options in (["--csv", "events.csv"], ["--csv", "events.csv", "--report", "events.html"]):
            start = time.perf_counter()
            done = subprocess.run([*command, *options], cwd=folder, check=True, capture_output=True)
            seconds = time.perf_counter() - start
            paired = sum(json.loads(line)["method"] == "two_ended" for line in done.stdout.splitlines())
            met = verdict(seconds < LIMIT_S and paired == EVENTS, LIMIT_S)
            print(
                f"{2 * EVENTS} records, {paired} pairs, {cores()} cores, {options[-2]}: {seconds:.1f} s{met}"
            )


if __name__ == "__main__":
    main()
