import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest
from hypothesis import HealthCheck, settings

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


@pytest.fixture
def workspace(tmp_path):
    made = Workspace(tmp_path / "project")
    yield made
    made.stop_all()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")
