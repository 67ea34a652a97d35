"""A board as the local relay of a closed loop."""

import json
from pathlib import Path

import pytest

from hil.boards import BOARDS
from hil.toolchain.build import build_firmware
from test_vectors.examples.find import DEMO_SETTINGS
from tests.hil.rigs import Line, plant

SIMULATE = ("simulate", "end.toml", "--settings", "pott.toml")


@pytest.fixture(autouse=True)
def files(in_empty_folder):
    Path("pott.toml").write_text(DEMO_SETTINGS.read_text() + '\n[scheme]\nzone = "Z2"\n')
    Path("end.toml").write_text("duration_s = 0.25\nfault = [{ at = 0.95, start_s = 0.12 }]\n")


def test_an_emulated_microbit_gives_the_model_s_records_bit_for_bit(cli):
    model = json.loads(cli(*SIMULATE, "--out", "model", "--json").out)
    board = json.loads(cli(*SIMULATE, "--out", "board", "--json", "--emulate", "microbit").out)
    assert board["board"]["match"] and board["board"]["trip"]["zone"] == "POTT" and board["cleared_s"]
    assert all(board[key] == model[key] for key in ("local", "remote", "cleared_s"))
    for name in ("local.dat", "remote.dat", "local.cfg", "remote.cfg"):
        assert Path("board", name).read_bytes() == Path("model", name).read_bytes()


def test_a_board_that_is_deaf_to_the_channel_leaves_the_fault_on(cli, tmp_path, monkeypatch):
    root = plant(
        tmp_path, "link/sr_commands.c", r"(timed_step\(target, &input, &output\);)", r"input.binary = 0; \1"
    )
    port = Line(build_firmware(BOARDS["stm32f1"], root=root))
    monkeypatch.setattr("hil.bench.open_port", lambda _name, _baud: port)
    finished = cli(*SIMULATE, "--port", "COM7")
    assert finished.status == 1
    assert all(words in finished.out for words in ("Local:  no trip", "NOT cleared", "MISMATCH"))
    assert Path("end-results/end-mismatch.vec").exists()


def test_a_program_that_speaks_the_link_is_the_local_relay(cli, native):
    found = json.loads(cli(*SIMULATE, "--exec", native, "--json").out)
    assert found["board"]["match"] and found["local"]["trip"]["zone"] == "POTT"


def test_a_closed_loop_campaign_runs_on_a_board(cli):
    plan = 'closed_loop = true\nsettings = "pott.toml"\nscenario.duration_s = 0.3\nvary.fault.at = 0.95\n'
    Path("plan.toml").write_text(plan)
    summary = json.loads(cli("campaign", "plan.toml", "--emulate", "microbit", "--json").out)
    assert (summary["trips"], summary["mismatches"], summary["not_cleared"]) == ({"POTT": 1}, 0, 0)
