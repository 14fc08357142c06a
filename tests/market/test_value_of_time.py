"""Classes of travellers, against SciPy's Dijkstra and against a copy of the network for each."""

import pickle
import random
from pathlib import Path

import numpy as np
import pytest
from milp import highs_optimum
from scipy import sparse, stats
from scipy.sparse.csgraph import dijkstra

import itempricing as ip
from itempricing._market.value_of_time import ValueOfTime

ROADS = [("H", "T", 3, "fast", 10), ("H", "F", 1, None, 15), ("F", "T", 1, None, 25)]
TRIPS = [("H", "T", 100, None, 0.1), ("H", "T", 40, None, 0.3), ("H", "T", 20, None, 0.5)]


def random_network(seed, side, n_trips):
    """A grid in which every trip has a limit. All amounts are exact in binary."""
    rng = random.Random(seed)
    ends = [(k, k + 1) for k in range(side**2) if (k + 1) % side]
    ends += [(k, k + side) for k in range(side**2 - side)]
    links = [
        (a, b, rng.randint(1, 6) / 2, rng.choice([None, None, None, *"abc"]), rng.randint(0, 9))
        for a, b in ends + [pair[::-1] for pair in ends]
    ]
    trips = [
        (
            *rng.sample(range(side**2), 2),
            rng.randint(1, 9),
            rng.randint(2 * side, 12 * side),
            rng.choice([0, 0.25, 1.5]),
        )
        for _ in range(n_trips)
    ]
    return trips, links


