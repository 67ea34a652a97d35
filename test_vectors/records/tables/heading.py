"""What the rows above a table's numbers say: names, units, and perhaps the sample rate."""

import re

from support.errors import RecordError
from test_vectors.records.given import RATE_LIMITS_HZ
from test_vectors.records.tables.cells import Layout
from test_vectors.records.tables.numbers import number
from test_vectors.records.units import electrical_unit, folded, is_other_unit, kind_by_name, seconds_in

_TIME = re.compile(
    r"(?<![^\W\d_])(?:time|timestamp|datetime|zeit|temps|tiempo|tempo|время|domain|x-axis)(?![^\W\d_])|时间|^t$"
)
_INDEX = re.compile(r"(?:sample|row|point)s?[ _]?(?:no\.?|number|index|#)?|index|idx|n|no\.?|nr\.?|#|№|序号")
_UNIT_AT_END = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]]|(.*?[^ ,_/])(?: in |[ ,_/]+)([^ ,_/]+)")
_UNIT_WORD = r"units?|einheit(?:en)?|unités?|unidad(?:es?)?|ед(?:иницы?)?\.?(?: ?изм\w*\.?)?|单位|単位"
_UNITS_LABEL = re.compile(rf"(?<![^\W_])[xyhv]?(?:{_UNIT_WORD})(?![^\W_])")
_UNIT_PREFIX = re.compile(rf"^(?:{_UNIT_WORD})\s?[:=：]|^in\s(?=\S+$)", re.I)
_NAMES_LABEL = re.compile(r"(?:(?:channel|signal|trace) ?)?(?:names?|labels?)?:?")
_RATE = re.compile(r"sampl\w*[ _]?(?:rate|freq\w*)|abtastrate|采样率")
_INTERVAL = re.compile(r"sampl\w*[ _]?(?:interval|period)|increment|hresolution|delta[ _]?[tx]|time[ _]?step")
_STATED = re.compile(
    r"\W{0,9}?(?:[(\[](\w{1,7}(?:/s)?)[)\]])?\W{0,9}?(\d[\d.,]{0,30}(?:e[-+]?\d+)?)[ ;]{0,3}(\w*)"
)
_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_LONGEST_CELL = 256


def is_time(name: str, unit: str) -> bool:
    return bool(_TIME.search(folded(name)) or seconds_in(unit or name))


def is_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(folded(name)))


def names_and_units(layout: Layout, where: str) -> list[tuple[str, str]]:
    """For each column of numbers. A name or unit that the file does not give is empty."""
    names: list[str] = []
    units = [""] * len(layout.columns)
    best = -1
    for row in layout.heading:
        if row[0] in ("#", "%") and layout.separator == " ":
            row = row[1:]
        cells = [
            row[k][:_LONGEST_CELL].translate(_BRACKETS).lstrip("%") if k < len(row) else ""
            for k in layout.columns
        ]
        cells[0] = cells[0].lstrip("# ") or cells[0]
        filled = [cell for cell in cells if cell]
        known = sum(is_time(cell, "") or kind_by_name(cell) is not None for cell in cells)
        if stated := _row_of_units(cells):
            units = [new or old for new, old in zip(stated, units, strict=True)]
        elif len(filled) * 2 >= len(cells) and len(row) > layout.columns[-1] and known >= best:
            names, best = cells, known
        elif len(row) <= layout.columns[-1] and known > 2 and row is layout.heading[-1]:
            raise RecordError(
                f"{where}, line {layout.first_line}: {layout.width} cells under a heading of {len(row)}; "
                "is the separator also used as the decimal mark, or inside a name?"
            )
    if names and _NAMES_LABEL.fullmatch(folded(names[0])):
        names[0] = ""
    headings = with_units_apart(names or [""] * len(units), units)
    return [
        (name, layout.units.get(k, unit)) for k, (name, unit) in zip(layout.columns, headings, strict=True)
    ]


def _row_of_units(cells: list[str]) -> list[str] | None:
    """Each column's unit, if this row gives units: bare, as in `Unit: kA`, or after a label."""
    bare = [_UNIT_PREFIX.sub("", cell).strip("()[] \xa0") for cell in cells]
    labelled = bool(_UNITS_LABEL.search(folded(bare[0]))) or (bare[0] != cells[0] and not bare[0])
    bare[0] = "" if labelled else bare[0]
    filled = [cell for cell in bare if cell]
    found = sum(map(_is_unit, filled))
    announced = labelled or any(map(_UNIT_PREFIX.match, cells))
    if not (found and announced) and (found * 2 <= max(len(filled), 1) or _are_phases(filled)):
        return None
    if labelled and all(map(seconds_in, filled)):  # an oscilloscope repeats the time's unit for each channel
        return [filled[0]] + [""] * (len(cells) - 1)
    return bare


def with_units_apart(names: list[str], units: list[str]) -> list[tuple[str, str]]:
    """Each name without the unit at its end, and its unit: the one in `units`, or else that one."""
    parts = [_split_unit(name) for name in names]
    # In I(A), I(B), I(C) or V_U, V_V, V_W the letter is the phase.
    phased = {stem for stem, suffix in parts if folded(suffix) in ("c", "с", "w", "t")}
    result = []
    for k, ((stem, suffix), unit) in enumerate(zip(parts, units, strict=True)):
        is_unit = _is_unit(suffix) and not (len(suffix) == 1 and stem in phased)
        if is_unit and seconds_in(suffix) and stem and not is_time(stem, "") and k > 1:
            is_unit = False
        if is_unit:  # a dash in the row of units must not hide the `kV` in a name
            result.append((stem, unit if any(map(str.isalpha, unit)) else suffix))
        else:
            result.append((names[k], unit))
    return result


def _is_unit(text: str) -> bool:
    other = is_other_unit(text) and not folded(text).endswith(
        "va"
    )  # VA names a phase more often than a power
    return bool(other or electrical_unit(text) or seconds_in(text) or folded(text) in ("pu", "p.u."))


def _are_phases(cells: list[str]) -> bool:
    return {"a", "b", "c"} <= set(map(folded, cells))


def _split_unit(name: str) -> tuple[str, str]:
    match = _UNIT_AT_END.fullmatch(name)
    return (
        ((match[1] or match[3] or "").strip(), (match[2] or match[4] or "").strip()) if match else (name, "")
    )


def stated_rate_hz(layout: Layout) -> float | None:
    """A sample rate or interval that an instrument wrote beside its key, or below it."""
    for row, below in zip(layout.heading, [*layout.heading[1:], []], strict=False):
        line = folded(";".join(row) if layout.separator != " " else " ".join(row))[: 4 * _LONGEST_CELL]
        for pattern in (_RATE, _INTERVAL):
            if not (key := pattern.search(line)):
                continue
            column = line.count(";", 0, key.start())
            stated = _STATED.match(line, key.end()) or _STATED.match(
                folded("".join(below[column : column + 1]))
            )
            if not stated or not (value := number(stated[2], layout.decimal) or number(stated[2], ",")):
                continue
            unit = stated[1] or stated[3]
            if pattern is _RATE:
                rate_hz = value * {"k": 1e3, "m": 1e6, "g": 1e9}.get(unit[:1], 1.0)
            else:
                rate_hz = 1 / value / (seconds_in(unit) or 1.0)
            if RATE_LIMITS_HZ[0] <= rate_hz <= RATE_LIMITS_HZ[1]:
                return rate_hz
    return None
