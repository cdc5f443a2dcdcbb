"""Two runs exclude each other with no help from `flock`, on one machine or several."""

import fcntl
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from stmod.errors import RunError
from stmod.store import locks
from stmod.store.folder import StageFolder


@pytest.fixture
def stage(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_BEAT_SECONDS", 0.1)
    stage = StageFolder(tmp_path, "sweep")
    stage.scratch.parent.mkdir()
    return stage


def leave_claim(stage, machine="elsewhere", pid=1, birth="1", age=0):
    claim = stage.scratch.parent / f"sweep.lock,node7,{machine},{pid},{birth},0"
    claim.touch()
    os.utime(claim, (time.time() - age,) * 2)
    return claim


def unsupported(*_):
    raise OSError(524, "Unknown error 524")


@pytest.mark.parametrize("flock", [unsupported, lambda *_: None], ids=["cray", "localflock"])
@pytest.mark.parametrize("machine", [locks._machine(), "another"], ids=["here", "elsewhere"])
def test_a_second_run_is_refused_and_spoils_nothing(stage, monkeypatch, flock, machine):
    monkeypatch.setattr(fcntl, "flock", flock)
    with stage.locked() as token:
        monkeypatch.setattr(locks, "_machine", lambda: machine)
        assert stage.is_running()
        assert not StageFolder(stage.path, "convergence").is_running()
        with pytest.raises(RunError, match=rf"another run \(process {os.getpid()} on"):
            stage.locked().__enter__()
        assert token.exists()
    assert not stage.is_running()
    assert not list(stage.scratch.parent.iterdir())


def test_one_of_many_runs_that_start_together_wins(stage):
    leave_claim(stage, age=1000)
    together = threading.Barrier(6, timeout=30)

    def run(_):
        together.wait()
        try:
            with stage.locked():
                together.wait()
            return True
        except RunError:
            together.wait()
            return False

    with ThreadPoolExecutor(6) as threads:
        assert sum(threads.map(run, range(6))) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_run_killed_on_this_machine_blocks_nothing(stage, monkeypatch):
    with subprocess.Popen(["sleep", "60"]) as process:
        leave_claim(stage, locks._machine(), process.pid, locks._birth(process.pid), age=1000)
        alive_though_silent = stage.is_running()
        process.kill()
        assert alive_though_silent
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)  # a zombie, as under a shell
        leave_claim(stage, locks._machine(), os.getppid(), birth="an earlier owner of the id")
        assert not stage.is_running()
        monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("it waited"))
        with stage.locked():
            assert len(list(stage.scratch.parent.glob("sweep.lock*"))) == 1


@pytest.mark.parametrize("age", [0, -3600], ids=["just now", "by a clock that is ahead"])
def test_a_run_killed_elsewhere_is_waited_out(stage, monkeypatch, age):
    monkeypatch.setattr(locks, "_SILENT_SECONDS", 0.8)
    start, claim = time.monotonic(), leave_claim(stage, age=age)
    assert stage.is_running()
    with stage.locked():
        assert time.monotonic() - start > 0.7
        assert not claim.exists()


def test_a_live_run_whose_clock_is_behind_keeps_its_lock(stage, monkeypatch):
    claim = leave_claim(stage, age=3600)
    monkeypatch.setattr(time, "sleep", lambda _: os.utime(claim, (time.time() - 3600,) * 2))
    with pytest.raises(RunError, match="process 1 on node7"):
        stage.locked().__enter__()


def test_a_run_that_was_taken_over_leaves_the_new_one_alone(stage):
    first = stage.locked()
    old_token = first.__enter__()
    next(stage.scratch.parent.glob("sweep.lock*")).unlink()
    with stage.locked() as token:
        assert not old_token.exists()
        first.__exit__(None, None, None)
        assert token.exists()
        assert stage.is_running()
