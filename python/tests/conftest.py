import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import dask.config
import pytest
from distributed import Client, LocalCluster


@pytest.fixture
def s3_folder() -> str:
    """An empty folder on the MinIO server of `.ci/minio`, whose keys are in the environment."""
    bucket = os.environ.get("POSTPACK_TEST_BUCKET")
    if not bucket:
        pytest.skip("needs .ci/minio")
    assert urlsplit(os.environ["AWS_ENDPOINT_URL"]).hostname == "127.0.0.1"
    assert os.environ["AWS_ACCESS_KEY_ID"]
    assert os.environ["AWS_SECRET_ACCESS_KEY"]
    return f"s3://{bucket}/{uuid.uuid4().hex}"


@pytest.fixture(params=["local", "s3"])
def folder(request: pytest.FixtureRequest, tmp_path: Path) -> str:
    """A folder that does not exist yet."""
    if request.param == "s3":
        return str(request.getfixturevalue("s3_folder"))
    return str(tmp_path / "my shards é")


@pytest.fixture(scope="session")
def cluster(tmp_path_factory: pytest.TempPathFactory) -> Iterator[LocalCluster]:
    # This long after a worker dies, Dask stops restarting it if it is down at that instant.
    # With the default of 15 s, one test's kill can make a later test's kill permanent.
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "24h"}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as cluster,
    ):
        yield cluster


@pytest.fixture
def client(cluster: LocalCluster) -> Iterator[Client]:
    with Client(cluster) as client:
        # An earlier test may have killed one.
        client.wait_for_workers(2, timeout=120)
        yield client
