import datetime
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import marketlib as ml
from marketlib.bids import Border, Day, Order, Steps, clear


def step(mw, price, period=0, block=0, group=0, min_mw=0, ratio=1):
    return period, float(price), float(mw), block, group, float(min_mw), float(ratio * (block > 0))


def sell(*steps, zone="ES", fixed=0):
    return True, zone, fixed, steps


def buy(*steps, zone="ES", fixed=0):
    return False, zone, fixed, steps


def day_of(*bids, periods=1, line=(0, 0), france=0, room=False, hours=1.0):
    orders = [Order(n, f"U{n}", "", *bid[:3]) for n, bid in enumerate(bids)]
    rows = [(o.number, o.unit, o.zone, o.sells, *s) for o in orders for s in bids[o.number][3]]
    border = Border(*(np.full(periods, float(limit)) for limit in line))
    return Day(
        date=datetime.date(2099, 1, 1),
        period_hours=hours,
        orders=tuple(orders),
        steps=Steps(*map(np.array, zip(*rows, strict=True))),
        borders=dict.fromkeys(sorted({"PT", *(o.zone for o in orders)} - {"ES"}), border),
        export_to_france_mw=np.full(periods, float(france)),
        france_has_room=np.full(periods, room),
    )


LOAD = buy(step(100, 200))
STACK = sell(step(60, 10), step(100, 50))


@pytest.mark.parametrize(("limit", "spain", "flow"), [(30, 10, 30), (500, 50, 60)])
def test_prices_part_only_when_the_line_is_full(limit, spain, flow):
    portugal = sell(step(200, 50), zone="PT"), buy(step(100, 200), zone="PT")
    result = clear(day_of(sell(step(60, 10)), *portugal, line=(0, limit)))
    assert (result.prices["ES"], result.prices["PT"]) == ([spain], [50])
    assert result.flows_mw["PT"] == [flow]


def test_an_import_from_france_displaces_the_dearest_step():
    assert clear(day_of(LOAD, STACK)).prices["ES"] == [50]
    assert clear(day_of(LOAD, STACK, france=-50)).prices["ES"] == [10]


def test_morocco_buys_no_more_than_its_line_carries():
    result = clear(day_of(STACK, buy(step(100, 200), zone="MA"), line=(0, 40)))
    assert (result.flows_mw["MA"], result.prices["ES"]) == ([40], [10])
    assert list(result.prices) == ["ES", "PT"]


@pytest.mark.parametrize(("room", "price"), [(False, 30), (True, 10)])
def test_a_vertical_crossing_gives_a_range(room, price):
    result = clear(day_of(buy(step(60, 200)), STACK, room=room))
    assert (result.lowest_prices["ES"], result.highest_prices["ES"]) == ([10], [50])
    assert result.prices["ES"] == [price]


def test_the_price_leaves_the_middle_to_spare_a_block_a_loss():
    result = clear(day_of(LOAD, STACK, sell(step(40, 45, block=1))))
    assert result.prices["ES"] == approx([45])
    assert [each.mwh for each in result.accepted] == [40]


def test_a_block_that_would_spoil_its_own_price_is_paradoxically_rejected():
    day = day_of(LOAD, STACK, sell(step(50, 20, block=1)))
    result = clear(day)
    assert (result.prices["ES"], result.rounds, result.accepted) == ([50], 2, ())
    assert [each.surplus for each in result.paradoxically_rejected] == [1500]
    assert clear(day, simple=True).prices["ES"] == [20]


@pytest.mark.parametrize(("ratio", "mw", "price"), [(0.7, 40, 20), (0.9, 0, 50)])
def test_a_block_is_cut_down_to_its_minimum_ratio_and_no_further(ratio, mw, price):
    result = clear(day_of(LOAD, STACK, sell(step(50, 20, block=1, ratio=ratio))))
    assert (result.accepted_mw[-1], result.prices["ES"][0]) == approx((mw, price))


@pytest.mark.parametrize(("group", "mw"), [(0, [10, 20]), (1, [0, 20])])
def test_an_exclusive_group_takes_one_block(group, mw):
    blocks = sell(step(10, 20, block=1, group=group), step(20, 20, block=2, group=group))
    result = clear(day_of(LOAD, STACK, blocks))
    assert result.accepted_mw[-2:] == approx(mw)
    assert not result.paradoxically_rejected


