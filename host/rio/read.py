"""Reading RIO's two dialects: PROTECTIONDEVICE, and the later TESTOBJECT."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from host.compiler.shapes.draft import Points
from host.rio.blocks import Block, parse_blocks
from host.rio.outlines import NoOutline, corner_outline, shape_outline
from support.errors import SettingsError
from support.kinds import HEAD_BYTES, Kind, kind_of
from support.text import printable, read_text

MAX_ZONES = 64
_FACTORS = {
    "KL": ("k0", "k0_angle_deg"),
    "Z0Z1": ("z0_z1", "z0_z1_angle_deg"),
    "RERL_XEXL": ("re_rl", "xe_xl"),
}
_SHAPES = ("SHAPE", "MHOSHAPE", "LENSTOMATOSHAPE")
_OUTLINES = (*_SHAPES, "TRIPCHAR", "TRIPCHAR-EARTH")


@dataclass(frozen=True)
class Element:
    """One kind of loop of one zone."""

    name: str
    earth: bool
    outline: Points  # in the file's ohms
    delay_s: float | None
    index: str  # which both elements of a zone may share
    overreaches: bool = False  # it trips only when a scheme or a recloser lets it


@dataclass
class Rio:
    model: str = ""
    ratings: dict[str, tuple[float, str]] = field(default_factory=dict)  # by our key: value and RIO's name
    line_angle_deg: float | None = None
    line_ohm: float | None = None
    factors: dict[str, dict[str, float]] = field(default_factory=dict)  # our keys, by RIO's name
    is_primary: bool = False
    is_for_1_a: bool = False  # the ohms are to be divided by the rated current
    elements: list[Element] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)


def _kind(path: Path) -> Kind | None:
    with path.open("rb") as file:
        return kind_of(file.read(HEAD_BYTES))


def is_test_set_file(path: Path) -> bool:
    """Whether this is RIO or XRIO, by its content."""
    return path.is_file() and _kind(path) in (Kind.RIO, Kind.XRIO)


def read_rio(path: Path) -> Rio:
    if _kind(path) is Kind.XRIO:
        raise SettingsError(
            f"{path}: this is XRIO, which is not read, since each maker keeps the zones under its own names; "
            "export the test object as RIO from the test set's program, and give that file"
        )
    text = read_text(path, SettingsError)
    try:
        return parse_rio(text)
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None


def parse_rio(text: str) -> Rio:
    whole = parse_blocks(text)
    if not (root := whole.only("PROTECTIONDEVICE", "TESTOBJECT")):
        raise SettingsError("expected BEGIN TESTOBJECT or BEGIN PROTECTIONDEVICE")
    rio = Rio()
    read = (_protection_device if root.name == "PROTECTIONDEVICE" else _test_object)(root, rio)
    lines = {block.line for block in read}
    for block in (whole, *read):
        rio.unused += block.unused()
        rio.unused += [b.name for b in block.blocks if b.line not in lines and b.name not in _OUTLINES]
    rio.unused = [printable(name)[:40] for name in dict.fromkeys(rio.unused)]
    rio.model = printable(rio.model)[:40] or "relay"
    rio.left_out = [printable(text) for text in dict.fromkeys(rio.left_out)]
    return rio


def _zones(parent: Block, *names: str) -> list[Block]:
    zones = [block for block in parent.blocks if block.name in names]
    if len(zones) > MAX_ZONES:
        raise SettingsError(f"it has more than {MAX_ZONES} zones")
    return zones


def _outline(rio: Rio, name: str, read: Callable[[Block], Points], shape: Block) -> Points | None:
    try:
        return read(shape)
    except NoOutline as cause:
        rio.left_out.append(f"{name}, line {shape.line} ({cause})")
        return None


def _protection_device(device: Block, rio: Rio) -> list[Block]:
    """Like `_test_object`, it returns the blocks that it has read."""
    rio.model, rio.line_angle_deg = device.text("DEVICE"), device.number("LINEANGLE")
    rio.is_for_1_a = device.switch("IMPCORR")
    if rating := device.take("RATING"):
        keys = ("rated_voltage_v", "rated_current_a", "frequency_hz")
        rio.ratings = {key: (value, "RATING") for key, value in zip(keys, rating.values(3)[0], strict=True)}
    factor = {}
    for name, key in (("RE/RL", "re_rl"), ("XE/XL", "xe_xl")):
        if statement := device.take(name):
            factor[key], *second = statement.values(1, 2)[0]
            if any(second):
                raise statement.error("expected one number; a decimal is written with a point")
    if len(factor) == 1:
        raise SettingsError("it gives only one of RE/RL and XE/XL")
    rio.factors = {"RE/RL and XE/XL": factor} if factor else {}
    zones = _zones(device, "ZONE", "ZONE-OVERREACH")
    for number, zone in enumerate(zones, 1):
        name = zone.text("NAME")[:60] or f"Z{number}"
        times = {True: zone.number("TIME1"), False: zone.number("TIMEM")}
        shapes = {True: zone.only("TRIPCHAR-EARTH"), False: zone.only("TRIPCHAR")}
        if shapes[False] and not shapes[True]:
            shapes[True] = shapes[False]
            rio.left_out.append(f"that {name} has no earth outline (here its one outline serves all loops)")
        rio.left_out += [f"{name} (it has no outline)"] * (not any(shapes.values()))
        for earth, shape in shapes.items():
            if shape and (outline := _outline(rio, name, corner_outline, shape)) is not None:
                rio.elements.append(
                    Element(name, earth, outline, times[earth], str(number), zone.name != "ZONE")
                )
    return [device, *zones]


def _test_object(root: Block, rio: Rio) -> list[Block]:
    device, distance = root.only("DEVICE") or Block("", 0), root.only("DISTANCE")
    if not distance:
        raise SettingsError("it has no DISTANCE block, so it is not of a distance relay")
    rio.model = device.text("NAME")
    for key, name in (("rated_voltage_v", "VNOM"), ("rated_current_a", "INOM"), ("frequency_hz", "FNOM")):
        if (value := device.number(name)) is not None:
            rio.ratings[key] = value, name
    for key, primary, secondary in (("vt_ratio", "VPRIM-LL", "VNOM"), ("ct_ratio", "IPRIM", "INOM")):
        if (over := device.number(secondary)) and (value := device.number(primary)):
            rio.ratings[key] = value / over, f"{primary} over {secondary}"
    rio.line_angle_deg, rio.line_ohm = distance.number("LINEANGLE"), distance.number("LINELENGTH")
    rio.is_primary, rio.is_for_1_a = distance.switch("IMPPRIM"), distance.switch("IMPCORR")
    for name, keys in _FACTORS.items():
        if statement := distance.take(name):
            rio.factors[name] = dict(zip(keys, statement.values(2)[0], strict=True))
    if distance.switch("ARCRES"):
        rio.left_out.append("ARCRES (here the earth loops compensate a fault's resistance too)")
    if not distance.switch("ACTIVE", True):
        rio.left_out.append("that its distance protection is switched off")
    zones = _zones(distance, "ZONE")
    for zone in zones:
        _test_zone(zone, rio)
    return [root, device, distance, *zones]


def _test_zone(zone: Block, rio: Rio) -> None:
    index, label = zone.text("INDEX")[:20], zone.text("LABEL")[:60]
    kind, loop = zone.text("TYPE").upper() or "TRIPPING", zone.text("FAULTLOOP").upper() or "ALL"
    name, delay_s, shape = label or f"zone {index or '?'}", zone.number("TRIPTIME"), zone.only(*_SHAPES)
    if not zone.switch("ACTIVE", True):
        rio.left_out.append(f"{name} (it is not active)")
    elif kind not in ("TRIPPING", "EXTENDED"):
        rio.left_out.append(f"{name} (its type is {kind:.20})")
    elif loop not in ("LL", "LN", "ALL"):
        rio.left_out.append(f"{name} (it is for the loop {loop:.20} alone)")
    elif shape is None:
        rio.left_out.append(f"{name} (it has no outline)")
    elif (outline := _outline(rio, name, shape_outline, shape)) is not None:
        element = Element(label, loop == "LN", outline, delay_s, index, kind == "EXTENDED")
        if loop == "ALL":
            element = replace(element, index=f"line {zone.line}")
            rio.elements.append(replace(element, earth=True))
        rio.elements.append(element)
