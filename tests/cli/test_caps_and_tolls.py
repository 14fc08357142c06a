"""One cap for all prices, the comparison with today's tolls, and links over their capacity."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app
from itempricing._market.data import MarketData
from itempricing._market.market import data_of, market_from

FILES = {
    "links.csv": "from,to,cost,item\nPort,Isle,1,ferry\nPort,Town,2,tunnel\nPort,Town,5,\n",
    "trips.csv": "origin,destination,count\nPort,Isle,20\nPort,Town,50\n",
    "values.csv": "bundle,value\na,9\nb,9\nc,9\n",
    "sales.csv": "week,item,price,units\n"
    + "".join(f"{week},a,{5 + week % 2},{100 - week % 2}\n" for week in range(1, 21)),
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run(words, **files):
        for name, text in (FILES | {f"{x}.csv": text for x, text in files.items()}).items():
            Path(name).write_text(text)
        return CliRunner().invoke(app, words.split())

    monkeypatch.chdir(tmp_path)
    return run


def test_a_cap_prices_a_trip_with_no_free_route(run):
    assert "--max-price" in run("solve trips.csv --network links.csv").stderr
    outcome = run("solve trips.csv --network links.csv --max-price 4 --json")
    assert json.loads(outcome.stdout)["prices"] == {"ferry": 4, "tunnel": 3}


def test_the_lower_cap_holds_and_a_rival_keeps_its_price(run):
    items = "item,max,rival\na,2,\nb,8,\nc,,7\n"
    outcome = run("solve values.csv --items items.csv --max-price 4 --json", items=items)
    assert json.loads(outcome.stdout)["prices"] == {"a": 2, "b": 4, "c": 7}


@pytest.mark.parametrize(
    ("rule", "cause"),
    [("cost\na,5", "its cost"), ("min\na,5", "its min"), ("current,within\na,10,0.5", "within")],
)
def test_a_floor_above_the_cap_is_named(run, rule, cause):
    error = run("solve values.csv --items items.csv --max-price 4", items=f"item,{rule}\n").stderr
    assert all(x in error for x in ("'a' must be priced at 5 or more", cause, "--max-price 4"))


@pytest.mark.parametrize("cap", ["-1", "nan", "inf"])
def test_a_cap_is_an_amount(run, cap):
    assert "--max-price is an amount" in run(f"solve values.csv --max-price {cap}").stderr


def test_a_demand_and_a_price_list_are_capped(run):
    outcome = run(
        "recommend sales.csv --items items.csv --max-price 4 --json", items="item,cost\na,1\n"
    )
    assert json.loads(outcome.stdout)["prices"] == {"a": 4}
    outcome = run(
        "evaluate values.csv p.csv --max-price 4 --json", p="item,price\na,9\nb,3\nc,20\n"
    )
    assert json.loads(outcome.stdout)["profit"] == 11
    assert "lowered 2" in outcome.stderr


def roads(**measures):
    """500 travellers, for whom a bridge saves 4, and 100, for whom a tunnel saves 3."""
    Path("links.csv").write_text("from,to,cost,item\nA,B,2,bridge\nA,B,6,\nA,C,1,tunnel\nA,C,4,\n")
    Path("trips.csv").write_text("origin,destination,count\nA,B,500\nA,C,100\n")
    data = data_of(ip.read("trips.csv", network="links.csv"))
    links = replace(data.response.links, **{x: np.array(y, float) for x, y in measures.items()})
    routes = replace(data.response, links=links)
    return market_from(MarketData.of_network(routes, data.weights, data.items))


def page(market):
    ip.write_report(market, ip.solve(market, "exact"), "report.html")
    return Path("report.html").read_text()


@pytest.mark.usefixtures("run")
def test_only_links_above_their_capacity_are_named():
    with pytest.warns(UserWarning, match=r"1 of 4 links: A to B \(500 against 300\)") as caught:
        text = page(roads(capacities=[300, 1, 100, np.nan]))
    assert len(caught) == 1
    assert "500 against 300" in text
    assert "factor of two" in text


@pytest.mark.usefixtures("run")
def test_a_result_below_todays_tolls_says_why():
    # Today the bridge earns 3 from each of 500, and the tunnel is too dear for anyone.
    market = roads(tolls=[3, 0, 5, np.nan])
    assert "against 1,500.00" in page(market)
    assert "less than" not in page(market)
    text = page(market.with_rules(max=2))
    assert "earn 1,200.00, less than the 1,500.00" in text
    assert "above a cap" in text
    assert "have none here" in page(roads(tolls=[9, 9, 0, 0]))


def test_a_flat_fare_is_no_sum_of_segments(run):
    Path("feed").mkdir()
    feed = {
        "stops": "stop_id,stop_name\nA,A\nB,B\nC,C\n",
        "stop_times": "trip_id,stop_id,stop_sequence\n1,A,1\n1,B,2\n1,C,3\n",
        "fare_attributes": "fare_id,price,currency_type\nflat,2,EUR\n",
    }
    for name, text in feed.items():
        Path(f"feed/{name}.txt").write_text(text)
    riders = "origin,destination,count\nA,B,10\nB,C,10\nA,C,10\n"
    error = run("solve riders.csv --network feed --method exact", riders=riders).stderr
    assert "earn 40.00, less than the 60.00 at today's fares" in error
    assert "sum of its segments" in error
    riders = "origin,destination,value\nA,B,7\n"
    output = " ".join(run("solve riders.csv --network feed", riders=riders).output.split())
    assert "+250.0% (against 2.00 at today's fares)" in output
    assert "fare 'flat' (2)" in output
