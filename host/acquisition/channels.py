"""Which channels of a record feed the relay."""

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from host.acquisition.phase_sets import PhaseSet, find_sets
from host.settings.schema import Channels
from support.errors import RecordError
from test_vectors.records.record import Record
from test_vectors.records.units import Kind, folded
from test_vectors.waveforms import QUANTITIES

KEYS: dict[Kind, tuple[str, ...]] = {"voltage": QUANTITIES[:3], "current": QUANTITIES[3:]}


def chosen_positions(record: Record, chosen: Channels) -> dict[str, int]:
    """The positions, from 0, of the analog channels that [channels] names."""
    names = [channel.name for channel in record.analog]
    return {
        key: _position(record, "analog", names, key, choice)
        for key in QUANTITIES
        if (choice := getattr(chosen, key)) is not None
    }


def candidates(record: Record, positions: dict[str, int], warnings: list[str]) -> dict[Kind, list[PhaseSet]]:
    """The sets of each kind that agree with the channels chosen by hand. One phase picks its whole set."""
    sets: dict[Kind, list[PhaseSet]] = {}
    for kind, keys in KEYS.items():
        if all(key in positions for key in keys):
            sets[kind] = [PhaseSet(kind, tuple(positions[key] for key in keys), "")]
            continue
        by_hand = any(key in positions for key in keys)
        sets[kind] = [
            found
            for found in find_sets(record.analog, kind, unlikely_too=by_hand)
            if all(positions.get(key, k) == k for key, k in zip(keys, found.positions, strict=True))
        ]
    if len(sets["voltage"]) == 1 and (own := _own_currents(record, sets["current"])):
        others = "; ".join(record.analog[s.positions[0]].name + ", ..." for s in sets["current"] if s != own)
        warnings.append(
            f"took the currents {describe(record, own)}; to take another set ({others}), use [channels]"
        )
        sets["current"] = [own]
    return sets


def choose_analog(record: Record, chosen: Channels, warnings: list[str]) -> dict[str, int]:
    """The position, from 0, of each of va, vb, vc, ia, ib and ic."""
    positions = chosen_positions(record, chosen)
    problems = []
    for kind, sets in candidates(record, positions, warnings).items():
        keys = KEYS[kind]
        if len(sets) == 1:
            if sets[0].by_order:
                warnings.append(f"took {describe(record, sets[0])} for the three phases, in their order")
            positions.update(zip(keys, sets[0].positions, strict=True))
        elif sets:
            listed = "".join(f"\n  {describe(record, found)}" for found in sets)
            problems.append(
                f"there are {len(sets)} sets of {kind}s; choose one by its {keys[0]} in [channels]:{listed}"
            )
        else:
            which = " that include those chosen" if positions.keys() & set(keys) else ""
            problems.append(
                f"found no three phase {kind}s{which}; "
                f"set {', '.join(keys)} in [channels] (`shiftrelay inspect` lists the channels)"
            )
    if problems:
        raise RecordError(f"{record.name}: " + "\n".join(problems))
    for key, position in positions.items():
        if twice := [other for other in positions if other != key and positions[other] == position]:
            raise RecordError(
                f"{record.name}: [channels] {key} and {twice[0]} are both channel {position + 1}"
            )
    return {key: positions[key] for key in QUANTITIES}


def describe(record: Record, found: PhaseSet) -> str:
    keys = ", ".join(f"{key} = {k + 1}" for key, k in zip(KEYS[found.kind], found.positions, strict=True))
    return f"{keys} ({', '.join(record.analog[k].name for k in found.positions)})"


def _own_currents(record: Record, currents: list[PhaseSet]) -> PhaseSet | None:
    """A relay of one bay calls its own currents plain IA, IB, IC, and marks copies: IAX, Ia(л).

    A number in the mark, or a second set of voltages, speaks of another bay instead.
    """
    plain = [found for found in currents if not found.label]
    if len(currents) < 2 or len(plain) != 1 or any(c.isdigit() for found in currents for c in found.label):
        return None
    return plain[0] if len(find_sets(record.analog, "voltage")) == 1 else None


def binary_inputs(record: Record, chosen: Channels) -> NDArray[np.uint8] | None:
    """The relay's binary inputs for each sample, if [channels] names any."""
    poles = chosen.breaker_open if isinstance(chosen.breaker_open, list) else [chosen.breaker_open] * 3
    wiring = [
        *(("breaker_open", pole) for pole in poles),
        ("permissive", chosen.permissive),
        ("block", chosen.block),
        ("channel_failed", chosen.channel_failed),
    ]
    if all(choice is None for _, choice in wiring):
        return None
    names = [channel.name for channel in record.status]
    binary = np.zeros(len(record.time_s), np.uint8)
    for bit, (key, choice) in enumerate(wiring):
        if choice is not None:
            states = record.status[_position(record, "status", names, key, choice)].values
            binary |= (states != (key in chosen.invert)).astype(np.uint8) << bit
    return binary


def _position(record: Record, sort: str, names: Sequence[str], key: str, choice: int | str) -> int:
    return find_channel(f"{record.name}: [channels] {key} = {choice!r}", sort, names, choice)


def find_channel(where: str, sort: str, names: Sequence[str], choice: int | str) -> int:
    """The position, from 0, that a name or a position from 1 means. `where` begins the error's message."""
    if isinstance(choice, int):
        if choice > len(names):
            raise RecordError(f"{where}, but the record has {len(names)} {sort} channels")
        return choice - 1
    found = [k for k, name in enumerate(names) if name == choice]
    found = found or [k for k, name in enumerate(names) if folded(name) == folded(choice)]
    if len(found) > 1:
        raise RecordError(
            f"{where} names channels {', '.join(str(k + 1) for k in found)}; give the position instead"
        )
    if not found:
        near = get_close_matches(choice, names, 1)
        hint = f"did you mean {near[0]!r}?" if near else "`shiftrelay inspect` lists them"
        if choice.strip().isdigit():
            hint = "a position is written without quotes"
        raise RecordError(f"{where} is not the name of any {sort} channel; {hint}")
    return found[0]
