"""The relay on a board, driven through a session."""

import struct
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware.signals import OUTPUT
from hil.link.session import Session
from support.errors import LinkError

LOAD, READ, START, SAMPLES, PROBES, COST = range(1, 7)
DONE, BAD_IMAGE = 0, 3
LOAD_BYTES, READ_BYTES, FRAME_SAMPLES, FRAME_PROBES = 50, 56, 4, 14

WIRE_SAMPLE = np.dtype([("counts", "<i2", 6), ("binary", "u1")])
WIRE_RESULT = np.dtype([("trip", "<u2"), ("pickup", "<u4"), ("status", "<u4"), ("digest", "<u4")])
OUTPUT_BYTES, DIGEST_BYTES = 10, 4

Progress = Callable[[int], None]


class ImageRefused(LinkError):
    """The board's check of a settings image failed."""

    def __init__(self, board: str, error: int) -> None:
        super().__init__(f"{board}: the board refuses the settings image (error {error} of sr_error_t)")
        self.error = error


@dataclass(frozen=True)
class Cost:
    """Ticks of the board's timer, or instructions in the emulator."""

    samples: int = 0
    worst: int = 0
    total: int = 0

    @property
    def mean(self) -> float:
        return self.total / max(1, self.samples)

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.samples + other.samples, max(self.worst, other.worst), self.total + other.total)


class RemoteRelay:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._image_bytes = self._probe_count = 0

    def _payloads(self, requests: Iterable[bytes]) -> Iterator[bytes]:
        for reply in self.session.exchange(requests):
            if reply.kind == BAD_IMAGE:
                raise ImageRefused(self.session.name, int.from_bytes(reply.payload, "little"))
            if reply.kind != DONE:
                raise self.session.error(f"the board refuses a request (reply of kind {reply.kind})")
            yield reply.payload

    def _sized(self, answer: bytes, size: int) -> bytes:
        if len(answer) != size:
            raise self.session.error(f"the board answered with {len(answer)} bytes where {size} were due")
        return answer

    def _ask(self, requests: Iterable[bytes], size: int) -> bytes:
        """The payloads of all the replies, which must come to `size` bytes."""
        return self._sized(b"".join(self._payloads(requests)), size)

    def _results(self, payload: bytes, count: int) -> bytes:
        """`count` results in full, from a reply that may give their common outputs only once."""
        if len(payload) == OUTPUT_BYTES + count * DIGEST_BYTES:
            places = range(OUTPUT_BYTES, len(payload), DIGEST_BYTES)
            return b"".join(payload[:OUTPUT_BYTES] + payload[at : at + DIGEST_BYTES] for at in places)
        return self._sized(payload, count * WIRE_RESULT.itemsize)

    def _read_range(self, command: int, count: int, most: int, item_bytes: int) -> bytes:
        requests = (struct.pack("<BHH", command, at, min(most, count - at)) for at in range(0, count, most))
        return self._ask(requests, count * item_bytes)

    def built_in_image(self) -> bytes:
        """The settings image of a fixed build."""
        return self._read_range(READ, self.session.identity.image_bytes, READ_BYTES, 1)

    def load(self, image: bytes) -> None:
        """Send a settings image, and read it back."""
        offsets = range(0, len(image), LOAD_BYTES)
        self._ask((struct.pack("<BH", LOAD, at) + image[at : at + LOAD_BYTES] for at in offsets), 0)
        if self._read_range(READ, len(image), READ_BYTES, 1) != image:
            raise self.session.error("the settings read back from the board differ from those sent")
        self._image_bytes = len(image)

    def answer_to(self, image: bytes) -> int:
        """Load an image and try to start on it: 0, or the sr_error_t with which the board refuses."""
        self.load(image)
        try:
            self._ask([struct.pack("<BH", START, len(image))], 2)
        except ImageRefused as refused:
            return refused.error
        return 0

    def run(
        self, counts: NDArray[np.int16], binary: NDArray[np.uint8], progress: Progress | None = None
    ) -> tuple[NDArray[np.void], NDArray[np.uint32], Cost]:
        """Start the relay afresh and step it: each sample's outputs and digest, and their cost."""
        (self._probe_count,) = struct.unpack(
            "<H", self._ask([struct.pack("<BH", START, self._image_bytes)], 2)
        )
        samples = np.empty(len(counts), WIRE_SAMPLE)
        samples["counts"], samples["binary"] = counts, binary

        def requests() -> Iterator[bytes]:
            for at in range(0, len(samples), FRAME_SAMPLES):
                batch = samples[at : at + FRAME_SAMPLES]
                yield bytes([SAMPLES]) + batch.tobytes()
                if progress:
                    progress(len(batch))

        answer = bytearray()
        for frame, payload in enumerate(self._payloads(requests())):
            answer += self._results(payload, min(FRAME_SAMPLES, len(samples) - frame * FRAME_SAMPLES))
        results = np.frombuffer(answer, WIRE_RESULT)
        cost = Cost(*struct.unpack("<IIQ", self._ask([bytes([COST])], 16)))
        if cost.samples != len(samples):
            raise self.session.error(
                f"the board computed {cost.samples} samples, but {len(samples)} were sent"
            )
        return results[["trip", "pickup", "status"]].astype(OUTPUT), results["digest"].astype(np.uint32), cost

    def probes(self) -> NDArray[np.int32]:
        """Every internal value of the last sample."""
        return np.frombuffer(self._read_range(PROBES, self._probe_count, FRAME_PROBES, 4), "<i4")
