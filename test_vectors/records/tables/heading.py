"""What the rows above a table's numbers say: names, units, and perhaps the sample rate."""

import re

from support.errors import RecordError
from test_vectors.records.given import RATE_LIMITS_HZ
from test_vectors.records.tables.cells import Layout
from test_vectors.records.tables.numbers import number
from test_vectors.records.units import (
    Kind,
    electrical_unit,
    folded,
    is_other_unit,
    kind_by_name,
    per_unit,
    seconds_in,
)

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
_PHASE = re.compile(r"(?:(?:phase|ph\.?|fase|фаза) ?)?(?:[abcrstавс]|l?[123])(?:-?[ne]|相)?|n")
_LONGEST_CELL = 256
_NEXT_PHASE = set("ab bc cn rs st tn ry yb rw wb uv vw 01 12 23 ав вс".split())  # noqa: SIM905


def is_time(name: str, unit: str) -> bool:
    return bool(_TIME.search(folded(name)) or seconds_in(unit or name))


def is_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(folded(name)))


def names_and_units(layout: Layout, where: str) -> list[tuple[str, str]]:
    """For each column of numbers. A name or unit that the file does not give is empty."""
    names: list[str] = []
    units = [""] * len(layout.columns)
    best = -1
    rows = [row[1:] if row[0] in ("#", "%") and layout.separator == " " else row for row in layout.heading]
    for row, cells in zip(rows, with_merged_cells([_cells(row, layout) for row in rows]), strict=True):
        filled = [cell for cell in cells if cell]
        known = sum(is_time(cell, "") or kind_by_name(cell) is not None for cell in cells)
        if stated := _row_of_units(cells):
            units = [new or old for new, old in zip(stated, units, strict=True)]
        elif len(filled) * 2 >= len(cells) and len(row) > layout.columns[-1] and known >= best:
            names, best = cells, known
        elif len(row) <= layout.columns[-1] and known > 2 and row is rows[-1]:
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


def _cells(row: list[str], layout: Layout) -> list[str]:
    cells = [
        row[k][:_LONGEST_CELL].translate(_BRACKETS).lstrip("%") if k < len(row) else ""
        for k in layout.columns
    ]
    cells[0] = cells[0].lstrip("# ") or cells[0]
    return cells


def with_merged_cells(rows: list[list[str]]) -> list[list[str]]:
    """The rows of a heading, with what a merged cell says written into each name under it.

    A merged cell is stored in its first column alone, in a workbook and in the CSV file made of it.
    """
    rows = list(rows)
    for k in range(max(0, len(rows) - 3), len(rows)):
        if k + 1 < len(rows) and (joined := _joined(rows[k], rows[k + 1])):
            rows[k : k + 2] = [[""] * len(joined), joined]
        elif not _row_of_units(rows[k]):
            rows[k] = _numbered(rows[k])
    return rows


def _quantity(cell: str) -> tuple[str, str, Kind | None]:
    """The name and the unit in a cell, and what they measure."""
    name, unit = ("", cell.strip("()[]")) if electrical_unit(cell) else _split_unit(cell)
    if not (found := electrical_unit(unit)):
        name, unit = (name, unit) if per_unit(unit) else (cell, "")
    return name, unit, found[0] if found else kind_by_name(name)


def _joined(upper: list[str], lower: list[str]) -> list[str] | None:
    """One row for two, if the upper groups the columns: quantities over phases, or phases over quantities."""
    if _row_of_units(upper) and all(upper[1:]):  # under a row of names, these units belong to that
        return None
    groups = list(upper)
    for k in range(1, len(groups)):
        groups[k] = groups[k] or groups[k - 1]
    phases_above, phases_below = (
        len({folded(cell) for cell in row if _PHASE.fullmatch(folded(cell))}) >= 3 for row in (upper, lower)
    )
    cells, grouped = list(lower), 0
    for k, (group, own) in enumerate(zip(groups, lower, strict=True)):
        if phases_below and _PHASE.fullmatch(folded(own)):
            (name, unit, kind), phase = _quantity(group), own
        elif phases_above and _PHASE.fullmatch(folded(group)):
            (name, unit, kind), phase = _quantity(own), group
        else:
            (name, its_unit, kind), (group_name, unit, of_group) = _quantity(own), _quantity(group)
            is_merged = not all(upper) or bool(group_name and upper.count(group) > 1)
            kind = kind if is_merged and name and unit and not its_unit and kind == of_group else None
            phase = ""
        if kind:
            cells[k], grouped = f"{name} {phase}".strip() + f" ({unit})" * bool(unit), grouped + 1
        elif not own or (seconds_in(own.strip("()[]")) and is_time(upper[k], "")):
            cells[k] = upper[k] + f" ({own.strip('()[]')})" * bool(own)
        elif is_time(own, "") and seconds_in(unit := upper[k].strip("()[]")):
            cells[k] = f"{own} ({unit})"
    return cells if grouped >= 3 else None


def _numbered(row: list[str]) -> list[str]:
    """Where only `Voltage (kV)` and `Current (A)` stand, each over three columns."""
    starts = [k for k, cell in enumerate(row) if kind_by_name(cell) and row[k + 1 : k + 3] == ["", ""]]
    cells = list(row)
    for k in starts if len(starts) > 1 else ():
        name, unit, _ = _quantity(row[k])
        cells[k : k + 3] = [f"{name}:{phase}" + f" ({unit})" * bool(unit) for phase in (1, 2, 3)]
    return cells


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
    for k in range(1, len(result)):  # a unit in a merged cell stands only over the first of its phases
        (before, its_unit), (name, unit) = result[k - 1 : k + 1]
        if not unit and electrical_unit(its_unit) and _are_siblings(before, name):
            result[k] = name, its_unit
    return result


def _are_siblings(first: str, second: str) -> bool:
    """Whether two names differ in the phase alone."""
    pairs = list(zip(folded(first), folded(second), strict=False))
    changes = {a + b for a, b in pairs if a != b}
    same_kind = kind_by_name(first) == kind_by_name(second)
    return len(first) == len(second) and len(changes) == 1 and same_kind and changes <= _NEXT_PHASE


def _is_unit(text: str) -> bool:
    other = is_other_unit(text) and not folded(text).endswith(
        "va"
    )  # VA names a phase more often than a power
    return bool(other or electrical_unit(text) or seconds_in(text) or per_unit(text))


def _are_phases(cells: list[str]) -> bool:
    return {"a", "b", "c"} <= set(map(folded, cells))


def _split_unit(name: str) -> tuple[str, str]:
    match = _UNIT_AT_END.fullmatch(name)
    return (
        ((match[1] or match[3] or "").strip(), (match[2] or match[4] or "").strip()) if match else (name, "")
    )


def stated_rates_hz(layout: Layout) -> dict[str, float]:
    """Each sample rate or interval that an instrument wrote beside its key, or below it."""
    rates_hz = {}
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
                rates_hz[f"{key[0]} {stated[2]}"] = rate_hz
    return rates_hz
