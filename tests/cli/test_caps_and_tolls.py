"""One cap for all prices, the comparison with today's tolls, and links over their capacity."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from itempricing._cli import app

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
