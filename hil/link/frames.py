"""Frames: byte stuffing and the CRC."""

import zlib
from dataclasses import dataclass

END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE = b"\xc0", b"\xdb", b"\xdb\xdc", b"\xdb\xdd"
HELLO = END + b"SRHI" + END
SEQUENCE_CHECK = 0xA5
FRAME_BYTES = 62  # the longest, before stuffing
NOISE_BYTES = 4096  # no more than this is kept of a frame that never ends


@dataclass(frozen=True)
class Reply:
    sequence: int
    kind: int
    payload: bytes


def encode_frame(body: bytes) -> bytes:
    body += zlib.crc32(body).to_bytes(4, "little")
    return body.replace(ESCAPE, ESCAPED_ESCAPE).replace(END, ESCAPED_END) + END


def encode_request(sequence: int, request: bytes) -> bytes:
    """`request` is the command's byte and its payload."""
    return encode_frame(bytes([sequence, sequence ^ SEQUENCE_CHECK]) + request)


class Decoder:
    """Finds the sound replies in a stream of bytes, however it is cut up."""

    def __init__(self) -> None:
        self._partial = b""
        self.bytes_seen = 0
        self.damaged = 0
        self.echoes = 0  # of the host's own hello

    def feed(self, data: bytes) -> list[Reply]:
        self.bytes_seen += len(data)
        *frames, partial = (self._partial + data).split(END)
        self._partial = partial[-NOISE_BYTES:]
        replies = []
        for stuffed in filter(None, frames):
            frame = stuffed.replace(ESCAPED_END, END).replace(ESCAPED_ESCAPE, ESCAPE)
            if len(frame) >= 6 and zlib.crc32(frame[:-4]) == int.from_bytes(frame[-4:], "little"):
                replies.append(Reply(frame[0], frame[1], frame[2:-4]))
            else:
                self.damaged += 1
                self.echoes += frame == HELLO.strip(END)
        return replies
