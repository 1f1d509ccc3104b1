"""The layouts of the usual exports, with invented numbers."""

import ast
import re

import numpy as np
import pytest

from marketlib.own_market import read_generators, read_loads, read_prices

pytestmark = pytest.mark.filterwarnings("error")

LOADS = {
    "ENTSO-E": (
        '"Time (CET/CEST)","Day-ahead Total Load Forecast [MW] - BZN|XX",'
        '"Actual Total Load [MW] - BZN|XX"\n'
        '"05.07.2027 23:00 - 06.07.2027 00:00","1","800"\n'
        '"06.07.2027 00:00 - 06.07.2027 01:00","2","760"',
        ("2027-07-05T21:00", 1, [800, 760]),
    ),
    "ENTSO-E, saved by a spreadsheet": (
        '"Time (UTC),""Actual Total Load [MW] - Utopia (XX)"""\n'
        '"05.07.2027 23:00 - 06.07.2027 00:00,""800"""',
        ("2027-07-05T23:00", 1, [800]),
    ),
    "ENTSO-E, new": (
        '"MTU (CET/CEST)","Area","Actual Total Load (MW)","Day-ahead Total Load Forecast (MW)"\n'
        '"05/01/2027 23:45:00 - 06/01/2027 00:00:00","BZN|XX","800.00","1"\n'
        '"06/01/2027 00:00:00 - 06/01/2027 00:15:00","BZN|XX","760.00","2"',
        ("2027-01-05T22:45", 0.25, [800, 760]),
    ),
    "SMARD": (
        "\ufeffDatum von;Datum bis;Netzlast [MWh] Originalauflösungen;Netzlast inkl. Pumpspeicher "
        "[MWh] Originalauflösungen;Residuallast [MWh] Originalauflösungen\n"
        "02.03.2027 00:00;02.03.2027 00:15;11.000,25;1,00;-",
        ("2027-03-01T23:00", 0.25, [44001]),
    ),
    "SMARD, old": (
        "Datum;Anfang;Ende;Gesamt (Netzlast) [MWh] Originalauflösungen;Pumpspeicher [MWh]\n"
        "02.03.2027;23:30;23:45;11.000;7,5\n02.03.2027;23:45;00:00;10.500;8",
        ("2027-03-02T22:30", 0.25, [44000, 42000]),
    ),
    "SMARD, English": (
        "Start date;End date;grid load [MWh] Calculated resolutions;Residual load [MWh] Calculated "
        "resolutions\nMar 2, 2027 12:00 AM;Mar 2, 2027 1:00 AM;41,000.50;2.00",
        ("2027-03-01T23:00", 1, [41000.5]),
    ),
    "SMARD, old English": (
        "Date;Start;End;Total (grid load) [MWh] Original resolutions\n"
        "Mar 2, 2027;12:45 PM;1:00 PM;9,000.25",
        ("2027-03-02T11:45", 0.25, [36001]),
    ),
    "SMARD, days": (
        "Datum von;Datum bis;Netzlast [MWh] Berechnete Auflösungen\n"
        "27.03.2027;28.03.2027;2.400,00\n28.03.2027;29.03.2027;2.300,00",
        ("2027-03-26T23:00", [24, 23], [100, 100]),
    ),
    "SMARD, whose end is a day out in spring": (
        "Datum von;Datum bis;Netzlast [MWh] Berechnete Auflösungen\n"
        "28.03.2027 00:00;28.03.2027 01:00;7,00\n28.03.2027 01:00;27.03.2027 02:00;8,00\n"
        "28.03.2027 03:00;28.03.2027 04:00;9,00",
        ("2027-03-27T23:00", 1, [7, 8, 9]),
    ),
    "AEMO": (
        "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n"
        "XX1,2027/02/01 00:05:00,800,-5,TRADE\nXX1,2027/02/01 00:10:00,760,9,TRADE",
        ("2027-02-01T00:00", 1 / 12, [800, 760]),
    ),
    "AEMO, old": (
        "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n"
        'XX1,"2007/02/01 23:30",800,5,TRADE\nXX1,"2007/02/02 00:00",760,9,TRADE',
        ("2007-02-01T23:00", 0.5, [800, 760]),
    ),
    "PJM": (
        "datetime_beginning_utc,datetime_beginning_ept,zone,load_area,mw,is_verified\n"
        "2/1/2027 11:00:00 PM,2/1/2027 6:00:00 PM,XX,XA,800.125,True\n"
        "2/2/2027 12:00:00 AM,2/1/2027 7:00:00 PM,XX,XA,760.000,False",
        ("2027-02-01T23:00", 1, [800.125, 760]),
    ),
    "PJM, local": (
        "datetime_beginning_ept,mw\n3/14/27 1:00,800\n3/14/27 3:00,760\n3/14/27 4:00,7",
        ("2027-03-14T06:00", 1, [800, 760, 7]),
    ),
    "RTS-GMLC": (
        "Year,Month,Day,Period,1,2,3\n"
        + "".join(f"2027,2,3,{n},{n},10,20\n" for n in range(1, 289)),
        ("2027-02-03T00:00", 1 / 12, list(range(31, 319))),
    ),
}


