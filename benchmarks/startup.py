"""A new process's first point, with a warm cache, imports included."""

import subprocess
import sys

from .timing import best_times

SCRIPTS = {
    "import xarray, numba": "import xarray, numba",
    "first solve": "import stmod; stmod.solve(omega=0.8, amplitude=0.01, cutoff=3)",
    "first solve, with a unit": "import stmod; stmod.solve(omega=0.8, amplitude='10 nm', cutoff=3)",
}


def run():
    commands = [[sys.executable, "-c", script] for script in SCRIPTS.values()]
    times = best_times(*(lambda c=c: subprocess.run(c, check=True) for c in commands), rounds=7)
    for name, seconds in zip(SCRIPTS, times, strict=True):
        yield name, f"{seconds:.2f} s: {seconds / times[0]:.2f}×"
