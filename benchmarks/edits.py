"""Edits of a finished study: their cost, and a long random sequence of them with kills."""

import multiprocessing
import random
import signal
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np
import xarray as xr

from stmod import Status
from stmod.study.model import parse_grid
from stmod.study.options import Execution
from stmod.sweep import runner
from stmod.sweep.jobs.sweep import Sweep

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
    return runner.run(Sweep(parse_grid(study)), Path(folder), execution, 1)


def files(store):
    return {p.relative_to(store): p.read_bytes() for p in Path(store).rglob("*") if p.is_file()}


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


def finished_points(folder):
    """In any store under the folder, each with the highest order that is kept of it."""
    points = {}
    for pattern in ("", "*.unfinished/*/", "previous/*/", "previous/*/*.unfinished/*/"):
        for root in Path(folder).glob(f"{pattern}*.zarr/zarr.json"):
            chunks = frozenset((p.name, p.stat().st_mtime_ns) for p in root.parent.glob("status/*"))
            for key, orders in _points_of(root.parent, chunks):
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


def sequence(folder, steps, seed):
    """Asserts that each run equals a clean one, and that no point is lost. Counts the kills."""
    rng, context = random.Random(seed), multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    study, ever, kills = {key: values[1] for key, values in CHOICES.items()}, {}, 0
    for step in range(steps):
        study = edited(edited(study, rng), rng)
        while parse_grid(study).size > 48:
            study = edited(study, rng)
        if rng.random() < 0.4:
            kills += _killed(folder / "kept", study, rng.uniform(0.05, 0.9), context)
        else:
            sweep(folder / "kept", study, 6)
            sweep(folder / f"clean-{step}", study, 6)
            assert files(folder / "kept/sweep.zarr") == files(folder / f"clean-{step}/sweep.zarr")
            now = finished_points(folder / "kept")
            assert all(now.get(key, -1) >= orders for key, orders in ever.items())
        for key, orders in finished_points(folder / "kept").items():
            ever[key] = max(orders, ever.get(key, 0))
    return kills, len(ever)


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
        kills, points = sequence(Path(folder), 100, seed=0)
        yield "100 edits, each equal to a clean run", f"{kills} kills, {points:,} points, none lost"
