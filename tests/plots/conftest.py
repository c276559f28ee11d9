import pytest

import sysid
from sysid.results.charts import grids
from tests.plots.drawn import dataset


@pytest.fixture(autouse=True)
def coarse_grids(monkeypatch):
    monkeypatch.setattr(grids, "SECONDS", 0.15)


@pytest.fixture(scope="package")
def nile():
    return sysid.fit_arma(dataset("nile"), (1, 1))


@pytest.fixture(scope="package")
def sunspots():
    return sysid.fit_arma(dataset("sunspots"), (3, 2))
