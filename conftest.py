"""What every test folder shares: the field data and the seeded property-test profile."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--port", help="run hil_tests against the instrument on this port, not the simulator")


@pytest.fixture(scope="session")
def field():
    """The folder of other people's recordings, which is no part of the repository."""
    folder = Path(os.environ.get("GROUNDTONE_FIELD", Path(__file__).parent.parent / "shared" / "field"))
    if not folder.is_dir():
        pytest.skip("no field recordings in ../shared/field or $GROUNDTONE_FIELD")
    return folder
