import os
from contextlib import suppress

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest
from hypothesis import HealthCheck, settings

import stmod

from .support import Workspace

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
# In the processes started from here, idle BLAS threads sleep instead of spinning on busy cores.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")


@pytest.hookimpl(wrapper=True)
def pytest_sessionstart(session):
    """Compile the kernels while xdist's workers collect, or each would do it at the same time."""
    yield
    if session.config.pluginmanager.has_plugin("dsession"):
        methods = ["rayleigh", "surface_current", "thin_sheet"]
        with suppress(Exception):  # the tests will say it better
            stmod.solve(omega=0.8, amplitude=0.01, cutoff=1, method=methods, azimuth=[0, 30])


def pytest_collection_modifyitems(config, items):
    """Tests with files are the slow ones. They go first, so that xdist's workers end together."""
    if hasattr(config, "workerinput"):
        items.sort(
            key=lambda item: (
                not item.get_closest_marker("longest"),
                "tmp_path" not in item.fixturenames,
            )
        )


@pytest.fixture
def workspace(tmp_path):
    made = Workspace(tmp_path / "project")
    yield made
    made.stop_all()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")
