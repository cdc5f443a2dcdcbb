"""The first stores lack the absorption of a moving absorber, and say so when it is asked for."""

import shutil
import warnings

import pytest
import xarray as xr

import stmod

from ..support import ROOT


@pytest.mark.parametrize("opener", [stmod.open_results, xr.open_zarr])
def test_only_the_points_that_lack_it_warn(tmp_path, opener):
    shutil.unpack_archive(ROOT / "tests/data/format-1.zip", tmp_path)
    stored = opener(tmp_path / "sweep.zarr").load()
    with pytest.warns(stmod.StudyWarning, match="no absorption in motion"):
        assert stored.stmod.total_absorptance().isnull().any()
    with warnings.catch_warnings(action="error"):
        assert stored.isel(eps_below=0).stmod.total_absorptance().notnull().all()
