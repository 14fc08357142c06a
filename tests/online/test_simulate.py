"""`simulate`, from Python and from the command line."""

import json
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app
from itempricing.online import simulate

SHOP = Path(__file__).parents[2] / "examples" / "shop.csv"


def run(*options, file=SHOP):
    return CliRunner().invoke(app, ["simulate", str(file), *map(str, options)])


def test_rows_are_played_in_order_with_their_counts():
    market = ip.Market([(["a"], 1, 2), (["a"], 50, 0), (["a"], 9, 3)])
    result = simulate(market, "blum-hartline")
    assert result.times.tolist() == [0, 1, 2, 3, 4, 5]
    assert result.hindsight_profits.tolist() == [0, 0, 0, 9, 18, 27]
    assert result.regret == 27 - result.profits[-1]


def test_customers_are_drawn_by_their_counts_and_hindsight_is_on_those_drawn():
    """Each item has one value, a power of 10,000, so the hindsight profit spells out the draw."""
    market = ip.Market([(["a"], 1, 10**12), (["z"], 5, 0), (["b"], 10**4, 3 * 10**12)])
    results = [simulate(market, "partition", customers=4000, seed=seed) for seed in (0, 0, 1)]
    for result in results:
        b, a = divmod(result.hindsight_profit, 10**4)
        assert a + b == 4000
        assert a == pytest.approx(1000, abs=110)
        assert result.hindsight_profits[-1] == result.hindsight_profit
    assert np.array_equal(results[0].profits, results[1].profits)
    assert results[0].hindsight_profit != results[2].hindsight_profit


def test_intervals_play_like_lists():
    lists = ip.Market([([0, 1], 5, 50), ([1, 2], 7, 50), ([2], 3, 50)])
    runs = ip.Market.from_intervals([0, 1, 2], [1, 2, 2], [5, 7, 3], [50] * 3)
    profits = [simulate(m, "partition", feedback="posted", seed=1).profit for m in (lists, runs)]
    assert profits[0] == profits[1] > 0


@pytest.mark.parametrize("rule", ["cost", "min", "max"])
def test_business_rules_are_refused(rule):
    with pytest.raises(ValueError, match="no costs or limits"):
        simulate(ip.Market([(["a"], 5)]).with_rules(**{rule: 1}), "partition")


def test_markets_that_cannot_be_played_are_refused():
    with pytest.raises(ValueError, match="no customers"):
        simulate(ip.Market([(["a"], 5, 0)]), "partition", customers=5)
    with pytest.raises(ip.InputError, match=r"row 1: .* 1e12"):
        simulate(ip.Market([(["a"], 5e11), (["a"], 2e12)]), "partition")


def test_ctrl_c_ends_a_replay():
    """The signal comes from a thread, which can run only because the replay releases the GIL."""
    market = ip.Market([(["a"], 5)])
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])

    def replay():
        timer.start()
        simulate(market, "partition", customers=10**15)

    try:
        with pytest.raises(KeyboardInterrupt):
            replay()
    finally:
        timer.join()


def test_json_for_one_learner_matches_the_library():
    record = json.loads(run("--learner", "partition", "--customers", 500, "--json").stdout)
    result = simulate(ip.read(SHOP), "partition", customers=500)
    assert record["profit"] == result.profit
    assert record["hindsight_profit"] == result.hindsight_profit
    assert (record["format_version"], record["customers"]) == (1, 500)


def test_learners_are_compared_and_plotted(tmp_path):
    pytest.importorskip("matplotlib")
    file, plot = tmp_path / "one.csv", tmp_path / "plot.svg"
    file.write_text("bundle,value,count\nsong,2,300\nsong,3,100\n")
    both = ("--learner", "bkrw", "--learner", "blum-hartline", "--feedback", "posted")
    record = json.loads(run(*both, "--json", file=file).stdout)
    assert [one["learner"] for one in record["learners"]] == ["bkrw", "blum-hartline"]
    assert record["hindsight_profit"] == 800
    table = run(*both, "--plot", plot, file=file).stdout
    assert all(f"{one['profit']:,.2f}" in table for one in record["learners"])
    assert "blum-hartline" in plot.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--learner", "best"], "unknown learner"),
        (["--learner", "bkrw"], "prices one item"),
        (["--feedback", "some"], "feedback must"),
        (["--customers", "0"], "customers must"),
        (["--plot", "plot.csv"], "must end in"),
    ],
)
def test_mistakes_get_one_line(options, cause):
    result = run(*options)
    assert result.exit_code == 1
    assert cause in result.stderr
    assert result.stderr.count("\n") == 1