@pytest.mark.parametrize(("hours", "surplus"), [(1, 600), (0.25, -75)])
def test_a_fixed_term_is_earned_from_energy_not_power(hours, surplus):
    (decision,) = clear(day_of(LOAD, STACK, sell(step(30, 20), fixed=300), hours=hours)).decisions
    assert (decision.surplus, decision.accepted) == (surplus, surplus > 0)


def test_a_minimum_is_sold_at_a_loss_in_one_period_for_a_gain_in_another():
    plant = sell(step(30, 20), step(4, 60, period=1, min_mw=10), step(20, 70, period=1))
    second = buy(step(100, 200, period=1)), sell(step(200, 50, period=1))
    result = clear(day_of(plant, LOAD, STACK, *second, periods=2))
    assert result.accepted_mw[:3] == approx([30, 4, 6])
    assert result.accepted[0].surplus == 900 - 40 - 120


@pytest.mark.parametrize(("limit", "mw"), [(500, [25, 75]), (60, [40, 60])])
def test_tied_steps_share_pro_rata_as_far_as_the_line_allows(limit, mw):
    result = clear(day_of(sell(step(50, 0)), sell(step(150, 0), zone="PT"), LOAD, line=(limit, 0)))
    assert result.accepted_mw[:2] == approx(mw)


def test_a_buyer_and_a_seller_at_the_same_price_trade():
    assert clear(day_of(sell(step(50, 7)), buy(step(30, 7)))).accepted_mw == approx([30, 30])


def test_dropping_the_worst_loser_can_cost_welfare():
    blocks = sell(step(35, 20, block=1)), sell(step(10, 21, block=1))
    day = day_of(LOAD, STACK, *blocks)
    assert [each.mwh for each in clear(day).accepted] == [35]
    assert [each.mwh for each in clear(day, drop_losers=True).accepted] == [10]


def test_no_answer_is_given_when_there_is_none_or_time_runs_out():
    with pytest.raises(ml.InfeasibleMarketError, match="flow to France"):
        clear(day_of(LOAD, STACK, france=500))
    with pytest.raises(TimeoutError, match="drop_losers=True"):
        clear(day_of(LOAD, STACK), time_limit=0)
    with pytest.raises(TypeError, match="read_omie"):
        clear("a folder")


def merit_order(flexible, must_sell):
    """One market's price, by trying each bid's."""
    for _, _, price in flexible:
        firm = [(sign, mw, bid) for sign, mw, bid in flexible if sign * (price - bid) > 0]
        excess = must_sell + sum(sign * mw for sign, mw, _ in firm)
        tied = [sign * mw for sign, mw, bid in flexible if bid == price]
        if sum(min(mw, 0) for mw in tied) < -excess < sum(max(mw, 0) for mw in tied):
            return price
    raise AssertionError("no price")


def brute_force(simple, conditional):
    """The best welfare over every choice of orders in which none loses, with no solver."""
    best = -np.inf
    for choice in itertools.product([False, True], repeat=len(conditional)):
        chosen = list(itertools.compress(conditional, choice))
        parts = []  # for each order: its sign, period, price, forced MW and flexible MW
        for sells, _, _, steps in [*chosen, *simple]:
            forced = [mw if block else least for _, _, mw, block, _, least, _ in steps]
            parts.append(
                [(2 * sells - 1, *s[:2], f, s[2] - f) for s, f in zip(steps, forced, strict=True)]
            )
        prices = []
        for period in (0, 1):
            now = [part for order in parts for part in order if part[1] == period]
            flexible = [(sign, free, price) for sign, _, price, _, free in now]
            prices.append(merit_order(flexible, sum(part[0] * part[3] for part in now)))
        # Welfare is the sum of everyone's surplus.
        gains = [
            sum(
                sign * (prices[t] - price) * forced + max(sign * (prices[t] - price), 0) * free
                for sign, t, price, forced, free in order
            )
            - bid[2]
            for order, bid in zip(parts, [*chosen, *simple], strict=True)
        ]
        if min(gains) >= 0:
            best = max(best, sum(gains))
    return best


