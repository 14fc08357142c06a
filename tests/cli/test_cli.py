"""The `solve` and `evaluate` commands."""

import csv
import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app
from itempricing._methods.registry import METHODS

SHOP = Path(__file__).parents[2] / "examples" / "shop.csv"
SAMPLE = Path(__file__).parents[1] / "data" / "solve_v1.json"
QUICK = ("--method", "single-price")
# The command line with a method that has an answer at once and then works until it is stopped.
NEVER_DONE = """
import runpy, time
from itempricing._methods.registry import METHODS

def never_done(problem, run):
    answer = METHODS["single-price"](problem, run)
    run.report("waiting", problem.profit(answer.markups), answer.bound, lambda: answer)
    while not run.control.stopped():
        time.sleep(0.01)
    return answer

METHODS["auto"] = never_done
runpy.run_module("itempricing", run_name="__main__")
"""


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def run_json(*words):
    done = run(*words, "--json")
    assert (done.exit_code, done.stderr) == (0, "")
    return json.loads(done.stdout)


def save(name, content):
    Path(name).write_text(content, encoding="utf-8")
    return name


def read_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_written_prices_earn_the_reported_profit_in_exact_fractions():
    answer = run_json("solve", SHOP, *QUICK, "-o", "p.csv")
    prices = {row["item"]: Fraction(row["price"]) for row in read_rows("p.csv")}
    earned = 0
    for row in read_rows(SHOP):
        total = sum(prices[item] for item in row["bundle"].split("|"))
        earned += int(row["count"]) * total * (total <= Fraction(row["value"]))
    assert answer["profit"] == float(earned) > 0
    assert answer["prices"] == {item: float(price) for item, price in prices.items()}
    assert sorted(os.listdir()) == ["p.csv"]


def test_json_has_the_fields_of_format_1_and_its_sample_is_still_read():
    market = save("m.csv", "bundle,value,count\na|b,3.5,2\nb,2,1\na,1,1\n")
    assert run_json("solve", market, *QUICK).keys() >= json.loads(SAMPLE.read_text()).keys()
    expected = {"format_version": 1, "profit": 9, "customers": 4, "buyers": 3}
    assert run_json("evaluate", market, SAMPLE) == expected


@pytest.mark.parametrize(
    ("market", "item"),
    [
        ("bundle,value\n007|NA|7,1\n=1+1|'=1+1|-x|@y|'z,2\n", "007"),
        ("first,last,value\n-2,0,1\n1,1,3\n", "-2"),
        ("3 2\n10 0 1 2\n4 1\n", "1"),
    ],
)
def test_evaluate_reads_both_outputs_back_to_the_same_profit(market, item):
    files = (save("m.csv", market), "--items", save("i.csv", f"item,cost\n{item},0.1\n"))
    answer = run_json("solve", *files, *QUICK, "-o", "p.csv")
    for prices in ("p.csv", save("p.json", json.dumps(answer))):
        assert run_json("evaluate", *files, prices)["profit"] == answer["profit"] > 0


def test_options_reach_solve(monkeypatch):
    calls, command = [], sys.modules["itempricing._cli.solve"]
    monkeypatch.setattr(
        command, "solve_market", lambda *a, **k: calls.append(k) or ip.solve(*a, **k)
    )
    given = {
        "time_limit": 9,
        "iterations": 3,
        "seed": 4,
        "threads": 1,
        "epsilon": 0.5,
        "tick": 0.25,
        "uncertainty": 0.05,
        "holdout": 0.25,
    }
    run_json("solve", SHOP, *(f"--{k.replace('_', '-')}={v}" for k, v in given.items()))
    assert calls[0] == {**given, "callback": None}


def test_item_names_stay_text_on_screen_and_in_spreadsheets():
    market = save("m.csv", "bundle,value\n[red]x|\x1b[2Jy|=1+1|:smile:,4\n")
    shown = run("solve", market, *QUICK, "-o", "p.csv").stdout
    assert all(name in shown for name in ("[red]x", r"\x1b[2Jy", "=1+1", ":smile:"))
    assert "\x1b" not in shown
    assert "'=1+1" in [row["item"] for row in read_rows("p.csv")]


