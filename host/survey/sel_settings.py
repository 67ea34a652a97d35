"""The settings that an SEL relay writes into a COMTRADE header or an event report, by SEL's own names."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from host.settings.schema import Settings

_LONGEST_LINE = 400  # only logic equations are longer
_QUOTED = re.compile(r'\s*"?(\w{1,12})"?\s*,\s*"?([^",]*)"?\s*$')  # "Z1MAG",7.80 in a settings file
_LISTED = re.compile(r'(?<!\S)(\w{1,12}) *:?= *"?([^\s",]+)')  # Z1MAG := 7.80, several to a line
_SECTION = re.compile(r"\s*(?:\[(?:S|L)?(\d)\]|Group (\d)\s*$|\[\w+\]|Global\b)", re.IGNORECASE)
_ACTIVE_GROUP = re.compile(r"\bGroup *[:=] *(\d)", re.IGNORECASE)
_IDENTITY = ("FID", "BFID", "CID", "RELAYTYPE", "PARTNO", "GROUP")  # these are no settings
_MODEL = re.compile(r"\bSEL-\w{3,6}\b")


@dataclass(frozen=True)
class SelSettings:
    model: str  # such as SEL-421
    values: dict[str, str]  # names and values in capitals

    def name(self, *names: str) -> str:
        """The first of these that is there: SEL's families name some settings differently."""
        return next((name for name in names if name in self.values), "")

    def word(self, *names: str) -> str | None:
        return self.values.get(self.name(*names))

    def number(self, *names: str) -> float | None:
        """None also for OFF."""
        try:
            number = float(self.word(*names) or "")
        except ValueError:
            return None
        return number if math.isfinite(number) else None

    def is_on(self, *names: str) -> bool:
        return self.word(*names) not in (None, "N", "OFF", "0")

    @property
    def series_capacitor(self) -> str | None:
        """The setting that declares one. XC keeps its value while the logic is switched off."""
        if switch := next(filter(self.is_on, ("ESERCMP", "EXTSC")), None):
            return switch
        return "XC" if self.word("ESERCMP") is None and (self.number("XC") or 0) > 0 else None

    def unused(self, used: set[str]) -> list[str]:
        return [name for name in self.values if name not in used and name not in _IDENTITY]


def read_sel_settings(header: str) -> SelSettings | None:
    """None unless the text holds a line's impedance. Of several setting groups, the active one is read."""
    active = _ACTIVE_GROUP.search(header)
    groups: dict[str | None, dict[str, str]] = {}
    group = None
    for line in header.splitlines():
        line = line[:_LONGEST_LINE].partition("#")[0]
        if section := _SECTION.match(line):
            group = section[1] or section[2]
        quoted = _QUOTED.match(line.strip())
        for name, value in [quoted.groups()] if quoted else _LISTED.findall(line):
            groups.setdefault(group, {}).setdefault(name.upper(), value.strip().upper())
    holders = [group for group, values in groups.items() if "Z1MAG" in values]
    if active and active[1] in holders:
        holders = [active[1]]
    if len(holders) != 1:
        return None
    model = _MODEL.search(header)
    return SelSettings(model[0] if model else "SEL relay", groups.get(None, {}) | groups[holders[0]])


def undeclared_capacitor(header: str, settings: Settings) -> Iterator[str]:
    """A warning, if the recording relay was set for a series capacitor and ours is not."""
    sel = None if settings.system.series_compensated else read_sel_settings(header)
    if sel and (name := sel.series_capacitor):
        yield (
            f"the {sel.model} that recorded this is set for a series capacitor ({name} = {sel.word(name)}), "
            "and these settings are not, so direction, reach and distance may be wrong; "
            "add series_compensated = true to [system]"
        )
