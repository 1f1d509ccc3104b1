import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from marketlib.own_market import read_bids, read_generators, read_loads, read_prices

pytestmark = pytest.mark.filterwarnings("error")

WRITERS = {
    "start": lambda start, end: f"{start:%Y-%m-%d %H:%M}",
    "offset": lambda start, end: start.isoformat(),
    "range": lambda start, end: f"{start:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M}",
    "tagged": lambda start, end: f"{start:%d/%m/%Y %H:%M:%S (%Z)} - {end:%d/%m/%Y %H:%M:%S (%Z)}",
    "American": lambda start, end: f"{start:%m/%d/%Y %I:%M:%S %p}",
    "end": lambda start, end: f"{end:%Y/%m/%d %H:%M}",
}
NIGHTS = ["2027-03-27 20:00", "2027-10-30 20:00", "2027-06-30 20:00"]


def instants(night, minutes, hours=9):
    return pd.date_range(night, periods=hours * 60 // minutes, freq=f"{minutes}min", tz="UTC")


def table(heading, starts, values, writer="range", clock="Europe/Paris"):
    local, ends = starts.tz_convert(clock), (starts + starts.freq).tz_convert(clock)
    rows = zip(map(WRITERS[writer], local, ends), values, strict=True)
    return "\n".join([heading, *(f"{time},{value}" for time, value in rows)])


@pytest.mark.parametrize("night", NIGHTS)
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("writer", WRITERS)
def test_energy_becomes_power_at_the_right_instant(saved, night, minutes, writer):
    starts = instants(night, minutes)
    energy = np.arange(len(starts)) + 100
    heading = "Interval end" if writer == "end" else "Time"
    loads = read_loads(saved(table(f"{heading} (CET/CEST),Load (MWh)", starts, energy, writer)))
    assert list(loads.starts) == list(starts.tz_localize(None))
    assert loads.load_mw == pytest.approx(energy * 60 / minutes)


@settings(max_examples=30, deadline=None)
@given(
    st.sampled_from(NIGHTS),
    st.lists(st.sampled_from([5, 15, 30, 60]), min_size=2, max_size=2),
    st.sampled_from([("(CET)", "(UTC)", "UTC"), ("", "", "Europe/Paris")]),
    st.booleans(),
)
def test_joined_prices_are_those_that_pandas_finds(tmp_path_factory, night, steps, clocks, is_back):
    own, other = (instants(night, minutes) for minutes in steps)
    prices = pd.Series(np.random.default_rng(0).integers(-50, 200, len(other)), other)
    path = tmp_path_factory.getbasetemp() / "joined.csv"
    path.write_text(table(f"Time {clocks[0]},Load (MW)", own, range(len(own))))
    loads = read_loads(path)
    heading, *rows = table(f"MTU {clocks[1]},Price", other, prices, "start", clocks[2]).split("\n")
    path.write_text("\n".join([heading, *(rows[::-1] if is_back else rows)]))
    expected = prices.reindex(instants(night, 5), method="ffill").resample(own.freq).mean()
    assert loads.with_prices(read_prices(path)).prices == pytest.approx(expected.to_numpy())


def test_the_hour_that_never_was_is_no_gap_but_others_are(saved):
    def night(*cells):
        rows = (f"28.03.2027 0{h}:00 - 28.03.2027 0{h + 1}:00,{c}" for h, c in enumerate(cells))
        return saved("\n".join(["Time (CET/CEST),Load (MW)", *rows]))

    loads = read_loads(night(7, 6, "", 5))
    assert list(loads.load_mw) == [7, 6, 5] and "clocks went forward" in loads.notes[0]
    with pytest.warns(UserWarning, match="no load are left out: 3 of 4, first '28.03.2027 01:00"):
        assert list(read_loads(night(7, "n/e", "", "-", "N/A")).load_mw) == [7]
    with pytest.warns(UserWarning, match="below zero are left out: 1 of 2"):
        assert list(read_loads(night(7, -1)).load_mw) == [7]
    winter_time_all_year = read_loads(night(7, 6, 5, 4))
    assert list(winter_time_all_year.load_mw) == [7, 6, 5, 4] and not winter_time_all_year.clock


@pytest.mark.parametrize(
    ("times", "options", "start"),
    [
        (["03/04/2027 23:00", "04/04/2027 00:00"], {}, "2027-04-03T23:00"),
        (["03/04/2027 23:00", "03/05/2027 00:00"], {}, "2027-03-04T23:00"),
        (["03/04/2027", "13/04/2027"], {}, "2027-04-03T00:00"),
        (["03/04/2027 22:00", "03/04/2027 23:00"], {}, None),
        (["01/01/2027", "01/02/2027"], {}, None),
        (["03/04/2027 22:00", "03/04/2027 23:00"], {"day_first": False}, "2027-03-04T22:00"),
    ],
)
def test_the_order_of_day_and_month_is_never_guessed(saved, times, options, start):
    loads = read_loads(saved("time,load\n" + ",5\n".join(times) + ",5"), **options)
    assert loads.times == tuple(times)
    assert (None if loads.starts is None else str(loads.starts[0])) == start


def counted(heading, *days):
    rows = (f"2027-10-{30 + d},{n + 1},1" for d, count in enumerate(days) for n in range(count))
    return "\n".join([f"Date,{heading},Load (MWh)", *rows])


@pytest.mark.parametrize(
    ("text", "options", "hours"),
    [
        ("time,load (MWh)\n00:00,1\n00:15,1\n01:00,1", {}, [0.25] * 3),
        ("time,load (MWh)\n23:30-23:44,1\n23:45-23:59,1", {}, [0.25] * 2),
        ("date,load (MWh)\n2027-01-01,1\n2027-02-01,1", {}, [744, 672]),
        ("date,end,load (MWh)\n2027-01-01,2027-01-07,1\n2027-01-08,2027-01-14,1", {}, [168] * 2),
        ("period,load (MWh)\n1,1\n2,1", {"minutes": 30}, [0.5] * 2),
        ("time,load (MWh)\n46400.98958,1\n46401,1", {}, [0.25] * 2),
        ("time,end,load (MWh)\n23:45,no,1\n00:00,yes,1", {}, [0.25] * 2),
        ("hour,load (MWh)\n1,1\n2,1", {}, [1, 1]),
        (counted("Settlement Period", 48, 50), {}, [0.5] * 98),
        (counted("Period", 96, 3), {}, [0.25] * 99),
        (counted("Hour", 24, 25), {"clock": "Europe/Madrid"}, [1] * 49),
    ],
)
def test_the_length_of_a_period(saved, text, options, hours):
    loads = read_loads(saved(text), **options)
    assert list(loads.hours) == hours and 1 / loads.load_mw == pytest.approx(hours)


def test_a_resolution_that_changes_is_followed(saved):
    starts = instants(NIGHTS[2], 30).append(instants("2027-07-01 05:00", 5, 2))
    loads = read_loads(saved("time,load\n" + "".join(f"{start},1\n" for start in starts)))
    assert loads.hours == pytest.approx([0.5] * 18 + [1 / 12] * 24)


def test_energy_over_an_unknown_time_is_never_silent(saved):
    with pytest.warns(UserWarning, match="Each is taken to be an hour. Pass minutes=60"):
        assert list(read_loads(saved("period,load (MWh)\n1,5\n2,6")).load_mw) == [5, 6]
    with pytest.warns(UserWarning, match="Rows are up to 6 hours apart"):
        assert list(read_loads(saved("time,load (MWh)\n0:00,6\n6:00,12")).load_mw) == [1, 2]
    with pytest.raises(ValueError, match="Pass day_first=True or"):
        read_loads(saved("date,load (MWh)\n01/01/2027,5\n01/02/2027,6"))


def test_times_that_repeat_with_no_zone_are_kept_with_a_warning(saved):
    with pytest.warns(UserWarning, match="Times repeat, first '1' in row 4"):
        loads = read_loads(saved("weekday,hour,load\nMon,1,5\nMon,2,6\nTue,1,7\nTue,2,8"))
    assert list(loads.load_mw) == [5, 6, 7, 8]


def test_a_bid_of_energy_becomes_power(saved):
    fleet = read_generators(saved("name,mc\nA,1"))
    bids = read_bids(
        saved("time,unit,price,volume (MWh)\n0:00,A,5,2\n0:00,A,6,3\n0:15,A,5,4"), fleet
    )
    assert list(bids.max_mw) == [8, 12, 16] and "3 bids, for 2 quarter hours" in bids._repr_html_()


def test_prices_that_do_not_fit_the_loads(saved):
    starts = instants(NIGHTS[2], 60, 3)
    loads = read_loads(saved(table("Time (CET),Load", starts, [1, 2, 3])))

    def joined(heading, times, values, **options):
        return loads.with_prices(read_prices(saved(table(heading, times, values)), **options))

    with pytest.raises(ValueError, match="Pass clock='Europe/Brussels' to read_prices"):
        joined("Time,Price", starts, [7, 8, 9])
    with pytest.raises(ValueError, match=r"no period has both.*the prices from '27\.03\.2027"):
        joined("Time (CET),Price", instants(NIGHTS[0], 60, 1), [7])
    with pytest.warns(UserWarning, match="no price are left out: 2 of 3"):
        both = joined(
            "Time,Nord [EUR/MWh]", instants(NIGHTS[2], 30)[1:5], [1, 2, 4, 8], clock="CET"
        )
    assert (list(both.load_mw), list(both.prices)) == ([2], [3])
    assert both.used["Nord [EUR/MWh]"] == "price" and str(both.starts[0]) == "2027-06-30T21:00"
