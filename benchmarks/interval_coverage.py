"""Whether the intervals and the clear gains of `recommend` hold, for markets with stated values.

python benchmarks/interval_coverage.py [--samples 1000] [--surveys 100]

A respondent's value is V with P(V >= p) = floor / p, up to a cap. So every price from the floor to
the cap earns the same, the truth is known in closed form, and any gain is one that is not there.
"""

import argparse
import math

import numpy as np

import itempricing as ip
from itempricing._market.market import data_of
from itempricing._solve.recommend.comparison import Comparison

FLOOR = 5
CAP = 100
MEAN_VALUE = FLOOR * (1 + math.log(CAP / FLOOR))


def survey(rng, size, spread):
    """Respondents with whole weights, whose logarithms have the standard deviation `spread`."""
    values = np.minimum(FLOOR / rng.uniform(size=size), CAP).round(4)
    weights = np.ceil(1000 * rng.lognormal(0, spread, size))
    return ip.Market.from_choices([{"a": value} for value in values], weights=weights)


def covers(trial, price, total_value):
    earned = price if price < FLOOR else FLOOR * (price <= CAP)
    return trial.low <= earned / MEAN_VALUE * total_value <= trial.high


def holdout_rates(samples, size, spread, seed=0):
    """For fixed prices, the lowest coverage of any rule, and the share of false clear gains."""
    rng = np.random.default_rng(seed)
    prices = {"usual": 10, "uniform": 10.3, "fitted": 5, "solve": 60}
    vectors = {rule: np.array([price], float) for rule, price in prices.items()}
    covered = []
    n_clear = 0
    for _ in range(samples):
        data = data_of(survey(rng, size, spread))
        comparison = Comparison(data, vectors, None)
        covered.append([covers(x, prices[x.rule], data.total_value) for x in comparison.trials()])
        n_clear += comparison.choice()[0] != "usual"
    return np.mean(covered, axis=0).min(), n_clear / samples


def recommend_rates(surveys, size, spread, usual):
    """For all of `recommend`, the coverage for the usual price, and how often it is left."""
    rng = np.random.default_rng(0)
    covered = []
    n_left = 0
    for seed in range(surveys):
        market = survey(rng, size, spread).with_rules(current=usual)
        found = ip.recommend(market, seed=seed, threads=1)
        covered += [
            covers(x, usual, found.held_back_value) for x in found.trials if x.rule == "usual"
        ]
        n_left += found.rule != "usual"
    return np.mean(covered), n_left / surveys


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--surveys", type=int, default=100)
    options = parser.parse_args()
    for size, spread in [(40, 0), (200, 0), (100, 1), (400, 1)] * bool(options.samples):
        covered, clear = holdout_rates(options.samples, size, spread)
        print(f"{size} held out, spread {spread}: covered {covered:.1%}, clear {clear:.1%}")
    for spread, usual in [(0, 10), (0.7, 10), (0, 4)] * bool(options.surveys):
        covered, left = recommend_rates(options.surveys, 500, spread, usual)
        print(f"recommend, spread {spread}, usual {usual}: covered {covered:.1%}, left {left:.1%}")


if __name__ == "__main__":
    main()
