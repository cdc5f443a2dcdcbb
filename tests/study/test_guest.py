"""`stmod.solve` inside other people's programs, and within their limits."""

import resource
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import psutil
import pytest
from threadpoolctl import ThreadpoolController

import stmod
from stmod import memory, threads
from stmod.solving import parallel

HOST = """
import multiprocessing, warnings
from concurrent.futures import ProcessPoolExecutor
import joblib, stmod

def solve(cores):
    from stmod.solving import parallel
    parallel._LONG_SECONDS = parallel._WORTH_PROCESSES = parallel._SLOW_BLOCK_SECONDS = 0
    with warnings.catch_warnings(action="error"):
        result = stmod.solve(theta=list(range(8)), omega=0.8, amplitude=0.6, cores=cores)
    return result.r.values.tobytes(), len(multiprocessing.active_children())

if __name__ == "__main__":
    bits, kept = solve(2)  # so that a fork inherits a pool
    assert kept == 2
    fork = multiprocessing.get_context("fork")
    with ProcessPoolExecutor(1, fork) as pool:
        assert list(pool.map(solve, [2, None])) == [(bits, 0)] * 2
    with fork.Pool(1) as pool:
        assert pool.map(solve, [2, None]) == [(bits, 0)] * 2
    threads = joblib.Parallel(2, "threading")
    assert threads(joblib.delayed(solve)(2) for _ in range(1)) == [(bits, kept)]
"""


def test_workers_of_other_pools_get_the_same_bits_and_are_left_with_no_process(workspace):
    (workspace.folder / "host.py").write_text(HOST)
    process = workspace.start(sys.executable, "host.py")
    output = workspace.finish(process, seconds=200)  # joblib lets idle processes go after 300 s
    assert not output


def test_threads_that_solve_at_once_leave_blas_as_they_found_it(monkeypatch):
    """The first to come leaves first, and its thread lives on."""
    arrived, released = ([threading.Event() for _ in range(2)] for _ in range(2))
    solve_points, seen = parallel.solve_points, []

    def solve_when_released(reduced, *arguments):
        number = int(reduced.grid.values["azimuth"].data > 0)
        arrived[number].set()
        assert released[number].wait(120)
        seen.extend(counts())
        return solve_points(reduced, *arguments)

    def counts():
        return {each["num_threads"] for each in blas.info()}

    def solve(azimuth):
        stmod.solve(theta=list(range(8)), azimuth=azimuth, omega=0.8, amplitude=0.01, cores=1)

    solve(0)
    monkeypatch.setattr(parallel, "_LONG_SECONDS", 0)
    monkeypatch.setattr(parallel, "solve_points", solve_when_released)
    blas = ThreadpoolController().select(user_api="blas")
    # Another test may have taken the limit for good, as a worker does.
    monkeypatch.setattr("stmod.threads._libraries", cache(threads._libraries.__wrapped__))
    with ThreadPoolExecutor(1) as other:  # threadpoolctl would heed only a living first caller
        usual = other.submit(blas.limit, limits=3).result()
    try:
        with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
            running = []
            for number, pool in enumerate((first, second)):
                running.append(pool.submit(solve, 30 * number))
                assert arrived[number].wait(120)
            for release, future in zip(released, running, strict=True):
                release.set()
                future.result()
            assert (set(seen), counts()) == ({1}, {3})
    finally:
        with usual:
            pass


def many_points(count, **given):
    return {"theta": np.linspace(0, 60, count // 1000), "omega": np.linspace(0.5, 1, 1000)} | given


@pytest.mark.parametrize(
    ("kind", "taken", "flag"),
    [(resource.RLIMIT_AS, "vms", "v"), (resource.RLIMIT_DATA, "data", "d")],
)
def test_a_result_beyond_ulimit_is_refused(kind, taken, flag):
    """It fills 2.4 GB, and its cross-polarised zeros take 1.1 GB of addresses more."""
    usual = resource.getrlimit(kind)
    resource.setrlimit(kind, (getattr(psutil.Process().memory_info(), taken) + 3 * 10**9, usual[1]))
    try:
        with pytest.raises(stmod.StudyError, match=f"5,000,000 points need 3.*ulimit -{flag} all"):
            stmod.solve(**many_points(5_000_000, amplitude=0.01, cutoff=3))
    finally:
        resource.setrlimit(kind, usual)


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    """Stands in for /proc/self and the mounted groups, for a process that has taken nothing."""

    def make(membership, root, kind, files):
        (tmp_path / "cgroup").write_text(f"3:cpu:/elsewhere\n{membership}\n")
        (tmp_path / "mountinfo").write_text(
            f"20 1 8:1 / / rw shared:1 - ext4 sda rw\n36 20 0:33 {root} {tmp_path} rw - {kind}\n"
        )
        for name, limit in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{limit}\n")

    monkeypatch.setattr(memory, "_PROCESS", tmp_path)
    return make


V1, V2 = "cgroup cgroup rw,memory", "cgroup2 cgroup2 rw"


@pytest.mark.parametrize(
    "layout",
    [
        ("0::/job/step", "/", V2, {"job/memory.max": 10**8, "job/step/memory.max": "max"}),
        ("0::/", "/", V2, {"memory.max": 10**8, "other/memory.max": 1}),
        (
            *("4:memory:/job/step\n0::/", "/", V1),
            {"job/memory.limit_in_bytes": 10**8, "job/step/memory.limit_in_bytes": 2**63 - 4096},
        ),
        ("4:blkio,memory:/docker/ab", "/docker/ab", V1, {"memory.limit_in_bytes": 10**8}),
    ],
    ids=["v2 job", "v2 container", "v1 job", "v1 container"],
)
def test_a_result_beyond_the_limit_of_a_cgroup_is_refused(cgroups, layout):
    cgroups(*layout)
    memory.require_memory(9e7, "these")
    with pytest.raises(
        stmod.StudyError, match=r"need 0\.[45]\d GB, and the cgroup .* allows 0\.10 GB"
    ):
        stmod.solve(**many_points(1_000_000, amplitude=0.01, cutoff=3))


def test_orders_that_only_solving_reveals_are_counted(cgroups, monkeypatch):
    cgroups("0::/", "/", V2, {"memory.max": 6 * 10**7})  # enough for the orders up to 3
    monkeypatch.setattr("stmod.solving.parallel._LONG_SECONDS", 0)
    points = many_points(100_000, amplitude=0.02)
    assert stmod.solve(**points, orders=3).sizes["order"] == 7
    with pytest.raises(stmod.StudyError, match=r"allows 0\.06 GB"):
        stmod.solve(**points)
