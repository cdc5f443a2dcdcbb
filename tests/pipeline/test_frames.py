"""A run writes and reads a store's frame by itself, and must agree with Zarr and xarray."""

import shutil

import numpy as np
import pytest
import xarray as xr
import zarr
from zarr.codecs import Crc32cCodec, ZstdCodec

from stmod.store import documents, frame
from stmod.store.chunks import Encoding
from stmod.store.reading import open_finished

from ..support import ROOT

STORE = "results/a/sweep.zarr"
COORDINATES = [
    xr.Variable((), 0.5),
    xr.Variable((), 0),
    xr.Variable((), np.array("größe", object)),
    xr.Variable("x", np.array(["s", "", "p"], object)),
    xr.Variable("x", [1 - 2j, 0, 3]),
    xr.Variable("x", [-1, 0, 1], {"flags": np.arange(2), "units": "µm"}),
    xr.Variable(("x", "y"), np.arange(15.0).reshape(3, 5)),
]


def written_by_xarray(path, variable, **encoding):
    xr.Dataset({"v": variable}).to_zarr(
        path, consolidated=False, encoding={"v": encoding}, write_empty_chunks=True
    )
    return frame.read_metadata(path / "v")


@pytest.mark.parametrize("variable", COORDINATES)
def test_a_coordinate_has_the_document_that_xarray_would_write(tmp_path, variable):
    own = documents.of_coordinate(variable)
    fill = {"i": np.iinfo(int).min, "c": complex(np.nan, np.nan)}.get(variable.dtype.kind)
    encoding = {"compressors": [Crc32cCodec()]} | ({} if fill is None else {"fill_value": fill})
    theirs = written_by_xarray(tmp_path, variable, **encoding)
    assert documents.as_bytes(own) == documents.as_bytes(theirs)


@pytest.mark.parametrize("codec", [Crc32cCodec(), ZstdCodec(level=1)], ids=["checked", "packed"])
@pytest.mark.parametrize("variable", COORDINATES)
def test_chunks_of_any_size_are_read_from_zarr_and_by_it(tmp_path, variable, codec):
    document = written_by_xarray(
        tmp_path, variable, compressors=[codec], chunks=(2,) * variable.ndim
    )
    encoding = Encoding.of(document)
    np.testing.assert_array_equal(
        documents.read_coordinate(encoding, tmp_path / "v"), variable.values
    )
    other = np.asarray(np.flip(variable.values), variable.dtype)
    for name, content in documents.coordinate_files(encoding, other).items():
        (tmp_path / "v" / name).write_bytes(content)
    assert np.array(zarr.open_array(tmp_path / "v")[...]).tolist() == np.array(other).tolist()
    (tmp_path / "v" / name).write_bytes(content[:-1])
    assert documents.read_coordinate(encoding, tmp_path / "v") is None


@pytest.mark.parametrize("dtype", [complex, float, np.int16, np.uint8])
@pytest.mark.parametrize("compress", [False, True])
def test_a_variable_has_the_document_that_zarr_would_write(tmp_path, dtype, compress):
    fill = dtype(np.nan if dtype in (complex, float) else 7)
    zarr.create_array(
        tmp_path,
        shape=(3, 4),
        chunks=(2, 4),
        dtype=dtype,
        fill_value=fill,
        compressors=[ZstdCodec(level=1)] * compress + [Crc32cCodec()],
        chunk_key_encoding={"name": "default", "separator": "."},
        dimension_names=["x", "y"],
    )
    blank = xr.Variable(("x", "y"), np.full((3, 4), fill))
    assert documents.of_variable(blank, (2, 4), compress) == frame.read_metadata(tmp_path)


def test_a_small_store_is_read_whole_as_xarray_reads_it(project, tmp_path):
    layers = [{"n": [2, "main/Au/Johnson"], "thickness": 0.1}]
    study = {"theta": {"littrow": -1}, "omega": [0.8, 0.9], "amplitude": 0.01, "layers": layers}
    project(study | {"convergence": {"cutoffs": [1, 2]}})
    shutil.unpack_archive(ROOT / "tests/data/format-1.zip", tmp_path / "old")
    for store in (STORE, "results/a/convergence.zarr", *(tmp_path / "old").glob("*.zarr")):
        own = open_finished(tmp_path / "project" / store)
        assert not own.chunksizes
        xr.testing.assert_identical(own, xr.open_zarr(store, chunks=None).load())
