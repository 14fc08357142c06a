"""Prices from a demand and within a shop's rules, against brute force, SLSQP and the truth."""

import itertools
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import minimize
from simulated_shops import Shop, fit

import itempricing as ip
from itempricing._demand.demand import Assortment, Demand, Posterior
from itempricing._market.items import Items
from itempricing._market.rules import Rules


class Linear(Posterior):
    """Linear demand with substitutes. Each draw multiplies all slopes by its own factor."""

    def __init__(self, usual, volumes, slopes, factors):
        self.usual = usual
        self.volumes = volumes
        self.slopes = slopes
        self.factors = np.array(factors)

    def __len__(self):
        return len(self.factors)

    def select(self, draws):
        return Linear(self.usual, self.volumes, self.slopes, self.factors[draws])

    def units(self, prices):
        return self.volumes + self.factors[:, None] * ((prices - self.usual) @ self.slopes)

    def weighted_units(self, prices, weights):
        return self.units(prices).mean(axis=0), self.factors.mean() * self.slopes @ weights


class Known(Demand):
    def predict(self, frame):
        raise NotImplementedError


def known(usual, seed=0, factors=(1.0,), **rules):
    rng = np.random.default_rng(seed)
    usual = np.array(usual, dtype=float)
    volumes = rng.uniform(50, 200, len(usual))
    own = rng.uniform(1.3, 4.5, len(usual)) * volumes / usual
    slopes = own[:, None] * (0.3 / len(usual) * (1 - np.eye(len(usual))) - np.eye(len(usual)))
    assortment = Assortment(Items(range(len(usual))), Rules.none(len(usual)), usual, usual, usual)
    demand = Known(
        assortment, Linear(usual, volumes, slopes, factors), "a year", None, (), "", None
    )
    return demand.with_rules(**{"cost": 0.6 * usual} | rules)


def profit(demand, prices):
    return (demand.posterior.units(prices) * (prices - demand.assortment.rules.cost)).sum(axis=1)


def vector(found):
    return np.array(list(found.prices.values()))


def keeps(demand, prices, same_price=(), not_above=(), min_units=0, max_changes=np.inf):
    """Which of these price lists keep the rules."""
    posterior = demand.posterior
    is_kept = posterior.units(prices).sum(axis=1) >= min_units * posterior.volumes.sum() - 1e-9
    prices = np.atleast_2d(prices)
    is_kept &= (prices != posterior.usual).sum(axis=1) <= max_changes
    for group in same_price:
        is_kept &= np.ptp(prices[:, group], axis=1) == 0
    for item, other in not_above:
        is_kept &= prices[:, item] <= prices[:, other]
    return is_kept


RULES = {
    "same_price": [[0, 1]],
    "not_above": [(2, 3), (1, 2)],
    "min_units": 1.0,
    "max_changes": 3,
}


@pytest.mark.parametrize("names", [x for k in range(5) for x in itertools.combinations(RULES, k)])
def test_any_rules_together_earn_about_what_brute_force_does(names):
    demand = known([10, 10, 11, 10.75], within=0.2)
    rules = {name: RULES[name] for name in names}
    limits = demand.assortment.rules
    ranges = zip(np.ceil(4 * limits.floors()), np.floor(4 * limits.caps()), strict=True)
    grid = np.stack(np.meshgrid(*(np.arange(a, b + 1) / 4 for a, b in ranges)), -1).reshape(-1, 4)
    best = profit(demand, grid[keeps(demand, grid, **rules)]).max()
    prices = vector(ip.recommend(demand, tick=0.25, **rules))
    assert keeps(demand, prices, **rules).all()
    assert (grid == prices).all(axis=1).any()
    assert profit(demand, prices)[0] >= 0.995 * best


