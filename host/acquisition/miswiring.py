"""Channels that are inverted, swapped, doubled or dead, as far as the load and the first fault show it.

Load shows whether three channels make a balanced set. A fault shows more: the change of voltage is the
change of current through the network's impedance, so both have one pattern over the phases, and the
angle between them is that of an inductive network. That holds on either side of the relay.
"""

import cmath
import math
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from host.acquisition.service import INVERSIONS, ORDER, CycleTable, Phasors, Rotation, alike, balanced
from host.settings.schema import Settings

NOISE_CURRENT_PU = 0.02  # below this the angle of a current means little
LEAST_CURRENT_PU = 0.1  # the usual sensitivity of a distance relay
LOAD_PU = 0.2  # less may be mostly charging current
LEAST_CHANGE_PU = 0.03  # of rated voltage: the error of a protection-class transformer
HEALTHY_PU = 0.8  # service voltage stays above this
ODD_SIZE = 0.55  # no load is so unbalanced, nor a fault that leaves the voltages healthy for long
SAME = 0.002  # two transformers never agree so closely
LEAST_LINE = 0.7  # of the line's impedance, which its data and its capacitance may overstate
NETWORK_DEG = 75  # the impedance of a network lies within some 15° of this
# Currents that are one phase out are 60° from the right axis. These angles leave a doubtful band between.
NEAR_DEG, FAR_DEG = 22, 38
# The likeness of two patterns is the cosine between them. Currents that are one phase out give 0.5 to 0.8.
LIKE, UNLIKE = 0.95, 0.85


@dataclass(frozen=True)
class Connection:
    """For each phase, the channel that really carries it, and that channel's sign."""

    channels: tuple[int, ...] = (0, 1, 2)
    inverted: int | None = None  # a phase

    def applied(self, phasors: Phasors) -> Phasors:
        signs = INVERSIONS[0 if self.inverted is None else self.inverted + 1]
        return np.asarray((signs * phasors[list(self.channels)].T).T)

    @property
    def moved(self) -> list[int]:
        return [phase for phase, channel in enumerate(self.channels) if phase != channel]


# The simplest mistakes come first.
_CONNECTIONS = sorted(
    (Connection(order, inverted) for order in permutations(range(3)) for inverted in (None, 0, 1, 2)),
    key=lambda connection: bool(connection.moved) * 2 + (connection.inverted is not None),
)


@dataclass(frozen=True)
class Evidence:
    rotation: Rotation
    voltages: Phasors  # (3, cycles) under load
    currents: Phasors
    rated_a: float
    change: Phasors | None  # (6,) at the first fault

    def load_balances(self, connection: Connection) -> bool:
        return not self.currents.size or balanced(connection.applied(self.currents)[ORDER[self.rotation]])

    def load_deg(self, connection: Connection) -> float | None:
        """How far the load is from purely active, in either direction."""
        if not self.currents.size or np.abs(self.currents[:, 0]).min() < LOAD_PU * self.rated_a:
            return None
        return _off_axis_deg(
            complex(np.vdot(connection.applied(self.currents[:, 0]), self.voltages[:, 0])), 0
        )

    def network(self, connection: Connection) -> tuple[float, complex]:
        """The likeness of the two changes without their zero sequence, and the impedance between them."""
        assert self.change is not None
        voltage, current = (x - x.mean() for x in (self.change[:3], connection.applied(self.change[3:])))
        product, size = complex(np.vdot(current, voltage)), max(float(np.linalg.norm(current)), 1e-100)
        return abs(product) / size / float(np.linalg.norm(voltage)), product / size**2

    def confirms(self, connection: Connection) -> bool:
        if not self.load_balances(connection):
            return False
        if self.change is None:
            return (self.load_deg(connection) or 0) < NEAR_DEG
        likeness, impedance = self.network(connection)
        return likeness > LIKE and _off_axis_deg(impedance, NETWORK_DEG) < NEAR_DEG

    def refutes(self, connection: Connection) -> bool:
        if not self.load_balances(connection):
            return True
        reactive = (self.load_deg(connection) or 0) > FAR_DEG
        if self.change is None:
            return reactive
        likeness, impedance = self.network(connection)
        # Three phases have one pattern however they are named. An inverter can make any angle, though.
        return likeness < UNLIKE or (reactive and _off_axis_deg(impedance, NETWORK_DEG) > FAR_DEG)