def pasted(message):
    """The first argument that a message says to pass."""
    name, value = re.search(r"(columns|where)=(\{.*?\})", str(message)).groups()
    return {name: ast.literal_eval(value)}


@pytest.mark.parametrize(("text", "expected"), LOADS.values(), ids=LOADS)
def test_loads_are_read_as_they_come(saved, text, expected):
    (start, hours, load_mw), loads = expected, read_loads(saved(text))
    assert loads.load_mw == pytest.approx(load_mw)
    assert loads.hours == pytest.approx(np.broadcast_to(hours, len(load_mw)))
    assert str(loads.starts[0]) == start
    assert np.diff(loads.starts) / np.timedelta64(1, "h") == pytest.approx(loads.hours[:-1])


def test_a_result_says_which_columns_it_used_and_ignored(saved):
    loads = read_loads(saved(LOADS["AEMO"][0].replace("PERIODTYPE", "<b>")))
    assert loads.used == {"SETTLEMENTDATE": "date", "TOTALDEMAND": "load", "RRP": "price"}
    assert loads.ignored == ("REGION", "<b>") and list(loads.prices) == [-5, 9]
    shown = loads._repr_html_()
    assert "“RRP” as price. Ignored: “REGION”, “&lt;b&gt;”." in shown
    assert "2 5-minute periods. Each time is the end of its period." in shown


ZONES = "Zone,Time,Load (MW)\n" + "".join(
    f"{zone},2027-01-01 0{hour}:00,{mw + hour}\n"
    for zone, mw in (("Hill", 70), ("Vale", 20), ("Total", 95))
    for hour in range(2)
)


def test_several_zones_are_refused_until_one_is_chosen(saved):
    with pytest.raises(ValueError, match=r"row 4: times repeat.*'Hill', 'Vale', 'Total'") as error:
        read_loads(saved(ZONES))
    assert list(read_loads(saved(ZONES), **pasted(error.value)).load_mw) == [95, 96]
    assert list(read_loads(saved(ZONES), where={"zone": ["hill", "Vale"]}).load_mw) == [90, 92]
    with pytest.warns(UserWarning, match="no load are left out: 1 of 2"):
        path = saved(ZONES.replace("Vale,2027-01-01 01:00,21\n", ""))
        assert list(read_loads(path, where={"Zone": ["Hill", "Vale"]}).load_mw) == [90]
    with pytest.raises(ValueError, match="has only 'Hill', 'Vale', 'Total'"):
        read_loads(saved(ZONES), where={"Zone": ["Hill", "Dale"]})


def test_a_zone_with_several_areas_is_refused_again(saved):
    rows = [f"1/13/27 {h}:00,{area},5" for h in (1, 2) for area in ("X,XA", "X,XB", "Y,Y")]
    path = saved("\n".join(["datetime_beginning_ept,zone,load_area,mw", *rows]))
    with pytest.raises(ValueError, match=re.escape("where={'zone': 'X', 'load_area': 'XA'}")):
        read_loads(path, where={"zone": "X"})


def test_zones_with_different_prices_are_not_added(saved):
    path = saved("hour,zone,load,price\n1,A,5,20\n1,B,6,30")
    with pytest.raises(ValueError, match="different prices") as error:
        read_loads(path, where={"zone": ["A", "B"]})
    assert list(read_loads(path, where={"zone": ["A", "B"]}, **pasted(error.value)).load_mw) == [11]


def test_regions_in_columns_can_be_chosen(saved):
    path = saved(LOADS["RTS-GMLC"][0])
    assert set(read_loads(path, columns={"load": ["2", "3"]}).load_mw) == {30}
    assert read_loads(path, columns={"load": "1"}).ignored == ("2", "3")


@pytest.mark.parametrize(
    ("reader", "text", "columns"),
    [
        (read_loads, "Zeit;Temp;Verbrauch (MW)\n1;4;5", {"load": "Verbrauch (MW)"}),
        (read_prices, "Datum;Nord [€/MWh];Süd [€/MWh]\n1;4;5", {"price": "Nord [€/MWh]"}),
        (read_generators, "Nr,Block,Kosten\n1,A,4", {"name": "Block", "linear": "Kosten"}),
    ],
)
def test_a_refusal_lists_the_headings_and_what_to_pass(saved, reader, text, columns):
    with pytest.raises(ValueError, match="no column is headed") as error:
        reader(saved(text))
    assert all(
        repr(heading) in str(error.value) for heading in re.split("[;,]", text.split("\n")[0])
    )
    assert pasted(error.value) == {"columns": columns}


