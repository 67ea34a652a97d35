"""Files written by release 1.0.0. meanings.json holds what that release read from each."""

import json
from pathlib import Path

import pytest

from host.settings.load import load_settings

FOLDER = Path(__file__).parents[1] / "released" / "settings"
MEANINGS = json.loads((FOLDER / "meanings.json").read_text("utf-8"))


def with_keys_of(then, now):
    if isinstance(then, dict):
        return {key: with_keys_of(then[key], now[key]) for key in then}
    if isinstance(then, list):
        return [with_keys_of(*pair) for pair in zip(then, now, strict=True)]
    return now


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.toml")), ids=lambda path: path.name)
def test_it_means_what_it_meant(path):
    then, settings = MEANINGS[path.name], load_settings(path)
    assert with_keys_of(then, settings.model_dump()) == then
    assert any("example values" in text for text in settings.warnings) == path.name.startswith("init")
