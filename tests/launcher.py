"""A process that has stmod loaded, and starts the tests' commands as forks of itself.

Loading takes longer than most of those commands. Each fork is a process of its own, with the files,
folder and environment that a new interpreter would have. Its `sys.executable` leads to
`stand_in.py`, so the jobs of Snakemake and Slurm, and Dask's workers, are forks too.
"""

import atexit
import fcntl
import gc
import marshal
import os
import pkgutil
import runpy
import select
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

import psutil

from . import stand_in

FOLDER = "STMOD_TEST_LAUNCHER"  # the variable that tells xdist's workers where it listens
LIBRARIES = (
    *("dask.array", "dask_jobqueue", "distributed", "distributed.cli.dask_worker", "zarr"),
    *("fontTools.subset", "matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf"),
    *("jinja2", "pint", "refractiveindex", "rich.console", "scipy.linalg", "scipy.special"),
    *("distributed.http.scheduler.api", "distributed.http.worker.prometheus", "h5netcdf"),
    *("snakemake.cli", "snakemake.report", "snakemake.workflow", "smart_open", "sqlmodel"),
)


class Fork(psutil.Process):
    """Like `psutil.Popen`, in a process group of its own and with all of its output in `log`."""

    def __init__(self, words, folder, environment, log):
        if FOLDER not in os.environ:
            wait_until_ready(start())
        with open(os.devnull) as nothing:
            files = {0: nothing.fileno(), 1: log.fileno(), 2: log.fileno()}
            self._line, pid = stand_in.ask(
                f"{os.environ[FOLDER]}/socket", words, str(folder), dict(environment), 0, files
            )
        self._code = None
        self._init(pid, _ignore_nsp=True)  # as Popen does, since it may have ended already

    def poll(self):
        if self._code is None and select.select([self._line], [], [], 0)[0]:
            self._code = stand_in.number_from(self._line)
            self._line.close()
        return self._code


@cache
def start(*options):
    folder = os.environ[FOLDER] = tempfile.mkdtemp(prefix="launcher")
    process = subprocess.Popen(
        [sys.executable, "-m", __name__, folder, *options],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=Path(__file__).parents[1],
        # Dask reads this on import, and `stmod` sets it before then.
        env=os.environ | {"DASK_NUM_WORKERS": "1"},
        start_new_session=True,
    )
    atexit.register(shutil.rmtree, folder)
    atexit.register(process.communicate)
    return process


def wait_until_ready(process):
    process.stdout.readline()


def load_stmod():
    import stmod

    for module in pkgutil.walk_packages(stmod.__path__, "stmod."):
        if module.name != "stmod.__main__":
            import_module(module.name)


def _prepare(folder, *options):
    python = Path(folder, "python")
    words = sys.executable, "-IS", stand_in.__file__, f"{folder}/socket"
    python.write_text(f'#!/bin/sh\nexec {shlex.join(words)} "$@"\n')
    python.chmod(0o700)
    sys.executable = str(python)
    for name in LIBRARIES:
        with suppress(ImportError):
            import_module(name)
    with suppress(Exception):  # the tests will say it better
        import_module("snakemake.cli").get_argument_parser()  # which looks for its plugins
        load_stmod()
        if "--compile" in options:
            import_module("tests.warm").compile_kernels()
    gc.freeze()


def _serve(folder):
    """Returns in each fork, with the words of its command."""
    listener, lines = socket.create_server(f"{folder}/socket", family=socket.AF_UNIX), {}

    def reap(*_):
        with suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                with lines.pop(ended[0]) as line, suppress(OSError):
                    stand_in.send_number(line, os.waitstatus_to_exitcode(ended[1]))

    signal.signal(signal.SIGCHLD, reap)
    print(flush=True)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        line, _ = listener.accept()
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGCHLD})
        pid = os.fork()
        lines[pid] = line
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGCHLD})
        if not pid:
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            for other in {listener, *lines.values()} - {line}:
                other.close()
            return _become(line)
    os._exit(0)


def _become(line):
    _, received, _, _ = socket.recv_fds(line, 1, 250)
    with line.makefile("rb") as request:
        words, folder, environment, group, numbers = marshal.load(request)
    # Out of the way of the numbers that the command expects.
    own = [line.detach(), *received]
    kept, *files = (fcntl.fcntl(each, fcntl.F_DUPFD_CLOEXEC, 512) for each in own)
    for each in own:
        os.close(each)
    for number, file in zip(numbers, files, strict=True):
        os.dup2(file, number)
        os.close(file)
    try:
        os.setpgid(0, group)
    except OSError:  # a job of Slurm, whose group is in another session
        os.setpgid(0, 0)
    # It is killed together with whoever asked for it.
    if sys.platform == "linux":
        fcntl.fcntl(kept, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(kept, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(kept, fcntl.F_SETFL, os.O_ASYNC)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.chdir(folder)
    sys.path[0] = folder
    os.environ.clear()
    os.environ.update(environment)
    import_module("stmod.solving.parallel")._IMPORTED_IN = os.getpid()  # it is nobody's worker
    os.write(kept, stand_in.as_bytes(os.getpid()))
    return words


def _run(first, *rest):
    if first == "-c":
        sys.argv[:] = first, *rest[1:]
        exec(rest[0], {"__name__": "__main__"})
    elif first == "-m":
        sys.argv[:] = rest
        runpy.run_module(rest[0], run_name="__main__", alter_sys=True)
    else:
        sys.argv[:] = first, *rest
        runpy.run_path(first, run_name="__main__")


def _exit_code(words):
    try:
        _run(*words)
    except SystemExit as stop:
        if stop.code is None or isinstance(stop.code, int):
            return stop.code or 0
        print(stop.code, file=sys.stderr)
    except BaseException:
        sys.excepthook(*sys.exc_info())
    else:
        return 0
    return 1


if __name__ == "__main__":
    _prepare(*sys.argv[1:])
    code = _exit_code(_serve(sys.argv[1]))
    # As Python exits, but without taking the libraries apart.
    threading._shutdown()
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(code)
