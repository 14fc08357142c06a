"""What the prices of `recommend` truly earn in generated shops, and whether its intervals hold.

python benchmarks/shops.py [--seeds 8] [--plot gains.png]
"""

import argparse
from typing import NamedTuple

import numpy as np
from rich.console import Console
from rich.table import Table

import itempricing as ip
from itempricing._demand.test_plan import plan_test

WITHIN = 0.15


class Kind(NamedTuple):
    options: dict
    is_weekly: bool = False
    runs_test: bool = False


KINDS = {
    "Offers": Kind({}),
    "A weekly table": Kind({}, is_weekly=True),
    "Close substitutes": Kind({"substitution": 0.7}),
    "Coupons on a third of the orders": Kind({"coupons": 0.33}),
    "200 items that sell once a week": Kind({"items": 200, "sales": 1}),
    "12 items for half a year": Kind({"items": 12, "weeks": 26}),
    "No offers, then the price test": Kind({"offers": 0}, runs_test=True),
    "No offers, only coupons": Kind({"offers": 0, "coupons": 0.33}),
}


class Outcome(NamedTuple):
    """Gains are shares of the true profit at today's prices."""

    gain: float
    best_gain: float
    expected: ip.Estimate | None


def run(kind, seed):
    shop = ip.generators.shop(**kind.options, seed=seed)
    items = shop.items.to_pandas().set_index("item")

    def fit(plan=()):
        sales = shop.weekly(plan) if kind.is_weekly else shop.order_lines(plan)
        demand = ip.fit_demand(sales)
        rules = {name: items[name].loc[list(demand.items)] for name in ("cost", "current")}
        return demand.with_rules(**rules, within=WITHIN)

    demand = fit()
    if kind.runs_test:
        demand = fit(plan_test(demand, seed=seed).rows)
    advice = ip.recommend(demand)
    gains = (shop.profit(x) / shop.profit() - 1 for x in (advice.prices, shop.best_prices(WITHIN)))
    return Outcome(*gains, advice.expected_gain)


def summary(outcomes):
    gains = [x.gain for x in outcomes]
    best = np.mean([x.best_gain for x in outcomes])
    holds = [x.expected.low <= x.gain <= x.expected.high for x in outcomes if x.expected]
    shares = f"{np.mean(gains):+.1%}", f"{best:+.1%}", f"{np.mean(gains) / best:.0%}"
    return *shares, f"{min(gains):+.1%}", f"{sum(holds)} of {len(holds)}"


def plot(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.2), layout="constrained")
    axes = figure.subplots()
    for field, label, colour in [
        ("best_gain", "The best possible", "#cfd6dd"),
        ("gain", "itempricing recommend", "#1f6fb2"),
    ]:
        means = [100 * np.mean([getattr(x, field) for x in runs]) for runs in results.values()]
        axes.barh(list(results), means, color=colour, label=label)
    axes.invert_yaxis()
    axes.set_xlabel(f"True gain in profit (%), with prices within {WITHIN:.0%} of today's")
    axes.set_title("Simulated shops", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower right", ncols=2, frameon=False)
    figure.savefig(path, dpi=130)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=8, help="the shops of each kind")
    parser.add_argument("--plot", help="a file for the chart")
    arguments = parser.parse_args()
    seeds = range(arguments.seeds)
    results = {name: [run(kind, seed) for seed in seeds] for name, kind in KINDS.items()}
    table = Table("Shop", "True gain", "Best", "Share", "Worst", "Interval holds", box=None)
    for name, outcomes in results.items():
        table.add_row(name, *summary(outcomes))
    Console(width=100).print(table)
    if arguments.plot:
        plot(results, arguments.plot)


if __name__ == "__main__":
    main()