@st.composite
def conditional_orders(draw, buyers):
    side = draw(st.sampled_from([sell, buy])) if buyers else sell
    powers = draw(st.lists(st.integers(5, 45), min_size=1, max_size=2))
    price, zone = draw(st.integers(5, 70)), draw(st.sampled_from(["ES", "PT"]))
    if draw(st.booleans()):
        return side(*(step(mw, price, t, block=1) for t, mw in enumerate(powers)), zone=zone)
    steps = [step(mw, price, t, min_mw=draw(st.integers(1, mw))) for t, mw in enumerate(powers)]
    return side(*steps, zone=zone, fixed=draw(st.integers(0, 600)))


@settings(max_examples=max(30, settings().max_examples // 2))
@given(st.booleans().flatmap(lambda buyers: st.lists(conditional_orders(buyers), max_size=4)))
def test_no_choice_of_orders_beats_the_one_cleared(conditional):
    # The half MW keeps a step marginal, so that prices are unique.
    offers = [(40, 0), (30, 15), (20, 60), (500, 90)]
    simple = [
        sell(*(step(mw, price + t, t) for mw, price in offers for t in (0, 1))),
        buy(step(100.5, 300), step(85.5, 300, 1), step(500, -9), step(500, -9, 1), zone="PT"),
    ]
    day = day_of(*simple, *conditional, periods=2, line=(2000, 2000))
    result, quick = clear(day), clear(day, drop_losers=True)
    assert result.welfare == approx(brute_force(simple, conditional))
    assert quick.welfare <= result.welfare + 1e-6
    assert all(each.surplus >= 0 for each in (*result.accepted, *quick.accepted))


@settings(max_examples=max(20, settings().max_examples // 2))
@given(st.integers(0, 10**6))
def test_every_rule_holds_with_congestion_ties_groups_and_partial_blocks(seed):
    pick = np.random.default_rng(seed).choice
    bids = []
    for zone, side in itertools.product(["ES", "PT", "MA"], [sell, buy]):
        steps = [step(pick(5) * 10 + 10, pick(8) * 10, t) for t in (0, 0, 1, 1)]
        bids.append(side(*steps, zone=zone))
    for side in (sell, buy):
        terms = [(b, pick(8) * 10, pick(2), pick([0.3, 1])) for b in (1, 2)]
        blocks = [step(10 + pick(30), p, t, b, g, ratio=r) for b, p, g, r in terms for t in (0, 1)]
        bids.append(side(*blocks, zone=str(pick(["ES", "PT"]))))
    day = day_of(*bids, periods=2, line=(15, 20), france=5, room=bool(pick(2)))
    result, steps = clear(day), day.steps

    net = steps.sign * result.accepted_mw
    exports = {"ES": sum(result.flows_mw.values()), **{z: -result.flows_mw[z] for z in day.borders}}
    for zone, export in exports.items():
        assert np.bincount(steps.period, net * (steps.zone == zone)) == approx(export, abs=1e-5)
    assert result.welfare == approx(-net @ steps.price, abs=1e-5)
    flow, gap = result.flows_mw["PT"], result.prices["PT"] - result.prices["ES"]
    assert ((flow >= -15) & (flow <= 20)).all()
    assert (flow[gap > 1e-6] == 20).all() and (flow[gap < -1e-6] == -15).all()
    for zone, prices in result.prices.items():
        gain = steps.sign * (prices[steps.period] - steps.price)
        own = (steps.zone == zone) & (steps.block == 0)
        assert result.accepted_mw[own & (gain > 1e-6)] == approx(steps.mw[own & (gain > 1e-6)])
        assert result.accepted_mw[own & (gain < -1e-6)] == approx(0)
    ratio = result.accepted_mw / steps.mw
    assert ((ratio < 1e-9) | (ratio > steps.min_ratio - 1e-9)).all()
    assert np.bincount(steps.order, ratio * steps.group * (steps.period == 0)).max() < 1 + 1e-9
    assert all(each.surplus >= 0 for each in result.accepted)
