"""Networks: the market, and the evaluator against every route in exact fractions."""

import pickle
import random

import numpy as np
import pytest
from choice_oracles import choice_profit
from network_oracles import as_customers, ruled_network

import itempricing as ip

BRIDGE = [("A", "B", 2, "bridge"), ("A", "C", 4), ("C", "B", 3)]


@pytest.mark.parametrize("seed", range(30))
def test_profit_flows_and_routes_equal_exact_fractions(seed):
    trips, links, (costs, _, _), market = ruled_network(seed, n_places=6, n_links=14, n_trips=8)
    rng, customers = random.Random(seed), as_customers(trips, links)
    lists = [{item: rng.randint(0, 8) / 2 for item in market.items} for _ in range(5)]
    expected = [float(choice_profit(customers, prices, costs)) for prices in lists]
    assert ip.profit(market, [list(x.values()) for x in lists]).tolist() == expected
    sold, flows = ip.sales(pickle.loads(pickle.dumps(market)), lists[0]), np.zeros(len(links))
    assert sold.profit == expected[0] == pytest.approx(sold.item_profit.sum())
    for trip, (origin, destination, count, _) in enumerate(trips):
        route = [links[at] for at in sold.route(trip)]
        flows[sold.route(trip)] += count
        assert bool(route) == sold.buys[trip]
        if route:
            assert [origin, *(link[1] for link in route)] == [
                *(link[0] for link in route),
                destination,
            ]
            assert sold.paid[trip] == sum(lists[0].get(link[3], 0) for link in route)
    assert sold.flows.tolist() == flows.tolist()


def test_a_tie_goes_to_the_seller_and_a_trip_beyond_its_value_stays_home():
    market = ip.Market.from_network([("A", "B", 10), ("A", "B", 1.5, 6)], BRIDGE)
    assert ip.profit(market, [[4], [5], [5.01]]).tolist() == [46, 50, 0]
    assert ip.sales(market, [5.01]).flows.tolist() == [0, 10, 10]
    assert (market.links[0], market.links[1], market.n_customers) == (
        BRIDGE[0],
        ("A", "C", 4, None),
        11.5,
    )


@pytest.mark.parametrize(
    ("trips", "links", "message"),
    [
        ([("A", "B", 1), ("A", "X", 1)], BRIDGE, "row 1: no link has the place 'X'"),
        ([("B", "A", 1)], BRIDGE, "row 0: no route leads from 'B' to 'A'"),
        ([], [*BRIDGE, ("B", "A", -1)], "row 3: the link's cost -1 is negative"),
        ([], BRIDGE[1:], "no link has a toll"),
        ([("A", "B")], BRIDGE, "a trip is"),
    ],
)
def test_bad_networks_are_refused(trips, links, message):
    with pytest.raises(ip.InputError, match=message):
        ip.Market.from_network(trips, links)


def test_a_captive_trip_needs_a_value_or_a_cap_and_a_toll_is_not_negative():
    market = ip.Market.from_network([("A", "B", 3)], BRIDGE[:1])
    with pytest.raises(ip.InputError, match="from 'A' to 'B' has no value and no route without"):
        ip.solve(market)
    assert ip.solve(market.with_rules(max=70)).profit == 210
    with pytest.raises(ip.InputError, match="'bridge' is negative"):
        ip.profit(market, [-1])
