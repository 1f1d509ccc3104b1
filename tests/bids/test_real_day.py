"""OMIE's files of 21 June 2025, in the folder that MARKETLIB_OMIE_DAY names."""

import os
import shutil

import numpy as np
import pytest

from marketlib.bids import _files, _periods, clear, read_omie, read_omie_prices

FOLDER, DATE = os.environ.get("MARKETLIB_OMIE_DAY", ""), "2025-06-21"
pytestmark = pytest.mark.skipif(not FOLDER, reason="MARKETLIB_OMIE_DAY is not set")


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    without_prices = tmp_path_factory.mktemp("bids")
    for file in _files.find(FOLDER, (_files.ORDERS, _files.STEPS, _files.CAPACITIES), DATE):
        shutil.copyfile(file.path, without_prices / file.path.name)
    return read_omie(without_prices)


@pytest.fixture(scope="module")
def result(day):
    return clear(day)


def exact(result):
    published = read_omie_prices(FOLDER, DATE)
    return sum((np.abs(result.prices[zone] - published[zone]) < 0.005).sum() for zone in published)


def test_most_prices_are_exact_and_only_with_the_conditions(day, result):
    assert exact(result) >= 44
    assert exact(clear(day, simple=True)) < 10


def test_every_price_is_in_its_range_which_is_open_only_towards_france(day, result):
    for zone, published in read_omie_prices(FOLDER, DATE).items():
        low, high = result.lowest_prices[zone], result.highest_prices[zone]
        assert ((low <= published) & (published <= high)).all()
        assert day.france_has_room[low < high].all()


def test_the_flows_are_those_published_to_their_rounding(day, result):
    (file,) = _files.find(FOLDER, (_files.CAPACITIES,), DATE)
    for zone, (_, _, flows) in _periods.capacities(file, ["PT", "MA"]).items():
        assert result.flows_mw[zone] == pytest.approx(flows, abs=0.05)
