"""The code in the manual runs and prints what it shows, and its links lead somewhere."""

import doctest
import re
import runpy
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest
from processes import run_fresh
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app
from itempricing._methods.registry import METHODS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    found = re.findall(rf"^ *```{language}\n(.*?)^ *```$", page.read_text("utf-8"), re.M | re.S)
    return [textwrap.dedent(block) for block in found]


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith("itempricing ")]


def pages_with(find):
    return pytest.mark.parametrize("page", list(filter(find, PAGES)), ids=lambda page: page.name)


@pytest.fixture
def in_a_clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with(lambda page: blocks(page, "pycon"))
def test_sessions_print_what_they_show(page, in_a_clone):
    text = "\n".join(blocks(page, "pycon"))
    session = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner().run(session)
    assert outcome.attempted
    assert not outcome.failed


@pages_with(lambda page: blocks(page, "python"))
def test_scripts_run(page, in_a_clone):
    assert run_fresh(*blocks(page, "python"), "print('the end')").endswith("the end")


@pages_with(commands)
def test_commands_succeed(page, in_a_clone):
    for _, *words in commands(page):
        outcome = CliRunner().invoke(app, words)
        assert outcome.exit_code == 0, (words, outcome.output)


def test_the_sample_algorithm_works_as_a_method(monkeypatch):
    names = {}
    exec(*blocks(ROOT / "docs/architecture.md", "python"), names)
    monkeypatch.setitem(METHODS, "median", names["median_price"])
    result = ip.solve(ip.Market([(["a"], 1), (["a", "b"], 4), (["b"], 9)]), "median")
    assert (result.prices, result.profit) == ({"a": 2, "b": 2}, 6)


def printed_by(example, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{example}.py"), run_name="__main__")
    return capsys.readouterr().out.splitlines()


def test_the_shop_example_gains_as_assumed_within_its_limits(capsys):
    lines = printed_by("shop", capsys)
    pairs = [tuple(map(float, re.search(r"([\d.]+) -> *([\d.]+)", x).groups())) for x in lines]
    assert len(pairs) == 7 + 3
    assert all(0.85 <= new / old <= 1.15 for old, new in pairs[:7])
    assert lines[8].startswith("If the elasticity is 2.00")
    assert pairs[8][1] > pairs[8][0]


def test_the_toll_road_example_shows_what_a_cap_costs(capsys):
    assert [line for line in printed_by("toll_road", capsys) if not line.startswith(" ")] == [
        "No cap: 12,152.00 from 3,010 drivers (optimal)",
        "At most 3.00 a segment: 11,456.00 from 3,010 drivers (optimal)",
    ]


def test_the_bridge_example_charges_what_the_detour_allows(capsys):
    # The bridge is worth 9 from Ashby, 6 from Barton, 4 from Quay and nothing from Colne.
    assert printed_by("bridge", capsys) == [
        "A toll of 6.00 earns 9,600.00 (optimal)",
        "  900 from Ashby: Quay > City",
        "  700 from Barton: Quay > City",
        "  400 from Colne: Ford > City",
        "  300 from Quay: stay home",
    ]


def test_the_tiers_example_charges_more_for_more_and_leaves_the_rival_alone(capsys):
    prices = {line.split()[0]: float(line.split()[1]) for line in printed_by("tiers", capsys)[1:]}
    assert 1 < prices["Basic"] < prices["Plus"] < prices["Pro"]
    assert prices["Rival"] == 14


def test_the_learner_example_learns(capsys):
    takings = [float(line.split()[2]) for line in printed_by("live_learner", capsys)]
    assert len(takings) == 6
    assert takings[-1] > max(takings[0], 0.9 * 4.8)  # Prices of 80% of the worth earn 4.80.


@pages_with(bool)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs, target


def test_the_manual_lists_every_page_name_and_method():
    readme, api, methods = (
        (ROOT / name).read_text("utf-8") for name in ("README.md", "docs/api.md", "docs/methods.md")
    )
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    # A name counts where it stands as code in a table or opens a line, and not inside another word.
    rows = "\n".join(line for line in api.splitlines() if line.startswith(("|", "`")))
    listed = set(re.findall(r"`([\w.]+)[`(]", rows))
    public = [name for name in ip.__all__ if name not in ("online", "plot")]
    public += [f"plot.{name}" for name in ip.plot.__all__]
    assert [name for name in public if name not in listed] == []
    assert [name for name in ip.online.__all__ if not {name, f"online.{name}"} & listed] == []
    first_cells = re.findall(r"^\| \[?`([\w-]+)`", methods, re.M)
    assert [name for name in METHODS if name not in first_cells] == []
