"""Comparing a board with the model or a golden vector, and finding where they first differ."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from firmware.image import REVISION, Image
from firmware.model.relay import Model
from firmware.probes import probe_names
from hil.bench import Bench
from hil.link.relay import Cost, ImageRefused, Progress
from hil.link.session import REFLASH
from hil.toolchain.build import Capacity
from support.errors import LinkError, SettingsError
from test_vectors.golden.file import VectorError
from test_vectors.golden.trips import VectorTrip, trips_of
from test_vectors.golden.vector import Vector, freeze

OUTPUT_WORDS = ("trip", "pickup", "status")
SHORTEST_TRIAL = 16  # samples that are tried first as a reproducer; then four times as many


@dataclass(frozen=True)
class Mismatch:
    sample: int  # from 0
    variable: str  # a probe's name, or else an output word, "digest" or "sr_relay_init"
    expected: int
    board: int
    reproducer: Vector  # its last sample is the first that differs
    note: str = ""


@dataclass(frozen=True)
class EarlierRevision:
    """What a vector of an earlier revision holds, beside what today's model makes of its samples."""

    revision: int
    stored_trips: tuple[VectorTrip, ...]
    trips: tuple[VectorTrip, ...]

    def __str__(self) -> str:
        text = f"the vector is of revision {self.revision}, so the board was compared with today's model"
        changed = [(then, now) for then, now in zip_longest(self.stored_trips, self.trips) if then != now]
        if not changed:
            return f"{text}, whose trips are as stored"
        then, now = changed[0]
        more = f" (the first of {len(changed)} differences)" if len(changed) > 1 else ""
        absent = "no trip" if not (self.trips and self.stored_trips) else "no further trip"
        return f"{text}, whose trips differ: stored {then or absent}, now {now or absent}{more}"

    def to_dict(self) -> dict[str, object]:
        return {
            "revision": self.revision,
            "same_trips": self.trips == self.stored_trips,
            "stored_trips": [trip.to_dict() for trip in self.stored_trips],
            "trips": [trip.to_dict() for trip in self.trips],
        }


@dataclass(frozen=True)
class Comparison:
    outputs: NDArray[np.void]  # the board's own
    cost: Cost
    mismatch: Mismatch | None
    outputs_only: bool = False  # the vector and the board are of different revisions
    earlier: EarlierRevision | None = None


def compare(
    bench: Bench,
    image: Image,
    counts: NDArray[np.int16],
    binary: NDArray[np.uint8] | None = None,
    progress: Progress | None = None,
    name: str = "FILE",
) -> Comparison:
    """Run the samples on the board and in the model. `name` is the settings file, for messages."""
    revision = bench.session.identity.revision
    if revision != REVISION:
        raise bench.session.error(
            f"the board's relay is revision {revision}, the model's {REVISION}; {REFLASH}"
        )
    return check_vector(bench, freeze(image, counts, binary, ""), name, progress)


def image_of(vector: Vector, name: str) -> Image | None:
    """The vector's image, or None if it is another revision's and this release cannot read it."""
    try:
        return Image.from_bytes(vector.image)
    except SettingsError as cause:
        if vector.revision == REVISION:
            raise VectorError(f"{name}: {cause}") from None
        return None


def _cure(vector: Vector, revision: int) -> str:
    """Why a vector may differ from a board that is right, where the model cannot stand in for it."""
    which = "a later" if vector.revision > revision else "an earlier"
    cure = REFLASH if max(vector.revision, revision) <= REVISION else f"upgrade shiftrelay, and {REFLASH}"
    numbers = f"({vector.revision}; the board has {revision})"
    return f"the vector is of {which} revision of the relay {numbers}; {cure}"


