"""shiftrelay normalize: ohms as sums of powers of two."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from host.normalize import paper
from host.normalize.values import Normalized, Request
from shiftrelay.console import show, show_error, show_json, show_table, show_warning
from shiftrelay.options import ForceFlag, JsonFlag
from support.errors import OutputError, SettingsError

if TYPE_CHECKING:
    from host.compiler.shapes.draft import Realized
    from host.normalize.whole_file import NormalizedFile


def command(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="OHMS", help="Secondary ohms; primary with the two ratios."),
    ] = None,
    terms: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=5, help="The closest sum of at most this many terms."),
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="PERCENT", help="The shortest sum within this many percent. Without --terms: 0.5."
        ),
    ] = None,
    flow_chart: Annotated[
        bool,
        typer.Option("--flow-chart", help="Hu Lihua's rule: three terms, and no remainder under 1/32."),
    ] = False,
    table: Annotated[
        bool,
        typer.Option(
            "--table", help="List the standard settings as CSV: 0.25 to 40 ohms, or between two OHMS."
        ),
    ] = False,
    vt_ratio: Annotated[
        float | None, typer.Option(metavar="RATIO", help="Voltage transformer ratio, such as 4000.")
    ] = None,
    ct_ratio: Annotated[
        float | None, typer.Option(metavar="RATIO", help="Current transformer ratio, such as 1200.")
    ] = None,
    rated_current: Annotated[
        float, typer.Option(metavar="AMPERES", help="Secondary; sets the range allowed.")
    ] = 1,
    settings: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Normalize a whole settings file, as the relay gets it."),
    ] = None,
    image: Annotated[
        Path | None,
        typer.Option(metavar="X.bin", help="With --settings, write the settings image; alone, read it."),
    ] = None,
    header: Annotated[
        Path | None, typer.Option(metavar="X.h", help="The same for that image as a C header.")
    ] = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Write impedance settings as sums of powers of two, which need only shifts and adds.

    With --image alone, it reads a settings image back.
    """
    if words and len(words) == 1 and not (settings or image or header) and _is_image(Path(words[0])):
        words, image = [], Path(words[0])
    ohms = [_ohms(word) for word in words or ()]
    request = Request(terms, tolerance, flow_chart, rated_current, vt_ratio, ct_ratio)
    if settings:
        if ohms or table or request != Request():
            raise SettingsError(
                "--settings shows the file as the relay gets it, with the file's own ratios and rating, "
                "so it takes only --image, --header and --json"
            )
        _whole_file(settings, image, header, force, json)
        return
    if stored := image or header:
        if (image and header) or ohms or table or request != Request(rated_current_a=rated_current):
            raise SettingsError(
                "--image and --header need --settings FILE to write; to read one of them back, "
                "give it alone, or with --rated-current"
            )
        _show_image(stored, rated_current, json)
        return
    if table:
        _show_standard(request.table(ohms), terms or paper.TABLE_TERMS, json)
        return
    if not ohms:
        raise SettingsError(
            "give the ohms to normalize, as in `shiftrelay normalize 3.3`, or --table or --settings"
        )
    rows = []
    for value in ohms:
        try:
            rows.append(request.normalize(value))
        except SettingsError as error:
            show_error(error)
    if json:
        for row in rows:
            show_json(row.to_dict())
    elif rows:
        _show_values(rows)
    if len(rows) < len(ohms):
        raise typer.Exit(SettingsError.exit_status)


def _is_image(path: Path) -> bool:
    """Whatever else names a file here, and is no settings file, is meant as one."""
    is_number = re.fullmatch(r"[-+.,\deE]+", str(path))
    return not is_number and path.suffix.lower() != ".toml" and os.access(path, os.F_OK)


