"""Sweeps on real Dask processes, all on loopback."""

import csv
import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import ExitStack, suppress
from functools import partial

import psutil
import pytest

import longcast
from longcast.studies.cluster import Dispatcher
from longcast.studies.runs import expand
from longcast.studies.store import open_store
from longcast.studies.study_file import read_study

STUDY = """
method = "mst"

[[networks]]
layout = "uniform"
nodes = 8
seeds = 10

[[networks]]
file = "line.csv"
source = ["b", "nobody"]
"""
# Makes a worker take one ticket before each run, and note the run when it is done.
GATE = """
import os, time
from pathlib import Path
from longcast.studies.runs import Job

execute = Job.execute

def take_ticket():
    for ticket in Path("tickets").iterdir():
        try:
            ticket.unlink()
            return True
        except FileNotFoundError:
            pass

def gated(job):
    Path(f"busy-{os.getpid()}").touch()
    while not take_ticket():
        time.sleep(0.02)
    Path(f"busy-{os.getpid()}").unlink()
    outcome = execute(job)
    with open("finished", "a") as log:
        log.write(repr(job).replace("\\n", "") + "\\n")
    return outcome

def dask_setup(worker):
    Job.execute = gated
"""
# Makes one run kill every worker that tries it.
POISON = """
import os
from longcast.studies.runs import Job

execute = Job.execute

def dask_setup(worker):
    Job.execute = lambda job: os._exit(1) if job.settings["source"] == "b" else execute(job)
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def read_lines(path):
    return path.read_text().splitlines() if path.exists() else []


def results(folder):
    return list(csv.DictReader(read_lines(folder / "out" / "results.csv")))


def assert_complete(folder):
    """The rows are those of running each job here, in order."""
    runs = expand(read_study(folder / "study.toml"), folder)
    expected = [run.job.execute() for run in runs]
    found = [(row["lifetime"], row["upper_bound"], row["error"]) for row in results(folder)]
    assert found == [
        (str(each.lifetime or ""), str(each.upper_bound or ""), each.error or "")
        for each in expected
    ]


@pytest.fixture
def start():
    """Start a Python module in a process group of its own, which ends with the test."""

    def kill(process):
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)

    with ExitStack() as stack:

        def start(folder, *arguments, stderr=None):
            command = [sys.executable, "-m", *arguments]
            process = subprocess.Popen(command, cwd=folder, stderr=stderr, start_new_session=True)
            stack.enter_context(process)
            stack.callback(kill, process)
            return process

        yield start


@pytest.fixture
def caller(tmp_path):
    folder = tmp_path / "caller"
    folder.mkdir()
    (folder / "study.toml").write_text(STUDY)
    (folder / "line.csv").write_text("id,x,y\na,1,0\nb,2,0\nc,3,0\n")
    return folder


def start_cluster(start, folder):
    (folder / "tickets").mkdir(parents=True)
    (folder / "gate.py").write_text(GATE)
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = start(
        folder, "dask", "scheduler", *loopback, "--port", "0", "--scheduler-file", "s.json"
    )
    wait_for(lambda: read_lines(folder / "s.json")[-1:] == ["}"])
    address = json.loads((folder / "s.json").read_text())["address"]
    options = [*loopback, "--nthreads", "1", "--no-nanny", "--preload", "gate.py"]
    return (
        address,
        scheduler,
        [start(folder, "dask", "worker", address, *options) for _ in range(2)],
    )


def hand_out_tickets(folder, count):
    for _ in range(count):
        (folder / "tickets" / str(time.monotonic_ns())).touch()


def test_no_run_is_lost_or_repeated_when_a_worker_and_the_caller_die(start, caller, tmp_path):
    cluster = tmp_path / "cluster"
    address, scheduler, workers = start_cluster(start, cluster)
    command = ["longcast", "sweep", "study.toml", "--out", "out", "--scheduler", address]
    allow = partial(hand_out_tickets, cluster)

    def finished():
        return Counter(read_lines(cluster / "finished"))

    def busy(worker):
        return (cluster / f"busy-{worker.pid}").exists()

    first = start(caller, *command)
    allow(3)
    wait_for(lambda: len(results(caller)) == 3 and all(map(busy, workers)))
    workers[0].kill()
    allow(2)
    wait_for(lambda: len(results(caller)) == 5 and busy(workers[1]))
    first.kill()
    allow(1)  # this run ends with nobody to hand it to
    wait_for(lambda: finished().total() == 6)

    second = start(caller, *command)
    wait_for(lambda: len(results(caller)) == 6)
    allow(2)
    wait_for(lambda: len(results(caller)) == 8)
    second.send_signal(signal.SIGINT)
    assert second.wait() == 130

    allow(20)
    longcast.sweep(caller / "study.toml", caller / "out", scheduler=address)
    assert list(finished().values()) == [1] * 12
    assert_complete(caller)
    assert "nobody" in results(caller)[-1]["error"]

    (caller / "study.toml").write_text(STUDY.replace("seeds = 10", "seeds = 4"))
    (caller / "line.csv").write_text("id,x,y\na,0,0\nb,2,0\nc,4,0\n")
    longcast.sweep(caller / "study.toml", caller / "out", scheduler=address)
    assert finished().total() == 12 + 2
    assert_complete(caller)

    (caller / "study.toml").write_text(STUDY.replace("seeds = 10", "seeds = 30"))
    with pytest.raises(longcast.SolverError, match="lost the Dask scheduler"):
        longcast.sweep(
            caller / "study.toml",
            caller / "out",
            scheduler=address,
            progress=lambda done, total: done > 12 and scheduler.kill(),
        )
    assert 12 < len(results(caller)) < 32


@pytest.mark.parametrize("ending_at_once", [0, 2])
def test_runs_left_under_way_are_taken_over(start, caller, tmp_path, monkeypatch, ending_at_once):
    cluster = tmp_path / "cluster"
    address, _, _ = start_cluster(start, cluster)
    first = start(caller, "longcast", "sweep", "study.toml", "--out", "out", "--scheduler", address)
    wait_for(lambda: len(list(cluster.glob("busy-*"))) == 2)
    first.send_signal(signal.SIGINT)
    assert first.wait() == 130
    feed = Dispatcher._feed

    def feed_late_and_backwards(self, jobs, *, alone):
        if not alone:
            hand_out_tickets(cluster, ending_at_once)
            wait_for(lambda: len(read_lines(cluster / "finished")) == ending_at_once)
            time.sleep(0.3)  # the workers forget these tasks
            threading.Timer(0.5, hand_out_tickets, (cluster, 20)).start()
        return feed(self, dict(reversed(jobs.items())), alone=alone)

    monkeypatch.setattr(Dispatcher, "_feed", feed_late_and_backwards)
    longcast.sweep(caller / "study.toml", caller / "out", scheduler=address)
    assert list(Counter(read_lines(cluster / "finished")).values()) == [1] * 12
    assert_complete(caller)


def test_the_local_cluster_stays_on_loopback_and_ends_cleanly_on_ctrl_c(start, caller):
    (caller / "study.toml").write_text(STUDY.replace("seeds = 10", "seeds = 5000"))
    command = ["longcast", "sweep", "study.toml", "--out", "out", "--workers", "2"]
    sweep = start(caller, *command, stderr=subprocess.PIPE)
    wait_for(lambda: len(results(caller)) > 0)
    family = [psutil.Process(sweep.pid), *psutil.Process(sweep.pid).children(recursive=True)]
    sockets = [each for process in family for each in process.net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    os.killpg(sweep.pid, signal.SIGINT)  # as a terminal does
    said = sweep.communicate()[1].decode()
    assert sweep.returncode == 130
    assert "resumes" in said
    assert "Traceback" not in said
    wait_for(lambda: not any(map(is_alive, family)))

    (caller / "study.toml").write_text(STUDY)
    assert start(caller, *command[:-1], "1").wait() == 0
    assert_complete(caller)


def test_a_run_that_kills_its_worker_fails_alone_and_is_not_stored(start, caller, monkeypatch):
    (caller / "poison.py").write_text(POISON)
    monkeypatch.setenv("DASK_DISTRIBUTED__WORKER__PRELOAD", repr([str(caller / "poison.py")]))
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    sweep = start(caller, "longcast", "sweep", "study.toml", "--out", "out", "--workers", "1")
    assert sweep.wait() == 0
    assert [row["source"] for row in results(caller) if "died" in row["error"]] == ["b"]
    with open_store(caller / "out" / "runs.sqlite") as store:
        assert len(store.outcomes) == len(results(caller)) - 1 == 11


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
