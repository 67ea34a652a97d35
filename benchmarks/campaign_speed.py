"""Cases a second and peak memory of `shiftrelay campaign` on two processes. Exit 1 if either misses its mark.

The whole command is timed, from Python's start to the written page. Memory is the resident size of all its
processes together.
"""

import argparse
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from test_vectors.examples.find import DEMO_SETTINGS, examples

JOBS = 2
MOST_GROWTH = 1.05  # the allocator alone moves the peak by a few percent

# Every case is synthesized, but the modes of a network are found once while it stays in the cache.
FIXED_NETWORKS = """
draws = 10000
scenario = { duration_s = 0.3, fault = [{ start_s = 0.15 }] }

[vary]
local.sir = [0.5, 5, 10]
reach_pct = [0, 50, 80, 90, 105, 110, "local_bus"]
fault.type = ["AG", "BC", "BCG", "ABC"]
inception_deg = { low = 0, high = 360 }
system.load_angle_deg = { low = -20, high = 20 }
local.cvt = [false, true]
"""
NEW_NETWORKS = examples("plans")["random"].read_text("utf-8")
# Both relays, with a scheme, through the trip and the clearing of the same faults.
CLOSED_LOOP = 'closed_loop = true\nsettings = "scheme.toml"\n' + NEW_NETWORKS.replace(
    "duration_s = 0.3", "duration_s = 0.6"
)
SCHEME = DEMO_SETTINGS.read_text("utf-8") + '\n[scheme]\nzone = "Z2"\n'
# Each plan, its share of the cases, and the least cases a second in its longer run.
PLANS = {
    "fixed networks": (FIXED_NETWORKS, 1, 1000),
    "a new network a case": (NEW_NETWORKS, 1, 1000),
    "a closed loop": (CLOSED_LOOP, 0.1, 100),
}


def _resident(process: psutil.Process) -> int:
    with suppress(psutil.Error):  # one has just ended
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    return 0


def measure(plan: str, cases: int) -> tuple[float, float, int]:
    """Seconds, processor seconds (0 on Windows), and bytes at the peak."""
    with TemporaryDirectory() as folder:
        Path(folder, "plan.toml").write_text(plan.replace("draws = 10000", f"draws = {cases}"), "utf-8")
        Path(folder, "scheme.toml").write_text(SCHEME, "utf-8")
        command = [sys.executable, "-m", "shiftrelay", "campaign", "plan.toml", "--jobs", str(JOBS)]
        start, used, peak = time.perf_counter(), sum(os.times()[2:4]), 0
        with psutil.Popen(
            command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as running:
            while running.poll() is None:
                peak = max(peak, _resident(running))
                time.sleep(0.1)
        seconds, results = time.perf_counter() - start, Path(folder, "plan-results")
        if (
            not (results / "report.html").exists()
            or (results / "cases.csv").read_bytes().count(b"\n") <= cases
        ):
            sys.exit(f"the campaign ended early, with status {running.returncode}")
        return seconds, sum(os.times()[2:4]) - used, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100_000, help="of the longer run; the other has a tenth")
    cases, good = max(parser.parse_args().cases, 100), True
    measure(FIXED_NETWORKS, 1)  # compiles the relay, if that has yet to be done
    print(f"{'Cases on':22}{'cases':>8}{'seconds':>9}{'cases/s':>9}{'CPU ms a case':>15}{'peak MB':>9}")
    for name, (plan, share, least_rate) in PLANS.items():
        peaks = []
        for count in (round(share * cases / 10), round(share * cases)):
            seconds, used, peak = measure(plan, count)
            peaks.append(peak)
            figures = f"{seconds:9.1f}{count / seconds:9.0f}{1e3 * used / count:15.2f}{peak / 1e6:9.0f}"
            print(f"{name:22}{count:8}{figures}", flush=True)
        good &= peaks[1] <= MOST_GROWTH * peaks[0] and count / seconds >= least_rate
    sys.exit(not good)


if __name__ == "__main__":
    main()
