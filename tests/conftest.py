import gc
import os
import pkgutil
from contextlib import suppress
from importlib import import_module

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest
from hypothesis import HealthCheck, settings

import stmod

from .support import Workspace
from .warm import compile_kernels

mpl.use("agg")
settings.register_profile(
    "stmod",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("stmod")
# Hypothesis draws on the numbers in the modules that are loaded, so all are loaded first.
for module in pkgutil.walk_packages(stmod.__path__, "stmod."):
    if module.name != "stmod.__main__":
        import_module(module.name)
# In the processes started from here, idle BLAS threads sleep instead of spinning on busy cores.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")


@pytest.hookimpl(wrapper=True)
def pytest_sessionstart(session):
    """Compile the kernels while xdist's workers collect, or each would do it at the same time."""
    yield
    if session.config.pluginmanager.has_plugin("dsession"):
        with suppress(Exception):  # the tests will say it better
            compile_kernels()


def pytest_collection_modifyitems(config, items):
    """Tests with files are the slow ones. They go first, so that xdist's workers end together."""
    if hasattr(config, "workerinput"):
        items.sort(
            key=lambda item: (
                not item.get_closest_marker("longest"),
                "tmp_path" not in item.fixturenames,
            )
        )


def pytest_collection_finish():
    """Spare the tests the search of the libraries for garbage, as the `stmod` command does."""
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.fixture
def workspace(tmp_path):
    made = Workspace(tmp_path / "project")
    yield made
    made.stop_all()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(autouse=True)
def _unwrapped_messages(monkeypatch):
    """So that a test finds a phrase wherever a line would have ended."""
    monkeypatch.setenv("COLUMNS", "1000")
