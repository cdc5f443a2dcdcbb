"""How long a study will take, and what slow work says meanwhile."""

import logging
import multiprocessing
import re
import signal
import time
from dataclasses import dataclass

import pytest

from stmod.run.stages.sweep import Sweep
from stmod.run.timing import Timer
from stmod.study.model import parse_grid

from ..support import SOLVE, STMOD, wait_for
from .conftest import command

QUICK = {"theta": {"start": 0, "stop": 60, "num": 1000}, "omega": 0.8, "amplitude": 0.01}
# Crossed gratings with a tolerance that is out of reach, which take minutes for a point.
CROSSED = {"period": 1.1, "direction": 90, "amplitude": 0.06}
ENDLESS = {"omega": 1.3, "theta": 10, "amplitude": 0.06, "tolerance": 1e-11, "wave2": CROSSED}
ENDLESS |= {"spread": {"theta": 1}}


@dataclass(frozen=True)
class Spinning(Sweep):
    """Takes a known processor time for each point, and more for a call and for the first."""

    def solve(self):
        is_first = not logging.getLogger("spinning").level
        logging.getLogger("spinning").setLevel(1)
        end = time.process_time() + 0.5 * is_first + 0.002 + 0.003 * self.points
        while time.process_time() < end:
            pass


def left_running():
    """joblib keeps the workers of earlier tests for its next call."""
    return [each for each in multiprocessing.active_children() if "Loky" not in each.name]


def test_the_time_of_a_point_leaves_out_what_is_paid_once():
    with Timer(cap=100) as timer:
        timing = timer.time(Spinning.of(parse_grid(QUICK)))
    assert timing == (pytest.approx(0.003, rel=0.1), False)
    assert not left_running()


def test_check_comes_back_from_an_endless_point_and_goes_on(workspace, project):
    project(QUICK | {"theta": 0}, "done")
    workspace.write({"endless": ENDLESS, "quick": QUICK, "done": QUICK | {"theta": 0}})
    rows = {line.split()[0]: line.strip() for line in command("check").splitlines()[2:5]}
    assert re.search(r"kB +at least [\d.]+ s$", rows["endless"])
    assert re.search(r"[kM]B +(at least )?[\d.]+ (s|min)$", rows["quick"])
    assert re.search(r" 0 +[\d.]+ kB +none$", rows["done"])
    assert not left_running()


def test_the_compiler_is_not_taken_for_the_time_of_a_point(tmp_path, monkeypatch):
    """Plane waves in grooves this deep need the kernel's extra digits."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    deep = QUICK | {"amplitude": 0.2, "method": "rayleigh", "cutoff": 20}
    with Timer(cap=100) as timer:
        assert timer.time(Sweep.of(parse_grid(deep))) is None
        assert timer.time(Sweep.of(parse_grid(QUICK | {"theta": 0}))).seconds > 0


@pytest.mark.parametrize("where", ["solve", "threads", "local"])
def test_a_slow_point_says_which_cutoff_it_tries(workspace, where):
    workspace.write({"a": ENDLESS}, execution={"cluster": where})
    options = [f"--{key}={value}" for key, value in ENDLESS.items()]
    process = workspace.start(*([*STMOD, "solve", *options] if where == "solve" else SOLVE))
    words = r"still being solved after [\d.]+ s, now trying the cutoff \d+ × \d+"
    wait_for(lambda: re.search(words, process.output()) or process.poll() is not None)
    assert re.search(words, process.output()), process.output()
    workspace.signal_all(process, signal.SIGKILL)
