"""What each sample adds to the half-cycle sums: the twin of meters.c and comparators.c in firmware/core."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from firmware.image import LOOPS, Function, Header, Image, Kind, Option, Row
from hil.fixed.block import PHASES, Block, Reader

Term = Callable[[Reader], str]
SATURATING_OPERATIONS = 2  # what an old term costs once it is formed, over one from a window


@dataclass(frozen=True)
class Sum:
    name: str  # one of Image.sum_names
    term: Term
    signed: bool = False  # it sums the term itself, and not its magnitude

    @property
    def field(self) -> str:
        return self.name.replace(".", "_").lower()

    @property
    def index(self) -> str:
        return f"SUM_{self.field.upper()}"


@dataclass(frozen=True)
class Group:
    """Sums that read the same values, so that their windows are kept or dropped together."""

    name: str
    sums: tuple[Sum, ...]


def _product(first: str, second: str) -> str:
    return f"sr_phase_product({first}, {second})"


def _current(h: Header, read: Reader, phase: int) -> str:
    return read.let(f"metered_i{PHASES[phase]}", read(h.current, h.current_shift, phase))


def _change(h: Header, read: Reader, phase: int) -> str:
    """Of the current between a phase and the next."""

    def of(each: int) -> str:
        before = read(h.current_half, h.current_shift, each)
        return read.let(f"change_i{PHASES[each]}", f"{_current(h, read, each)} + {before}")

    return read.let(f"change_{LOOPS[3 + phase].lower()}", f"{of(phase)} - {of((phase + 1) % 3)}")


def power_step(h: Header, read: Reader) -> str:
    """Each change of current with the sign of its voltage before it, which is the leading loop's past."""
    if not h.voltage_third:
        return "0"

    def past(phase: int) -> str:
        leading = (phase + (1 if h.options & Option.ROTATION_ACB else 2)) % 3
        return read.let(f"past_v{PHASES[phase]}", read(h.voltage_third, h.voltage_shift, leading))

    return " + ".join(f"sr_along({_change(h, read, p)}, {past(p)} - {past((p + 1) % 3)})" for p in range(3))


def _currents(h: Header) -> Iterator[Group]:
    current, pair = partial(_current, h), partial(_change, h)
    earth = Sum("earth", lambda read: " + ".join(current(read, phase) for phase in range(3)))
    phases = (Sum(f"current.{'ABC'[p]}", partial(current, phase=p)) for p in range(3))
    yield Group("currents", (*phases, earth))
    yield Group("changes", tuple(Sum(f"change.{LOOPS[3 + p]}", partial(pair, phase=p)) for p in range(3)))


def _voltage(h: Header, read: Reader, phase: int = 0) -> str:
    return read.let(f"metered_v{PHASES[phase]}", read(h.voltage, h.voltage_shift, phase))


def _voltages(h: Header) -> Iterator[Group]:
    sums = []
    if h.options & Option.VOLTAGE:
        sums += [Sum(f"voltage.{'ABC'[p]}", partial(_voltage, h, phase=p)) for p in range(3)]
    if h.options & Option.SEQUENCE:
        sums += [Sum("zero_voltage", lambda read: " + ".join(_voltage(h, read, p) for p in range(3)))]
    if sums:
        yield Group("voltages", tuple(sums))


def _negative_sequence(h: Header) -> Group:
    lagging, leading = (2, 1) if h.options & Option.ROTATION_ACB else (1, 2)

    def negative(name: str, now: int, sixth: int, third: int, shift: int, read: Reader) -> str:
        return read.let(
            name, f"{read(now, shift)} + {read(third, shift, lagging)} - {read(sixth, shift, leading)}"
        )

    i2 = partial(negative, "i2", h.current, h.current_sixth, h.current_third, h.current_shift)
    drop = partial(negative, "i2_drop", h.current, h.current_sixth, h.current_third, h.line_shift)
    v2 = partial(negative, "v2", h.voltage, h.voltage_sixth, h.voltage_third, h.voltage_shift)
    sums = (
        Sum("negative_current", i2),
        Sum("negative_voltage", v2),
        Sum("negative_direction", lambda read: _product(f"{drop(read)} - {v2(read)}", i2(read)), signed=True),
    )
    return Group("negative sequence", sums)


def _load(h: Header) -> Group:
    def beyond(read: Reader) -> str:
        drop = read(h.load_drop, h.load_drop_shift)
        return f"sr_magnitude({_voltage(h, read)}) - sr_magnitude{drop}"

    def line(sign: str, read: Reader) -> str:
        side, step = read(h.load_side, h.load_side_shift), read(h.load_step, h.load_step_shift)
        return _product(_voltage(h, read), f"sr_opaque{side} {sign} {step}")

    terms: dict[str, Term] = {"beyond": beyond, "lower": partial(line, "+"), "upper": partial(line, "-")}
    return Group("load", tuple(Sum(f"load.{name}", term, signed=True) for name, term in terms.items()))


def _harmonics(h: Header) -> Group:
    def size(slot: int, shift: int, phase: int, read: Reader) -> str:
        return read(slot, shift, phase)

    meters = {"fundamental": (h.fundamental, h.fundamental_shift), "harmonic": (h.harmonic, h.harmonic_shift)}
    sums = (Sum(f"{name}.{'ABC'[p]}", partial(size, *at, p)) for p in range(3) for name, at in meters.items())
    return Group("harmonics", tuple(sums))


