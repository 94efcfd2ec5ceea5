"""Stopping and resuming, processes and clusters: the files must come out the same."""

import errno
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from ucwhittle_ref.experiments import Settings, load_results, run, runner

# Once a checkpoint exists it waits while the file "hold" does, so a stop always lands midway.
LEARNER = """
import glob, os, time
import numpy as np

class Waits:
    def __init__(self, problem, rng):
        self.problem, self.rng = problem, rng
        while os.path.exists("hold") and glob.glob("broken/checkpoints/seeds-*"):
            open("waiting", "w").close()
            time.sleep(0.05)
    def begin_episode(self, states): pass
    def act(self, states): return self.rng.permutation(self.problem.n_arms) < self.problem.budget
    def observe(self, *step): pass
"""
COMMAND = [sys.executable, "-m", "ucwhittle_ref", "run", "-E", "25", "-T", "4"]
COMMAND += ["--algorithms", "ucw-value,thompson,waits.py:Waits"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def finish(home, out, *options):
    subprocess.run([*COMMAND, "--out", out, *options], cwd=home, check=True, timeout=300)
    return contents(home / out)


@pytest.fixture
def home(tmp_path):
    (tmp_path / "waits.py").write_text(LEARNER)
    return tmp_path


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    home = tmp_path_factory.mktemp("serial")
    (home / "waits.py").write_text(LEARNER)
    files = finish(home, "serial", "--jobs", "1")
    assert sorted(files) == ["config.json", "events.json", "regret.csv", "regret.png"]
    return files


def test_two_jobs_write_the_same_bytes(home, unbroken):
    assert finish(home, "parallel", "--jobs", "2") == unbroken


def test_a_cluster_writes_the_same_bytes(home, unbroken):
    from distributed import Client, LocalCluster, get_task_stream

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(home / "dask")}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
        get_task_stream(client) as tasks,
    ):
        assert finish(home, "cluster", "--scheduler", cluster.scheduler_address) == unbroken
    assert len(tasks.data) >= 3


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_stopped_run_resumes_to_the_same_bytes(home, unbroken, stop):
    (home / "hold").touch()
    with subprocess.Popen(
        [*COMMAND, "--out", "broken"],
        cwd=home,
        stderr=subprocess.PIPE,
        text=True,
        # A test run started in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not (home / "waiting").exists():
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        process.send_signal(getattr(signal, stop))
        message = process.communicate(timeout=120)[1]
    if stop == "SIGINT":
        assert process.returncode == 130
        assert "10 of 25 seeds are saved" in message
        assert "Traceback" not in message
    with pytest.raises(ValueError, match="unfinished"):
        load_results(home / "broken")
    (home / "hold").unlink()
    assert finish(home, "broken", "--resume") == unbroken


@pytest.mark.parametrize("writes_that_fit", range(5))
def test_a_full_disk_at_any_write_loses_nothing(tmp_path, monkeypatch, writes_that_fit):
    settings = Settings(algorithms=["wiql"], seeds=150, episodes=2, horizon=2)  # two batches
    run(settings, tmp_path / "whole")
    written, played = [], []

    def fsync(descriptor):
        if len(written) == writes_that_fit:
            raise OSError(errno.ENOSPC, "No space left on device")
        written.append(descriptor)

    with monkeypatch.context() as disk:
        disk.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match="No space"):
            run(settings, tmp_path / "broken")

    def play_batch(experiment, seeds, advance, play=runner.play_batch):
        played.extend(seeds)
        return play(experiment, seeds, advance)

    monkeypatch.setattr(runner, "play_batch", play_batch)
    run(settings, tmp_path / "broken", resume=True)
    assert contents(tmp_path / "broken") == contents(tmp_path / "whole")
    assert len(played) == [150, 150, 50, 0, 0][writes_that_fit]


def test_resuming_notices_a_change_in_a_module_that_the_learner_imports(home):
    (home / "waits.py").write_text("import tuning_of_waits\n" + LEARNER)
    (home / "tuning_of_waits.py").write_text("from rate_of_waits import RATE")
    (home / "rate_of_waits.py").write_text("RATE = 0.1")
    settings = Settings(algorithms=[f"{home}/waits.py:Waits"], seeds=1, episodes=2)
    run(settings, home / "out")
    (home / "rate_of_waits.py").write_text("RATE = 0.9")
    with pytest.raises(ValueError, match="learner_files was"):
        run(settings, home / "out", resume=True)


def test_resuming_with_other_settings_is_refused(home):
    settings = Settings(algorithms=[f"{home}/waits.py:Waits"], seeds=1, episodes=2)
    run(settings, home / "out")
    before = contents(home / "out")
    with pytest.raises(ValueError, match="budget was 3 and is now 2"):
        run(replace(settings, budget=2), home / "out", resume=True)
    (home / "waits.py").write_text(LEARNER.replace("0.05", "0.06"))
    with pytest.raises(ValueError, match="learner_files was"):
        run(settings, home / "out", resume=True)
    assert contents(home / "out") == before
