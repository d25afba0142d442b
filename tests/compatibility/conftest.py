import shutil
from pathlib import Path

import pytest


@pytest.fixture
def stored(tmp_path):
    """A copy of what version 0.1.0 wrote. The originals must never be made again."""
    return shutil.copytree(Path(__file__).with_name("0.1.0"), tmp_path / "stored")
