"""The core, and the link, each joined into one source file and one header, whose names never change."""

import re
from collections.abc import Iterable, Mapping

CORE, LINK = "shiftrelay", "sr_link"

_INCLUDE = re.compile(r'(?m)^#include "([^"]+)".*\n')
_DEFINE = re.compile(r"(?m)^#define (\w+)")
_OPENING = "/* {}, joined into one file by shiftrelay. PORTING.md says how to use it. */\n"


class _Joiner:
    """Puts each file in place of the first line that includes it."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        self.unused = dict(texts)

    def file(self, name: str) -> str:
        """Nothing for a file that has its place already, or that only the other kind of build has."""
        if name not in self.unused:
            return ""
        text = self.unused.pop(name)
        # A source file's own macros end with it.
        macros = dict.fromkeys(_DEFINE.findall(text)) if name.endswith(".c") else ()
        ending = "".join(f"#undef {macro}\n" for macro in macros)
        return f"\n/* ---- {name} ---- */\n" + _INCLUDE.sub(lambda line: self.file(line[1]), text) + ending

    def files(self, names: Iterable[str]) -> str:
        return "".join(map(self.file, names))

    def sources(self) -> str:
        """A fixed build's signal path comes first, since it sets the linkage of the rules."""
        names = [name for name in self.unused if name.endswith(".c")]
        return self.files(sorted(names, key=lambda name: (name != "sr_fixed.c", name)))


def joined_core(texts: Mapping[str, str]) -> dict[str, str]:
    """The settings, if they are among the `texts`, become part of the two files."""
    joiner = _Joiner(texts)
    header = _OPENING.format("The interface of the relay's core") + joiner.files(
        ["sr_relay.h", "sr_settings.h"]
    )
    source = _OPENING.format("The relay's core") + f'#include "{CORE}.h"\n' + joiner.sources()
    return {f"{CORE}.h": header, f"{CORE}.c": source}


def joined_link(texts: Mapping[str, str]) -> dict[str, str]:
    """The link for a joined core."""
    header = f"{LINK}.h"
    joiner = _Joiner({name: text for name, text in texts.items() if name != header})
    source = (
        _OPENING.format("The board's end of the serial link") + f'#include "{header}"\n' + joiner.sources()
    )
    return {header: texts[header].replace('"sr_relay.h"', f'"{CORE}.h"'), f"{LINK}.c": source}
