"""The report and the plots."""

import io
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure

import itempricing as ip
from itempricing._report import charts

NAMES = ["<b>bold</b>", "$x$", r"$\frac$", "=1+1", "[red]", '"><script>']
ODD = ip.Market([([name], 5 + k) for k, name in enumerate(NAMES)]).with_rules(current=1)


class Page(HTMLParser):
    def __init__(self, market, folder, method="auto"):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), {}, []
        ip.write_report(market, ip.solve(market, method, iterations=2), folder / "r.html")
        self.source = (folder / "r.html").read_text(encoding="utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(attrs)

    def handle_data(self, data):
        self.texts.append(data)


def axes():
    return Figure().add_subplot()


def test_names_stay_text_and_the_page_loads_nothing(tmp_path):
    page = Page(ODD, tmp_path)
    for name in NAMES:  # In the changes, the table and its own response.
        assert page.texts.count(name) == 3
    assert not page.tags & {"b", "script", "link", "img", "iframe"}
    assert not page.attributes.keys() & {"src", "href"}
    assert {"45.00", "+650.0%", "Largest price changes", "Progress of the search"} <= {*page.texts}
    assert "Toll along the road" not in page.texts


def test_a_long_road_gives_a_small_page(tmp_path):
    rng = np.random.default_rng(0)
    first = rng.integers(0, 50_000, 20_000)
    road = ip.Market.from_intervals(first, first + 5000, rng.uniform(1, 9, 20_000))
    page = Page(road.with_rules(current=0.001), tmp_path, "single-price")
    assert "Toll along the road" in page.texts
    assert len(page.source) < 100_000


@pytest.mark.parametrize(
    "market",
    [
        ip.Market([]),
        ip.Market([], items=["a"]),
        ip.Market([(["a"], 0)]).with_rules(current=0),
        ip.Market([(["a"], 1)]).with_rules(cost=5, current=9),
        ip.Market([(["a"], 3)]).with_rules(min=-2, max=-2),
        ip.Market.from_intervals([0], [0], [1e-9]),
        ip.Market([(["a", "b"], 1e15, 1000)]),
    ],
)
def test_extreme_markets_give_a_page_of_finite_numbers(tmp_path, market):
    source = Page(market, tmp_path).source
    assert "Upper bound" in source
    assert "nan" not in source
    assert "inf" not in source


def test_a_result_for_another_market_is_refused(tmp_path):
    with pytest.raises(ip.InputError, match="another market"):
        ip.write_report(ODD.with_rules(cost=1), ip.solve(ODD), tmp_path / "r.html")


@pytest.mark.parametrize("rows", [30, 3000])
def test_the_response_is_what_the_exact_evaluator_gives(rows):
    """With costs, counts and quantities; both where each cliff is drawn and where it is sampled."""
    rng = np.random.default_rng(rows)
    customers = [
        (rng.integers(0, 4, 3).tolist(), round(rng.uniform(1, 20), 2), int(rng.integers(0, 4)))
        for _ in range(rows)
    ]
    market = ip.Market(customers).with_rules(cost=0.5, max=4, current=2.25)
    prices = np.array([3.0, 2.5, 1.75, 3.5])
    chart = charts.price_response(market, prices, ip.sales(market, prices), 0)
    assert [s.name for s in chart.series] == ["", "Not allowed", "", "Current 2.25", "New 3.00"]
    assert chart.series[0].x[[0, -1]].tolist() == [0.5, 4]
    for series in chart.series:
        trials = np.tile(prices, (len(series.x), 1))
        past_cliff = np.r_[False, np.diff(series.x) == 0]
        trials[:, 0] = series.x + np.where(past_cliff, 1e-7, -1e-7)
        expected = ip.profit(market, trials) - ip.profit(market, prices)
        assert series.y == pytest.approx(expected, abs=1e-2)


def test_the_largest_changes_come_first():
    market = ip.Market([(["a", "b", "c", "d"], 9)]).with_rules(current={"a": 1, "b": 5, "c": 2})
    ax = ip.plot.price_changes(market, [2, 1, 2, 7], ax=axes())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", "a"]
    assert [bar.get_width() for bar in ax.patches] == [-4, 1]


def test_tolls_follow_the_road_even_if_its_segments_are_listed_out_of_order():
    road = ip.Market([(["a", "b"], 3), (["b", "c"], 5)], items=["b", "a", "c"])
    ax = ip.plot.tolls(road, {"a": 1, "b": 2, "c": 3}, ax=axes())
    assert ax.lines[0].get_ydata()[::2].tolist() in ([1, 2, 3], [3, 2, 1])


def test_progress_ends_at_the_result():
    result = ip.solve(ODD)
    bound, best, _ = ip.plot.progress(result, ax=axes()).lines
    assert (best.get_ydata()[-1], bound.get_ydata()[-1]) == (result.profit, result.upper_bound)


def test_names_are_not_formulas_in_plots():
    r"""Matplotlib fails on `$\frac$` if it parses it."""
    prices, road = [2] * 6, ip.Market.from_intervals([0], [5], [9], items=NAMES)
    for ax in (
        ip.plot.price_changes(ODD, prices, ax=axes()),
        ip.plot.price_response(ODD, prices, r"$\frac$", ax=axes()),
        ip.plot.tolls(road, prices, ax=axes()),
    ):
        ax.figure.savefig(picture := io.StringIO(), format="svg")
        assert r"$\frac$" in picture.getvalue()


def test_a_plot_that_does_not_fit_the_market_says_why():
    triangle = ip.Market([(["a", "b"], 1), (["b", "c"], 1), (["a", "c"], 1)])
    with pytest.raises(ip.InputError, match="no current prices"):
        ip.plot.price_changes(triangle, [1, 1, 1])
    with pytest.raises(ip.InputError, match="not a highway"):
        ip.plot.tolls(triangle, [1, 1, 1])
    with pytest.raises(ip.InputError, match="'z' is not in the market"):
        ip.plot.price_response(triangle, [1, 1, 1], "z")


def test_without_matplotlib_the_report_works_and_a_plot_names_the_extra(tmp_path):
    code = """
import sys
sys.modules["matplotlib"] = None
import itempricing as ip
market = ip.Market([(["a"], 1)])
ip.write_report(market, ip.solve(market), "r.html")
ip.plot.progress(ip.solve(market))
"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert "<svg" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "itempricing[plot]" in done.stderr.splitlines()[-1]
