"""Clear a real day, and compare with OMIE: python benchmarks/bids.py FOLDER [DATE]"""

import argparse
import time

import numpy as np
from clearing import Floats

import marketlib as ml
from marketlib.bids import _files, _periods


def both(prices: dict[str, Floats]) -> Floats:
    return np.array([prices["ES"], prices["PT"]])


def main(folder: str, date: str | None) -> None:
    start = time.process_time()
    day = ml.bids.read_omie(folder, date)
    print(f"{day}, read in {time.process_time() - start:.1f} s")
    published = both(ml.bids.read_omie_prices(folder, day.date))

    def score(prices: Floats) -> str:
        cents = np.floor(prices * 100 + 0.5 + 1e-6)  # a half rounds up
        exact = (cents == np.rint(published * 100)).sum()
        return f"{exact} of {prices.size} exact, mean error {np.abs(prices - published).mean():.2f}"

    for simple in (True, False):
        start = time.process_time()
        result = ml.bids.clear(day, simple=simple)
        seconds = time.process_time() - start
        print(f"{simple=}: {score(both(result.prices))}, in {seconds:.1f} s")
    print(result, f"Rounds: {result.rounds}")

    low, high = both(result.lowest_prices), both(result.highest_prices)
    inside = (low - 0.005 <= published) & (published <= high + 0.005)
    print(f"The bids fix {(low == high).sum()} prices, and {inside.sum()} lie in their range")
    for name, prices in {"lowest": low, "middle": (low + high) / 2, "highest": high}.items():
        print(f"  Taking the {name} of each range: {score(prices)}")
    for zone, period in np.argwhere(low < high):
        print(
            f"  {('ES', 'PT')[zone]}, period {period + 1}: {low[zone, period]:.2f} to "
            f"{high[zone, period]:.2f}, ours {both(result.prices)[zone, period]:.2f}, published "
            f"{published[zone, period]:.2f}, room to France: {day.france_has_room[period]}"
        )

    (file,) = _files.find(folder, (_files.CAPACITIES,), day.date)
    for neighbour, (_, _, flows) in _periods.capacities(file, day.borders).items():
        gap = np.abs(result.flows_mw[neighbour] - flows).max()
        print(f"Flows to {neighbour} differ by at most {gap:.2f} MW")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("date", nargs="?")
    main(**vars(parser.parse_args()))
