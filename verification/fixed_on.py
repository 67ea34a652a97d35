"""Compare the model with fixed builds on sets of records, sample by sample, under undefined-behaviour traps.

A set is a folder whose cases.json lists objects with the paths of a `record` and its `settings`. Each
settings file is built for this machine in one of its layouts, which take turns from fastest to smallest.
"""

import argparse
import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from hil.fixed.layout import layouts
from hil.fixed.native import build_fixed_native
from host.compiler.compile import compile_settings
from host.settings.load import load_settings
from verification.equal_on import is_equal


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+", metavar="SET")
    cases = [
        (folder / case["record"], folder / case["settings"])
        for folder in parser.parse_args().sets
        for case in json.loads((folder / "cases.json").read_text(encoding="utf-8"))
    ]
    images = {
        file: compile_settings(load_settings(file)).image for file in dict.fromkeys(s for _, s in cases)
    }
    with TemporaryDirectory(ignore_cleanup_errors=True) as build, ThreadPoolExecutor(os.cpu_count()) as pool:
        libraries = {}
        for turn, image in enumerate(dict.fromkeys(images.values())):
            choices = layouts(image)
            libraries[image] = pool.submit(
                build_fixed_native, Path(build), image, choices[turn % len(choices)]
            )
        equal = [
            is_equal(libraries[images[settings]].result(), record, settings) for record, settings in cases
        ]
    print(f"The model and {len(libraries)} fixed builds are equal on {sum(equal)} of {len(equal)} cases")
    return int(not equal or not all(equal))


if __name__ == "__main__":
    sys.exit(main())
