"""Programs and files from a release keep working. Add to what is held here; never take away."""

import json
import pickle
from pathlib import Path

import interface
import pytest
from processes import run_fresh
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app
from itempricing._methods.registry import METHODS

DATA = Path(__file__).parents[1] / "data"
SHOP = str(Path(__file__).parents[2] / "examples" / "shop.csv")
RELEASED = json.loads((DATA / "interface_0.1.0.json").read_text())
POSITIONAL = "POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"
JSON_KEYS = {
    "solve": "format_version profit upper_bound gap status method guarantee structure seconds "
    "source customers buyers current_profit single_price_profit uncertainty expected_profit "
    "holdout prices holdout.customers holdout.profit holdout.value holdout.fitted_customers "
    "holdout.fitted_profit holdout.fitted_value",
    "evaluate": "format_version profit customers buyers",
    "simulate": "format_version feedback customers hindsight_profit learner profit regret seconds "
    "learners.learner learners.profit learners.regret learners.seconds",
    "auction": "format_version profit bidders winners bidders_needed prices outcomes.row "
    "outcomes.half outcomes.bidders outcomes.wins outcomes.pays",
}


def breaks(old, new):
    """Whether some call that fits the old parameters fails, or means something else, now."""
    placed = [each for each in old if each[1] in POSITIONAL]
    lost = [each for each in old if each not in new]
    required = [each for each in new if each not in old and each[2] is None]
    return bool(new[: len(placed)] != placed or lost or required)


def test_a_changed_signature_counts_as_a_break():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "0"]
    assert not breaks([a], [a, b])
    for old, new in [([a, b], [a]), ([a], [b, a]), ([b], [b, a]), ([b], [[*b[:2], "1"]])]:
        assert breaks(old, new)


def test_every_released_name_and_parameter_remains():
    now = interface.python_names()
    assert [name for name in RELEASED["python"] if name not in now] == []
    callables = {name: old for name, old in RELEASED["python"].items() if old is not None}
    assert [name for name, old in callables.items() if breaks(old, now[name])] == []


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_every_released_argument_and_flag_remains(command):
    old, new = RELEASED["commands"][command], interface.commands()[command]
    assert len(new["arguments"]) == len(old["arguments"])
    assert old["flags"].items() <= new["flags"].items()


def test_every_released_method_remains():
    released = (
        "auto single-price single-item bipartite partition partition-derandomized "
        "partition-small-bias hierarchy common-endpoint rooted-tree highway highway-lengths "
        "highway-exact search exact"
    )
    assert set(released.split()) <= set(METHODS)


def keys_of(record, prefix=""):
    for key, member in record.items():
        yield prefix + key
        member = member[0] if isinstance(member, list) and member else member
        if isinstance(member, dict):
            yield from keys_of(member, f"{prefix}{key}.")


@pytest.mark.parametrize("command", JSON_KEYS)
def test_every_released_json_key_remains(command, tmp_path):
    market = ip.read(SHOP)
    ip.write_prices(market, [1] * market.n_items, prices := tmp_path / "prices.csv")
    more = {"solve": ["--holdout", "0.3"], "evaluate": [str(prices)]}.get(command, [])
    record = json.loads(CliRunner().invoke(app, [command, SHOP, *more, "--json"]).stdout)
    assert set(JSON_KEYS[command].split()) <= set(keys_of(record))


@pytest.mark.parametrize(
    ("words", "status"),
    [
        (["solve", SHOP], 0),
        (["solve", "no such file.csv"], 1),
        (["solve", SHOP, "--method", "highway"], 1),
        (["solve", SHOP, "--no-such-flag"], 2),
    ],
)
def test_exit_statuses_remain(words, status):
    assert CliRunner().invoke(app, words).exit_code == status


def test_an_interrupted_solve_exits_with_130(monkeypatch):
    def interrupted(problem, run):
        raise KeyboardInterrupt

    monkeypatch.setitem(METHODS, "auto", interrupted)
    outcome = CliRunner().invoke(app, ["solve", SHOP, "--json"])
    assert (outcome.exit_code, json.loads(outcome.stdout)["profit"]) == (130, 0)


def test_pickled_results_of_the_first_release_load():
    saved = pickle.loads((DATA / "results_v1.pickle").read_bytes())
    result, auction, prices = saved["result"], saved["auction"], {"tea": 3, "cake": 4}
    assert isinstance(result, ip.Result)
    assert (result.prices, result.profit, result.history[-1].phase) == (prices, 310, "done")
    assert result.holdout == ip.Holdout(24, 124, 128, 36, 186, 192)
    assert str(result).startswith("profit 310.00 (feasible)")
    assert isinstance(auction, ip.Auction)
    assert auction.prices == (prices, prices)
    assert auction.winners.tolist() == [[12, 8], [18, 12], [6, 4]]
    assert saved["sales"].units.tolist() == [50, 40]
    assert saved["interrupted"].result == result
    assert (type(saved["error"]), saved["error"].row) == (ip.InputError, 2)
    assert saved["simulation"].learner.prices() == prices


@pytest.mark.parametrize("name", ["markets_v1.pickle", "results_v1.pickle"])
def test_old_pickles_load_before_the_package_is_imported(name):
    code = f"import pickle; print(len(pickle.load(open({str(DATA / name)!r}, 'rb'))))"
    assert int(run_fresh(code)) >= 2
