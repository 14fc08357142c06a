"""What a researcher can ask: a bound alone, the methods, and what a result records."""

import pytest

import itempricing as ip
from itempricing import generators

SMALL = {
    "bundles": lambda seed: generators.smbpp(12, 5, density=0.5, seed=seed).with_rules(cost=20),
    "choices": lambda seed: generators.unit_demand(8, 4, 3, seed=seed),
    "routes": lambda seed: generators.grid(3, 8, 5, seed=seed),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", SMALL)
def test_a_bound_alone_holds_with_any_work(kind, seed):
    market = SMALL[kind](seed)
    best = ip.solve(market, "exact").profit
    at_once, usual = ip.upper_bound(market, time_limit=0), ip.upper_bound(market)
    assert best <= ip.upper_bound(market, iterations=1) <= at_once
    assert best <= usual <= 1.001 * best


def test_a_bound_alone_is_lower_than_that_of_a_solve_with_the_same_work():
    market = generators.highway(3000, 60)
    result = ip.solve(market, iterations=200)
    assert result.profit < ip.upper_bound(market, iterations=200) < result.upper_bound


@pytest.mark.parametrize("kind", ["choices", "routes"])
def test_the_methods_take_the_kinds_that_they_say(kind):
    market = generators.grid(3, 20, 6) if kind == "routes" else SMALL[kind](0)
    for name, method in ip.methods().items():
        if kind in method.kinds:
            assert ip.solve(market, name, iterations=1).profit > 0
        else:
            with pytest.raises(ValueError, match="these have a choice"):
                ip.solve(market, name)


@pytest.mark.parametrize("method", ["bipartite", "partition", "partition-derandomized"])
def test_the_partition_holds_the_items_that_are_priced(method):
    market = generators.graph(400, 20, bipartite=True)
    result = ip.solve(market, method, seed=3)
    assert set(result.partition) == {item for item, price in result.prices.items() if price}
    assert (result.levels, ip.solve(market, iterations=1).partition) == (None, None)
    best = ip.solve(market, iterations=20).prices
    assert ip.solve(market, method, initial_prices=best).partition is None


@pytest.mark.parametrize(("level", "trip"), [(1, "abcdefg"), (2, "abc"), (3, "e")])
def test_the_level_is_that_of_the_customers_who_pay_the_most(level, trip):
    rows = [
        (list(x), 1000 if x == trip else 1)
        for x in ("abcdefg", "abc", "e", "ab", "cd", "de", "ef", "fg")
    ]
    result = ip.solve(ip.Market([*rows, (["z"], 1)], items=list("abcdefgz")), "highway")
    assert result.levels == dict.fromkeys("abcdefg", level) | {"z": 1}


def test_the_level_on_a_tree():
    links = [(a, b, 0, a + b) for a, b in ("ab", "bc", "cd", "ce", "ef", "cg", "gh")]
    market = ip.Market.from_network(
        [("a", "f", 1, 1), ("a", "h", 1, 1), ("a", "d", 1, 1), ("a", "b", 1, 100)], links
    )
    assert set(ip.solve(market, "tollbooth").levels.values()) == {2}


def test_items_in_no_bundle_leave_no_stand_in_behind():
    market = ip.Market.from_intervals([0], [0], [1], items=range(60_000))
    assert ip.solve(market, "partition").partition == (0,)
    assert ip.solve(market, "highway").levels[0] == 1


def test_a_result_records_its_options_and_shows_names_as_text():
    result = ip.solve(ip.Market([([f"<b>{k}"], 1.26) for k in range(25)]), tick=0.05, seed=7)
    assert (result.tick, result.seed) == (0.05, 7)
    page = result._repr_html_()
    assert "<th>&lt;b&gt;0</th><td>1.25</td>" in page
    assert "<b>" not in page
    assert "31.25 (optimal)" in page
    assert "5 more" in page
