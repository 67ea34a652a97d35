"""A program written against the release keeps working: nothing of its interface may go."""

import json
import runpy
from pathlib import Path

HERE = Path(__file__).parent


def test_every_released_name_argument_flag_and_json_key_is_still_there(emulator, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")
    released = json.loads((HERE.parent / "released" / "interface.json").read_text("utf-8"))
    now = runpy.run_path(str(HERE / "released_interface.py"))["describe"]()
    assert [name for part, names in released.items() for name in names if name not in now[part]] == []
