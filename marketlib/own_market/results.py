"""What the readers return."""

import warnings
from dataclasses import dataclass, field, replace
from html import escape
from typing import Self

import numpy as np
from numpy.typing import NDArray

from marketlib._inputs import Floats
from marketlib._tables import html_table
from marketlib.costs import Generator
from marketlib.own_market._join import prices_for
from marketlib.own_market._periods import Periods
from marketlib.own_market._series import left_out
from marketlib.own_market._stamps import DAY, HOUR

_LENGTHS = {15: "quarter hour", 30: "half hour", HOUR: "hour"}


@dataclass(frozen=True, eq=False, kw_only=True)
class _FromTables:
    #: The heading of each column that was read, and what it was taken for.
    used: dict[str, str] = field(default_factory=dict, compare=False)
    ignored: tuple[str, ...] = field(default=(), compare=False)  #: The other headings.

    def _columns_html(self) -> str:
        used = ", ".join(f"“{heading}” as {meaning}" for heading, meaning in self.used.items())
        ignored = ", ".join(f"“{heading}”" for heading in self.ignored) or "none"
        return f"<p>Columns used: {escape(used)}. Ignored: {escape(ignored)}.</p>" if used else ""


@dataclass(frozen=True, eq=False, kw_only=True)
class _OverTime(_FromTables):
    periods: Periods | None = field(default=None, repr=False)

    @property
    def hours(self) -> Floats | None:
        """How long each entry lasts, such as 0.25, if the table shows it."""
        minutes = self.periods.minutes if self.periods else None
        return None if minutes is None else minutes / HOUR

    @property
    def starts(self) -> NDArray[np.datetime64] | None:
        """When each begins, if the table shows it: in UTC if ``clock`` is known."""
        starts = self.periods.starts if self.periods else None
        return None if starts is None else starts.astype("int64").astype("datetime64[m]")

    @property
    def clock(self) -> str | None:
        """The table's time zone, if it is known."""
        return self.periods.clock if self.periods else None

    def _count(self, count: int) -> str:
        return f"{count:,} {period_name(self.periods)}{'s' * (count != 1)}."


def period_name(periods: Periods | None) -> str:
    """Such as "quarter hour". Entries that were not read from a table are hours."""
    if periods is None or periods.minutes is None:
        return "period" if periods else "hour"
    least, most = periods.minutes.min(), periods.minutes.max()
    if least >= DAY - HOUR and most <= DAY + HOUR:
        return "day"
    if least != most or most > DAY:
        return "period"
    return _LENGTHS.get(int(most), f"{most:g}-minute period")


@dataclass(frozen=True)
class Fleet(_FromTables):
    """The result of :func:`read_generators`."""

    generators: tuple[Generator, ...]
    owners: tuple[str, ...]  #: One for each generator: its own name, if the table has no owners.
    notes: tuple[str, ...] = field(default=(), compare=False, kw_only=True)  #: What was assumed.

    def _repr_html_(self) -> str:
        units = self.generators
        summary = f"{len(units)} generators, with {len(set(self.owners))} owners."
        return self._columns_html() + html_table(
            " ".join([summary, *self.notes]),
            {
                "Generator": [unit.name for unit in units],
                "Owner": self.owners,
                "Marginal cost": [f"{u.cost.linear:g} + {2 * u.cost.quadratic:g} q" for u in units],
                "Capacity (MW)": [unit.max_mw for unit in units],
            },
        )


@dataclass(frozen=True, eq=False)
class Prices(_OverTime):
    """The result of :func:`read_prices`. Each entry is one period."""

    times: tuple[str, ...]
    prices: Floats
    notes: tuple[str, ...] = field(default=(), kw_only=True)  #: What was assumed or left out.

    def _repr_html_(self) -> str:
        summary = " ".join([self._count(len(self.times)), *self.notes])
        return self._columns_html() + html_table(
            summary, {"Time": self.times, "Price": self.prices}
        )


@dataclass(frozen=True, eq=False)
class Loads(_OverTime):
    """The result of :func:`read_loads`. Each entry is one period, such as an hour."""

    times: tuple[str, ...]  #: Labels: the table's own, or else 1, 2, 3 and so on.
    load_mw: Floats  #: The mean power over each period.
    prices: Floats | None = None  #: The prices that were seen, if the table has them.
    notes: tuple[str, ...] = field(default=(), kw_only=True)  #: What was assumed or left out.

    def with_prices(self, prices: Prices) -> Self:
        """These loads, each with the mean price over its period, from :func:`read_prices`.

        The two tables may differ in their clocks and in the length of their periods. A period
        without a price for all of it is left out, with a warning.

        >>> from marketlib.own_market import SAMPLES, read_loads, read_prices
        >>> loads = read_loads(SAMPLES / "quarter-hour-loads.csv")
        >>> loads.with_prices(read_prices(SAMPLES / "hourly-prices.csv")).prices[2:6]
        array([41.2, 41.2, 39.5, 39.5])
        """
        if not isinstance(prices, Prices):
            raise TypeError(f"prices is a {type(prices).__name__}, but must come from read_prices")
        own = self.periods or Periods(self.times)
        found = prices_for(own, prices.periods or Periods(prices.times), prices.prices)
        notes, kept = [*self.notes, *prices.notes], np.flatnonzero(~np.isnan(found)).tolist()
        if len(kept) < len(found):
            notes.append(left_out("no price", self.times, np.isnan(found).tolist()))
            warnings.warn(notes[-1], stacklevel=2)
        replaced = [heading for heading, meaning in self.used.items() if meaning == "price"]
        return replace(
            self,
            times=tuple(self.times[at] for at in kept),
            load_mw=self.load_mw[kept],
            prices=found[kept],
            periods=self.periods and self.periods.take(kept),
            used={h: meaning for h, meaning in self.used.items() if h not in replaced}
            | prices.used,
            ignored=tuple(dict.fromkeys([*self.ignored, *replaced, *prices.ignored])),
            notes=tuple(dict.fromkeys(notes)),
        )

    def _repr_html_(self) -> str:
        prices = {} if self.prices is None else {"Price": self.prices}
        return self._columns_html() + html_table(
            " ".join([self._count(len(self.times)), *self.notes]),
            {"Time": self.times, "Load (MW)": self.load_mw, **prices},
        )


@dataclass(frozen=True, eq=False)
class Bids(_OverTime):
    """The result of :func:`read_bids`. Each entry offers up to ``max_mw`` along a straight line.

    A step is a line with a slope of zero.
    """

    times: tuple[str, ...] = field(repr=False)
    generators: NDArray[np.intp]  #: Whose each bid is, as a place in the fleet.
    intercepts: Floats
    slopes: Floats
    min_mw: Floats
    max_mw: Floats
    notes: tuple[str, ...] = field(default=(), kw_only=True)  #: What was assumed.

    def _repr_html_(self) -> str:
        summary = f"{len(self.times):,} bids, for {self._count(len(set(self.times)))}"
        return self._columns_html() + html_table(
            " ".join([summary, *self.notes]),
            {
                "Time": self.times,
                "Intercept": self.intercepts,
                "Slope": (f"{slope:g}" for slope in self.slopes),
                "Up to (MW)": self.max_mw,
            },
        )
