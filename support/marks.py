"""Telling a file that shiftrelay wrote from one of the user's, by its content.

Content survives a copy, a clone and an upgrade, which a list of written files would not. Every release must
recognize the outputs of all earlier ones, so a mark may be added here but never taken away.
"""

import re
from collections.abc import Callable
from pathlib import Path

MAKER = "shiftrelay"
END_BYTES = 1 << 20  # no mark lies further than this from an end of its file

_PAGE_POLICY = b"content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\""
_TRACE_HEADING = rb"(\xef\xbb\xbf)?time_s,stretch,sample,adc\."
_CAMPAIGN_HEADING = rb"case,[^\n]*,operate_cycles,[^\n]*\bexpected,wrong\b"
# The first release did not sign its plots. They are matplotlib's, and ten inches wide.
_FIRST_PLOT_WIDTH = rb'(?s)\A.{12}IHDR\x00\x00\x05\x14|<svg [^>]*width="720pt"|/MediaBox \[ 0 0 720 '


def _ends(path: Path) -> bytes:
    """The file, or the two ends of a long one."""
    with path.open("rb") as file:
        head = file.read(END_BYTES)
        file.seek(max(len(head), path.stat().st_size - END_BYTES))
        return head + file.read()


def _beside(path: Path, suffix: str) -> Path:
    return path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)


def _record(path: Path) -> bool:
    """We are the device of a simulated record, and the circuit of the signals that a replay adds."""
    return f",{MAKER},".encode() in _ends(path)


def _record_data(path: Path) -> bool:
    """Binary data has no room for a mark. It is ours if it is as long as our .cfg beside it says."""
    config = _beside(path, ".cfg")
    text = _ends(config)
    channels = re.search(rb"^\d+,(\d+)A,(\d+)D\s", text, re.MULTILINE)
    layout = re.search(rb",(\d+)\s+\S+\s+\S+\s+BINARY(32)?\s", text)
    if not (channels and layout and _record(config)):
        return False
    row_bytes = 8 + int(channels[1]) * (4 if layout[2] else 2) + (int(channels[2]) + 15) // 16 * 2
    return path.stat().st_size == int(layout[1]) * row_bytes


def _plot(path: Path) -> bool:
    data = _ends(path)
    if re.search(rb"(Software\x00|<dc:title>|/Creator \()" + MAKER.encode(), data):
        return True
    return b"Matplotlib" in data and re.search(_FIRST_PLOT_WIDTH, data) is not None


def _case_file(path: Path) -> bool:
    """The scenario, settings or netlist of a campaign's case, which come with its record."""
    if not _record(path.with_name(f"{path.stem.removesuffix('-settings')}.cfg")):
        return False
    plain_toml = rb"version = \d+\s+((\[[^\n#]+\]|\w+ = [^\n]+)\s+)*"
    return path.suffix == ".cir" or re.fullmatch(plain_toml, _ends(path)) is not None


def _page(path: Path) -> bool:
    return _PAGE_POLICY in _ends(path)


_RECOGNIZERS: dict[str, Callable[[Path], bool]] = {
    ".cfg": _record,
    ".cff": _record,
    ".dat": _record_data,
    ".png": _plot,
    ".svg": _plot,
    ".pdf": _plot,
    ".toml": _case_file,
    ".cir": _case_file,
    ".html": _page,
    ".htm": _page,
    ".csv": lambda path: re.match(_TRACE_HEADING + b"|" + _CAMPAIGN_HEADING, _ends(path)) is not None,
    ".vcd": lambda path: _ends(path).startswith(f"$version {MAKER} $end".encode()),
    ".vec": lambda path: _ends(path).startswith(f"# {MAKER} golden vector".encode()),
}


def has_our_mark(path: Path) -> bool:
    """Raises OSError if the file, or one that it belongs with, cannot be read."""
    recognize = _RECOGNIZERS.get(path.suffix.lower())
    return recognize is not None and recognize(path)
