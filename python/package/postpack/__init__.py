"""Small, fast posting lists, and exact BM25 search over stores in files or on S3.

`postpack.dask`, which needs the extra `dask`, builds and searches shards on a cluster.
"""

from postpack._native import (
    Cursor,
    FormatError,
    Hit,
    IndexBuilder,
    PostingList,
    QueryError,
    Searcher,
    __version__,
)

__all__ = [
    "Cursor",
    "FormatError",
    "Hit",
    "IndexBuilder",
    "PostingList",
    "QueryError",
    "Searcher",
    "__version__",
]
