"""`recommend`, `evaluate` and `inspect` on a table of sales, and the files that they write."""

import csv
import datetime
import json
import re
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app
from itempricing._cli.item_lists import item_lists
from itempricing._market.names import Names

NAMES = {"a": "Tea, small", "b": "Tea, large", "c": "<b>[red]Cup", "d": "=Pot"}
PRICES = {"a": 4.0, "b": 6.0, "c": 5.0, "d": 20.0}
ELASTICITIES = {"a": 1.5, "b": 3.5, "c": 2.0, "d": 3.0}
COSTS = {item: price / 2 for item, price in PRICES.items()}
FIRST_WEEK = datetime.date(2024, 1, 1)


def write_sales(path, offers):
    """Sixty weeks of constant elasticities. Each item is its own category."""
    rng = np.random.default_rng(0)
    with Path(path).open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["week", "item", "name", "category", "price", "units"])
        for week in range(60):
            for item, usual in PRICES.items():
                share = rng.choice([0.8, 0.9]) if week < 56 and rng.random() < offers else 1
                units = rng.poisson(300 * share ** -ELASTICITIES[item])
                day = FIRST_WEEK + datetime.timedelta(weeks=week)
                rows.writerow([day, item, NAMES[item], item, round(usual * share, 2), units])


@pytest.fixture(autouse=True)
def in_a_shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_sales("sales.csv", 0.25)
    write_sales("flat.csv", 0)
    Path("items.csv").write_text("item,cost\n" + "".join(f"{x},{COSTS[x]}\n" for x in COSTS))


