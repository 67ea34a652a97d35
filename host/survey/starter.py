"""A commented settings file to start from."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from string import Template

from host.acquisition.bases import ROOT_2
from host.acquisition.channels import KEYS, candidates, chosen_positions
from host.acquisition.phase_sets import PhaseSet
from host.settings.schema import Channels
from host.settings.slips import EXAMPLE_LINE, EXAMPLE_MARK, EXAMPLE_REACH_PCT
from host.survey.entries import CHECK, Carried, Entries, comment, line
from host.survey.ratings import Ratings, assume_units, find_ratings, is_divided_by_root_2
from host.survey.sel_line import carry_over, with_sel_ratings
from host.survey.sel_settings import SelSettings, read_sel_settings
from support.errors import SettingsError
from test_vectors.records.filtered import filled_in
from test_vectors.records.record import BINARY_INPUT_NAMES, AnalogChannel, Record, with_scales_applied
from test_vectors.records.units import Kind

_SYSTEM_KEYS = {
    "frequency_hz": "",
    "rated_voltage_v": "secondary, phase to phase",
    "rated_current_a": "secondary",
    "vt_ratio": "primary over secondary",
    "ct_ratio": "primary over secondary",
}
_EXAMPLE_RATIO = 1000
_WIDTH = 110


@dataclass(frozen=True)
class Starter:
    text: str
    to_check: tuple[str, ...]  # what the user must still look at; each is marked CHECK in the text
    warnings: tuple[str, ...]
    relay: str | None = None  # the model whose own settings gave the line
    left_out: tuple[str, ...] = ()  # of that relay's functions, in words
    unused: tuple[str, ...] = ()  # the name of each of its settings that went into none of ours


def starter(record: Record | None, chosen: Channels) -> Starter:
    """`chosen` may pick a bay by one of its voltages and one of its currents."""
    if record is None:
        return compose(None, Ratings(), None, [])
    sel, warnings = read_sel_settings(record.header), list(record.warnings)
    record = with_scales_applied(filled_in(record))
    positions = chosen_positions(record, chosen)
    if sel:
        positions = _line_inputs(record, sel, warnings) | positions
    sets = candidates(record, positions, warnings)
    voltages, currents = (
        [record.analog[k] for k in found[0].positions] if len(found) == 1 else [] for found in sets.values()
    )
    voltages, currents, assumed = assume_units(record, voltages, currents)
    ratings, carried = _ratings(record, voltages, currents, sel), None
    if not (ratings.vt_ratio.stated and ratings.rated_voltage_v.stated) and is_divided_by_root_2(
        record, voltages
    ):
        voltages, currents = (
            [replace(c, values=ROOT_2 * c.values) for c in cs] for cs in (voltages, currents)
        )
        ratings = _ratings(record, voltages, currents, sel)
        for key in ("voltage_scale", "current_scale"):
            assumed.add(
                key, ROOT_2, f"{CHECK}: the voltage suggests SEL's samples, divided by root 2; else 1"
            )
    if sel:
        used = {"PHROT", *(getattr(ratings, key).source for key in _SYSTEM_KEYS)}
        try:
            carried = carry_over(sel, system_keys(ratings), used)
        except SettingsError as error:
            warnings.append(f"the relay's own settings in its header cannot be used: {error}")
    elif "Z1MAG" in record.header:
        warnings.append("its header has a relay's settings, but does not say which group of them was active")
    if ratings.rotation == "ACB" and not (sel and sel.word("PHROT")):
        warnings.append(
            "its voltages turn A-C-B; if the system does not, two phases are exchanged in [channels]"
        )
    if ratings.side:
        assumed.add("side", ratings.side, f"{CHECK}: judged by the size of the voltages")
    else:
        assumed.offer("side", "primary", 'or "secondary"; it overrides the record\'s own flags')
    channels = [
        *assumed.lines(),
        *(text for kind, found in sets.items() for text in _analog(record, kind, found)),
    ]
    to_check = [f"the {kind}s in [channels]" for kind, found in sets.items() if len(found) != 1]
    wiring = _Wiring(channels, _binary(record), to_check + assumed.to_check("[channels]"))
    return compose(record.name, ratings, carried, warnings, wiring)


def _ratings(
    record: Record,
    voltages: Sequence[AnalogChannel],
    currents: Sequence[AnalogChannel],
    sel: SelSettings | None,
) -> Ratings:
    ratings = find_ratings(record, voltages, currents)
    return with_sel_ratings(ratings, sel, _input(voltages, "YZ"), _input(currents, "WX")) if sel else ratings


@dataclass(frozen=True)
class _Wiring:
    """The lines of [channels]."""

    analog: list[str]
    binary: list[str]
    to_check: list[str]


def system_keys(ratings: Ratings) -> dict[str, float]:
    return {key: rating.value for key in _SYSTEM_KEYS if (rating := getattr(ratings, key)).value}


def compose(
    source: str | None,
    ratings: Ratings,
    carried: Carried | None,
    warnings: list[str],
    wiring: _Wiring | None = None,
) -> Starter:
    """The file for what was found in `source`."""
    if wiring is None:
        analog = [f"# {key} = {k}" for k, key in enumerate(KEYS["voltage"] + KEYS["current"], 1)]
        wiring = _Wiring(analog, _binary(None), [])
    system = _system(ratings, carried.system if carried else Entries())
    to_check = system.to_check("[system]") + wiring.to_check
    if carried:
        protection = _own_protection(carried)
        to_check += carried.line.to_check("[line]")
        to_check += [text for zone in carried.zones for text in zone.to_check(f"zone {zone.keys['name']}")]
        to_check += ["the zones, which hold example values"] * (not carried.zones)
    else:
        protection = _example_protection(system.keys["rated_current_a"])
        to_check.append("[line] and the zones, which hold example values")
    text = Template(Path(__file__).with_name("starter.toml.in").read_text("utf-8")).substitute(
        origin=f" for {comment(source)}" if source else "",
        system="\n".join(system.lines()),
        channels="\n".join(wiring.analog),
        binary="\n".join(wiring.binary),
        protection="\n".join(protection),
    )
    if not carried:
        return Starter(text, tuple(to_check), tuple(warnings))
    return Starter(
        text, tuple(to_check), tuple(warnings), carried.model, tuple(carried.left_out), tuple(carried.unused)
    )


def _line_inputs(record: Record, sel: SelSettings, warnings: list[str]) -> dict[str, int]:
    """The 400 series has two inputs of each kind. The line is on Y, and on W unless LINEI says otherwise.

    An event report has the line's own current as IA, wherever it came from.
    """
    names = [channel.name.upper() for channel in record.analog]
    source = sel.word("LINEI") if sel.is_on("ESS") else "IW"
    current = "IA" if "IA" in names else {"IW": "IAW", "IX": "IAX"}.get(source or "IW", "IAL")
    if source == "COMB" and "IAW" in names and current not in names:
        warnings.append(
            "the relay adds its currents W and X to get the line's, and only one set can be replayed"
        )
    return {key: names.index(name) for key, name in (("va", "VAY"), ("ia", current)) if name in names}


def _input(phases: Sequence[AnalogChannel], letters: str) -> str:
    """The letter of an SEL input, as in IAX; the first of these if the name has none."""
    last = phases[0].name[-1:].upper() if phases else ""
    return last if last and last in letters else letters[0]


def _example_protection(rated_a: float) -> Iterator[str]:
    yield from ("[line]", f"# {EXAMPLE_MARK}. Put in the impedances of the whole line.")
    yield "# They may also be r1_ohm with x1_ohm, or those per km; and Z0 may be k0 with k0_angle_deg."
    yield line("# length_km = 100", "for the distance to the fault in km")
    for key, value in EXAMPLE_LINE.items():
        yield f"{key} = {value / rated_a if key.endswith('_ohm') else value:g}"
    yield from _example_zones(EXAMPLE_LINE["z1_ohm"] / rated_a)


def _example_zones(line_ohm: float) -> Iterator[str]:
    timing = ((0, "at once"), (300, "after the next line's zone 1 has had its time"))
    for (name, pct), (delay_ms, when) in zip(EXAMPLE_REACH_PCT.items(), timing, strict=True):
        yield from (
            "",
            "[[zone]]",
            f"# CHECK: {pct}% of z1_ohm, {when}.",
            f'name = "{name}"',
            'shape = "mho"',
        )
        yield line(f"reach_ohm = {pct / 100 * line_ohm:g}", f"or reach_pct = {pct}, which follows the line")
        yield f"delay_ms = {delay_ms}"


def _own_protection(carried: Carried) -> Iterator[str]:
    yield f"# The line and the zones are from the settings of the {comment(carried.model)}."
    yield from ["# Not carried over:"] * bool(carried.left_out)
    yield from (f"#   {comment(text)}" for text in carried.left_out)
    for heading, table in (("[line]", carried.line), *(("[[zone]]", zone) for zone in carried.zones)):
        yield from ("", heading, *table.lines())
    if not carried.zones:
        yield from _example_zones(carried.line.keys["z1_ohm"])
    for zone in carried.spare_zones:
        yield from ("", "# [[zone]]", *(f"# {text}" for text in zone.lines()))
    if carried.unused:
        yield from ("", "# Each of its settings that is not used here:")
        names = ", ".join(map(comment, carried.unused))
        yield from textwrap.wrap(
            names, _WIDTH, initial_indent="#   ", subsequent_indent="#   ", break_on_hyphens=False
        )


def _system(ratings: Ratings, others: Entries) -> Entries:
    system = Entries()
    for key, meaning in _SYSTEM_KEYS.items():
        rating = getattr(ratings, key)
        if rating.value is None:
            system.offer(key, _EXAMPLE_RATIO, f"{meaning}; it overrides the record's own")
        else:
            origin = f"from {rating.source}" if rating.stated else f"{CHECK}: assumed"
            system.add(key, rating.value, f"{origin}; {meaning}" if meaning else origin)
    if ratings.rotation:
        system.add("phase_rotation", ratings.rotation, "from the record")
    else:
        system.offer("phase_rotation", "ACB", "if phase C follows A")
    system.offer("voltage_transformer", "wound", 'if it is no capacitor voltage transformer; "cvt" is safe')
    for key, value in others.keys.items():
        system.add(key, value, f"from {others.comments[key]}")
    return system


def _analog(record: Record, kind: Kind, sets: list[PhaseSet]) -> Iterator[str]:
    keys = KEYS[kind]
    if len(sets) == 1:
        for key, k in zip(keys, sets[0].positions, strict=True):
            yield line(f"{key} = {k + 1}", record.analog[k].name)
    elif sets:
        yield f"# CHECK: keep one of these sets of {kind}s, by taking away its #. Phases B and C follow."
        for found in sets:
            names = ", ".join(record.analog[k].name for k in found.positions)
            yield line(f"# {keys[0]} = {found.positions[0] + 1}", names)
    else:
        yield f"# CHECK: found no three phase {kind}s. `shiftrelay inspect` lists the channels."
        yield from (f"# {key} =" for key in keys)


def _binary(record: Record | None) -> list[str]:
    """The status channels of a synthetic record are known; a recorder's may mean anything."""
    names = [channel.name for channel in record.status] if record else []
    known = set(BINARY_INPUT_NAMES) <= set(names)
    *poles, permissive, block = [names.index(n) + 1 for n in BINARY_INPUT_NAMES] if known else range(1, 6)
    off = "" if known else "# "
    return [
        line(f"{off}breaker_open = {poles}", "one a pole, or one for all three"),
        line(f"{off}permissive = {permissive}", "received from the other end; it needs a [scheme]"),
        line(f"{off}block = {block}", "blocks the distance zones, as a tripped VT breaker does"),
    ]
