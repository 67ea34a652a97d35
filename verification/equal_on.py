"""Compare the model with the C core on sets of records, sample by sample.

A set is a folder whose cases.json lists objects with the paths of a `record` and its `settings`.
"""

import argparse
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from hil.cases import RecordCase
from hil.native import TRAP_UNDEFINED, NativeCore, build_native
from host.compiler.compile import compile_settings
from host.settings.load import load_settings
from test_vectors.golden.vector import freeze


def is_equal(library: Path, record: Path, settings_file: Path) -> bool:
    settings = load_settings(settings_file)
    case = RecordCase.read(record, settings, compile_settings(settings).image)
    for stretch in case.stretches:
        model = freeze(case.image, stretch.counts, stretch.binary, "")
        outputs, digests = NativeCore(library, model.image).digests(stretch.counts, stretch.binary)
        if (outputs != model.outputs).any() or (digests != model.digests).any():
            print(f"  {record} with {settings_file}: they differ")
            return False
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+", metavar="SET")
    sets, equal = parser.parse_args().sets, []
    with TemporaryDirectory(ignore_cleanup_errors=True) as build:
        library = build_native(Path(build), ("-O1", *TRAP_UNDEFINED))
        for folder in sets:
            cases = json.loads((folder / "cases.json").read_text(encoding="utf-8"))
            equal += [is_equal(library, folder / case["record"], folder / case["settings"]) for case in cases]
    print(f"The model and the C core are equal on {sum(equal)} of {len(equal)} cases")
    return int(not equal or not all(equal))


if __name__ == "__main__":
    sys.exit(main())