@pytest.mark.parametrize("seed", range(3))
def test_the_order_and_the_floor_on_units_match_slsqp(seed):
    demand = known(np.linspace(100.5, 110.5, 12).round(2), seed, within=0.2)
    posterior = demand.posterior
    rules = {"not_above": [(k, k + 1) for k in range(8)], "min_units": 1.05}
    constraints = [
        {"type": "ineq", "fun": lambda p: np.diff(p[:9])},
        {
            "type": "ineq",
            "fun": lambda p: posterior.units(p).sum() - 1.05 * posterior.volumes.sum(),
        },
    ]
    usual = posterior.usual
    best = minimize(
        lambda p: -profit(demand, p)[0] / 100,
        usual,
        bounds=np.c_[0.8 * usual, 1.2 * usual],
        constraints=constraints,
        method="SLSQP",
    )
    found = ip.recommend(demand, **rules)
    assert keeps(demand, vector(found), **rules).all()
    assert profit(demand, vector(found))[0] == pytest.approx(-100 * best.fun, rel=1e-3)
    without = ip.recommend(demand, not_above=rules["not_above"])
    cost = profit(demand, vector(without)) - profit(demand, vector(found))
    assert found.outlook.rule_costs["at least 105% of today's units"] == pytest.approx(cost[0])


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 10])
def test_rules_hold_together_with_endings_and_ticks(seed):
    rng = np.random.default_rng(seed)
    demand = known(rng.integers(300, 900, 16) / 100, seed)
    pairs = rng.permutation(16).reshape(-1, 2).tolist()
    rules = {"same_price": pairs[:3], "not_above": [*pairs[3:], (pairs[0][0], pairs[5][0])]}
    rules |= {"min_units": 0.97} if seed % 2 else {}
    rules |= {"max_changes": 11} if seed % 3 else {}
    posting = {"endings": [0.49, 0.99]} if seed % 4 < 2 else {"tick": 0.05}
    prices = vector(ip.recommend(demand, **rules, **posting))
    assert keeps(demand, prices, **rules).all()
    assert (prices >= demand.assortment.rules.cost).all()
    cents = 100 * prices[prices != demand.posterior.usual]
    assert cents == pytest.approx(5 * np.rint(cents / 5) if "tick" in posting else np.rint(cents))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"same_price": [[0, 2]]}, r"2 must be at least 18 .* 0 and 2 share a price .* at most 11"),
        ({"not_above": [(2, 1), (1, 0)]}, r"2 costs no more than 1 \(not_above\)"),
        ({"min_units": 2}, "min_units asks for 200%"),
        ({"same_price": [[0, 1]], "max_changes": 0}, "max_changes is 0, .* same_price need 1"),
        ({"same_price": [[0, "tea"]]}, "names 'tea', which is not an item"),
        ({"same_price": [0, 1]}, "list of lists"),
        ({"not_above": [(0, 1, 2)]}, "takes pairs"),
        ({"max_changes": -1}, "0 or more"),
        ({"margin": 40}, "such as 0.4"),
    ],
)
def test_conflicts_and_bad_rules_are_named(rules, message):
    with pytest.raises(ValueError, match=message):
        ip.recommend(known([10, 11, 20], within=0.1), **rules)


def test_the_default_range_holds_and_yields_to_every_rule():
    demand = known([10, 20], cost=0)
    assert vector(ip.recommend(demand.with_rules(cost=[9, 18]))).tolist() == [11, 22]
    assert ip.recommend(demand.with_rules(min={0: 15})).prices[0] == 15
    assert np.ptp(vector(ip.recommend(demand, same_price=[[0, 1]]))) == 0
    assert ip.recommend(demand, min_units=1.6).outlook.units_change >= 0.6
    assert vector(ip.recommend(demand, tick=7)).tolist() == [7, 21]


def test_a_gain_that_is_not_likely_keeps_todays_prices():
    found = ip.recommend(known([10], cost=9, factors=[0.1, 0.1, 0.1, 6, 6]))
    assert (found.rule, found.prices, found.expected_gain) == ("usual", {0: 10}, None)