def test_pypsa_generators(saved):
    fleet = read_generators(
        saved(
            "name,bus,p_nom,p_min_pu,p_max_pu,carrier,marginal_cost,marginal_cost_quadratic,active,"
            "p_nom_extendable,p_nom_opt,sign\n"
            "A,n,200,0.25,0.9,coal,21,0.02,True,False,200,1\nB,n,0,,,gas,44,,True,True,75,1\n"
            "C,n,50,0,1,gas,44,0,False,False,50,1\nD,n,0,0,1,gas,50,0,True,False,0,1\n"
            "Sink,n,9,-1,0,heat,0,0,True,False,9,1\nShed,n,5000,0,1,load,3,0,True,False,5000,0.001"
        )
    )
    found = [(u.name, u.min_mw, u.max_mw, u.cost.marginal(100)) for u in fleet.generators]
    assert found == [("A", 50, 180, 25), ("B", 0, 75, 44), ("D", 0, 0, 50), ("Shed", 0, 5, 3000)]
    assert fleet.ignored == ("bus", "carrier") and "'C', 'Sink'" in fleet.notes[0]


@pytest.mark.parametrize(
    ("heading", "cells", "warning"),
    [
        ("p_nom_extendable", ("True", "False", "False"), "1 of the generators are extendable"),
        ("carrier", ("offwind-ac", "gas", "gas"), r"where=\{'carrier': \['gas'\]\}"),
        ("Group", "XYZ", r"columns=\{'owner': 'Group'\}"),
        ("Konzern", "XXY", r"columns=\{'owner': 'Konzern'\}"),
        ("Owner ID", "112", r"columns=\{'owner': 'Owner ID'\}"),
        ("gamma", "112", r"columns=\{'quadratic': 'gamma'\}"),
    ],
)
def test_what_may_change_the_market_is_never_silent(saved, heading, cells, warning):
    rows = "".join(f"\n{cell},{name},20,90" for cell, name in zip(cells, "ABC", strict=True))
    with pytest.warns(UserWarning, match=warning) as caught:
        fleet = read_generators(saved(f"{heading},name,marginal_cost,p_nom{rows}"))
    assert caught[0].filename == __file__ and re.search(warning, fleet.notes[0])


def test_an_owner_can_be_named_or_ruled_out(saved):
    path = saved("Group,Unit name,mc\nX,A,1\nTotal,B,2\nTotal,C,3\nTotal,,6")
    assert read_generators(path, columns={"owner": "Group"}).owners == ("X", "Total", "Total")
    assert read_generators(path, columns={"owner": None}).owners == ("A", "B", "C")


def test_heat_rates_become_a_cost(saved):
    # Heat of 100 + 8q + 0.01q² MMBTU an hour is 436, 616, 804 and 1000 at 40, 60, 80 and 100 MW.
    path = saved(
        "GEN UID,Gen ID,Unit Group,Fuel,PMax MW,PMin MW,Min Up Time Hr,Fuel Price $/MMBTU,"
        "Output_pct_0,Output_pct_1,Output_pct_2,Output_pct_3,Output_pct_4,"
        "HR_avg_0,HR_incr_1,HR_incr_2,HR_incr_3,HR_incr_4,VOM\n"
        "A,1,U,Coal,100,40,8,2,0.4,0.6,0.8,1,NA,10900,9000,9400,9800,NA,3\n"
        "B,2,U,Hydro,50,0,0,0,1,0,0,0,NA,3412,0,0,0,NA,0.5"
    )
    coal, hydro = read_generators(path).generators
    assert (coal.cost.fixed, coal.cost.linear, coal.cost.quadratic) == pytest.approx(
        (200, 19, 0.02)
    )
    assert (coal.min_mw, coal.max_mw, hydro.cost.marginal(9)) == (40, 100, 0.5)
    free = read_generators(path, columns={"min_mw": None}).generators[0]
    assert free.min_mw == 0 and free.cost.total(100) == pytest.approx(2300, rel=0.02)
    assert free.cost.marginal(0) > coal.cost.marginal(0)


def test_smard_prices_and_residual_load_are_chosen_by_a_short_name(saved):
    loads = read_loads(saved(LOADS["SMARD, English"][0]), columns={"load": "Residual load"})
    path = saved(
        "Datum von;Datum bis;Nord/Ost [€/MWh] Originalauflösungen;Süd [€/MWh] Originalauflösungen\n"
        "02.03.2027 00:00;02.03.2027 00:30;-1,50;7\n02.03.2027 00:30;02.03.2027 01:00;9,50;-"
    )
    both = loads.with_prices(read_prices(path, columns={"price": "Nord/Ost"}))
    assert (list(both.load_mw), list(both.prices)) == ([2], [4])


def test_entsoe_prices_from_two_auctions(saved):
    path = saved(
        "MTU (UTC),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)\n"
        "13/01/2027 00:00:00 - 13/01/2027 01:00:00,BZN|XX,Sequence 1,30.5,\n"
        "13/01/2027 00:00:00 - 13/01/2027 00:15:00,BZN|XX,Sequence 2,44,\n"
        "13/01/2027 00:15:00 - 13/01/2027 00:30:00,BZN|XX,Sequence 2,41,"
    )
    with pytest.raises(ValueError, match="once for each 'Sequence'") as error:
        read_prices(path)
    assert list(read_prices(path, **pasted(error.value)).prices) == [30.5]
