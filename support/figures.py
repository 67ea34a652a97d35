"""Saving a matplotlib figure, with names in any script."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from matplotlib import font_manager, rc_context
from matplotlib.figure import Figure
from matplotlib.text import Text

from support.errors import OutputError
from support.files import MAKER, atomic_path

FORMATS = (".png", ".svg", ".pdf")
_OWN_FONT = "DejaVu Sans"  # matplotlib ships it; it has Latin, Greek and Cyrillic


def check_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise OutputError(f"{path}: a plot's name must end in {', '.join(FORMATS)}")


def save_figure(figure: Figure, path: Path, dpi: int) -> None:
    check_format(path)
    _choose_fonts(figure)
    signature = {"Software" if path.suffix.lower() == ".png" else "Creator": MAKER}
    with atomic_path(path) as scratch, _drawing():
        figure.savefig(scratch, dpi=dpi, metadata=signature)


def inline_svg(figure: Figure) -> str:
    """An <svg> element whose text stays text, so that the browser finds the fonts."""
    text = io.StringIO()
    with _drawing():
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])  # they would repeat within a page


@contextmanager
def _drawing() -> Iterator[None]:
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "shiftrelay"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _choose_fonts(figure: Figure) -> None:
    """Add installed fonts until every letter has a glyph, or there are no more."""
    texts = figure.findobj(Text)
    missing = {ord(letter) for text in texts for letter in text.get_text() if letter.isprintable()}
    fonts = [
        font
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight in (400, "normal") and "Last Resort" not in font.name
    ]
    families = []
    for font in sorted(fonts, key=lambda font: (font.name != _OWN_FONT, "Sans" not in font.name, font.name)):
        if not missing:
            break
        with suppress(OSError, RuntimeError):  # removed since matplotlib listed it, or not scalable
            face = font_manager.get_font(font.fname)
            if found := {code for code in missing if face.get_char_index(code)}:
                families.append(font.name)
                missing -= found
    if len(families) > 1:
        for text in texts:
            text.set_fontfamily(families)