def test_a_market_with_no_customers_solves():
    assert "0 of 0 buy" in run("solve", save("m.csv", "bundle,value\n"), *QUICK).stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["solve", "absent.csv"], "absent.csv: No such file"),
        (["solve", "bad.csv"], "bad.csv, line 2, column 'value'"),
        (["solve", "m.csv", "--method", "magic"], "unknown method 'magic'"),
        (["solve", "m.csv", *QUICK, "--time-limit", "-1"], "time_limit"),
        (["solve", "bad.csv", "-o", "absent/p.csv"], "cannot be written"),
        (["solve", "bad.csv", "-o", "."], "it is a folder"),
        (["solve", "bad.csv", "-o", "p.xls"], "end the name in .csv"),
        (["solve", "bad.csv", "--buyers", "absent/b.csv"], "cannot be written"),
        (["solve", "bad.csv", "--report", "absent/r.html"], "cannot be written"),
        (["solve", "bad.csv", "--report", "r.pdf"], "end the name in .html"),
        (["solve", "bad.csv", "-o", "x.csv", "--buyers", "./x.csv"], "two outputs"),
        (["solve", "bad.csv", "--uncertainty", "5%"], "a share such as 0.05"),
        (["solve", "m.csv", "--holdout", "20"], "between 0 and 1"),
        (["solve", "m.csv", "-o", "./m.csv"], "this is an input file"),
        (["evaluate", "m.csv", "p.csv"], "p.csv: no price for item 'b'"),
        (["evaluate", "m.csv", "m.csv"], "no column 'item'"),
        (["evaluate", "m.csv", "future.json"], "upgrade itempricing"),
    ],
)
def test_bad_input_gives_one_line_and_a_failure_status(words, message):
    save("m.csv", "bundle,value\na|b,3\n")
    save("bad.csv", "bundle,value\na,x\n")
    save("p.csv", "item,price\na,1\n")
    save("future.json", '{"format_version": 2}')
    done = run(*words)
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert message in done.stderr


def test_prices_for_items_outside_the_market_give_a_warning():
    market = save("m.csv", "bundle,value\na,3\n")
    done = run("evaluate", market, save("p.csv", "item,price\nz,1\na,2\n"))
    assert done.stderr == "warning: p.csv: the market has no item 'z'\n"
    assert done.stdout.split()[:2] == ["Profit", "2.00"]


def test_ctrl_c_still_prints_and_writes_prices(monkeypatch):
    def interrupted(problem, run):
        raise KeyboardInterrupt

    monkeypatch.setitem(METHODS, "auto", interrupted)
    done = run("solve", SHOP, "--json", "-o", "p.csv")
    assert done.exit_code == 130
    assert "interrupted" in done.stderr
    assert list(json.loads(done.stdout)["prices"]) == [row["item"] for row in read_rows("p.csv")]


def test_the_summary_compares_with_current_prices_and_with_one_price():
    """The best prices earn 10 + 2, current ones 8 + 0, and one price 10."""
    files = save("m.csv", "bundle,value\na,10\nb,2\n"), "--items"
    files += (save("i.csv", "item,current\na,8\nb,3\n"),)
    shown = run("solve", *files).stdout
    assert "+50.0% (against 8.00 at current prices)" in shown
    assert "+20.0% (against 10.00 at one price for all)" in shown
    answer = run_json("solve", *files)
    assert (answer["current_profit"], answer["single_price_profit"]) == (8, 10)
    assert answer["source"]
    assert answer["source"] in shown


def test_holdout_figures_agree_in_the_json_the_summary_and_the_report():
    words = ("solve", SHOP, "--holdout=0.3", "--uncertainty=auto", "--iterations=2")
    answer = run_json(*words, "--report", "r.html")
    test = answer["holdout"]
    assert test["customers"] + test["fitted_customers"] == answer["customers"]
    assert test["profit"] + test["fitted_profit"] == pytest.approx(answer["profit"])
    for text in (run(*words).stdout, Path("r.html").read_text(encoding="utf-8")):
        for part in ("", "fitted_"):
            assert f"{test[part + 'profit']:,.2f}" in text
            assert f"{test[part + 'profit'] / test[part + 'value']:.1%} of the value" in text


def test_buyers_lists_each_row_with_its_price_and_whether_it_buys():
    market = save("m.csv", "bundle,value,count\n=a|=a|b,9,5\nb,1,1\n")
    run_json("solve", market, *QUICK, "--buyers", "b.csv")
    assert Path("b.csv").read_text().splitlines() == [
        "row,bundle,value,count,price,buys",
        "0,2 x =a|b,9,5,9,true",
        "1,b,1,1,3,false",
    ]


def test_a_table_too_long_for_a_sheet_is_refused_before_the_solve(monkeypatch):
    monkeypatch.delattr(sys.modules["itempricing._cli.solve"], "solve_market")
    done = run("solve", save("m.csv", "first,last,value\n1,1048576,3\n"), "-o", "p.xlsx")
    assert done.exit_code == 1
    assert "a sheet holds 1,048,575 rows" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_and_ctrl_c_there_keeps_the_prices():
    import pty
    import signal

    terminal, child_end = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-c", NEVER_DONE, "solve", SHOP, "--time-limit=30", "--json"],
        stdout=subprocess.PIPE,
        stderr=child_end,
        env={**os.environ, "TERM": "xterm"},
    ) as child:
        os.close(child_end)
        shown = b""
        while b"waiting" not in shown:
            shown += os.read(terminal, 4096) or pytest.fail("the solve ended with no progress")
        child.send_signal(signal.SIGINT)
        printed = child.communicate()[0]
    os.close(terminal)
    assert child.returncode == 130
    assert json.loads(printed)["profit"] > 0