def run(line, *more, status=0):
    done = CliRunner().invoke(app, [*line.split(), *more], catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def rows_of(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def test_the_json_the_price_file_and_evaluate_agree():
    record = json.loads(run("recommend sales.csv --items items.csv --json -o new.csv").stdout)
    released = json.loads((Path(__file__).parents[1] / "data" / "recommend_v1.json").read_text())
    assert record.keys() >= released.keys()
    assert record["prices"]["a"] > PRICES["a"]
    assert record["prices"]["b"] < PRICES["b"]
    for item, truth in ELASTICITIES.items():
        assert record["elasticities"][item]["estimate"] == pytest.approx(truth, rel=0.3)
    rows = {row["item"]: row for row in rows_of("new.csv")}
    assert {item: float(row["price"]) for item, row in rows.items()} == record["prices"]
    assert [row["name"] for row in rows.values()] == [*list(NAMES.values())[:3], "'=Pot"]
    assert rows["a"]["outside_seen"] == "true"
    gain = record["outlook"]["gain"]["estimate"]
    assert sum(float(row["gain"] or 0) for row in rows.values()) == pytest.approx(gain, rel=1e-3)

    Path("old.csv").write_text("item,price\na,4\n")
    line = "evaluate sales.csv new.csv old.csv --fill-usual --margin 50% --json"
    new, old = json.loads(run(line).stdout)["lists"]
    assert new["profit"] == pytest.approx(sum(float(x["profit"]) for x in rows.values()), rel=0.01)
    assert new["profit"] - old["profit"] == pytest.approx(new["outlook"]["gain"]["estimate"])
    assert (old["expected_gain"], old["filled"]) == (None, 3)


def test_the_summary_and_the_page_rank_named_changes_and_price_the_rules():
    line = "recommend sales.csv --margin 50% --max-changes 3 --min-units 95% --report r.html"
    text = run(line, "--same-price", "Tea, small|Tea, large").stdout
    page = Path("r.html").read_text()
    assert re.search(r"^Expected gain +[-+][\d,.]+, or .*against today's prices", text, re.M)
    prices = re.findall(r"^Tea, \w+ \(\w\) +[\d.]+ +\*?([\d.]+)", text, re.M)
    assert len(prices) == 2
    assert prices[0] == prices[1]
    gains = [float(x.replace(",", "")) for x in re.findall(r"% +([-+][\d,.]+)$", text, re.M)]
    assert len(gains) == 3
    assert gains == sorted(gains, reverse=True)
    assert "What your rules cost" in page
    assert "The same model without prices" in page
    assert page.count('class="band"') == 3


def test_names_stay_text():
    text = run("recommend sales.csv --margin 20% --report r.html -o p.json").stdout
    assert NAMES["c"] in text
    assert "<b>" not in Path("r.html").read_text()
    assert "&lt;b&gt;[red]Cup" in Path("r.html").read_text()
    assert json.loads(Path("p.json").read_text())["name"] == NAMES


def test_without_costs_prices_stay_and_the_margins_are_given():
    text = run("recommend sales.csv -o p.json --report r.html").stdout
    written = json.loads(Path("p.json").read_text())
    assert (written["prices"], written["profit"]) == (PRICES, None)
    # By Lerner's rule, a price is best where the margin is one over the elasticity.
    assert written["break_even_margin"]["b"] == pytest.approx(1 / ELASTICITIES["b"], rel=0.3)
    assert "Break-even margin" in text
    assert "Break-even margin" in Path("r.html").read_text()
    assert "--margin" in run("evaluate sales.csv p.json", status=1).stderr


def test_a_shop_that_cannot_tell_keeps_its_prices_and_gets_a_plan():
    line = "recommend flat.csv --margin 0.5 --test-plan plan.csv --json -o p.csv --report r.html"
    record = json.loads(run(line).stdout)
    assert record["prices"] == PRICES
    assert (record["expected_gain"], record["elasticities"]) == (None, None)
    plan = rows_of("plan.csv")
    assert list(plan[0]) == ["item", "start", "end", "price"]
    assert min(row["start"] for row in plan) >= str(FIRST_WEEK + datetime.timedelta(weeks=60))
    assert "The price test" in Path("r.html").read_text()
    assert "moved too little" in run("evaluate flat.csv p.csv --margin 50%", status=1).stderr


def test_the_recommendation_is_given_where_no_test_can_be_planned():
    line = "recommend flat.csv --margin 0.5 --within 0 --test-plan plan.csv -o p.csv"
    done = run(line, "--json", "--report", "r.html", status=1)
    record = json.loads(done.stdout)
    assert (record["prices"], record["test_plan"]) == (PRICES, None)
    assert record["verdict"].endswith("No price test could be planned.")
    assert "plan.csv was not written: the rules leave no item a second price" in done.stderr
    assert len(rows_of("p.csv")) == len(PRICES)
    page = Path("r.html").read_text()
    assert "no item a second price" in page
    assert "--test-plan" not in page
    assert re.findall("Wrote (.*)", run(line, status=1).stdout) == ["p.csv"]
    assert not Path("plan.csv").exists()


def test_stated_values_get_their_prices_but_no_test():
    Path("values.csv").write_text("bundle,value\na,3\na|b,5\n")
    done = run("recommend values.csv --test-plan plan.csv --json", status=1)
    assert set(json.loads(done.stdout)["prices"]) == {"a", "b"}
    assert "plan.csv was not written: --test-plan is for a history of sales" in done.stderr


def test_python_writes_the_same_files():
    run("recommend sales.csv --margin 50% -o command.csv")
    demand = ip.fit_demand("sales.csv")
    advice = ip.recommend(demand, margin=0.5)
    ip.write_prices(demand, advice, "python.csv")
    ip.write_report(demand, advice, "r.html")
    assert rows_of("python.csv") == rows_of("command.csv")
    assert "What to change" in Path("r.html").read_text()
    table = ip.price_table(demand.with_rules(cost=COSTS), PRICES).to_pydict()
    assert table["units"] == pytest.approx([300 * 365 / 7] * 4, rel=0.05)
    assert table["name"] == list(NAMES.values())


def test_inspect_shows_how_a_table_was_read():
    text = run("inspect sales.csv").stdout
    assert re.search(r"^Rows +240$", text, re.M)
    assert re.search(r"^Dates +2024-01-01 to 2025-02-17$", text, re.M)
    assert re.search(r"^units +units", text, re.M)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--same-price a,z", "there is no item 'z'"),
        ("--same-price a", "as in A,B"),
        ("--not-above a,b,c", "takes two items"),
        ("--test-plan sales.csv", "this is an input file"),
        ("--fares f.csv", "not for sales"),
        ("--time-limit -1", "got -1"),
    ],
)
def test_an_error_says_what_to_give(flags, message):
    assert message in run(f"recommend sales.csv {flags}", status=1).stderr


def test_items_are_listed_by_code_or_name():
    labels = [7, "x,y", "p|q", 8]
    names = ["Tea", "Cup", "Pot", "Tea"]
    texts = ["7, Cup", '"x,y",7', "x,y|7", "p|q,7"]
    lists = [[7, "x,y"], ["x,y", 7], ["x,y", 7], ["p|q", 7]]
    assert item_lists(texts, "--flag", Names(labels, names)) == lists
    with pytest.raises(ValueError, match="both named 'Tea'"):
        item_lists(["Tea,Cup"], "--flag", Names(labels, names))
