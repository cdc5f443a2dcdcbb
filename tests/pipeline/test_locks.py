"""Two runs exclude each other with no help from `flock`, on one machine or several."""

import fcntl
import os
import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from stmod.errors import RunError
from stmod.store import locks
from stmod.store.folder import StageFolder

from ..support import wait_for

HOLD = """
import sys, time
from pathlib import Path
from stmod.store.folder import StageFolder
with StageFolder(Path(sys.argv[1]), "sweep").locked():
    time.sleep(300)
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_BEAT_SECONDS", 0.1)
    return StageFolder(tmp_path, "sweep")


def leave_lease_of_another_node(folder, monkeypatch):
    """As a run that was killed there would."""
    lock = folder.private(".lock")
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(socket, "gethostname", lambda: "node7")
        with folder.locked():
            content = lock.read_bytes()
    lock.write_bytes(content)


def unsupported(*_):
    raise OSError(524, "Unknown error 524")


@pytest.mark.parametrize("flock", [unsupported, lambda *_: None], ids=["cray", "localflock"])
@pytest.mark.parametrize("host", [socket.gethostname(), "another"], ids=["here", "elsewhere"])
def test_a_second_run_is_refused_and_spoils_nothing(folder, monkeypatch, flock, host):
    monkeypatch.setattr(fcntl, "flock", flock)
    with folder.locked() as token:
        monkeypatch.setattr(socket, "gethostname", lambda: host)
        assert folder.is_running()
        assert not StageFolder(folder.path, "convergence").is_running()
        with pytest.raises(RunError, match=rf"another run \(process {os.getpid()} on"):
            folder.locked().__enter__()
        assert token.exists()
    assert not folder.is_running()
    assert not list(folder.scratch.parent.iterdir())


def test_one_of_many_runs_that_start_together_wins(folder, monkeypatch):
    monkeypatch.setattr(locks, "_SILENT_SECONDS", 2.0)
    leave_lease_of_another_node(folder, monkeypatch)
    together = threading.Barrier(6, timeout=30)

    def run(_):
        together.wait()
        try:
            with folder.locked() as token:
                together.wait()
                return token.exists()
        except RunError:
            together.wait()
            return False

    with ThreadPoolExecutor(6) as threads:
        assert sum(threads.map(run, range(6))) == 1


def test_a_run_killed_on_this_machine_blocks_nothing(folder, workspace, caplog):
    process = workspace.start(sys.executable, "-c", HOLD, folder.path)
    wait_for(folder.is_running)
    process.kill()
    wait_for(lambda: process.poll() is not None)
    assert not folder.is_running()
    with caplog.at_level("INFO", "stmod"), folder.locked():
        assert folder.is_running()
    assert "is silent" not in caplog.text


def test_a_run_killed_elsewhere_is_waited_out(folder, monkeypatch):
    monkeypatch.setattr(locks, "_SILENT_SECONDS", 2.0)
    leave_lease_of_another_node(folder, monkeypatch)
    left = folder.private(".lock").stat().st_mtime
    assert folder.is_running()
    with folder.locked():
        assert time.time() - left >= 2


def test_a_run_that_was_taken_over_leaves_the_new_one_alone(folder):
    first = folder.locked()
    old_token = first.__enter__()
    folder.private(".lock").unlink()
    with folder.locked() as token:
        assert not old_token.exists()
        first.__exit__(None, None, None)
        assert token.exists()
        assert folder.is_running()
