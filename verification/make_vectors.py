"""Write the golden vectors afresh from the model. Only a new revision of the relay should change them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np

from firmware.signals import IN_PERMISSIVE
from host.compiler.compile import compile_settings
from support.files import write_atomic
from test_vectors.golden.file import SHIPPED, SUFFIX, write_vector
from test_vectors.golden.trips import LISTING, listing
from test_vectors.golden.vector import Vector, freeze
from verification.image_checks import SMALL, image_checks
from verification.stories import SHORT_ZONES, STORIES
from verification.trial import Tables, merged, play, play_samples
from verification.workloads.families import FAMILIES, Draw, Wrong
from verification.workloads.families.draw import START_S
from verification.workloads.scenes import coarsened, random_samples, random_settings

CHOSEN = Path(__file__).with_name("chosen_vectors.txt")  # choose_vectors.py writes it
SCENE_SAMPLES = 500


def _story(description: str, signals: str, scenario: Tables, changes: Tables) -> Vector:
    """Beside its own keys, the scenario may have `received_s`, from when the scheme's signal is received."""
    scenario = merged({"system": {"load_angle_deg": 10}}, scenario)
    received_s = scenario.pop("received_s", np.inf)
    trial = play(scenario, **{"zone": SHORT_ZONES} | changes)
    binary = trial.samples.binary | (trial.samples.time_s >= received_s) * np.uint8(IN_PERMISSIVE)
    trial = play_samples(replace(trial.samples, binary=binary), trial.settings)
    if missing := [name for name in signals.split() if not trial.times(name).size]:
        raise SystemExit(f"{description}: but {', '.join(missing)} never came")
    return freeze(trial.compiled.image, trial.samples.counts, trial.samples.binary, description)


def _rate_for(seed: int) -> int:
    """At 12 samples a cycle a vector sees twice as much, but the fast element needs 24."""
    return 12 if seed % 3 else 24


def scenes(seed: int) -> Vector:
    choose = Random(seed)
    settings = random_settings(choose, (_rate_for(seed),))
    bits = choose.choice((0, 3, 5, 6, 7))
    image = coarsened(compile_settings(settings).image, bits)
    description = f"Random settings and scenes, with {bits} bits taken off every sum"
    return freeze(image, *random_samples(choose, settings, SCENE_SAMPLES), description)


def family_case(family: str, seed: int) -> Vector:
    """A case of a family, from three cycles before its first event."""
    draw = Draw(f"{family} {seed}", _rate_for(seed))
    with suppress(Wrong):
        FAMILIES[family](draw)
    samples = draw.trial.samples
    first = int(np.searchsorted(samples.time_s, START_S - draw.trial.cycles(3)))
    part = slice(first, first + SCENE_SAMPLES)
    description = f"A random case of the family {family}"
    return freeze(draw.trial.compiled.image, samples.counts[part], samples.binary[part], description)


def drawn(kind: str, seed: int) -> Vector:
    """`kind` is "scenes", or the name of a family."""
    return scenes(seed) if kind == "scenes" else family_case(kind, seed)


def designed() -> Iterator[tuple[str, Vector]]:
    for name, *story in STORIES:
        yield name, _story(*story)  # type: ignore[arg-type]
    small = freeze(SMALL, np.eye(6, dtype=np.int16), None, "Images on both sides of every limit")
    yield "image-checks", replace(small, checks=tuple(image_checks()))


def vectors() -> Iterator[tuple[str, Vector]]:
    yield from designed()
    for number, line in enumerate(CHOSEN.read_text(encoding="utf-8").splitlines(), 1):
        kind, seed = line.split()
        yield f"scenes-{number:02}", drawn(kind, int(seed))


def main() -> None:
    made = dict(vectors())
    for path in SHIPPED.glob(f"*{SUFFIX}"):
        path.unlink()
    for name, vector in made.items():
        write_vector(SHIPPED / f"{name}{SUFFIX}", vector)
    write_atomic(LISTING, listing(made))
    print(f"Wrote {len(made)} vectors, {sum(len(vector.counts) for vector in made.values())} samples in all")


if __name__ == "__main__":
    main()
