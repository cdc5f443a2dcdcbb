"""Sweeps at m_c = 3 through Snakemake to Zarr. The temporary folder needs 5 GB free."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import yaml

import stmod
from stmod.workflow import shipped

from .timing import best_times


def study(*lengths):
    ends = {"theta": (-80, 80), "omega": (0.5, 1.5), "mod_frequency": (0, 0.25)}
    axes = {
        name: {"start": start, "stop": stop, "num": length}
        for (name, (start, stop)), length in zip(ends.items(), lengths, strict=True)
    }
    return axes | {"amplitude": 0.01, "cutoff": 3}


@contextmanager
def snakemake(parameters, cores, **execution):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shipped.init(folder)
        config = {"execution": {"cluster": "local"} | execution, "studies": {"s": parameters}}
        (folder / "config/config.yaml").write_text(yaml.safe_dump(config))
        command = [sys.executable, "-m", "snakemake", "results/s/sweep.zarr", "--cores", str(cores)]
        os.sync()  # or the last run's files would still be on their way to the disk
        process = psutil.Popen(
            command, cwd=folder, stderr=subprocess.DEVNULL, start_new_session=True
        )
        yield process, folder / "results/s"


def measure(parameters, cores):
    """The run's record, with its wall time and each process's peak memory, largest first."""
    peaks = {}
    with snakemake(parameters, cores) as (process, results):
        start = time.perf_counter()
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess, FileNotFoundError, IndexError, ProcessLookupError):
                for each in (process, *process.children(recursive=True)):
                    status = Path(f"/proc/{each.pid}/status").read_text()
                    peaks[each.pid] = int(status.split("VmHWM:")[1].split()[0]) / 1024
            time.sleep(0.7)  # looking costs the workers time, and VmHWM remembers the peak
        record = json.loads((results / "sweep.json").read_text())
        return record | {
            "wall": time.perf_counter() - start,
            "peaks": sorted(peaks.values())[::-1][:4],
        }


def seconds_to_first_block():
    start = time.perf_counter()
    with snakemake(study(2155, 2155, 2155), 2, check_disk=False) as (process, results):
        while not any(results.glob("sweep.unfinished/*/*/status/c*")):
            assert process.poll() is None
            time.sleep(0.1)
        seconds = time.perf_counter() - start
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        time.sleep(1)
    return seconds


def run():
    one_core = best_times(lambda: stmod.solve(**study(20, 100, 100)), rounds=30)[0] / 2e5
    runs = [
        [measure(study(n, 100, 100), cores) for n, cores in ((100, 2), (1000, 2), (1000, 1))]
        for _ in range(3)
    ]
    small, large, single = (
        min(each, key=lambda record: record["seconds_solving"]) for each in zip(*runs, strict=True)
    )
    yield "stmod.solve on one core", f"{1e6 * one_core:.2f} µs a point"
    for name, record in (
        ("10⁶, two workers", small),
        ("10⁷, two workers", large),
        ("10⁷, one worker", single),
    ):
        solving = record["seconds_solving"]
        yield name, f"{solving:.2f} s solving, {record['wall'] - solving:.1f} s start-up and exit"
        yield (
            "  peak memory of each process, MB",
            " ".join(f"{peak:.0f}" for peak in record["peaks"]),
        )
    yield (
        "rate at 10⁷ over twice that of stmod.solve",
        f"{1e7 * one_core / 2 / large['seconds_solving']:.0%}",
    )
    yield "two workers over one", f"{single['seconds_solving'] / large['seconds_solving']:.2f}×"
    yield (
        "solving time, 10⁷ over 10⁶",
        f"{large['seconds_solving'] / small['seconds_solving']:.1f}×",
    )
    growth = max(big / little for big, little in zip(large["peaks"], small["peaks"], strict=True))
    yield "most growth of a process's peak memory", f"{growth - 1:+.0%}"
    yield "files at 10⁷", f"{large['inventory'][0]:,}, {large['inventory'][1] / 1e9:.2f} GB"
    yield "10¹⁰ points: time to the first stored block", f"{seconds_to_first_block():.0f} s"
