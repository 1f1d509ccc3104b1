import re
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import marketlib as ml
from marketlib.own_market import read_bids, read_generators, read_loads
from marketlib.own_market._numbers import readings, tidy

ROWS = [
    ["NAME", "owner", "Marginal Cost (€/MWh)", "Quadratic", "Min MW", "Capacity [MW]"],
    ["Köln", "Acme Ltd.", 20.5, 0.025, "", 1250],
    ["Birch", "ACME Ltd", -3, 0, 10, 400],
]
FLEET = ml.own_market.Fleet(
    (
        ml.Generator(name="Köln", cost=ml.QuadraticCost(linear=20.5, quadratic=0.025), max_mw=1250),
        ml.Generator(name="Birch", cost=ml.QuadraticCost(linear=-3), min_mw=10, max_mw=400),
    ),
    ("Acme Ltd.", "Acme Ltd."),
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("delimiter", "mark"), [",.", ";,", ";.", "\t,"])
def test_generators_however_they_were_saved(saved, encoding, delimiter, mark):
    cells = [[c if isinstance(c, str) else str(c).replace(".", mark) for c in row] for row in ROWS]
    lines = ["Plants, 2027", "", *map(delimiter.join, cells), "", "Total", "Source: invented"]
    assert read_generators(saved("\r\n".join(lines), encoding)) == FLEET


def test_names_in_another_code_page_stay_apart_and_can_be_mended(saved):
    path = saved("name,owner,mc\n-,-,-\nA,жа,1\nB,жб,2", "cp1251")
    assert len(set(read_generators(path).owners)) == 2
    assert read_generators(path, encoding="cp1251").owners == ("жа", "жб")


def test_one_workbook_may_hold_all_three_tables(tmp_path):
    book, noon = openpyxl.Workbook(), datetime(2027, 1, 1, 12)
    bids = [["Time", "Unit", "Price", "MW"], ["2027-01-01T12:00", "köln", 30, 1.234]]
    loads = [["Time", "Load (GW)"], [noon, 1.234]]
    for rows in ([["A title"], *ROWS], bids, loads):
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "market.xlsx")
    assert read_generators(path) == FLEET
    assert read_loads(path).load_mw == pytest.approx([1234])
    assert read_bids(path, FLEET).max_mw == [1.234]
    assert read_bids(path, FLEET).times == read_loads(path).times
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(ValueError, match="sheets 4 and 5"):
        read_loads(path)


@pytest.mark.parametrize(
    ("text", "options", "loads"),
    [
        ("load\n12,5\n1250", {}, [12.5, 1250]),
        ("hour;load\n1;1.250\n2;980,5", {}, [1250, 980.5]),
        ('hour,load\n1,"1,250"\n2,980.5', {}, [1250, 980.5]),
        ("hour,load\n1,1.250", {}, [1.25]),
        ("hour;load\n1;1.250", {"decimal": ","}, [1250]),
        ("hour;load\n1;1\u202f250,5\n2;1'000", {}, [1250.5, 1000]),
        ("hour,load\n,kW\n1,2500", {}, [2.5]),
        ("Tag;Last (GW)\nMo;1,5", {"columns": {"load": "Last"}}, [1500]),
        ("Tag;Last (GW)\nMo;1,5", {"columns": {"load": "Last (GW)"}}, [1500]),
        ("hour,unit,price,mw,load\n1,A,5,1,70\n1,B,6,1,70\n2,A,5,1,80", {}, [70, 80]),
    ],
)
def test_loads(saved, text, options, loads):
    found = read_loads(saved(text), **options)
    assert list(found.load_mw) == loads and found.prices is None


def test_a_price_by_the_kilowatt_hour_is_converted(saved):
    assert read_loads(saved("load,Price (USD/kWh)\n5,$0.04")).prices == pytest.approx([40])


def test_a_column_that_may_matter_is_not_passed_over_in_silence(saved):
    with pytest.warns(UserWarning, match=r"column C \('Installed'\) was not read"):
        read_generators(saved("name,mc,Installed\nA,20,300"))


@given(st.integers(-(10**9), 10**9), st.integers(0, 4), st.sampled_from([".,", ",.", ", ", ".'"]))
def test_the_true_value_is_always_among_the_readings(whole, digits, marks):
    value = whole / 10**digits
    text = f"{value:,.{digits}f}".translate(str.maketrans(".,", marks))
    assert readings(tidy(text))[marks[0]] == value


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (
            read_loads,
            "Title\nhour;load\n1;1.250",
            "row 3, column B ('load'): '1.250' could be 1.25",
        ),
        (read_loads, 'hour,load\n1,"1,250"', "could be 1250 or 1.25"),
        (read_loads, "hour;load\n1;1,5\n2;2.5\n3;1,250", "row 4, column B"),
        (read_loads, "hour,load\n1,n/a", "row 2, column B ('load'): 'n/a' is not a number"),
        (read_loads, "hour,load\n1,", "row 2, column B ('load'): the cell is empty"),
        (read_loads, "hour,load\n1,-5", "-5 is below 0"),
        (read_loads, "load,demand\n1,2", "row 1: columns A ('load') and B ('demand')"),
        (read_loads, "hour,unit,load\n1,A,5\n1,B,6", "row 3, column C ('load'): row 2 gives"),
        (read_generators, "name,a,b,c\nA,1,2,3", "no column is headed 'marginal cost', only"),
        (read_generators, "name,mc (¢/kWh)\nA,4", "no column is headed 'marginal cost'"),
        (read_generators, "name,mc\nA,1\na,2", "row 3, column A ('name'): 'a' is also in row 2"),
        (read_generators, "name,mc,min,max\nA,1,9,5", "row 2, column C ('min')"),
        (read_generators, "name,owner,mc\nA,X,1\nB,,2", "row 3, column B ('owner')"),
        (read_generators, "name,mc", "no rows"),
        (read_bids, "hour,unit,price,mw\n1,Oak,5,1", "row 2, column B ('unit'): 'Oak' is not"),
        (read_bids, "hour,unit,price,mw\n1,Birch,5,200\n1,Birch,6,400", "not a running total"),
        (read_bids, "hour,unit,intercept,slope\n1,Birch,5,0\n1,Birch,6,0", "already has a bid"),
        (read_bids, "hour,unit,price\n1,Birch,5", "'price' and 'quantity'"),
    ],
)
def test_anything_unclear_is_named(saved, reader, text, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        reader(saved(text), *([FLEET] if reader is read_bids else []))
