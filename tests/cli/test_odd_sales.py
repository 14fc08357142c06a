"""Sales and surveys at the edges get sensible advice, or an error that names the cause."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app
from itempricing._demand.test_plan import plan_test

pd = pytest.importorskip("pandas")

PRODUCTS = pd.DataFrame({"item": ["x"], "brand": ["a"], "cost": [2], "current": [8]})


def sales(step="7D"):
    rng = np.random.default_rng(0)
    prices = rng.choice([8, 10, 10, 12], 16)
    dates = pd.date_range("2024-01-01", periods=16, freq=step)
    units = rng.poisson(200 * (prices / 10) ** -3.0)
    return pd.DataFrame({"date": dates, "item": "a", "price": prices, "units": units, "cost": 5})


def tasks(choices):
    rows = [
        (person, task, option, int(option == choices[(person + task) % len(choices)]), *shown)
        for person in range(3)
        for task in range(3)
        for option, shown in {"1": (5 + task, "a"), "2": (9, "b"), "none": (None, None)}.items()
    ]
    return pd.DataFrame(rows, columns=["respondent", "task", "option", "chosen", "price", "brand"])


def test_a_plans_precision_does_not_depend_on_the_unit_of_weight():
    table = sales()
    counted, kilos, tonnes = (
        plan_test(ip.fit_demand(table.assign(units=table.units / per))).shop_width
        for per in (1, 1e3, 1e6)
    )
    assert 0.5 < kilos / counted < 2
    assert 0.5 < tonnes / counted < 2


def test_a_plan_asks_for_weeks_if_the_rows_are_months():
    assert "by day or by week" in plan_test(ip.fit_demand(sales("MS"))).summary[-1]


def test_a_plan_does_not_blame_the_rules_if_nothing_sold():
    with pytest.raises(ValueError, match="no item has sold"):
        plan_test(ip.fit_demand(sales().assign(units=0)))


def test_a_gain_is_no_share_of_a_loss():
    found = ip.recommend(ip.fit_demand(sales()).with_rules(cost=20))
    assert "make a loss" in found.verdict
    assert found.expected_gain is None
    assert found.outlook.gain.estimate > 0


def test_a_stopped_search_does_not_say_that_no_change_pays():
    assert "was stopped" in ip.recommend(ip.fit_demand(sales()), time_limit=0).verdict


def test_no_more_are_predicted_to_buy_than_visit():
    table = pd.DataFrame({"item": "a", "price": [4, 5], "units": 10, "visitors": 10})
    assert ip.fit_demand(table).predict(table.drop(columns="units")).max() == 10


def test_the_verdict_does_not_suggest_the_flag_that_was_given(tmp_path):
    sales().head(1).to_csv(tmp_path / "sales.csv", index=False)
    line = ["recommend", str(tmp_path / "sales.csv"), "--json"]
    for more in [], ["--test-plan", str(tmp_path / "plan.csv")]:
        verdict = json.loads(CliRunner().invoke(app, line + more).stdout)["verdict"]
        assert ("--test-plan" in verdict) == (not more)


def test_a_small_survey_counts_its_respondents_and_says_that_they_are_few():
    found = ip.recommend(ip.fit_demand(tasks(["1", "2", "none"]), items=PRODUCTS))
    assert found.customers == {"x": 3}
    assert "only 3 respondents" in str(found)


def test_a_survey_in_which_nobody_buys_is_refused():
    with pytest.raises(ip.InputError, match='every task chose "none"'):
        ip.fit_demand(tasks(["none"]), items=PRODUCTS)