def check_wiring(table: CycleTable, rotation: Rotation, settings: Settings) -> list[str]:
    rated_v, rated_a = settings.system.rated_voltage_v / math.sqrt(3), settings.system.rated_current_a
    least_a = LEAST_CURRENT_PU * rated_a
    driven, serving = table.phasors[:, table.at_rated_frequency], table.phasors[:, table.in_service]
    if same := _same_channels(driven[:3], "v", HEALTHY_PU * rated_v):
        return [same]
    # A fault or an open pole would show in the currents too.
    even = alike(driven[3:]) | (np.abs(driven[3:]).max(axis=0) < NOISE_CURRENT_PU * rated_a)
    if even[:1].any() and (odd := _odd_channel(driven[:3], "v", "V", HEALTHY_PU * rated_v)):
        return [odd]
    voltages = next((c for c in _CONNECTIONS[:4] if balanced(c.applied(serving[:3])[ORDER[rotation]])), None)
    if voltages is None:
        return []
    if voltages.inverted is not None:
        return [_inverted(voltages, "v", "the voltages balance")]
    calm = table.in_service & (np.arange(len(table.stretch)) < _first_change(table, rated_a) - 1)
    before = table.phasors[:, calm]
    closed_later = (alike(serving[3:]) & (np.abs(serving[3:]).min(axis=0) > least_a))[-1]
    if not closed_later and (odd := _odd_channel(before[3:], "i", "A", least_a)):
        return [odd]
    if same := _same_channels(before[3:], "i", least_a):
        return [same]
    loaded = before[:, alike(before[3:]) & (np.abs(before[3:]).min(axis=0) > NOISE_CURRENT_PU * rated_a)]
    evidence = Evidence(rotation, loaded[:3], loaded[3:], rated_a, _first_fault(table, rated_v, rated_a))
    return _currents(evidence) or _polarity(evidence, settings)


def _off_axis_deg(value: complex, axis_deg: float) -> float:
    return abs((math.degrees(cmath.phase(value)) - axis_deg + 90) % 180 - 90)


def _same_channels(phasors: Phasors, letter: str, least: float) -> str | None:
    for one, other in combinations(range(3), 2):
        size = np.abs(phasors[one]).max(initial=0)
        apart = min(np.abs(phasors[one] + sign * phasors[other]).max(initial=0) for sign in (1, -1))
        if size > least and apart < SAME * size:
            names = f"{letter}{'abc'[one]} and {letter}{'abc'[other]}"
            return f"{names} hold the same waveform: is one channel used twice? Choose them in [channels]"
    return None


def _odd_channel(phasors: Phasors, letter: str, unit: str, least: float) -> str | None:
    """One channel that is far from two sound ones in the first cycle, and in every other."""
    for odd in range(3 if phasors.size else 0):
        others, size = np.delete(phasors, odd, axis=0), np.abs(phasors[odd])
        level = np.abs(others).mean(axis=0)
        # Two sound phases are alike and 120° apart, so that their sum is as large as each.
        sound = alike(np.vstack([others, others.sum(axis=0)]))[0] and level[0] > least
        if sound and (np.minimum(size, level) < ODD_SIZE * np.maximum(size, level)).all():
            cause = "a blown fuse" if letter == "v" else "an open CT circuit or pole"
            return (
                f"{letter}{'abc'[odd]} is {size[0]:.3g} {unit} from the start, and the other phases are "
                f"{level[0]:.3g} {unit}: is it a wrong channel or scale in [channels], or {cause}?"
            )
    return None


def _first_change(table: CycleTable, rated_a: float) -> int:
    """The first cycle in which the currents are not as they began, or one past the last if there is none."""
    turned = table.phasors[3:] * np.exp(-1j * np.angle(table.phasors[0]))
    changes = np.abs(turned - turned[:, :1]).max(axis=0)
    changed = changes > LEAST_CURRENT_PU * (rated_a + np.abs(turned[:, 0]).max())
    return int(changed.argmax()) if changed.any() else len(changed) + 1


