"""The relays whose cost is compared, each as C for the example's three mho zones."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from benchmarks.baseline import firmware as fourier
from hil.boards import BOARDS
from hil.fixed.build import build_fixed
from hil.fixed.layout import layouts
from hil.fixed.source import fixed_core
from hil.toolchain.build import core_sources
from host.compiler.compile import compile_settings
from host.settings.schema import Settings, Supervision

TABLE, FIXED, SMALL = "table-driven", "fixed", "fixed, as on the CH32V003"
PLAIN = "no supervision, "
RUN_TIME, CONSTANT = "Fourier, run-time settings", "Fourier, constant settings"
ONE_ANGLE, TUNED = ", one angle", ", tuned"


@dataclass(frozen=True)
class Contender:
    name: str
    sources: dict[str, str]
    image: bytes
    twin: str  # the contender whose outputs it must give
    defines: dict[str, object] = field(default_factory=dict)


def contenders(settings: Settings) -> Iterator[Contender]:
    plain = settings.model_copy(update={"supervision": Supervision(enabled=False)})
    table = {file.name: file.read_text(encoding="utf-8") for file in core_sources()}
    for prefix, chosen in (("", settings), (PLAIN, plain)):
        image = compile_settings(chosen).image
        cores = {TABLE: table, FIXED: fixed_core(image, layouts(image)[0])}
        if chosen is settings:
            cores[SMALL] = fixed_core(image, build_fixed(BOARDS["ch32v003"], image).layout)
        yield from (
            Contender(prefix + n, core, image.to_bytes(), prefix + TABLE) for n, core in cores.items()
        )
    data = fourier.image(plain).to_bytes()
    for kind in (RUN_TIME, CONSTANT):
        core = fourier.sources(plain, constant=kind == CONSTANT)
        for angle in ("", ONE_ANGLE):
            defines = fourier.defines(plain, one_angle=bool(angle))
            yield Contender(kind + angle, core, data, RUN_TIME + angle, defines)
    yield Contender(CONSTANT + ONE_ANGLE + TUNED, core, data, RUN_TIME + ONE_ANGLE, defines | {"TUNED": 1})


def show_ratios(worst: dict[str, int]) -> None:
    """Each baseline's worst sample over that of our two builds without supervision."""
    print(f"{'The baseline, over ours without supervision':48} {TABLE:>12} {FIXED:>6}")
    for name in (name for name in worst if name.startswith("Fourier")):
        table, fixed = (worst[name] / worst[PLAIN + ours] for ours in (TABLE, FIXED))
        print(f"{name:48} {table:12.2f} {fixed:6.2f}")