def test_a_break_even_margin_is_the_inverse_of_a_lone_items_elasticity():
    demand = known([10], cost=None)
    found = ip.recommend(demand)
    elasticity = -demand.posterior.slopes[0, 0] * 10 / demand.posterior.volumes[0]
    assert found.outlook.break_even_margins == {0: pytest.approx(1 / elasticity)}
    assert (found.prices, "--margin 40%" in found.verdict) == ({0: 10}, True)
    assert ip.recommend(demand, margin=0.8 / elasticity).prices[0] > 10
    assert ip.recommend(demand, margin=1.2 / elasticity).prices[0] < 10


def test_an_item_with_no_cost_keeps_its_price():
    found = ip.recommend(known([10, 10], cost={0: 9}))
    assert (found.prices, list(found.outlook.break_even_margins)) == ({0: 11, 1: 10}, [1])
    assert "No cost was given for 1 item" in found.notes[0]


def test_an_obstacle_keeps_all_prices_that_break_no_rule():
    demand = replace(known([10, 12, 13], max={2: 12.5}), obstacle="Prices never moved.")
    found = ip.recommend(demand)
    assert (vector(found).tolist(), found.expected_gain) == ([10, 12, 12.5], None)
    assert "never moved" in found.verdict
    assert "--test-plan" in found.verdict


@cache
def fitted_shop():
    shop = Shop(rate=4)
    return shop, fit(shop.weekly_table())


def test_the_interval_holds_the_true_gain_and_the_parts_add_up():
    shop, demand = fitted_shop()
    found = ip.recommend(demand, margin=0.25)
    costs = 0.75 * shop.usual
    before, after = (shop.demand(x) @ (x - costs) for x in (shop.usual, vector(found)))
    assert after > before
    assert found.expected_gain.low < after / before - 1 < found.expected_gain.high
    outlook = found.outlook
    assert sum(outlook.gains.values()) == pytest.approx(outlook.gain.estimate)
    assert set(outlook.outside_seen) == {
        x for x in found.prices if found.prices[x] > found.usual[x]
    }
    assert outlook.backtest.error < outlook.backtest.error_without_prices
    assert pickle.loads(pickle.dumps(found)) == found


def test_an_assumed_elasticity_gives_its_markup():
    shop, demand = fitted_shop()
    found = ip.recommend(demand, margin=0.4, elasticity=4)
    assert vector(found) == pytest.approx(0.8 * shop.usual, abs=0.011)
    assert list(found.gains) == pytest.approx([8 / 3, 4, 16 / 3])
    assert found.elasticities is None


def test_a_callback_or_the_time_limit_ends_the_work():
    demand = fitted_shop()[1]
    for options in {"time_limit": 0}, {"callback": lambda progress: True}:
        found = ip.recommend(demand, margin=0.25, **options)
        assert (found.prices, found.outlook.backtest) == (found.usual, None)
        assert "cut short" in str(found)


@pytest.mark.parametrize(
    "option", [{"margin": 0.4}, {"max_changes": 0}, {"same_price": [["a", "b"]]}]
)
def test_stated_values_refuse_what_needs_sales(option):
    with pytest.raises(ValueError, match=f"can take {next(iter(option))}"):
        ip.recommend(ip.Market([(["a", "b"], 5)]), **option)


@pytest.mark.parametrize("seed", range(8))
def test_the_one_change_that_mends_an_order_is_on_the_better_side(seed):
    demand = known([10, 11], seed, cost=3 + seed % 2 * 4, within=0.2)
    first, second = demand.items
    found = ip.recommend(demand, not_above=[(second, first)], max_changes=1)

    def profit(prices):
        return demand.posterior.units(np.array(prices))[0] @ (prices - demand.assortment.rules.cost)

    rises = [[price / 100, 11] for price in range(1100, 1201)]
    cuts = [[10, price / 100] for price in range(880, 1001)]
    best = max(map(profit, rises + cuts))
    assert profit(list(found.prices.values())) == pytest.approx(best, rel=1e-4)


def test_advice_to_keep_prices_says_that_endings_move_them():
    found = ip.recommend(replace(known([4.3, 7.99]), obstacle="No dates."), endings=[0.99])
    assert list(found.prices.values()) == [3.99, 7.99]
    assert found.verdict.startswith(
        "Keep today's prices, but for 1 item that your rules or endings"
    )
