"""What headings mean. To know another export, add its words here."""

import functools
import re
from dataclasses import dataclass, replace

from marketlib._sheets import key

_MONEY = "usd|eur|gbp|irr|us|(?:dollar|euro|pound|rial)s?"
_MONEY += "|aud|brl|cad|chf|cny|czk|dkk|inr|jpy|krw|mxn|nok|nzd|pln|sek|try|zar"
# As `key` leaves a unit: "(EUR/MWh)" is "eurmwh", and "$/MW²h" is "mw2h".
_POWER = r"(?P<size>[kmg])w(?:2h?|h2?|h(?:per)?(?:mw|h))?"
UNIT = rf"(?:in)?(?:{_MONEY})?(?:per)?(?:{_POWER}|h|hr|hour)?"
_IN_MW = {"k": 1e-3, "m": 1.0, "g": 1e3}
# `key` drops signs, and cents would pass for dollars.
_CENTS = re.compile(r"¢|\b(?:c|ct|cents?|p)\s*/\s*kwh", re.I)

#: Words that name a clock, in a heading or after a time. The last are SMARD's, which names none.
CLOCKS = {
    "utc|gmt": "UTC",
    "ces?t|mes?z": "Europe/Brussels",
    "ees?t": "Europe/Athens",
    "wet": "Europe/Lisbon",
    "ept": "America/New_York",
    r"netzlast|\w*aufl\w+sungen|(?:original|calculated) resolutions": "Europe/Berlin",
}
# What may follow a heading without changing its meaning: an area, a resolution or a clock.
_TAIL = re.compile(
    r"(?<=[\])])\s*(?:- (?!.*forecast).*|(?:\w+ ?)?(?:resolutions?|aufl\w+sungen))$"
    r"|[\s_(\[]+(?:(?:utc|gmt)[-+\d:]*|(?:[cew]et|mez)(?:/\w+)?|ept)[)\]]?$",
    re.I,
)


@dataclass(frozen=True)
class Column:
    """Of the ``tiers`` of headings, a later one counts only if the table has none of an earlier."""

    tiers: tuple[tuple[str, ...], ...]
    power: int | None = None  # of MW in the unit: 1 for a capacity, -1 for a price, None for text
    required: bool = False
    hint: str = ""  # finds the headings to suggest, if none is recognised

    def rank(self, heading: str) -> int | None:
        """0 for the plainest of headings, more for others, and None for another meaning."""
        spellings = key(heading), key(_TAIL.sub("", heading.strip()))
        for tier, headings in enumerate(() if _CENTS.search(heading) else self.tiers):
            for has_tail, spelling in enumerate(spellings):
                if _pattern(headings, self.power is None).fullmatch(spelling):
                    return 2 * tier + has_tail
        return None

    def scale(self, heading: str) -> float:
        """What turns a column with this heading into MW, or MWh, and money."""
        found = _pattern(sum(self.tiers, ()), False).fullmatch(key(heading))
        # A heading that the user names may have its unit as part of that name.
        within = re.search(r"(?<![a-z])([kmg])wh?(?![a-z])", heading.lower())
        size = (found and found["size"]) or (within[1] if within else "m")
        return float(_IN_MW[size] ** (self.power or 0))

    def resembles(self, heading: str) -> bool:
        return bool(self.hint and re.search(self.hint, heading, re.I))


def is_energy(heading: str) -> bool:
    """Whether the unit is MWh or the like.

    >>> is_energy("Load [GWh]"), is_energy("Load (MW)"), is_energy("Load (MWh/h)")
    (True, False, False)
    """
    return bool(re.search(r"[kmg]w[ ·]?h(?!\s*(?:/|per)\s*h)(?![a-z])", heading, re.I))


@functools.cache
def _pattern(headings: tuple[str, ...], is_text: bool) -> re.Pattern[str]:
    names = "|".join(map(key, headings))
    return re.compile(f"(?:{names})" + ("(?:utc|cet|local)?" if is_text else UNIT))


def _column(
    tiers: str, power: int | None = None, hint: str = "", *, needed: bool = False
) -> Column:
    return Column(tuple(tuple(tier.split(", ")) for tier in tiers.split("; ")), power, needed, hint)


