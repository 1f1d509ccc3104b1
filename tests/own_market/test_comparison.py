import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import marketlib as ml
from marketlib.own_market import (
    SAMPLES,
    Fleet,
    Loads,
    compare,
    read_bids,
    read_generators,
    read_loads,
)

HOUR = Loads(("1",), np.array([400.0]), np.array([80.0]))


def fleet(owners, quadratic, max_mw=np.inf):
    cost = ml.QuadraticCost(linear=40, quadratic=quadratic)
    units = [ml.Generator(name=str(n), cost=cost, max_mw=max_mw) for n in range(len(owners))]
    return Fleet(tuple(units), tuple(owners))


@pytest.mark.parametrize("firms", [fleet("AB", 0.05), fleet("AABB", 0.1, 300)])
def test_the_duopoly_that_can_be_solved_by_hand(firms):
    result = compare(firms, HOUR, elasticity=1)
    by_hand = {"Observed": 80, "Competition": 64, "Cournot": 40 + 360 / 7, "Supply functions": 80}
    assert {name: prices[0] for name, prices in result.prices.items()} == pytest.approx(by_hand)
    assert result.errors["Competition"] == pytest.approx(16)


def test_flat_costs_leave_supply_functions_out_with_a_reason():
    result = compare(fleet("AB", 0), Loads(("1",), np.array([400.0])), elasticity=0.5)
    assert {name: p[0] for name, p in result.prices.items()} == pytest.approx(
        {"Competition": 40, "Cournot": (120 + 2 * 40) / 3}
    )
    assert "constant marginal cost" in result.notes[0] and result.errors == {}


def test_the_sample_bids_clear_at_the_sample_prices():
    plants = read_generators(SAMPLES / "generators.csv")
    bids = read_bids(SAMPLES / "bids.csv", plants)
    errors = compare(plants, read_loads(SAMPLES / "loads.csv"), bids, elasticity=0.2).errors
    assert errors.pop("As bid") < 0.005 and min(errors, key=errors.get) == "Supply functions"
    marginal = np.array([unit.cost.linear for unit in plants.generators])[bids.generators]
    assert np.mean(bids.intercepts / marginal) == pytest.approx(1.25, abs=0.01)


def test_steps_clear_as_the_step_auction_does(tmp_path):
    (path := tmp_path / "bids.csv").write_text(
        "hour,unit,price,quantity\n1,0,45,100\n1,0,70,200\n1,1,50,250\n1,1,90,50"
    )
    firms = fleet("AB", 0.05, 300)
    bids = read_bids(path, firms)
    expected = ml.auction.clear_steps([45, 70, 50, 90], [100, 200, 250, 50], [999], [400]).price
    assert compare(firms, HOUR, bids, elasticity=1).prices["As bid"] == [expected]
    for time, load, cause in (("2", 1, "the time '2'"), ("1", 700, "bids for 1 cannot be cleared")):
        with pytest.raises(ValueError, match=cause):
            compare(firms, Loads((time,), np.array([load])), bids, elasticity=1)
    with pytest.raises(ValueError, match="load at noon is 700 MW"):
        compare(firms, Loads(("noon",), np.array([700.0])), elasticity=1)


PLANTS = st.tuples(
    st.sampled_from("XYZ"),
    st.integers(-5, 60),
    st.sampled_from([0, 0.01, 0.2]),
    st.sampled_from([(0, 0), (0, 90), (30, 30), (20, 200), (0, np.inf)]),
)


@settings(max_examples=40, deadline=None)
@given(st.lists(PLANTS, min_size=1, max_size=6))
def test_all_periods_at_once_agree_with_each_model_solved_alone(plants):
    owners = tuple(owner for owner, *_ in plants)
    units = tuple(
        ml.Generator(name="", cost=ml.QuadraticCost(linear=b, quadratic=c), min_mw=low, max_mw=high)
        for _, b, c, (low, high) in plants
    )
    loads = Loads(tuple("abcd"), np.array([0.0, 80, 300, 900]), np.array([-20.0, 30, 45, 300]))
    result = compare(Fleet(units, owners), loads, elasticity=0.5)
    slope = result.demand_slope
    for at, intercept in enumerate(loads.prices + slope * loads.load_mw):
        demand = ml.LinearDemand(intercept=intercept, slope=slope)
        alone = {
            "Competition": ml.welfare.competitive(units, demand),
            "Cournot": ml.cournot.with_owners(units, demand, owners),
        }
        if len(set(owners)) == len(units) and "Supply functions" in result.prices:
            alone["Supply functions"] = ml.supply_functions.linear_equilibrium(units, demand)
        for name, outcome in alone.items():
            assert result.prices[name][at] == pytest.approx(outcome.price, abs=1e-8)


def test_a_long_history_counts_the_spoilt_periods_without_trying_each():
    firms, load_mw = fleet("AB", 0.05, 300), np.linspace(100, 900, 450)
    result = compare(firms, Loads(("",) * 450, load_mw, np.full(450, 80.0)), elasticity=1)
    slope = result.demand_slope
    demands = (ml.LinearDemand(intercept=80 + slope * mw, slope=slope) for mw in load_mw)
    found = (ml.supply_functions.linear_equilibrium(firms.generators, each) for each in demands)
    spoilt = sum(not each.is_equilibrium for each in found)
    assert 0 < spoilt < 450 and f"In about {spoilt} of the hours" in result.notes[0]


def test_a_longer_period_counts_for_more(saved):
    text = "time,load,price,x\n10:00 - 11:00,400,80,a\n11:00 - 11:15,200,30,b"
    result = compare(fleet("AB", 0), read_loads(saved(text)), elasticity=1)
    assert result.demand_slope == pytest.approx(70 / 360)
    assert result.errors["Competition"] == pytest.approx((4 * 40 + 10) / 5)
    assert "2 periods." in result._repr_html_() and result.ignored == ("x",)


def test_bids_meet_their_loads_however_the_time_is_written(saved):
    firms = fleet("AB", 0.05, 300)
    bids = read_bids(
        saved("time,unit,price,mw\n13.01.2027 00:15,0,7,9\n13.01.2027 00:30,1,8,9"), firms
    )
    loads = read_loads(saved("time,load\n2027-01-13 00:30,5\n2027-01-13 00:15,5"))
    result = compare(firms, loads, bids, elasticity=1)
    assert list(result.prices["As bid"]) == [8, 7] and "2 quarter hours." in result._repr_html_()