def check_vector(bench: Bench, vector: Vector, name: str, progress: Progress | None = None) -> Comparison:
    """Run a golden vector. One of an earlier revision gives its image and samples, and the model the results.

    Between any other two revisions only the outputs can be compared.
    """
    image, revision = image_of(vector, name), bench.session.identity.revision
    if image and vector.revision < revision == REVISION:
        today = replace(freeze(image, vector.counts, vector.binary, vector.description), image=vector.image)
        earlier = EarlierRevision(vector.revision, trips_of(vector.outputs), trips_of(today.outputs))
        return replace(check_vector(bench, today, name, progress), earlier=earlier)
    revisions = (
        f"{name} was frozen with revision {vector.revision} of the relay, and the board has {revision}"
    )
    if revision != vector.revision:
        if vector.revision == REVISION:
            raise bench.session.error(f"{revisions}; {REFLASH}")
        bench.warnings.append(
            f"{revisions}: only the outputs are compared, not the internal values or image checks"
        )
    if fixed := bench.session.identity.fixed:
        bench.require_settings(image, name)
    else:
        bench.require_room(Capacity.needed_by(image) if image else Capacity(len(vector.image), 0), name)
    try:
        outputs, digests, cost = bench.run(vector.image, vector.counts, vector.binary, progress)
    except ImageRefused:
        if revision == vector.revision:
            raise
        raise VectorError(
            f"{revisions}, which cannot load its settings image; freeze the record again"
        ) from None

    if revision != vector.revision:
        digests = vector.digests
    mismatch = _first_difference(vector, outputs, digests)
    if mismatch and image and revision == vector.revision == REVISION:
        try:
            mismatch = _name_variable(bench, image, mismatch)
            mismatch = _shorten(bench, image, mismatch)
        except LinkError as error:  # the difference came in sound frames, so it stands
            mismatch = replace(mismatch, note=f"it could not be examined further: {error}")
    if not mismatch and revision == vector.revision and not fixed:  # which has no check of images
        mismatch = _first_wrong_answer(bench, vector)
    if mismatch and revision != vector.revision:
        mismatch = replace(mismatch, note=_cure(vector, revision))
    return Comparison(outputs, cost, mismatch, outputs_only=revision != vector.revision)


def _first_wrong_answer(bench: Bench, vector: Vector) -> Mismatch | None:
    for check in vector.checks:
        if (answer := bench.relay.answer_to(check.image)) != check.answer:
            reproducer = replace(vector.head(1), checks=(check,))
            note = f"the image has {check.description}" if check.description else ""
            return Mismatch(0, "sr_relay_init", check.answer, answer, reproducer, note)
    return None


def _first_difference(
    vector: Vector, outputs: NDArray[np.void], digests: NDArray[np.uint32]
) -> Mismatch | None:
    differing = np.flatnonzero((outputs != vector.outputs) | (digests != vector.digests))
    if not len(differing):
        return None
    at = int(differing[0])
    pairs = [(word, vector.outputs[word][at], outputs[word][at]) for word in OUTPUT_WORDS]
    pairs.append(("digest", vector.digests[at], digests[at]))
    variable, expected, found = next(pair for pair in pairs if pair[1] != pair[2])
    return Mismatch(at, variable, int(expected), int(found), vector.head(at + 1))


def _name_variable(bench: Bench, image: Image, mismatch: Mismatch) -> Mismatch:
    """Run both again up to the sample, and find the first of its probes that differs."""
    vector, model = mismatch.reproducer, Model(image)
    again = _first_difference(vector, *bench.run(vector.image, vector.counts, vector.binary)[:2])
    if again is None or again.sample != mismatch.sample:
        return replace(
            mismatch, note="a second run went otherwise: suspect uninitialized memory, the stack or a race"
        )
    model.process(vector.counts[:-1], vector.binary[:-1])
    trace = model.trace(vector.counts[-1:], vector.binary[-1:])
    if trace.digests[0] != vector.digests[-1] or trace.outputs[0] != vector.outputs[-1]:
        return replace(mismatch, note="the model differs from the vector too: was the vector edited?")
    expected, found = trace.probes[0].tolist(), bench.relay.probes().tolist()
    if len(found) != len(expected):
        return replace(
            mismatch, note=f"the board has {len(found)} internal values, the model {len(expected)}"
        )
    for variable, ours, theirs in zip(probe_names(image), expected, found, strict=True):
        if ours != theirs:
            return replace(mismatch, variable=variable, expected=ours, board=theirs)
    return mismatch


def _shorten(bench: Bench, image: Image, mismatch: Mismatch) -> Mismatch:
    """Drop as much of the reproducer's beginning as leaves the board differing from the model."""
    whole, length = mismatch.reproducer, SHORTEST_TRIAL
    with suppress(LinkError):
        while length < len(whole.counts) and not mismatch.note:
            trial = freeze(image, whole.counts[-length:], whole.binary[-length:], "")
            if shorter := _first_difference(trial, *bench.run(trial.image, trial.counts, trial.binary)[:2]):
                return replace(mismatch, reproducer=shorter.reproducer)
            length *= 4
    return mismatch
