"""Start `python -m MODULE` or `python SCRIPT` as a fork of a process that has the libraries loaded.

Loading them takes longer than most commands of the tests. Each fork is a process of its own, which
imports stmod afresh and exits as usual. The jobs and workers that it starts are new interpreters.
"""

import atexit
import gc
import json
import os
import runpy
import signal
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

import psutil

LIBRARIES = (
    *("dask.array", "dask_jobqueue", "distributed", "xarray", "zarr"),
    *("fontTools.subset", "matplotlib.backends.backend_pdf", "matplotlib.pyplot"),
    *("jinja2", "pint", "pydantic.main", "rich.console", "typer"),
    *("numba", "scipy.linalg", "scipy.special"),
    *("snakemake.cli", "snakemake.workflow", "sqlmodel"),
)


class Fork(psutil.Process):
    """Like `psutil.Popen`, in a session of its own and with all of its output in `log`."""

    def __init__(self, words, folder, environment, log):
        self._ending = log.with_suffix(".code")
        launcher = _launcher()
        request = words, str(folder), dict(environment), str(log), str(self._ending)
        print(json.dumps(request), file=launcher.stdin, flush=True)
        super().__init__(int(launcher.stdout.readline()))

    def poll(self):
        with suppress(FileNotFoundError, ValueError):
            return int(self._ending.read_text())
        return None


@cache
def _launcher():
    process = subprocess.Popen(
        [sys.executable, "-P", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        cwd=Path(__file__).parent,
        # Dask reads this on import, and `stmod` sets it before then.
        env=os.environ | {"DASK_NUM_WORKERS": "1"},
    )
    atexit.register(process.communicate)
    return process


def _serve():
    """Returns in each fork, with the words of its command."""
    for name in LIBRARIES:
        import_module(name)
    gc.freeze()
    endings = {}

    def reap(*_):
        with suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                Path(endings[ended[0]]).write_text(str(os.waitstatus_to_exitcode(ended[1])))

    signal.signal(signal.SIGCHLD, reap)
    for line in sys.stdin:
        words, folder, environment, log, ending = json.loads(line)
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGCHLD})
        pid = os.fork()
        endings[pid] = ending
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGCHLD})
        if not pid:
            _detach(folder, environment, log)
            return words
    sys.exit()


def _detach(folder, environment, log):
    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.chdir(folder)
    sys.path.insert(0, folder)
    os.environ.clear()
    os.environ.update(environment)
    print(os.getpid(), flush=True)
    with open(os.devnull) as nothing, open(log, "w") as output:
        for stream, file in enumerate((nothing, output, output)):
            os.dup2(file.fileno(), stream)


if __name__ == "__main__":
    sys.argv[:] = _serve()
    if sys.argv[0] == "-m":
        del sys.argv[0]
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
    else:
        runpy.run_path(sys.argv[0], run_name="__main__")
