"""`recommend`, `evaluate`, and what `solve` says of orders."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from shops import order_lines, saved
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app

pytestmark = pytest.mark.usefixtures("brief_solves")

DATA = Path(__file__).parents[1] / "data"
THREE = "order,item,unit_price\n1,tea,3.90\n1,pot,30\n2,tea,3.90\n2,cups,24\n3,cups,24\n"


@pytest.fixture(autouse=True)
def in_a_shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(Path("orders.csv"), order_lines(600, 25, 0))
    Path("three.csv").write_text(THREE)
    Path("items.csv").write_text("item,current,cost\ntea,4,2\npot,30,10\ncups,24,12\n")


def run(line, status=0):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def test_solve_compares_orders_with_what_was_paid():
    done = run("solve three.csv --items items.csv")
    assert (
        "Paid            85.80 (47.80 after costs; these prices earn 100.0% of that)" in done.stdout
    )
    assert "Over" not in done.stdout


def test_solve_warns_once_and_names_recommend():
    Path("one.csv").write_text("order,item,unit_price\n1,tea,3\n1,pot,30\n")
    for flags in "", "--json":
        (warning,) = run(f"solve one.csv {flags}").stderr.splitlines()
        assert re.match(
            r"warning: 1 order cannot pin down 2 prices.*itempricing recommend", warning
        )


def test_orders_without_dates_keep_their_prices_and_say_why():
    text = run("recommend three.csv --items items.csv --report r.html").stdout
    assert re.match("Keep today's prices: the sales have no dates", text)
    assert "Expected gain" not in text
    assert "--test-plan" in Path("r.html").read_text()


def test_evaluate_adds_the_expected_gain_to_the_figures_of_dated_orders():
    rng = np.random.default_rng(0)
    lines = []
    for day in np.arange("2025-01-06", "2025-06-30", dtype="datetime64[D]"):
        for item in range(4):
            price = 4 if (day.astype(int) // 7 + 2 * item) % 8 == 0 else 5
            lines += [f"{day},i{item},{price}"] * rng.poisson(8 * (price / 5) ** -3)
    rows = "".join(f"{order},{line}\n" for order, line in enumerate(lines))
    Path("dated.csv").write_text("order,date,item,unit_price\n" + rows)
    Path("cut.csv").write_text("item,price\ni0,4\ni1,4\ni2,4\ni3,4\n")
    plain = json.loads(run("evaluate dated.csv cut.csv --json").stdout)
    count = len(lines)
    assert plain == {"format_version": 1, "profit": 4 * count, "customers": count, "buyers": count}
    added = json.loads(run("evaluate dated.csv cut.csv --margin 20% --json").stdout)
    assert added.items() >= plain.items()
    # These prices are the costs, so all the profit is lost.
    assert added["expected_gain"]["estimate"] == pytest.approx(-1)
    assert "Expected gain" in run("evaluate dated.csv cut.csv --margin 20%").stdout


def test_the_files_and_the_json_agree_and_can_be_evaluated():
    items = ip.read("orders.csv").items
    Path("costs.csv").write_text("item,cost\n" + "".join(f"{item},0.5\n" for item in items))
    shop = "orders.csv --items costs.csv --elasticity 2"
    done = run(f"recommend {shop} --endings .49,.99 --json -o new.csv --report new.html")
    record = json.loads(done.stdout)
    assert record.keys() >= json.loads((DATA / "recommend_v1.json").read_text()).keys()
    with Path("new.csv").open() as file:
        rows = list(csv.DictReader(file))
    for key, column in ("prices", "price"), ("usual",) * 2, ("change",) * 2, ("customers",) * 2:
        assert {row["item"]: float(row[column]) for row in rows} == record[key]
    for item, price in record["prices"].items():
        assert record["change"][item] == pytest.approx(price / record["usual"][item] - 1, abs=1e-6)
    Path("new.json").write_text(done.stdout)
    scored = json.loads(run(f"evaluate {shop} new.csv new.json --json").stdout)["lists"]
    assert [x["profit"] for x in scored] == pytest.approx(
        [sum(float(r["profit"]) for r in rows)] * 2
    )
    headings = re.findall("<h2>(.*?)</h2>", Path("new.html").read_text())
    assert headings[:2] == ["The changes that matter most", "The test"]


def test_the_first_format_of_a_recommendation_can_be_evaluated():
    shop = Path(__file__).parents[2] / "examples" / "orders.csv"
    done = CliRunner().invoke(
        app, ["evaluate", str(shop), str(DATA / "recommend_v1.json"), "--json"]
    )
    assert json.loads(done.stdout)["customers"] == 12


def test_names_stay_text_in_the_report():
    Path("odd.csv").write_text("bundle,value\n<b>[red]tea|pot,30\npot,20\n")
    assert "<b>[red]tea" in run("recommend odd.csv --endings .99 --report r.html").stdout
    assert "<b>" not in Path("r.html").read_text()
    assert "&lt;b&gt;[red]tea" in Path("r.html").read_text()


def test_an_elasticity_is_labelled_and_varied():
    text = run("recommend three.csv --items items.csv --elasticity 3").stdout
    assert "rests on the assumed elasticity of 3" in text
    assert re.findall(r"^([234])\b.*%", text, re.M) == ["2", "3", "4"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--elasticity 2", "give --items with the columns item,cost"),
        ("--items items.csv --elasticity -2", "must be a positive number"),
        ("--endings nine", "--endings is a list"),
        ("--dates sideways", "day-first, month-first, ignore"),
        ("-o three.csv", "this is an input file"),
    ],
)
def test_an_error_says_what_to_give(flags, message):
    assert message in run(f"recommend three.csv {flags}", 1).stderr


def test_evaluate_sets_lists_side_by_side_and_fills_in_new_items():
    Path("old.csv").write_text("item,price\ntea,3.5\npot,30\n")
    Path("dear.csv").write_text("item,price\ntea,3.9\npot,31\ncups,24\n")
    assert "--fill-usual" in run("evaluate three.csv old.csv", 1).stderr
    assert "At usual price  1 of 3 items" in run("evaluate three.csv old.csv --fill-usual").stdout
    table = run("evaluate three.csv old.csv dear.csv --fill-usual").stdout.splitlines()
    assert [re.split(r"\s\s+", line.strip()) for line in table[1:]] == [
        ["What was paid", "85.80", "100.0%", "3"],
        ["old.csv", "85.00", "99.1%", "3", "1"],
        ["dear.csv", "51.90", "60.5%", "2", "0"],
    ]


def test_evaluate_takes_an_elasticity():
    Path("double.csv").write_text("item,price\ntea,7.8\npot,60\ncups,48\n")
    line = "evaluate three.csv double.csv --items items.csv --elasticity 2"
    record = json.loads(run(f"{line} --json").stdout)
    assert (record["profit"], record["buyers"]) == pytest.approx(((171.6 - 38) / 4, 3 / 4))
    assert "assumed elasticity of 2" in run(line).stdout


def test_a_rival_is_not_among_the_prices_to_post():
    Path("survey.csv").write_text("respondent,Ours,Acme\n1,9,8\n2,7,9\n")
    Path("plans.csv").write_text("item,current,rival\nOurs,5,\nAcme,,6\n")
    advised = run("recommend survey.csv --takes one --items plans.csv").stdout
    assert re.search(r"^Prices +1 unchanged$", advised, re.M)
    assert "Acme" not in advised
    assert "without one" not in run("solve survey.csv --takes one --items plans.csv").stdout
