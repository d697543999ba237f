"""Shards that are built and searched on a Dask cluster."""

try:
    import distributed as _distributed  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "postpack.dask needs Dask: install postpack with its extra, [dask]", name=error.name
    ) from error

from postpack.dask._build import build
from postpack.dask._search import Searcher
from postpack.dask._shards import Shards

__all__ = ["Searcher", "Shards", "build"]
