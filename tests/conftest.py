import os

import pytest

from tests.services import Postgres, Processes
from tests.user import User

# Set before NumPy and botocore load. The tests run side by side, and never look for a cloud.
os.environ |= {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "AWS_EC2_METADATA_DISABLED": "true",
}
for name in ("SWEEP_STORE", "SWEEP_CATALOGUE"):
    os.environ.pop(name, None)


@pytest.fixture(scope="session")
def postgres():
    server = Postgres()
    yield server
    server.close()


@pytest.fixture(params=["sqlite", "postgresql"])
def catalogue(request):
    """The URL of an empty catalogue, or None for the default."""
    return (
        request.getfixturevalue("postgres").new_database()
        if request.param == "postgresql"
        else None
    )


@pytest.fixture
def processes(tmp_path):
    started = Processes(tmp_path)
    yield started
    started.close()


@pytest.fixture
def user(tmp_path, processes, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return User(tmp_path, processes)