def _first_fault(table: CycleTable, rated_v: float, rated_a: float) -> Phasors | None:
    """The change of the six phasors, if the record begins in service and its first event is a clean fault."""
    first = _first_change(table, rated_a)
    before, during = first - 2, first + 1  # the fault may have begun unnoticed, and fills the next cycle
    if before < 1 or during >= len(table.stretch) or table.stretch[before - 1] != table.stretch[during]:
        return None
    if not table.in_service[before - 1 : before + 1].all():
        return None
    slip = np.angle(np.vdot(table.phasors[:3, before - 1], table.phasors[:3, before]))
    was, now = table.phasors[:, before], table.phasors[:, during]
    change = now * np.exp(-1j * slip * (during - before)) - was
    voltage, current = (float(np.abs(x - x.mean()).max()) for x in (change[:3], change[3:]))
    grew = (np.abs(now[3:]) - np.abs(was[3:])).max() > LEAST_CURRENT_PU * rated_a
    # A saturated CT, inrush and a breaker that opens leave much of the current outside the fundamental.
    clean = np.linalg.norm(now[3:]) > LIKE * np.linalg.norm(table.rms[3:, during])
    sizable = voltage > LEAST_CHANGE_PU * rated_v and current > LEAST_CURRENT_PU * rated_a
    return np.asarray(change) if grew and clean and sizable else None


def _currents(evidence: Evidence) -> list[str]:
    if not evidence.refutes(Connection()):
        return []
    found = next((connection for connection in _CONNECTIONS if evidence.confirms(connection)), None)
    fitting = [connection for connection in _CONNECTIONS if evidence.load_balances(connection)]
    if found is None and (not fitting or Connection() in fitting):
        return []
    named = found or fitting[0]
    warnings = []
    if len(named.moved) == 2:
        turning = "".join("ABC"[k] for k in ORDER["ACB" if evidence.rotation == "ABC" else "ABC"])
        sign = f"the currents turn in the order {'-'.join(turning)}, against the voltages"
        if not evidence.currents.size:
            sign = "the fault shows in other phases of the currents than of the voltages"
        certain = found and (evidence.change is not None or evidence.load_deg(found) is not None)
        which = " and ".join(f"i{'abc'[k]}" for k in named.moved) if certain else "two of them"
        warnings.append(f"{sign}: {which} seem swapped; see [channels]")
    elif named.moved:
        sign = "the fault fits the voltages only so"
        if evidence.change is None:
            factors = (math.cos(math.radians(evidence.load_deg(c) or 0)) for c in (named, Connection()))
            sign = "the load's power factor is {:.2f} so, and {:.2f} as they are".format(*factors)
        mapping = ", ".join(f"i{'abc'[k]} to phase {'ABC'[phase]}" for phase, k in enumerate(named.channels))
        warnings.append(
            f"the currents seem to belong to other phases than their voltages ({mapping}): "
            f"{sign}; see [channels]"
        )
    if named.inverted is not None:
        warnings.append(
            _inverted(named, "i", "the currents balance" if evidence.currents.size else "the fault fits")
        )
    return warnings


def _inverted(connection: Connection, letter: str, sign: str) -> str:
    assert connection.inverted is not None
    key = letter + "abc"[connection.channels[connection.inverted]]
    return (
        f"{key} seems inverted, or else the other two are: {sign} only with it reversed; "
        f'see invert = ["{key}"] in [channels]'
    )


def _polarity(evidence: Evidence, settings: Settings) -> list[str]:
    """A fault behind the relay is fed through the line, so its change cannot meet less than the line."""
    if evidence.change is None or not evidence.confirms(Connection()):
        return []
    _, impedance = evidence.network(Connection())
    if impedance.imag < 0 or abs(impedance) > LEAST_LINE * settings.line.z1_ohm:
        return []
    return [
        "all three currents, or all three voltages, seem inverted: the fault looks as if behind the relay, "
        f"but is fed through only {abs(impedance):.3g} ohm, and the line has {settings.line.z1_ohm:.3g}; "
        'if [line] is right, see invert = ["ia", "ib", "ic"] in [channels]'
    ]
