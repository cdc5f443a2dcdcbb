import os
import shutil
import subprocess
import sys

from ..support import ROOT, close


def test_the_cache_works_from_an_install_that_cannot_be_written_and_keeps_processors_apart(
    tmp_path,
):
    shutil.copytree(
        ROOT / "stmod", tmp_path / "stmod", ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in the way of the folder stops root too, which permissions would not.
    (tmp_path / "stmod/physics/compiled/__pycache__").touch()
    script = """
import stmod
from stmod.physics.compiled.kernel import _kernel
from stmod.physics.methods.rayleigh import rows
r = stmod.solve(omega=0.8, amplitude=0.01, cutoff=3).r.sel(order=0).item()
print(sum(_kernel(rows).stats.cache_hits.values()), r)
"""

    def run(**extra):
        environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
        environment |= {"XDG_CACHE_HOME": str(tmp_path / "cache")} | extra
        output = subprocess.check_output(
            [sys.executable, "-c", script], cwd=tmp_path, env=environment
        )
        hits, value = output.split()
        return int(hits), complex(value.decode())

    first, other, again = run(), run(NUMBA_CPU_NAME="generic"), run()
    assert [first[0], other[0], again[0]] == [0, 0, 1]
    assert len(list((tmp_path / "cache").rglob("*.nbi"))) == 2
    assert again[1] == first[1]
    close(other[1], first[1], 1e-14)
