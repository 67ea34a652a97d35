"""Wherever a campaign runs, and however often it is stopped, its table is the same."""

import json
import logging
import os
import pickle
import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from host.campaign import workers
from host.campaign.bench import run_chunk
from host.campaign.cases import load_campaign
from host.campaign.run import CHUNK, open_store, run_campaign
from support.errors import ToolchainError
from test_vectors.examples.find import DEMO_SETTINGS, examples

DRAWN = """
draws = 300
scenario.duration_s = 0.3
[vary]
reach_pct = { low = 0, high = 80 }
inception_deg = { low = 0, high = 360 }
fault.type = ["AG", "BC", "ABC"]
local.cvt = [false, true]
"""
FEW = "scenario.duration_s = 0.24\n[vary]\nreach_pct = [50, 110]\n"


def table(folder="plan-results"):
    return Path(folder, "cases.csv").read_bytes()


@pytest.fixture
def alone(cli, plan):
    """The table of one process, for settings with a front end."""
    Path("filter.cir").write_text(examples("circuits")["anti-alias"].read_text())
    Path("line.toml").write_text(DEMO_SETTINGS.read_text() + '\n[input]\nfront_end = "filter.cir"\n')
    assert cli("campaign", plan('settings = "line.toml"' + DRAWN), "--jobs", 1, "--out", "alone").status == 0
    assert table("alone").count(b",Z1,true,") == 300
    return table("alone")


def test_two_processes(cli, alone):
    assert cli("campaign", "plan.toml", "--jobs", 2).status == 0
    assert table() == alone


def test_a_dask_cluster_of_two_workers(cli, alone):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert cli("campaign", "plan.toml", "--scheduler", cluster.scheduler_address).status == 0
        with distributed.Client(cluster) as client:
            chunks = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert table() == alone
    assert (len(chunks), sum(chunks.values())) == (2, 3)


def test_a_cluster_without_workers_is_given_up(cli, plan, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "POLL_S", 0.1)
    monkeypatch.setattr(workers, "NO_WORKER_S", 0.1)
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        done = cli("campaign", plan(FEW), "--scheduler", cluster.scheduler_address)
    assert (done.status, "0/1 workers" in done.err) == (3, True)


def test_a_scheduler_that_is_not_there(cli, plan, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = cli("campaign", plan(FEW), "--scheduler", address)
    assert (done.status, address in done.err, "Traceback" in done.err) == (3, True, False)


def test_the_clients_own_logger_is_quiet_only_during_a_campaign():
    logger = pytest.importorskip("distributed.client").logger
    with workers._quiet_dask():
        assert not logger.isEnabledFor(logging.ERROR)
    assert logger.isEnabledFor(logging.ERROR)


def test_what_a_worker_is_sent_suits_any_system_but_only_its_release(plan):
    campaign = load_campaign(Path(plan(FEW)), DEMO_SETTINGS)
    assert b"pathlib" not in pickle.dumps(campaign)
    with pytest.raises(ToolchainError, match=r"install 0\.0 on it"):
        run_chunk(replace(campaign, release="0.0"), range(1))


def interrupted():
    """Stop plan.toml after its first chunk, and return the unfinished table."""

    def stop(done):
        if done:
            raise KeyboardInterrupt

    campaign = load_campaign(Path("plan.toml"))
    store = open_store(campaign, Path("plan-results"))
    with pytest.raises(KeyboardInterrupt):
        run_campaign(campaign, store, progress=stop)
    assert not store.path.exists()
    return store.partial


def test_a_line_torn_by_a_power_cut_is_run_again(cli, alone):
    partial = interrupted()
    partial.write_bytes(partial.read_bytes()[:-5] + bytes(100))
    assert f"after {CHUNK - 1} of 300" in cli("campaign", "plan.toml").err
    assert (table(), partial.exists()) == (alone, False)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("plan.toml", "80", "70"), ("line.toml", "14.24", "14"), ("filter.cir", "22n", "18n")],
)
def test_a_changed_input_starts_afresh(alone, name, old, new):
    interrupted()
    Path(name).write_text(Path(name).read_text().replace(old, new))
    assert open_store(load_campaign(Path("plan.toml")), Path("plan-results")).resume() == 0


@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_and_resume(cli, plan):
    command = [
        sys.executable,
        "-m",
        "shiftrelay",
        "campaign",
        plan(DRAWN.replace("300", "800")),
        "--jobs",
        "1",
    ]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as running:
        while running.poll() is None and not any(p.stat().st_size > 1000 for p in Path().glob("*/*.part")):
            time.sleep(0.01)
        running.send_signal(signal.SIGINT)
        said = running.communicate()[1]
    assert (running.returncode, "resumes" in said, "Traceback" in said) == (130, True, False)
    assert "Resuming after" in cli("campaign", "plan.toml").err
    cli("campaign", "plan.toml", "--out", "whole")
    assert table() == table("whole")


def test_an_emulated_board(cli, plan):
    pytest.importorskip("unicorn")
    pytest.importorskip("ziglang")
    done = cli("campaign", plan(FEW), "--emulate", "rv32ec")
    assert (done.status, "0 differ between the model and an emulated rv32ec" in done.out) == (0, True)
    cli("campaign", "plan.toml", "--out", "model")
    assert table() == table("model")


def test_a_board_that_differs_fails_the_campaign(cli, plan, monkeypatch):
    pytest.importorskip("unicorn")
    pytest.importorskip("ziglang")
    from hil.bench import Bench

    run = Bench.run

    def with_dead_inputs(self, image, counts, *rest):
        return run(self, image, np.zeros_like(counts), *rest)

    monkeypatch.setattr(Bench, "run", with_dead_inputs)
    done = cli("campaign", plan(FEW), "--emulate", "rv32ec", "--json")
    summary = json.loads(done.out.splitlines()[-1])
    assert (done.status, summary["mismatches"], summary["wrong"]) == (1, 2, 1)
