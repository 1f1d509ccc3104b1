import numpy as np
import pytest

from marketlib.bids import clear, read_omie, simulate_day


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_day_has_what_a_chapter_needs(simulation):
    day = read_omie(simulation.folder, owners=simulation.owners)
    result = clear(day)
    assert day.simulated and "Simulated" in repr(day)
    assert 3 <= (result.prices["ES"] != result.prices["PT"]).sum() <= 12
    assert (result.prices["ES"] > clear(day, simple=True).prices["ES"] + 1).sum() >= 6
    assert {each.block > 0 for each in result.accepted} == {True, False}
    assert result.paradoxically_rejected and result.rounds > 1
    markup = day.steps.price - simulation.true_prices
    assert (markup[day.share("Fringe") > 0] == 0).all()
    assert markup.min() == 0 and markup[day.share("Alder") > 0].max() > 20


def test_the_limits_of_the_steps_give_curves_that_cross_at_the_price(simulation):
    day = read_omie(simulation.folder)
    result, steps = clear(day), day.steps

    def excess_supply(price, period=21):
        mw = np.where(steps.sign * (price - steps.price) > 0, result.max_mw, result.min_mw)
        return (steps.sign * mw)[steps.period == period].sum() - day.export_to_france_mw[period]

    price = result.prices["ES"][21]
    assert excess_supply(price - 0.005) < 0 < excess_supply(price + 0.005)


def test_a_seed_gives_the_same_files_and_another_replaces_them(folder):
    before = contents(folder)
    assert contents(simulate_day(folder, 1).folder) != before
    assert contents(simulate_day(folder, 0).folder) == before


def test_real_files_are_never_replaced(folder):
    orders = next(folder.glob("CAB*"))
    orders.write_bytes(orders.read_bytes().replace(b"SIMULATED", b"CENTRAL 1"))
    before = contents(folder)
    with pytest.raises(FileExistsError, match="not a simulated file"):
        simulate_day(folder, 1)
    assert contents(folder) == before


def test_the_longest_day_in_quarter_hours(tmp_path):
    simulate_day(tmp_path, 1, date="2025-10-26", quarter_hours=True)
    assert clear(read_omie(tmp_path)).prices["PT"].shape == (100,)
