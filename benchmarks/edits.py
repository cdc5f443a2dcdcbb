"""Edits of a finished study: their cost, and a long random sequence of them with mishaps."""

import io
import json
import multiprocessing
import random
import signal
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout, suppress
from functools import cache
from pathlib import Path

import numpy as np
import xarray as xr
import zarr

from stmod import RunError, Status, cli
from stmod.run.fill import fill
from stmod.run.stages.sweep import Sweep
from stmod.study.model import parse_grid
from stmod.study.options import Execution
from tests.support import assert_same_stores

CHOICES = {
    "theta": [0, 10, 20, 30, 40, 50],
    "omega": [0.7, 0.9, 1.2],
    "amplitude": [0, 0.002, 0.03, 0.15],
    "eps_below": [2.25, "pec", -11.7 + 1.26j],
    "azimuth": [0, 0, 30],
    "polarization": ["s", "p"],
}


def sweep(folder, study, block_points=None):
    execution = Execution(cluster="threads", block_points=block_points)
    return fill(Sweep.of(parse_grid(study)), Path(folder), execution, 1)


@cache
def _points_of(path, chunks):
    """`chunks` tells one state of a store from another."""
    store = xr.open_zarr(path, chunks=None)
    columns = xr.broadcast(store.status, store.cutoff_used, *(store[key] for key in CHOICES))
    return [
        (
            tuple(value if value in ("s", "p", "pec") else complex(value) for value in key),
            min(cutoff, store.sizes["order"] // 2),
        )
        for status, cutoff, *key in zip(*(each.values.flat for each in columns), strict=True)
        if status != Status.UNSOLVED
    ]


def _stores(folder):
    patterns = ("", "*.unfinished/*/", "previous/*/", "previous/*/*.unfinished/*/")
    roots = (root for each in patterns for root in Path(folder).glob(f"{each}*.zarr/zarr.json"))
    return sorted(root.parent for root in roots)


def finished_points(folder):
    """In any store under the folder, each with the highest order that is kept of it."""
    points = {}
    for store in _stores(folder):
        chunks = frozenset((p, p.stat().st_mtime_ns) for p in store.rglob("*"))
        with suppress(ValueError):  # which a damaged store raises
            for key, orders in _points_of(store, chunks):
                points[key] = max(points.get(key, 0), orders)
    return points


def edited(study, rng):
    key = rng.choice([*CHOICES, "orders"])
    if key == "orders":
        return study | {key: rng.choice([None, 1, 2])}
    values = list(dict.fromkeys(rng.sample(CHOICES[key], rng.randint(1, len(CHOICES[key])))))
    return study | {key: values if len(values) > 1 or rng.random() < 0.3 else values[0]}


def _killed(folder, study, seconds, context):
    started = context.Event()
    process = context.Process(target=_announce_and_sweep, args=(folder, study, started))
    process.start()
    started.wait(300)
    process.join(seconds)
    process.kill()
    process.join()
    assert process.exitcode in (0, -signal.SIGKILL)
    return process.exitcode != 0


def _announce_and_sweep(folder, study, started):
    with tempfile.TemporaryDirectory() as warm:
        sweep(warm, {"omega": 1, "amplitude": 0.01, "cutoff": 1})
    started.set()
    sweep(folder, study, 6)


def _damage(store, rng):
    """Flips a bit of any chunk, or deletes one of a variable."""
    file = rng.choice(sorted(p for p in store.glob("*/**/[c0]*") if p.is_file()))
    content = bytearray(file.read_bytes())
    content[rng.randrange(len(content))] ^= 1 << rng.randrange(8)
    file.unlink() if "." in file.name and rng.random() < 0.3 else file.write_bytes(content)


def _change(store, rng):
    """Gives one value another, as a user would."""
    array = zarr.open_array(store / rng.choice(["reflectance", "t", "total_reflectance"]))
    with suppress(ValueError):  # if the chunk is damaged
        array[tuple(rng.randrange(size) for size in array.shape)] = 0.123


def _sweep_during_clean(folder, study, rng):
    """Either may be refused for the other. A run that was refused is started again."""
    file = folder / "study.yaml"
    only = {"kept": {"omega": 1, "amplitude": 0}}
    file.write_text(json.dumps({"results_dir": str(folder), "studies": only}))

    def clean(delay):
        time.sleep(delay)
        with redirect_stdout(io.StringIO()):
            cli.clean(file, ["kept"], yes=True)

    with ThreadPoolExecutor(2) as threads:
        cleaning = threads.submit(clean, rng.uniform(0, 0.2))
        running = threads.submit(sweep, folder / "kept", study, 6)
    for error in filter(None, (cleaning.exception(), running.exception())):
        assert isinstance(error, RunError), error
        assert "run" in str(error).split(str(folder))[0]
    if running.exception():
        sweep(folder / "kept", study, 6)


def sequence(folder, steps, seed):
    """Asserts that each run equals a clean one, and that no run loses a point.

    Gives the count of each mishap, and of the points that were ever solved.
    """
    rng, context = random.Random(seed), multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    study, kept = {key: values[1] for key, values in CHOICES.items()}, folder / "kept"
    events, ever = Counter(), set()
    for step in range(steps):
        if rng.random() < 0.85:  # or else the same study runs again
            study = edited(edited(study, rng), rng)
        while parse_grid(study).size > 48:
            study = edited(study, rng)
        for name, harm in (("damage", _damage), ("change", _change)):
            # Its own generator, since which stores there are depends on when the kills came.
            own = random.Random(rng.random())
            if rng.random() < 0.3 and (stores := _stores(kept)):
                harm(own.choice([*stores, *kept.glob("*.zarr"), *kept.glob("*.zarr")]), own)
                events[name] += 1
        before, fate = finished_points(kept), rng.random()
        if fate < 0.35:
            events["kill"] += _killed(kept, study, rng.uniform(0.05, 0.9), context)
        else:
            if fate < 0.55 and kept.exists():
                _sweep_during_clean(folder, study, rng)
                events["clean"], before = events["clean"] + 1, {}
            else:
                sweep(kept, study, 6)
            sweep(folder / f"clean-{step}", study, 6)
            assert_same_stores(kept / "sweep.zarr", folder / f"clean-{step}/sweep.zarr")
        now = finished_points(kept)
        assert all(now.get(key, -1) >= orders for key, orders in before.items())
        ever |= now.keys()
    return events, len(ever)


def run():
    with tempfile.TemporaryDirectory() as folder:
        study = {"omega": [0.8, 0.9, 1.1, 1.2], "amplitude": 1}
        sweep(f"{folder}/warm", study)
        seconds = []
        for angles in (200, 210):
            start = time.perf_counter()
            sweep(f"{folder}/deep", study | {"theta": 0.25 * np.arange(angles)})
            seconds.append(time.perf_counter() - start)
        first, second = seconds
        yield (
            "800 deep points, then 5 % more",
            f"{first:.1f} s, {second:.1f} s: {second / first:.0%}",
        )
        events, points = sequence(Path(folder), 100, seed=0)
        mishaps = ", ".join(f"{count} × {name}" for name, count in sorted(events.items()))
        yield "100 edits, each equal to a clean run", f"{mishaps}; {points:,} points, none lost"
