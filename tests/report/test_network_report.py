"""Networks in the summary, the page, the plot and the tables."""

import csv
import itertools
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app
from itempricing._cli.reading import Source
from itempricing._io.layouts.reading import Reading
from itempricing._market.market import data_of
from itempricing._report.layout import positions
from itempricing._report.presentation import presentation_of

ODD = '=<b>"x", $y$'


def crossing(coordinates=None):
    """From a to b the bridge saves 4, and the ferry is worse than the free road."""
    links = [("a", "b", 1, "bridge"), ("a", "b", 5), ("a", "b", 9, "ferry"), ("b", ODD, 1)]
    trips = [("a", ODD, 10), ("b", ODD, 2.5), ("a", "b", 3, 1.5)]
    return ip.Market.from_network(trips, links, coordinates=coordinates)


def grid(side, seed=0):
    rng, links = np.random.default_rng(seed), []
    for x, y in itertools.product(range(side), range(side - 1)):
        for a, b in ((x, y), (x, y + 1)), ((y, x), (y + 1, x)):
            for ends in (a, b), (b, a):
                links.append((*ends, 1 + rng.random(), len(links) if rng.random() < 0.3 else None))
    trips = [((0, k), (side - 1, k), 1, 999) for k in range(side)]
    return ip.Market.from_network(trips, links)


def links_of(market):
    return data_of(market).response.links


def cells(path):
    return list(csv.reader(path.read_text().splitlines()))


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run(market, command, *words):
        monkeypatch.setattr(Source, "_read_with", lambda *_: Reading(market, "trips"))
        return CliRunner().invoke(app, [command, "in.csv", "--tick", "1", *words])

    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").touch()
    return run


def test_solve_speaks_of_travellers_and_writes_their_routes_and_fares(run, tmp_path):
    files = "--buyers", "b.csv", "--fares", "f.csv", "--report", "r.html"
    printed = run(crossing(), "solve", *files).output
    assert "12.5 of 15.5 travel (10 pay a toll)" in printed
    assert re.search(r"ferry +unused", printed)
    assert cells(tmp_path / "b.csv")[1:] == [
        ["0", "a", f"'{ODD}", "10", "4", "true", f"a|b|{ODD}", "bridge"],
        ["1", "b", f"'{ODD}", "2.5", "0", "true", f"b|{ODD}", ""],
        ["2", "a", "b", "3", "0", "false", "", ""],
    ]
    assert cells(tmp_path / "f.csv") == [
        ["from/to", "a", "b", f"'{ODD}"],
        ["a", "0", "4", "4"],
        ["b", "", "0", "0"],
        [f"'{ODD}", "", "", "0"],
    ]
    page = (tmp_path / "r.html").read_text()
    assert all(x in page for x in ("no congestion", "<td>unused", "Toll, unused", "<h2>Fares"))
    assert "<b>" not in page
    assert "customer" not in page.lower()


def test_recommend_draws_the_network_and_writes_fares(run, tmp_path):
    outcome = run(crossing(), "recommend", "--fares", "f.json", "--report", "r.html")
    assert "pay a toll" in outcome.output
    table = json.loads((tmp_path / "f.json").read_text())
    assert (table["places"], table["fares"][1]) == (["a", "b", ODD], [None, 0, 0])
    assert "Tolls and flows" in (tmp_path / "r.html").read_text()


def test_a_shop_has_no_fares_and_no_map(run):
    shop = ip.Market([(["a"], 1)])
    assert "needs a network" in run(shop, "solve", "--fares", "f.csv").output
    with pytest.raises(ip.InputError, match="not a network"):
        ip.plot.network(shop, [1])


def test_fares_match_floyd_and_warshall():
    market = grid(4)
    prices = {item: (1 + item % 7) / 10 for item in market.items}
    best = {(a, b): (cost + prices.get(x, 0), prices.get(x, 0)) for a, b, cost, x in market.links}
    places = {a for a, _ in best}
    best |= {(a, a): (0, 0) for a in places}
    for via, a, b in itertools.product(places, repeat=3):
        if (a, via) in best and (via, b) in best:
            best[a, b] = min(best.get((a, b), (np.inf,)), tuple(np.add(best[a, via], best[via, b])))
    rows = {row["from/to"]: row for row in ip.fare_table(market, prices).to_pylist()}
    assert len(rows) == 8
    for a, b in itertools.product([x for x in places if x[0] in (0, 3)], repeat=2):
        assert rows[str(a)][str(b)] == pytest.approx(best[a, b][1])


def test_a_line_has_fares_between_its_stations():
    line = ip.Market.from_intervals([0], [1], [5], items=["A - Top - B", "B - C"])
    assert ip.fare_table(line, [0.1, 0.2]).to_pydict() == {
        "from/to": ["A - Top", "B", "C"],
        "A - Top": [0, 0.1, 0.3],
        "B": [0.1, 0, 0.2],
        "C": [0.3, 0.2, 0],
    }


def test_degrees_are_not_stretched_and_a_place_without_any_stays_near():
    a, b, odd = positions(links_of(crossing({"a": (10.0, 59.95), "b": (10.2, 60.05)})))
    assert b - a == pytest.approx([0.1, 0.1])
    assert odd == pytest.approx(b)


def test_a_grid_is_laid_out_as_one():
    links = links_of(grid(6))
    points = positions(links)
    lengths = np.hypot(*(points[links.tails] - points[links.heads]).T)
    apart = np.linalg.norm(points[:, None] - points, axis=2)[np.triu_indices(36, 1)]
    assert lengths.max() < 1.3 * apart.min()


def map_section(market):
    prices = np.ones(market.n_items)
    return "".join(presentation_of(market).sections(prices, ip.sales(market, prices)))


@pytest.mark.parametrize("links", [[(0, 0, 1, "x")], [(0, 1, 1, "x")], [(0, 1, 1, "x"), (2, 3, 1)]])
def test_degenerate_networks_are_drawn(links):
    market = ip.Market.from_network([(*links[0][:2], 1, 5)], links)
    page = map_section(market)
    assert 'class="road' in page
    assert "nan" not in page


def test_a_large_map_is_bounded_and_says_what_it_leaves_out():
    market = grid(51)
    page = map_section(market)
    assert len(page) < 200_000
    assert "stretches are left out" in page
    assert ElementTree.fromstring(page[page.index("<svg") : page.index("</figure")]).tag == "svg"


def test_the_plot_shows_each_kind_of_road():
    axes = pytest.importorskip("matplotlib.figure").Figure().add_subplot()
    ip.plot.network(crossing(), {"bridge": 4, "ferry": 7}, ax=axes)
    legend = [text.get_text() for text in axes.get_legend().get_texts()]
    assert legend == ["No toll, unused", "No toll", "Toll, unused", "Toll 4.00"]
    assert {"4.00", ODD} <= {text.get_text() for text in axes.texts}