def _ohms(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        is_file = word.lower().endswith(".toml")
        hint = "a file goes after --settings" if is_file else "write it as 3.3, with a point and no unit"
        raise SettingsError(f"{word!r} is not a number of ohms: {hint}") from None


def _show_standard(rows: list[Normalized], terms: int, json: bool) -> None:
    if not json:
        show(",".join(["z0_ohm", *(f"k{n}" for n in range(1, 2 * terms))]))
    for row in rows:
        if json:
            show_json(row.to_dict())
        else:
            show(",".join([f"{row.setting.value:.12g}", *map(str, paper.constants(row.setting, terms))]))


def _show_values(rows: list[Normalized]) -> None:
    ratio = rows[0].primary_per_secondary
    terms = max(paper.FLOW_CHART_TERMS, *(len(row.setting.terms) for row in rows))
    headings = ["Requested (ohm)", "Realized (ohm)", "Error", "Sum", f"K1 to K{2 * terms - 1}"]
    show_table(
        headings + (["Realized primary (ohm)"] if ratio else []),
        [
            [
                f"{setting.requested:.6g}",
                f"{setting.value:.8g}",
                f"{100 * setting.error:+.3f}%",
                setting.expression,
                " ".join(map(str, paper.constants(setting, terms))),
                *([f"{ratio * setting.value:.6g}"] if ratio else []),
            ]
            for setting in (row.setting for row in rows)
        ],
    )
    show()
    for row in rows:
        show(f"y = {row.setting.shifts()};  /* {row.setting.value:.8g} * x */")


def _show_image(path: Path, rated_current_a: float, json: bool) -> None:
    from host.normalize.read_back import read_back

    found = read_back(path, rated_current_a)
    if json:
        show_json(found.to_dict())
        return
    for line in found.summary():
        show(line)
    for title, (headings, *rows) in found.tables().items():
        if rows:
            show(f"\n{title}", "bold")
            show_table(headings, rows)


def _whole_file(path: Path, image: Path | None, header: Path | None, force: bool, json: bool) -> None:
    from hil.toolchain.build import Capacity
    from hil.toolchain.settings_source import settings_header
    from host.normalize.whole_file import normalize_file
    from host.settings.load import load_settings
    from support.files import claim, write_atomic

    found = normalize_file(load_settings(path))
    if image and header and image.resolve() == header.resolve():
        raise OutputError(f"{image}: --image and --header need different names")
    compiled = found.compiled.image
    wanted = ((image, compiled.to_bytes()), (header, settings_header(compiled, settings=found.settings)))
    outputs = [(output, content) for output, content in wanted if output]
    claim(named=[image, header], inputs=found.inputs, force=force)
    for output, content in outputs:
        write_atomic(output, content)

    needed, room, warnings = Capacity.needed_by(compiled), Capacity.default(), list(found.warnings)
    if needed | room != room:
        warnings.append(
            f"these settings need more than the default firmware's {room.image_bytes} bytes of image and "
            f"{room.memory_bytes} of memory; give `shiftrelay firmware build` or `export` --settings {path}"
        )
    for warning in warnings:
        show_warning(warning)
    if json:
        sizes = {"image_bytes": needed.image_bytes, "memory_bytes": needed.memory_bytes}
        show_json(found.to_dict() | sizes | {"fits_default": needed | room == room, "warnings": warnings})
        return
    _show_file(found)
    show(
        f"\nNeeds SR_IMAGE_BYTES {needed.image_bytes} and SR_MEMORY_BYTES {needed.memory_bytes}; "
        f"the defaults are {room.image_bytes} and {room.memory_bytes}"
    )
    for output, _ in outputs:
        show(f"Wrote {output}")


def _show_file(found: "NormalizedFile") -> None:
    def typed(value: "Realized", zone: int | None = None) -> str:
        keys = found.typed(value, zone)
        side = keys.pop("ohms", "")
        words = [f"{text:g}" if not isinstance(text, str) else text for text in keys.values()]
        if list(keys) != [value.name]:
            words = [f"{key} = {word}" for key, word in zip(keys, words, strict=True)]
        return f"{', '.join(words)} {side}".strip()

    def primary(value: "Realized") -> list[str]:
        return [f"{ohm:.6g}" if (ohm := found.primary_ohm(value)) else ""] * len(last)

    last = ["Primary (ohm)"] if found.primary_per_secondary else []
    show_table(
        ["Setting", "As typed", "Secondary", *last],
        [[value.name, typed(value), f"{value.requested:.6g}", *primary(value)] for value in found.line],
    )
    show()
    rows = [
        [
            *(zone.name, value.name, typed(value, number), f"{value.requested:.6g}", f"{value.realized:.6g}"),
            *(f"{value.error:+z.3f}{'°' if value.is_angle else '%'}", *primary(value)),
        ]
        for number, zone in enumerate(found.compiled.zones)
        for value in found.zone(number)
    ]
    if rows:
        show_table(["Zone", "Setting", "As typed", "Secondary", "Realized", "Error", *last], rows)
        show()
    show("What the relay computes, and the bits that any int16 input leaves free in a 32-bit word", "bold")
    show_table(
        ["Quantity", "Headroom", "Shifts and adds"],
        [
            [q.label, f"{found.headroom_bits(q):.2f}", q.expression or "input"]
            for q in found.compiled.quantities
        ],
    )
