"""The versions of the libraries that a result's last digits depend on."""

from functools import cache
from importlib import metadata

from .version import __version__


@cache
def library_versions() -> dict[str, str]:
    versions = {"stmod": __version__}
    for name in ("numpy", "scipy", "numba", "xarray", "zarr", "dask"):
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            versions[name] = "not installed"
    return versions
