import pytest

from host.settings.load import load_settings
from support.errors import SettingsError

CLEAN = """# Leitung Süd, 85°
[channels]
va = "Spannung Süd"

[line]
z1_ohm = 10.5
z1_angle_deg = 85
z0_ohm = 30
z0_angle_deg = 80

[[zone]]
name = "Z1"
reach_ohm = 8
"""


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, encoding="utf-8"):
        (tmp_path / "s.toml").write_bytes(text.encode(encoding))
        return load_settings(tmp_path / "s.toml")

    return write_and_load


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_as_windows_editors_save_it(load, encoding, line_end):
    assert load(CLEAN.replace("\n", line_end) + "\x1a", encoding) == load(CLEAN)


def test_no_break_spaces_from_a_pasted_page(load):
    assert load(CLEAN.replace(" = ", "\xa0=\xa0")) == load(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10.5", "10,5", "line 6: `z1_ohm = 10,5`: write a decimal point"),
        ("10.5", "10.5 ohm", "write the number alone"),
        ("10.5", "10.5 Ω", "write the number alone"),
        ("reach_ohm = 8", "reach_ohm = 80 %", "reach_ohm is in ohm, not in %; convert"),
        ("reach_ohm = 8", "delay_ms = 0.3s", "delay_ms is in ms, not in s; convert"),
        ("10.5", "1,200", "write 1200 if the comma parts the thousands, or 1.200 if"),
        ("10.5", "1 200", "without a separator"),
        ("10.5", "21/2", "work this out"),
        ("10.5", "1+j10", "each of the two parts"),
        ("10.5", "10.5∠85", "each of the two parts"),
        ("[line]", "[system]\nct_ratio = 1200/5\n[line]", "put the ratio in quotes"),
        ("[line]", "[system]\nvt_ratio = 400 kV : 100 V\n[line]", "put the ratio in quotes"),
        ('"Z1"', "“Z1”", "use straight quotes"),
        ('"Z1"', "Z1", "put text in quotes"),
        ("10.5", '"10.5"', "z1_ohm must be a number, not '10.5' (write it without quotes)"),
        ("10.5", "nan", "z1_ohm must be"),
        ("10.5", "-1", "[line] z1_ohm must be more than 0, not -1"),
        ("reach_ohm", "reach", "did you mean reach_ohm or reach_pct?"),
        ("z0_ohm = 30", "z0_ohm = 30\nz0_ohm = 31", "given twice"),
        ("z0_ohm = 30", "z0_ohm = 30\nct_ratio = 5", "it belongs in [system]"),
        ("z0_ohm = 30", "", "[line] z0_ohm is missing"),
        ("# Leitung", "```toml\n# Leitung", "take out the lines that fence"),
        ("z0_ohm = 30", "resistance_ohm = 1", "the keys here are"),
        ("[[zone]]", "[zone]", "must be written as the heading [[zone]]"),
        ("[channels]", "version = 99\n[channels]", "version 99 file"),
        ("[channels]", '[channels]\ninvert = ["ix"]', "'ic', 'breaker_open'"),
    ],
)
def test_a_slip_is_named_with_its_cure(load, old, new, message):
    with pytest.raises(SettingsError, match=r"s\.toml") as refusal:
        load(CLEAN.replace(old, new))
    assert message in str(refusal.value)
