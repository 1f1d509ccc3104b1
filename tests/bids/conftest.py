import shutil

import pytest

import marketlib as ml


@pytest.fixture(scope="session")
def simulation(tmp_path_factory):
    return ml.bids.simulate_day(tmp_path_factory.mktemp("simulated"))


@pytest.fixture
def folder(simulation, tmp_path):
    """A copy of the simulated day, to change."""
    return shutil.copytree(simulation.folder, tmp_path / "day")
