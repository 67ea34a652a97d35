"""Fuzz `init` on RIO files: any text must give valid settings or a SettingsError."""

import tomllib
import warnings
from collections.abc import Iterator

from verification.fuzz.driver import fuzz

WORDS = """
BEGIN END ZONE ZONE-OVERREACH SHAPE MHOSHAPE LENSTOMATOSHAPE TRIPCHAR TRIPCHAR-EARTH START CLOSE
LINE LINEP ARC ARCP LEFT RIGHT CW CCW AUTOCLOSE INVERT YES NO WIDTH OFFSET REACH ANGLE
KL Z0Z1 RERL_XEXL IMPPRIM IMPCORR LINEANGLE LINELENGTH LL LN ALL EXTENDED TIME1 TIMEM REM /* */
0 -0 1 -1 -0.3333333333 90 -90 180 360 1e-7 1e-300 1e7 1e12 21474837 " \\ POTT
"""
DEVICE = (
    "BEGIN PROTECTIONDEVICE\nRATING 100,1,50\nLINEANGLE 80\nRE/RL 1\nXE/XL 0.7\nBEGIN ZONE\nNAME Z\nTIME1 0\n"
    "BEGIN TRIPCHAR\nSTART 1,3\nARC 3.2,0,360,CCW\nEND TRIPCHAR\nBEGIN TRIPCHAR-EARTH\nSTART 0,0\nLINE -2,4\n"
    "LINE 5,4\nLINE 4,-1\nCLOSE\nEND TRIPCHAR-EARTH\nEND ZONE\nEND PROTECTIONDEVICE\n"
)
SHAPES = (
    "SHAPE\nLINE 0,0,-15,LEFT\nARCP 0,0,4,-15,115,CCW,LEFT\nLINE 0,0,-65,LEFT\nEND SHAPE",
    "SHAPE\nARC 0,0,4,0,360,CCW,LEFT\nLINE 0,0,165,RIGHT\nEND SHAPE",
    "LENSTOMATOSHAPE\nANGLE 75\nREACH 4\nOFFSET 1\nWIDTH 3\nEND LENSTOMATOSHAPE",
)
ZONES: tuple[dict[str, object], ...] = (
    {},
    {"shape": "offset_mho", "offset_ohm": 2, "k0": 0.7, "k0_angle_deg": -9},
    {"shape": "quadrilateral", "resistance_ohm": 5, "direction": "reverse"},
    {"shape": "blinder"},
)


def exercise(data: bytes) -> None:
    from host.compiler.compile import compile_settings
    from host.rio.read import parse_rio
    from host.settings.schema import Settings
    from host.survey.from_rio import starter_from_rio
    from support.errors import SettingsError
    from support.text import decode

    with warnings.catch_warnings(action="error"):
        try:
            made, fits = starter_from_rio(parse_rio(decode(data)[0]), "fuzz.rio")
        except SettingsError:
            return
        settings = Settings(**tomllib.loads(made.text.encode().decode()))
        assert len(compile_settings(settings).zones) == len(fits)
        assert all(fit.phase_error_pct >= 0 and fit.earth_error_pct >= 0 for fit in fits)


def seeds() -> Iterator[bytes]:
    from host.rio.write import rio_text
    from host.settings.schema import Settings

    yield DEVICE.encode()
    for shape in SHAPES:
        zone = f"BEGIN ZONE\nTRIPTIME 0.1\nBEGIN {shape}\nEND ZONE"
        yield f"BEGIN TESTOBJECT\nBEGIN DISTANCE\nKL 1,0\n{zone}\nEND DISTANCE\nEND TESTOBJECT\n".encode()
    line = {"z1_ohm": 10, "z1_angle_deg": 80, "k0": 1, "k0_angle_deg": -5}
    for keys in ZONES:
        text = rio_text(Settings(line=line, zone=[{"name": "Z1", "reach_ohm": 8} | keys]))
        yield "\n".join(" ".join(row.split()).replace(", ", ",") for row in text.splitlines()).encode()


if __name__ == "__main__":
    fuzz("rio", exercise, seeds, WORDS.split())
