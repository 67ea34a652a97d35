"""Finding the three-phase sets of voltages and currents among a record's channels."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from host.acquisition.numbered import are_alike, counts_from_zero, numbered_runs
from test_vectors.records.record import AnalogChannel
from test_vectors.records.units import Kind, electrical_unit, folded, is_other_unit, kind_by_name

# The letters for phases A, B and C. Red-yellow-blue and red-white-blue are spelt by their initials.
_SCHEMES = ("abc", "rst", "ryb", "rwb", "uvw", "жзк", "123")
_LOOKALIKES = str.maketrans("авбс", "abbc")  # Cyrillic
_COLOUR = re.compile(r"(?<![a-z])(?:(r)ed|(y)ellow|(w)hite|(b)lue)(?![a-z])")
_UNIT_IN_NAME = re.compile(r"[(\[] ?[km]?[va] ?[)\]]")
_PHASE_FIELD = re.compile(r"(?:phase|ph|[uvi])? ?l?([abcrstyw123])-?[nge相]?")
_PHASE_IN_NAME = re.compile(
    r"(?<![a-z])(?:[uvi][ _]?l?|phase ?|fase ?|l(?=\d))([abcrst123])[nge]?(?![a-z])|(?<![a-z])([abc])相"
)
_PAIR = re.compile(r"a-?b|b-?c|c-?a|r-?[syw]|s-?t|[tb]-?r|[yw]-?b|l1-?l?2|l2-?l?3|l3-?l?1")
_BETWEEN_PHASES = re.compile(rf"(?<![a-z])[uv][ _]?(?:{_PAIR.pattern}|12|23|31|21|32|13)(?![a-z\d])")
# Values that a relay computed or received from the line's other end, and direct current.
_NOT_MEASURED_HERE = re.compile(
    r"(?<![a-z])(?:i?diff?|i?bias|restr\w*|mag\w*|ang\w*|[uvi]?dc|rem|remote|sync\w*)(?![a-z])"
    r"|rms|直流|对侧|同步|差流|差动|有效值|диф|торм"
)
_BARE_QUANTITY = re.compile(r"^[\W_]*[uvie]?[\W_]*l?\s*$")
_INITIALS: dict[Kind, str] = {"voltage": "uv", "current": "i"}
_MOST_REPEATS = 6  # of one letter in the names of two nodes
_LONGEST_NAME = 128  # the limit of COMTRADE 2013


@dataclass(frozen=True)
class PhaseSet:
    kind: Kind
    positions: tuple[int, ...]  # of phases A, B and C, counted from 0
    label: str  # what the names say besides quantity and phase: a bay, a winding, or nothing
    by_order: bool = False  # nothing but their order tells the phases


def find_sets(channels: Sequence[AnalogChannel], kind: Kind, unlikely_too: bool = False) -> list[PhaseSet]:
    """The sets that could feed a relay, in the order of the file.

    Computed values, spare inputs and the like count only if there is nothing better, or with `unlikely_too`.
    """
    names = {
        k: _spelling(channel.name)
        for k, channel in enumerate(channels)
        if _kind(channel) == kind and not _is_between_phases(channel)
    }
    named = list(_by_names(names, kind))
    sets = _disjoint([*_from_zero(channels, names, named, kind), *named])
    taken = {k for found in sets for k in found.positions}
    sets += _by_order({k: _phase(channels[k]) for k in names if k not in taken}, names, kind)
    taken = {k for found in sets for k in found.positions}
    sets += _by_nodes({k: name for k, name in names.items() if k not in taken}, kind)
    sets = sets or _by_less(channels, names, kind)

    # Each test only narrows the choice: if no set passes it, all stay.
    tests: tuple[Callable[[AnalogChannel], object], ...] = (
        lambda channel: not _NOT_MEASURED_HERE.search(folded(channel.name)),
        lambda channel: (channel.values < 0).any(),  # a magnitude never is, nor a spare input held at zero
        lambda channel: electrical_unit(channel.unit),
        lambda channel: kind_by_name(channel.name) or _phase(channel),  # more than "channel 1, 2, 3"
    )
    for test in () if unlikely_too else tests:
        sets = [found for found in sets if any(test(channels[k]) for k in found.positions)] or sets
    return sorted(sets, key=lambda found: found.positions)


def _disjoint(ranked: Iterable[PhaseSet]) -> list[PhaseSet]:
    sets: list[PhaseSet] = []
    taken: set[int] = set()
    for found in ranked:
        if taken.isdisjoint(found.positions):
            sets.append(found)
            taken.update(found.positions)
    return sets


def _kind(channel: AnalogChannel) -> Kind | None:
    if unit := electrical_unit(channel.unit):
        return unit[0]
    return None if is_other_unit(channel.unit) else kind_by_name(channel.name)


def _is_between_phases(channel: AnalogChannel) -> bool:
    """Such voltages have lost the zero sequence, which the earth loops need."""
    rest, pairs = _BETWEEN_PHASES.subn(" ", _spelling(channel.name))
    named_so = pairs and not _PHASE_IN_NAME.search(rest)  # in "U12 IA" the U12 is a bay
    return bool(named_so or _PAIR.fullmatch(_spelling(channel.phase)))


def _spelling(name: str) -> str:
    name = folded(name[:_LONGEST_NAME])
    return _COLOUR.sub(lambda match: match[0][0], name).translate(_LOOKALIKES).strip()


def _phase(channel: AnalogChannel) -> str:
    """The phase letter, from the phase field or else from the name."""
    match = _PHASE_FIELD.fullmatch(_spelling(channel.phase)) or _PHASE_IN_NAME.search(_spelling(channel.name))
    return match[match.lastindex or 0] if match else ""


def _by_names(names: dict[int, str], kind: Kind) -> Iterator[PhaseSet]:
    """Channels whose names differ in the phase letter alone; the most convincing come first."""
    groups: dict[tuple[str, str], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    letters = set("".join(_SCHEMES))
    for position, name in names.items():
        for at, letter in enumerate(name):
            if letter in letters:
                groups[name[:at], name[at + 1 :]][letter].append(position)
    ranked = []
    for (before, after), members in groups.items():
        for scheme in _SCHEMES if len(members) >= 3 else ():
            if not all(letter in members for letter in scheme):
                continue
            marked = re.search(r"(?<![a-z])(?:[uvie][ _]?l?|phase ?|fase ?)$", before) is not None
            if scheme == "123" and not _digit_is_phase(before, after, members):
                continue
            rest = _UNIT_IN_NAME.sub("", after).strip(" _-:()[]")
            label = _BARE_QUANTITY.sub("", before) + rest
            for positions in zip(*(members[letter] for letter in scheme), strict=False):
                rank = (scheme == "123", not marked, max(positions) - min(positions))
                ranked.append((rank, PhaseSet(kind, positions, label)))
    return (found for _, found in sorted(ranked, key=lambda pair: pair[0]))


def _from_zero(
    channels: Sequence[AnalogChannel], names: dict[int, str], named: list[PhaseSet], kind: Kind
) -> Iterator[PhaseSet]:
    """Phases 0, 1 and 2. The currents, which may be nil or faulted, are numbered as the voltages are."""
    runs = [(run, rest) for first, run, rest in numbered_runs(names) if first == 0]
    numbered = {k for run, _ in runs for k in run}
    # Beside phases that are named otherwise, or with their own phase letter, these are sequences or bays.
    if not runs or any(numbered.isdisjoint(found.positions) for found in named):
        return
    voltages = {k: _spelling(c.name) for k, c in enumerate(channels) if _kind(c) == "voltage"}
    verdicts = [
        counts_from_zero([channels[k] for k in run])
        for first, run, _ in numbered_runs(voltages)
        if first == 0
    ]
    for run, rest in runs:
        own = kind == "voltage" or not verdicts
        from_zero = counts_from_zero([channels[k] for k in run]) if own else any(verdicts)
        if from_zero and not _PHASE_IN_NAME.search(rest):
            for at in range(0, len(run) - 2, 3):
                yield PhaseSet(kind, tuple(run[at : at + 3]), _BARE_QUANTITY.sub("", rest) + str(at or ""))


def _by_nodes(names: dict[int, str], kind: Kind) -> list[PhaseSet]:
    """A branch is named for two nodes. Both may hold the phase letter, or one a number of ATPDraw's."""
    groups: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for position, name in names.items():
        for spelt in dict.fromkeys((name, re.sub(r"(?<=x)\d{4}", "#", name))):
            for letter in "abcrst":
                places = [at for at, each in enumerate(spelt) if each == letter][-_MOST_REPEATS:]
                for some in (*combinations(places, 1), *combinations(places, 2)):
                    key = "".join("\0" if at in some else each for at, each in enumerate(spelt))
                    groups[key][letter].append(position)
    return _disjoint(
        PhaseSet(kind, positions, key.replace("\0", ""))
        for key, members in groups.items()
        for scheme in ("abc", "rst")
        for positions in zip(*(members[letter] for letter in scheme), strict=False)
    )


