"""The input flags that all commands share, and the columns of the items file."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from itempricing._cli import app

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.csv").write_text("bundle,value\na,100\nb,100\nc,100\n")


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def solved(*arguments):
    outcome = run("solve", *arguments, "--json")
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.stdout)


@pytest.mark.parametrize(
    "command",
    [["solve"], ["evaluate", "p.csv"], ["export", "m.lp"], ["auction"], ["simulate"]],
    ids=lambda command: command[0],
)
def test_every_command_takes_the_input_flags(command):
    Path("t.csv").write_text("Von,Nach,value\nx,z,5\nz,y,2\n")
    Path("p.csv").write_text("item,price\nx - y,1\ny - z,2\n")
    flags = ["--column", "entry=Von", "--column", "exit=Nach", "--stations", "x, y, z"]
    assert run(command[0], "t.csv", *command[1:]).exit_code == 1
    assert run(command[0], "t.csv", *command[1:], *flags).exit_code == 0


@pytest.mark.parametrize("share", [0.15, "15%"])
def test_within_spares_items_with_no_current_price_or_a_share_of_their_own(share):
    Path("i.csv").write_text("SKU,Unit Cost,Current Price,within\na,1,10,\nb,2,10,50 %\nc,3,,\n")
    record = solved("m.csv", "--items", "i.csv", "--within", share)
    assert (record["prices"], record["profit"]) == ({"a": 11.5, "b": 15, "c": 100}, 120.5)


def test_columns_of_the_items_file_can_be_named():
    Path("i.csv").write_text("Ware,EK\na,40\n")
    flags = ["--column", "item=Ware", "--column", "cost=EK"]
    assert solved("m.csv", "--items", "i.csv", *flags)["profit"] == 260


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--within", 0.1], "--within needs current prices"),
        (["--within", 15], "0.15 for 15%"),
        (["--items", "i.csv"], "line 2, column 'within': '15' is not a share"),
        (["--column", "value"], "--column takes ROLE=NAME"),
        (["--column", "value=a", "--column", "value=b"], "two columns for value"),
        (["--stations", "nowhere.txt"], "nowhere.txt"),
    ],
)
def test_a_bad_flag_is_one_message(flags, message):
    Path("i.csv").write_text("item,current,within\na,1,15\n")
    outcome = run("solve", "m.csv", *flags)
    assert (outcome.exit_code, outcome.stderr.count("\n")) == (1, 1)
    assert message in outcome.stderr


def test_the_examples_solve():
    shop = solved(EXAMPLES / "orders.csv", "--items", EXAMPLES / "items.csv", "--within", 0.15)
    assert shop["prices"]["eraser"] == 0.9
    road = solved(EXAMPLES / "trips.csv", "--stations", EXAMPLES / "stations.txt")
    assert next(iter(road["prices"])) == "Harbour - Old Town"


def test_orders_come_from_standard_input_in_the_named_dialect():
    orders = "Sales in May\n\nOrder;Item;Price\n1;řepa;1,250\n".encode("cp1250")
    flags = ["--encoding", "cp1250", "--decimal", ",", "--json"]
    outcome = CliRunner().invoke(app, ["solve", "-", *flags], input=orders)
    assert json.loads(outcome.stdout)["prices"] == {"řepa": 1.25}
