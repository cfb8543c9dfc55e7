import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def waves():
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[3] / "examples" / "surface_waves.py")))