def _by_less(channels: Sequence[AnalogChannel], names: dict[int, str], kind: Kind) -> list[PhaseSet]:
    """As a last resort: a name's first letter for the quantity, or an input's number for the phase."""
    initials = {
        k: name
        for k, channel in enumerate(channels)
        if (name := _spelling(channel.name)).startswith(tuple(_INITIALS[kind]))
        and not (_kind(channel) or is_other_unit(channel.unit) or _is_between_phases(channel))
        and (channel.values < 0).any()
        and not name.startswith(("val", "var", "input"))
    }
    sets = _disjoint(_by_names(initials, kind)) or _by_nodes(initials, kind)
    return sets or [
        PhaseSet(kind, tuple(run), rest, by_order=True)
        for first, run, rest in numbered_runs(names)
        if len(run) == 3
        and first > 1
        and not _PHASE_IN_NAME.search(rest)
        and are_alike([channels[k] for k in run])
    ]


def _digit_is_phase(before: str, after: str, marks: Container[str]) -> bool:
    numbers_bays = re.search(r"(?<![a-z])[uvi][ _]?[abc](?![a-z])", f"{before} {after}")  # Ua1, Ua2, Ua3
    numbers_sequences = all(letter in marks for letter in "abc")  # I1 and I2 beside Ia, Ib and Ic
    return not (numbers_bays or numbers_sequences or before[-1:].isdigit() or after[:1].isdigit())


def _by_order(phases: dict[int, str], names: dict[int, str], kind: Kind) -> Iterator[PhaseSet]:
    """Neighbours whose names differ in more, such as F1-IA, F2-IB, F3-IC, or say nothing."""
    left = [position for position, letter in phases.items() if letter]
    at = 0
    while at + 3 <= len(left):
        three = {phases[position]: position for position in left[at : at + 3]}
        scheme = next((scheme for scheme in _SCHEMES if set(scheme) == three.keys()), None)
        # Numbered phases are told by the phase field or the whole name, which `_by_names` has judged.
        if scheme and not (
            scheme == "123" and all(re.fullmatch(r"[uvi]\d", names[k]) for k in three.values())
        ):
            yield PhaseSet(kind, tuple(three[letter] for letter in scheme), names[left[at]] or "unnamed")
            at += 2
        at += 1
