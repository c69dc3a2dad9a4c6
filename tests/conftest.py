import os
from pathlib import Path

# The tests' matrices are small, so BLAS threads would only get in each other's way.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from support.server import Server

SHARED = Path(os.environ.get("TENSORFE_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of a test's name, on which parallel runs must agree: gzip stores the time."""
    return argname if isinstance(val, bytes) else None


def pytest_collection_modifyitems(items):
    """Start with the tests that run the whole workflow, so that no process is left with them."""
    items.sort(key=lambda item: item.path.name != "test_workflow.py")


@pytest.fixture
def real_data():
    """The path of a file that belongs to others, and so is not in the repository."""

    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"{name} cannot be redistributed; set TENSORFE_TEST_DATA to its folder")
        return SHARED / name

    return find


@pytest.fixture
def server():
    with Server() as running:
        yield running