# The last network is large enough for a contraction hierarchy and for kept routes.
@pytest.mark.parametrize(
    ("seed", "side", "n_trips"), [*((k, 4, 20) for k in range(25)), (0, 40, 900)]
)
def test_each_class_pays_what_dijkstra_says(seed, side, n_trips):
    trips, links = random_network(seed, side, n_trips)
    market = ip.Market.from_network(trips, links)
    rng = random.Random(seed)
    prices = {item: rng.randint(0, 8) / 2 for item in market.items}
    tails, heads, costs, items, times = map(np.array, zip(*links, strict=True))
    origins, destinations, counts, limits, values = map(np.array, zip(*trips, strict=True))
    tolls = np.array([prices.get(item, 0) for item in items])
    sold = ip.sales(market, prices)
    nudge = (
        2.0**-16
    )  # A slight discount on tolls gives ties to the seller, and shows the toll paid.
    profit = 0
    for value in set(values):
        rows = np.flatnonzero(values == value)
        weights = costs + value * times + tolls
        least, nudged = (
            dijkstra(sparse.csr_matrix((x, (tails, heads))), indices=origins[rows])[
                np.arange(len(rows)), destinations[rows]
            ]
            for x in (weights, weights - nudge * tolls)
        )
        travels = least <= limits[rows]
        assert sold.buys[rows].tolist() == travels.tolist()
        assert [weights[sold.route(row)].sum() for row in rows[travels]] == least[travels].tolist()
        profit += counts[rows] * travels @ (least - nudged) / nudge
    assert ip.profit(market, prices) == sold.profit == profit


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_is_that_of_a_copy_of_the_network_for_each_class(seed, tmp_path):
    trips, links = random_network(seed, 3, 5)
    copies = ip.Market.from_network(
        [((a, value), (b, value), count, limit) for a, b, count, limit, value in trips],
        [
            ((a, value), (b, value), cost + value * time, item)
            for value in {trip[4] for trip in trips}
            for a, b, cost, item, time in links
        ],
    )
    rules = {"cost": 0.5, "min": 1} if seed % 2 else {}
    best = ip.solve(copies.with_rules(**rules), "exact").profit
    market = ip.Market.from_network(trips, links).with_rules(**rules)
    result = ip.solve(market, "exact")
    assert (result.profit, result.status) == (pytest.approx(best), "optimal")
    assert ip.upper_bound(market, iterations=5) >= best - 1e-6
    ip.write_model(market, tmp_path / "model.lp")
    assert highs_optimum(tmp_path / "model.lp") == pytest.approx(best, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("deviation", [0.01, 0.1, 0.5])
def test_classes_are_the_means_of_a_lognormals_fifths(deviation):
    variance = np.log1p((deviation / 0.25) ** 2)
    law = stats.lognorm(np.sqrt(variance), scale=0.25 * np.exp(-variance / 2))
    fifths = law.ppf((np.arange(500_000) + 0.5) / 500_000).reshape(5, -1)
    classes = ValueOfTime(0.25, deviation).classes()
    assert classes == pytest.approx(fifths.mean(axis=1), abs=4e-4)
    assert classes.mean() == pytest.approx(0.25, rel=1e-14)


def test_a_spread_divides_only_the_trips_without_a_value():
    trips = [("H", "T", 101), TRIPS[1]]
    market = ip.Market.from_network(trips, ROADS, value_of_time=0.25, value_of_time_sd=0.1)
    assert market.counts.tolist() == [20.2] * 5 + [40]
    assert market.values[:5].mean() == pytest.approx(6.5)
    assert market.values[5] == 8


def test_copies_keep_the_classes(tmp_path):
    market = ip.Market.from_network(TRIPS, ROADS)
    ip.write_market(market, tmp_path / "trips.csv", network=tmp_path / "links.csv")
    written = ip.read(tmp_path / "trips.csv", network=tmp_path / "links.csv")
    assert "worth 0.1 to 0.5 in 3 classes" in written.source
    sample = pickle.loads((Path(__file__).parents[1] / "data/markets_v3.pickle").read_bytes())
    for copy in written, pickle.loads(pickle.dumps(market)), sample["classes"]:
        assert copy == market
        assert ip.profit(copy, [8]) == 480
    assert market.subset([2, 0]) == ip.Market.from_network([TRIPS[2], TRIPS[0]], ROADS)
    assert ip.profit(market.subset([2, 0]), [8]) == 160
    assert market.subset([]).n_rows == 0
    slow = [ip.Market.from_network([("H", "T", 1, 0, x)], ROADS) for x in (1, 2)]
    assert slow[0] != slow[1]


def test_a_time_that_stands_in_for_the_cost_counts_once(tmp_path):
    (tmp_path / "trips.csv").write_text("origin,destination\nH,T\n")
    (tmp_path / "links.csv").write_text("from,to,free_flow_time,item\nH,T,10,fast\nH,T,40,\n")
    files = {"path": tmp_path / "trips.csv", "network": tmp_path / "links.csv"}
    assert ip.read(**files).values.tolist() == [30]
    assert ip.read(**files, value_of_time=0.1).values.tolist() == [3]


@pytest.mark.parametrize(
    ("trips", "links", "given", "cause"),
    [
        (TRIPS, [link[:4] for link in ROADS], {}, "needs the links' times"),
        ([*TRIPS, ("H", "T", 1)], ROADS, {}, "no value of time"),
        ([("H", "T", 1, None, -1)], ROADS, {}, "negative"),
        ([("H", "T", 1, None, 1e300)], ROADS, {}, "overflow"),
        (TRIPS, ROADS, {"value_of_time": np.nan}, "finite"),
        (TRIPS, ROADS, {"value_of_time_sd": 1}, "needs a mean"),
    ],
)
def test_bad_values_of_time_are_refused(trips, links, given, cause):
    with pytest.raises(ip.InputError, match=cause):
        ip.Market.from_network(trips, links, **given)


def test_an_error_names_the_trip_and_not_its_class():
    trips = [("H", "T", 1), ("T", "H", 1)]
    with pytest.raises(ip.InputError, match="no route") as caught:
        ip.Market.from_network(trips, ROADS, value_of_time=1, value_of_time_sd=1)
    assert caught.value.row == 1
