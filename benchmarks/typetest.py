"""How long the type test of the demo's settings takes, with an empty cache: python -m benchmarks.typetest"""

import json
import os
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

from benchmarks.targets import verdict
from host.campaign.workers import cores
from test_vectors.examples.find import DEMO_SETTINGS

TARGET_S = 180


def main() -> int:
    with TemporaryDirectory() as folder:
        words = ["-m", "shiftrelay", "typetest", "--settings", str(DEMO_SETTINGS), "--out", folder, "--json"]
        start, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": folder}
        done = subprocess.run([sys.executable, *words], env=environment, stdout=subprocess.PIPE, check=False)
        seconds = time.perf_counter() - start
    result = json.loads(done.stdout)
    for test in result["tests"]:
        print(
            f"{test['name']}: {test['shots']} shots, {test['wrong']} wrong{', FAILED' * (not test['passed'])}"
        )
        for figure in test["figures"]:
            print(f"    {figure['name']}: {figure['value']} {figure['unit']}")
    met = verdict(seconds < TARGET_S, TARGET_S)
    print(
        f"{result['shots']:,} shots on {cores()} cores, with compiling and the report: {seconds:.0f} s{met}"
    )
    return done.returncode


if __name__ == "__main__":
    sys.exit(main())
