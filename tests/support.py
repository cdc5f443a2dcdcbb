"""Real processes in a throw-away project, and comparisons that many tests share."""

import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import jsonschema
import numpy as np
import psutil
import pytest
import xarray as xr
import yaml

import stmod
from stmod.run.stages.sweep import Sweep
from stmod.workflow import shipped

from .launcher import Fork

ROOT = Path(__file__).parents[1]
REFERENCE = json.loads((ROOT / "tests/data/reference.json").read_text())
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
STMOD = [sys.executable, "-m", "stmod"]
SOLVE = [sys.executable, ROOT / "tests/without_figures.py", "run"]


def need(*programs, root=False):
    missing = [name for name in programs if shutil.which(name) is None]
    reason = f"{', '.join(missing)} not installed" if missing else ""
    reason = reason or ("needs root" if root and os.geteuid() != 0 else "")
    if reason:
        (pytest.fail if os.environ.get("STMOD_REQUIRE_TOOLS") else pytest.skip)(reason)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def close(actual, expected, tolerance):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)


def solved(**parameters):
    result = stmod.solve(**parameters)
    assert not result.status.any()
    return result


def photons_out(result):
    shares = (result.reflectance + result.transmittance) / result.frequency
    return shares.sum("order") * result.frequency.sel(order=0)


def first_orders(result):
    return result.sel(order=[-1, 0, 1])


def same_physics(a, b, tolerance, names=("r", "t", "reflectance", "transmittance")):
    for name in names:
        close(first_orders(a)[name], first_orders(b)[name], tolerance)


@cache
def schema_validator():
    """Made once, and with no check of the schema itself, which has a test of its own."""
    return jsonschema.Draft202012Validator(json.loads(shipped.schema_text()))


def contents(store):
    """A digest of every file."""
    files = (path for path in Path(store).rglob("*") if path.is_file())
    return {str(p.relative_to(store)): hashlib.sha256(p.read_bytes()).hexdigest() for p in files}


def same_to_rounding(a, b):
    """For results that may have taken different routes. NaN and whole numbers must match."""
    slopes = (
        [name for name in a.data_vars if "wrt" in a[name].dims] if hasattr(a, "data_vars") else []
    )
    if slopes:  # a finite difference magnifies the rounding
        xr.testing.assert_allclose(a[slopes], b[slopes], rtol=1e-8, atol=1e-9)
        a, b = a.drop_vars(slopes), b.drop_vars(slopes)
    xr.testing.assert_allclose(a, b, rtol=1e-11, atol=1e-12)


def assert_same_stores(a, b):
    """They have the same files and attributes, and the same values to rounding."""
    assert contents(a).keys() == contents(b).keys()
    first, second = (xr.open_zarr(each, chunks=None).load() for each in (a, b))
    assert first.attrs == second.attrs
    same_to_rounding(first, second)


def assert_store_equals_solve(store, parameters):
    stored, solved = xr.open_zarr(store, chunks=None).load(), stmod.solve(**parameters)
    same_to_rounding(stored, solved)
    for name, variable in solved.variables.items():
        assert stored[name].attrs == variable.attrs
    assert solved.attrs.items() <= stored.attrs.items()


def points_solved(output):
    """From a sweep's closing line."""
    return int(re.findall(r"sweep: solved (\d+) point", output)[-1])


def fingerprint(grid):
    return Sweep.of(grid).fingerprint


class Workspace:
    def __init__(self, folder):
        self.folder, self.environment, self._processes = folder, dict(os.environ), []
        self._logs = folder.parent
        shipped.init(folder)
        self.file = folder / "config" / "config.yaml"

    def write(self, studies, **top):
        self.file.write_text(yaml.safe_dump(top | {"studies": studies}, sort_keys=False))

    def store(self, study, stage="sweep"):
        return self.folder / "results" / study / f"{stage}.zarr"

    def start(self, *command, fresh=False):
        """`fresh` asks for a new interpreter, and so for its children, in place of a fork."""
        log = self._logs / f"output-{len(self._processes)}.txt"
        words = [str(word) for word in command]
        with log.open("w") as file:
            if words[0] == sys.executable and not fresh:
                process = Fork(words[1:], self.folder, self.environment, file)
            else:
                process = psutil.Popen(
                    words,
                    cwd=self.folder,
                    env=self.environment,
                    stdin=subprocess.DEVNULL,
                    stdout=file,
                    stderr=subprocess.STDOUT,
                    start_new_session=True,
                    # A test run in the background inherits an ignored SIGINT.
                    preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
                )
        process.output = log.read_text
        self._processes.append(process)
        return process

    def finish(self, process, ok=True, seconds=600):
        try:
            wait_for(lambda: process.poll() is not None, seconds)
        except AssertionError:
            pytest.fail(f"still running, after this output:\n{process.output()}")
        assert (process.poll() == 0) == ok, process.output()
        assert "Traceback" not in process.output(), process.output()
        return process.output()

    def stmod(self, *arguments, ok=True):
        return self.finish(self.start(*STMOD, *arguments), ok)

    def solve(self, *arguments, ok=True):
        """`stmod run`, for a test that looks only at the stores."""
        return self.finish(self.start(*SOLVE, *arguments), ok)

    def snakemake(self, *arguments, cores=2, ok=True):
        return self.finish(self.start(*SNAKEMAKE, *arguments, "--cores", cores), ok)

    def finished_blocks(self, study):
        folder = self.folder / "results" / study / "sweep.unfinished"
        with suppress(FileNotFoundError):
            return {
                path.name
                for path in folder.glob("*/*/status/c*[0-9]")
                if "partial" not in path.name
            }
        return set()

    def signal_all(self, process, number):
        """To the whole group, as a terminal or a batch system does; then wait for it to end."""
        family = [*filter(partial(_in_group, process.pid), psutil.process_iter())]
        family += [process, *process.children(recursive=True)]
        os.killpg(process.pid, number)
        wait_for(lambda: process.poll() is not None and not any(map(_alive, family)))

    def stop_all(self):
        for process in self._processes:
            if process.poll() is None:
                self.signal_all(process, signal.SIGKILL)


def _in_group(group, process):
    with suppress(ProcessLookupError):
        return os.getpgid(process.pid) == group
    return False


def _alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
