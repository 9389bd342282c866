"""Against a real Dask scheduler and workers, on the loopback address."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client
from processes import finish, wait_for

import pdbench

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, sweep, elsewhere):
        self.sweep, self.elsewhere = sweep, elsewhere
        file = elsewhere / "scheduler.json"
        self.scheduler = self._start("dask_scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"), self.scheduler)
        self.address = json.loads(file.read_text())["address"]

    def _start(self, program, *arguments, **options):
        command = [sys.executable, "-m", f"distributed.cli.{program}"]
        return self.sweep.start(
            *arguments, *LOCAL, command=command, cwd=self.elsewhere, **QUIET, **options
        )

    def add_workers(self, count, **options):
        with Client(self.address) as client:
            wanted = len(client.nthreads()) + count
            for _ in range(count):
                self._start("dask_worker", self.address, "--nthreads", "1", "--no-nanny", **options)
            client.wait_for_workers(wanted, timeout=120)


@pytest.fixture
def cluster(sweep, tmp_path):
    (elsewhere := tmp_path / "cluster").mkdir()
    return Cluster(sweep, elsewhere)


def test_workers_need_no_files_and_a_lost_run_is_retried(sweep, cluster):
    sweep.run("--results", "serial")
    cluster.add_workers(2)
    process, worker = sweep.held("--scheduler", cluster.address)
    with Client(cluster.address) as client:
        keys = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.tasks))
    assert sum(key.startswith("input-") for key in keys) == 2  # the data and the rule, once each
    for name in ("rule.py", "data.csv"):
        (sweep.folder / name).unlink()
    os.kill(worker, signal.SIGKILL)
    sweep.release()
    finish(process)
    pd.testing.assert_frame_equal(
        *(sweep.summary(name).drop(columns=["seconds", "shared"]) for name in ("serial", "results"))
    )
    assert not list(cluster.elsewhere.rglob("*.parquet"))


def test_a_worker_with_another_version_is_refused(sweep, cluster, tmp_path):
    shutil.copytree(Path(pdbench.__file__).parent, tmp_path / "other" / "pdbench")
    (tmp_path / "other/pdbench/_version.py").write_text('__version__ = "0.0.1"')
    other = {"env": os.environ | {"PYTHONPATH": str(tmp_path / "other")}}
    cluster.add_workers(1)
    process, first = sweep.held("--scheduler", cluster.address)
    cluster.add_workers(1, **other)
    os.kill(first, signal.SIGKILL)
    assert "that joined later has pdbench 0.0.1" in finish(process, 2)
    assert "has pdbench 0.0.1" in sweep.run("--scheduler", cluster.address, status=2)


def test_losing_the_scheduler_keeps_what_is_done(sweep, cluster):
    cluster.add_workers(2)
    process, _ = sweep.held("--scheduler", cluster.address)
    cluster.scheduler.kill()
    assert "lost the scheduler" in finish(process, 1)
    assert len(sweep.summary()) >= 3


def test_no_scheduler(sweep):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and it does not listen
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "no Dask scheduler answers" in sweep.run("--scheduler", address, status=2)
    assert not (sweep.folder / "results").exists()