def _earth_fault(h: Header) -> Group:
    lagging, leading = (2, 1) if h.options & Option.ROTATION_ACB else (1, 2)
    currents = h.current, h.current_sixth, h.current_third
    waves = {
        "i": (currents, h.current_shift),
        "drop": (currents, h.line_shift),
        "v": ((h.voltage, h.voltage_sixth, h.voltage_third), h.voltage_shift),
    }

    def residual(read: Reader, slot: int, shift: int) -> str:
        return "(" + " + ".join(read(slot, shift, phase) for phase in range(3)) + ")"

    def zero(name: str, read: Reader) -> str:
        (now, _, third), shift = waves[name]
        return read.let(f"zero_{name}", f"{residual(read, now, shift)} - {residual(read, third, shift)}")

    def negative(name: str, read: Reader) -> str:
        (now, sixth, third), shift = waves[name]
        between = f"{read(sixth, shift, lagging)} - {read(sixth, shift, leading)} - {read(sixth, shift)}"
        return read.let(f"negative_{name}", f"{read(now, shift)} + {between} + {read(third, shift, leading)}")

    def even(read: Reader) -> str:
        return " + ".join(residual(read, slot, h.current_shift) for slot in (h.current, h.current_half))

    def direction(sequence: Callable[[str, Reader], str], read: Reader) -> str:
        drop = sequence("drop", read)
        offset = f"-({drop} >> 4)" if sequence is negative else f"({drop} >> 2)"
        return _product(f"{offset} - {sequence('v', read)}", sequence("i", read))

    sums = (
        Sum("earth_fault.current", partial(zero, "i")),
        Sum("earth_fault.even", even),
        Sum("earth_fault.negative_current", partial(negative, "i")),
        Sum("earth_fault.zero_direction", partial(direction, zero), signed=True),
        Sum("earth_fault.negative_direction", partial(direction, negative), signed=True),
    )
    return Group("earth-fault stage", sums)


def meter_groups(h: Header) -> list[Group]:
    def centre(read: Reader) -> str:
        return _product(_voltage(h, read), read(h.current_quarter, h.swing_shift))

    optional = {
        Option.SEQUENCE: _negative_sequence(h),
        Option.POWER_SWING: Group("swing centre", (Sum("swing_centre", centre, signed=True),)),
        Option.LOAD: _load(h),
        Option.HARMONIC: _harmonics(h),
    }
    return [
        *_currents(h),
        *_voltages(h),
        *(group for option, group in optional.items() if h.options & option),
        *([_earth_fault(h)] if h.functions & Function.EARTH_FAULT else []),
    ]


def current_residue(h: Header, read: Reader) -> str:
    """The most that is no sine of rated frequency in a phase current."""
    if not h.options & Option.TRANSIENT_HOLD:
        return "0"
    sizes = []
    for phase in range(3):
        now, sixth, third = (
            read(s, h.current_shift, phase) for s in (h.current, h.current_sixth, h.current_third)
        )
        sizes.append(read.let(f"residue_i{PHASES[phase]}", f"sr_magnitude({now} - {sixth} + {third})"))
    return "sr_max({}, sr_max({}, {}))".format(*sizes)


def loops_of(row: Row) -> list[int]:
    return [loop for loop in range(len(LOOPS)) if row.loops >> loop & 1]


def row_group(number: int, row: Row) -> Group:
    def arm(read: Reader, place: int, loop: int) -> str:
        if loop >= 3:
            return f"{arm(read, place, loop - 3)} - {arm(read, place, (loop - 2) % 3)}"
        return read.let(f"arm{place}{PHASES[loop]}", read(row.arms[place].slot, row.arms[place].shift, loop))

    def term(loop: int, place: int, read: Reader) -> str:
        if row.kind == Kind.PHASE:
            return _product(arm(read, 0, loop), arm(read, 1, loop))
        if row.kind != Kind.AMPLITUDE:
            return arm(read, place, loop)
        sizes = (
            f"{'-' if row.restraining >> each & 1 else '+'} sr_magnitude({arm(read, each, loop)})"
            for each in range(len(row.arms))
        )
        return " ".join(sizes).removeprefix("+ ")

    parts = [""] if row.sums_per_loop == 1 else [".arm0", ".arm1", ".arm2"]
    sums = (
        Sum(f"row{number}.{LOOPS[loop]}{part}", partial(term, loop, place), signed=row.sums_per_loop == 1)
        for loop in loops_of(row)
        for place, part in enumerate(parts)
    )
    return Group(f"row {number}", tuple(sums))


def all_groups(image: Image) -> list[Group]:
    return [*meter_groups(image.header), *(row_group(number, row) for number, row in enumerate(image.rows))]


def take_sums(block: Block, sums: Sequence[Sum], windows: bool, term: str = "") -> list[str]:
    """Bring the sums up to date, and give the places of their totals. Without `windows`, the term that
    leaves each is formed again. `term` names a variable for what is added."""
    for each in sums:
        kind, new = "" if each.signed else "_magnitude", each.term(Reader(block))
        if windows:
            call = f"sr_slide{kind}(&path->sums[{each.index}], &oldest->{each.field}, {new})"
        else:
            old = each.term(Reader(block, block.path.image.header.half_cycle))
            call = f"sr_exchange{kind}(&path->sums[{each.index}], {new}, {old})"
            block.operations += SATURATING_OPERATIONS
        block.say(f"const int32_t {term} = {call};" if term else f"{call};")
    return [f"path->sums[{each.index}]" for each in sums]
