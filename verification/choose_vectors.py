"""Choose the random golden vectors: python -m verification.choose_vectors, and then make_vectors.

From random scenes and cases of the families it takes, one at a time, whichever adds the most to the designed
vectors: first branches and signals, and then killed mutants. So the mutation score says how well the vectors
fit these very mutants. It overstates how well they would catch a mistake of another kind. It needs gcc.
"""

import argparse
import os
import subprocess
from collections.abc import Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from firmware.image import Image
from firmware.signals import named_signals
from hil.toolchain.build import Capacity
from test_vectors.golden.vector import Vector
from verification.conform import branches_taken, build, conforms, core_text, failing, program_input
from verification.make_vectors import CHOSEN, designed, drawn
from verification.mutate import HANG_S, Mutant, mutants
from verification.workloads.families import FAMILIES

SCENES, CASES_A_FAMILY = 1500, 3
MOST_VECTORS = 26  # the suite must stay quick on a board that takes milliseconds for a sample
LARGEST = Capacity(1100, 5000)  # so that it fits a board with 8 KB of RAM


def greedily(gains: Sequence[set[Hashable]], chosen: list[int], most: int) -> None:
    """Add to `chosen` the numbers of the sets that each bring the most that is new."""
    while len(chosen) < most:
        had: set[Hashable] = set().union(*(gains[number] for number in chosen))
        best = max(range(len(gains)), key=lambda number: len(gains[number] - had))
        if gains[best] <= had:
            return
        chosen.append(best)


def new_branches(base: bytes, candidates: Sequence[Vector]) -> list[set[Hashable]]:
    with TemporaryDirectory() as folder:
        program = build(Path(folder), core_text(), ["--coverage"])
        missed = {branch for branch, hit in branches_taken(program, base).items() if not hit}
        taken = (branches_taken(program, program_input([vector])) for vector in candidates)
        return [{branch for branch in missed if hits[branch]} for hits in taken]


def signals_shown(vector: Vector) -> set[Hashable]:
    return {s.name for s in named_signals("12345") if (vector.outputs[s.word] >> s.bit & 1).any()}


def new_kills(base: bytes, candidates: Sequence[Vector]) -> list[set[Hashable]]:
    files = core_text()
    with TemporaryDirectory() as shared:
        data_file = Path(shared) / "candidates"
        data_file.write_bytes(program_input(candidates))

        def killers(mutant: Mutant) -> set[int]:
            with TemporaryDirectory() as folder:
                try:
                    program = build(Path(folder), mutant.applied_to(files))
                except subprocess.CalledProcessError:
                    return set()
                return failing(program, data_file) if conforms(program, base, HANG_S) else set()

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            found = list(pool.map(killers, mutants(files)))
    return [{mutant for mutant, by in enumerate(found) if number in by} for number in range(len(candidates))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--branches-only", action="store_true", help="skip the mutants, which take long")
    branches_only = parser.parse_args().branches_only
    os.environ["CC"] = "gcc"
    names = [("scenes", seed) for seed in range(SCENES)]
    names += [(family, seed) for family in FAMILIES for seed in range(CASES_A_FAMILY)]
    made = {name: drawn(*name) for name in names}
    names = [name for name in names if LARGEST.holds(Capacity.needed_by(Image.from_bytes(made[name].image)))]
    base, candidates = [vector for _, vector in designed()], [made[name] for name in names]

    chosen: list[int] = []
    shown: set[Hashable] = set().union(*map(signals_shown, base))
    branches = new_branches(program_input(base), candidates)
    gains = [new | signals_shown(vector) - shown for new, vector in zip(branches, candidates, strict=True)]
    greedily(gains, chosen, MOST_VECTORS)
    print(
        f"{len(chosen)} of {len(candidates)} candidates reach all the branches and signals that any does",
        flush=True,
    )
    if not branches_only:
        so_far = program_input([*base, *(candidates[number] for number in chosen)])
        greedily(new_kills(so_far, candidates), chosen, MOST_VECTORS)
    CHOSEN.write_text("".join("{} {}\n".format(*names[number]) for number in chosen), encoding="utf-8")


if __name__ == "__main__":
    main()
