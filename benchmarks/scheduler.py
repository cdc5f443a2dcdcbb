"""What one task costs the process that holds the scheduler and hands out the blocks."""

import tempfile
import time
from pathlib import Path

from stmod.study.model import parse_grid
from stmod.study.options import Execution
from stmod.sweep import runner
from stmod.sweep.jobs.sweep import Sweep

from .pipeline import study


def processor_seconds(blocks):
    job = Sweep(parse_grid(study(blocks, 2, 2)))
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        runner.run(job, Path(folder), Execution(cluster="local", block_points=4), 2)
        return time.process_time() - start


def run():
    processor_seconds(10)  # imports
    cost = (processor_seconds(1100) - processor_seconds(100)) / 1000
    yield "processor time for each task", f"{1e3 * cost:.1f} ms"
    for seconds in (0.1, 1, 10):
        yield f"workers fed with blocks of {seconds} s", f"{seconds / cost:,.0f}"