_NAMES = "name, generator, plant, unit, station, generator name, plant name, unit name"
_NAME = _column(
    f"{_NAMES}; gen uid, duid, generator id, unit id", None, "name|unit|plant|gen", needed=True
)
HEAT_RATE_POINTS = range(10)
GENERATORS = {
    "name": _NAME,
    "owner": _column(
        "owner, firm, company; owner name, firm name, company name",
        hint="(?<!d)own|firm|compan|group|parent|operator|utilit|particip|portfolio|betreiber",
    ),
    "linear": _column(
        "marginal cost, linear, linear cost, variable cost, mc; srmc",
        -1,
        r"marginal|variable|cost|kosten|/\s*[km]wh",
        needed=True,
    ),
    "quadratic": _column(
        "quadratic, quadratic cost; marginal cost quadratic", -2, "quad|slope|²|gamma|^c2?$"
    ),
    "fixed": _column("fixed, fixed cost, no-load cost", 0),
    "min_mw": _column(
        "min, minimum, pmin, min output, minimum output", 1, r"^p?_?min(?!.*(?:up|down|time))"
    ),
    "max_mw": _column(
        "capacity, max, maximum, pmax, max output, maximum output; "
        "p nom, installed capacity, nameplate capacity, net capacity",
        1,
        r"capacit|install|nameplate|size|leistung|[kmg]w\b",
    ),
    "min_pu": _column("p min pu", 0),
    "max_pu": _column("p max pu", 0),
    "extendable": _column("p nom extendable"),
    "built_mw": _column("p nom opt", 1),
    "active": _column("active"),
    "sign": _column("sign", 0),
    "fuel_price": _column("fuel price $/MMBTU", 0),
    "vom": _column("vom", -1),
    **{f"output_{n}": _column(f"output pct {n}", 0) for n in HEAT_RATE_POINTS},
    **{f"heat_rate_{n}": _column(f"hr incr {n}" if n else "hr avg 0", 0) for n in HEAT_RATE_POINTS},
}
#: Headings of text that tells plants apart, but not by their owner.
NOT_OWNERS = (
    r"^(?!.*(?:owner|compan|operator)).*(?:\bbus(?![a-z])|node|zone|area|region|country|state|locat|fuel|"
    "carrier|source|tech|type|categor|unit group|control|dispatch|status|emission|note|comment)"
)
#: Headings of what tells several series in one table apart.
ZONES = "zone|area|region|node|bus|country|state|sequence|location|market"

TIMES = {
    "year": _column("year"),
    "month": _column("month"),
    "date": _column(
        "date, day; datum, datum von, start date, settlement date, delivery date",
        hint="dat|day|tag",
    ),
    "time": _column(
        "time, hour, period, timestamp, datetime, interval, hour ending; "
        "mtu, start, start time, interval start, datetime beginning, snapshot, anfang; "
        "time of day, uhrzeit, settlement period",
        hint="time|hour|zeit|stunde|period",
    ),
    "end": _column("end, end time, ende, interval end, datetime ending; end date, datum bis"),
}
#: Headings of times that are the end of their period. AEMO's settlement date is one.
ENDINGS = "ending|settlementdate"

_MARKET_PRICES = (
    "market price, clearing price, system price, spot price; "
    "day-ahead price, rrp, lmp, total lmp da, total lmp rt"
)
_PRICE_HINT = r"pri[cx]|preis|lmp|/\s*[km]wh"
_PRICE = _column(f"price, {_MARKET_PRICES}", -1, _PRICE_HINT)
_LOADS = (
    "load, demand, total load, system load, actual load; "
    "actual total load, total demand, netzlast, gesamt netzlast, grid load, total grid load"
)
_LOAD_HINT = r"load|demand|last|consum|verbrauch|(?<!/)[kmg]wh?\b"
LOADS = TIMES | {
    "load": _column(f"{_LOADS}; mw", 1, _LOAD_HINT, needed=True),
    "price": _PRICE,
    "name": _column(_NAMES),
}
# In a table of bids, a plain "price" or "MW" is a bid's, and not the market's.
LOADS_AMONG_BIDS = LOADS | {
    "load": _column(_LOADS, 1, _LOAD_HINT, needed=True),
    "price": _column(_MARKET_PRICES, -1),
}
PRICES = TIMES | {"price": replace(_PRICE, required=True)}
BIDS = TIMES | {
    "name": _NAME,
    "intercept": _column("intercept, bid intercept", -1, "intercept"),
    "slope": _column("slope, bid slope", -2, "slope"),
    "price": _column("price, bid price, offer price", -1, _PRICE_HINT),
    "quantity": _column(
        "quantity, volume, mw, bid quantity, offer quantity", 1, r"quant|vol|(?<!/)[kmg]wh?\b"
    ),
}
