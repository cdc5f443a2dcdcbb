"""What one block costs the process that holds the scheduler and hands out the tasks."""

import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np

from stmod.run import fill
from stmod.run.clusters.dask_pool import SECONDS_PER_WORKER
from stmod.run.stages.sweep import Sweep
from stmod.study.model import parse_grid
from stmod.study.options import Execution

from .pipeline import study

FASTEST_BLOCK = 0.2  # seconds


def processor_seconds(blocks, per_task):
    """While handing out tasks as large as a larger cluster would get, and in the whole run."""
    stage, fill_blocks, filling = (
        Sweep.of(parse_grid(study(blocks, 2, 2))),
        fill._Run._fill_blocks,
        [],
    )

    def timed(run, *arguments):
        run._blocks_per_task, start = lambda *_: per_task, time.process_time()
        fill_blocks(run, *arguments)
        filling.append(time.process_time() - start)

    with tempfile.TemporaryDirectory() as folder, patch.object(fill._Run, "_fill_blocks", timed):
        start = time.process_time()
        fill.fill(stage, Path(folder), Execution(cluster="local", block_points=4), 2)
        return np.array([filling[0], time.process_time() - start])


def run():
    processor_seconds(10, 1)  # imports
    for workers, blocks in ((2, 500), (500, 3000)):
        per_task = 1 << int(workers * SECONDS_PER_WORKER / FASTEST_BLOCK).bit_length()
        extra = processor_seconds(blocks + 80, per_task) - processor_seconds(80, per_task)
        feeding, whole = extra / blocks
        yield (
            f"blocks in a task, as for {workers} workers: {per_task}",
            f"{1e3 * feeding:.2f} ms a block, which feeds {FASTEST_BLOCK / feeding:,.0f} workers; "
            f"{1e3 * (whole - feeding):.2f} ms more at the end",
        )
