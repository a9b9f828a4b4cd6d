import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

import stepstress as ss

matplotlib.use("agg")
settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

SHARED = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("STEPSTRESS_VALIDATION_DATA", SHARED))
    if not folder.is_dir():
        pytest.skip("the validation data are not distributed with the project")
    return folder


@pytest.fixture(scope="session")
def herbicide():
    return ss.datasets.load_herbicide()


@pytest.fixture(scope="session")
def solar():
    return ss.datasets.load_solar_lighting()


@pytest.fixture
def spreadsheet(solar, tmp_path):
    solar.table.to_excel(tmp_path / "lamps.xlsx", index=False)
    return tmp_path / "lamps.xlsx"
