"""python -m benchmarks [section …]"""

import os
import platform
import sys
from importlib import import_module

SECTIONS = (
    "kernel",
    "depth",
    "stacks",
    "patterns",
    "crystals",
    "waves",
    "sidebands",
    "pillars",
    "bench",
    "fits",
    "accessor",
    "rival",
    "corners",
    "startup",
    "pipeline",
    "scheduler",
    "edits",
    "coverage",
    "modes",
)

if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # so that `stmod.solve` keeps to one core
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in sys.argv[1:] or SECTIONS:
        section = import_module(f"benchmarks.{name}")
        print(f"\n{name}: {section.__doc__.splitlines()[0]}")
        for what, figure in section.run():
            print(f"  {what:<52} {figure}", flush=True)
