import os
from pathlib import Path

import pytest

from workshop import Workshop


@pytest.fixture
def shop(tmp_path):
    return Workshop(tmp_path)


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("LOADSPEC_DATA"):
        pytest.skip("LOADSPEC_DATA is not set")
    return Path(os.environ["LOADSPEC_DATA"])
