import csv
import json
import sys

import pytest
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app


@pytest.fixture
def folder(tmp_path):
    """The optima are 4, 11 - 3 and 5 * 10."""
    (markets := tmp_path / "markets").mkdir()
    (markets / "=pair.csv").write_text("bundle,value\na,1\nb,1\na|b,2\n")
    (markets / "shop.csv").write_text("bundle,value\ntea,3\ncake,8\n")
    (markets / "shop_items.csv").write_text("item,cost\ntea,1\ncake,2\n")
    (markets / "road_trips.csv").write_text("origin,destination,count\nA,B,10\n")
    (markets / "road_links.csv").write_text("from,to,cost,item\nA,B,1,toll\nA,B,6,\n")
    (markets / "README.md").write_text("Three markets")
    (markets / "records.csv").write_text(
        "Instance,Best\nsets/=pair.csv,4\nshop,10\nroad_trips,50\n"
    )
    return markets


def bench(folder, *words, status=0):
    words = ["bench", folder, "--records", folder / "records.csv", *words]
    outcome = CliRunner().invoke(app, list(map(str, words)))
    assert outcome.exit_code == status, outcome.output
    return outcome


def rows(outcome):
    return {(x["market"], x["method"]): x for x in json.loads(outcome.stdout)["rows"]}


def test_every_method_meets_every_market_with_every_seed(folder):
    found = rows(bench(folder, "--method", "auto", "--method", "bipartite", "--seeds", 3, "--json"))
    assert len(found) == 6
    gaps = {market: x["gap"] for (market, method), x in found.items() if method == "auto"}
    assert gaps == pytest.approx({"=pair.csv": 0, "road_trips.csv": 0, "shop.csv": 0.2})
    half = found["=pair.csv", "bipartite"]
    assert (half["profit"], half["worst_gap"], half["runs"], half["proved"]) == (2, 0.5, 3, 0)


def test_the_table_shows_gaps_and_refusals(folder):
    (folder / "three.csv").write_text("bundle,value\na|b|c,1\n")
    outcome = bench(folder, "--method", "bipartite")
    assert outcome.stdout.splitlines()[1].split()[:5] == [
        "=pair.csv",
        "bipartite",
        "2.00",
        "4.00",
        "50.000%",
    ]
    assert "bipartite refused 1, such as three.csv: method 'bipartite' needs" in outcome.stdout
    assert "no record for 1, such as three.csv" in outcome.stderr


def test_a_stopped_benchmark_resumes_and_repeats_only_what_changed(folder, monkeypatch):
    calls, stop_at = [], [4]

    def solve(market, method, **options):
        calls.append(method)
        if len(calls) in stop_at:
            raise KeyboardInterrupt
        return ip.solve(market, method, **options)

    monkeypatch.setattr(sys.modules["itempricing._cli.bench"], "solve", solve)
    words = "--seeds", 2, "-o", (runs := folder / "runs.csv"), "--json"
    assert sum(x["runs"] for x in rows(bench(folder, *words, status=130)).values()) == 3
    whole = rows(bench(folder, *words))
    assert (len(calls), [x["runs"] for x in whole.values()]) == (4 + 3, [2, 2, 2])
    assert (rows(bench(folder, *words)), len(calls)) == (whole, 7)
    (folder / "shop_items.csv").write_text("item,cost\ntea,1\ncake,0\n")
    assert (rows(bench(folder, *words))["shop.csv", "auto"]["profit"], len(calls)) == (10, 9)
    bench(folder, *words, "--tick", 1)
    kept = list(csv.DictReader(runs.read_text().splitlines()))
    assert (len(kept), kept[0]["market"], kept[-1]["options"]) == (14, "'=pair.csv", "tick=1.0")


def test_runs_of_format_1_are_read(request):
    from itempricing._io.bench_files import Outcome, read_runs

    runs = read_runs(request.config.rootpath / "tests/data/runs_v1.csv")
    assert [(x.market, x.seed) for x in runs] == [("pair.csv", 0), ("pair.csv", 1)]
    assert list(runs.values()) == [Outcome("optimal", 4, 4, 0.01), Outcome("refused", note="a, b")]


def test_an_unreadable_market_fails_the_command_but_not_the_others(folder):
    (folder / "bad.csv").write_text("bundle,value\na,lots\n")
    outcome = bench(folder, "--json", status=1)
    assert "bad.csv, line 2" in outcome.stderr
    assert len(rows(outcome)) == 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--method", "best"], "unknown method"),
        (["--tick", "-1"], "tick"),
        (["-o", "runs.xlsx"], "end the name in .csv"),
        (["-o", "shop.csv"], "not a file of runs"),
        (["--records", "shop.csv"], "market and record"),
    ],
)
def test_bad_options_are_refused_before_any_run(folder, monkeypatch, words, cause):
    monkeypatch.chdir(folder)
    before = (folder / "shop.csv").read_text()
    assert cause in bench(folder, *words, status=1).stderr
    assert (folder / "shop.csv").read_text() == before
