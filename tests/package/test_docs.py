"""The code in the manual runs and prints what it shows. `make docs` checks the manual's links."""

import doctest
import os
import re
import runpy
import shlex
import shutil
import textwrap
import warnings
from pathlib import Path

import pytest
import typer
from processes import run_fresh
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app
from itempricing._methods.registry import METHODS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
OUTER_PAGES = [ROOT / name for name in ("README.md", "CONTRIBUTING.md", "CHANGELOG.md")]
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    """Each block of code, with its language."""
    pattern = r"^ *```(sh|console|pycon|python)\n(.*?)^ *```$"
    found = re.findall(pattern, page.read_text("utf-8"), re.M | re.S)
    return [(language, textwrap.dedent(block)) for language, block in found]


def printed_by_command(line):
    outcome = CliRunner(env={"COLUMNS": "100"}).invoke(app, shlex.split(line, comments=True)[1:])
    assert outcome.exit_code == 0, (line, outcome.output)
    return outcome.output


def run_block(language, block, names):
    if language == "python":
        assert run_fresh(block, "print('the end')").endswith("the end")
    elif language == "sh":
        for line in re.findall(r"^itempricing .*", block, re.M):
            printed_by_command(line)
    elif language == "console":
        line, shown = block.removeprefix("$ ").split("\n", 1)
        printed = printed_by_command(line)
        assert doctest.OutputChecker().check_output(shown, printed, LOOSELY), printed
    else:
        session = doctest.DocTestParser().get_doctest(block, names, "the page", None, 0)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*left out")  # The page has shown these already.
            outcome = doctest.DocTestRunner().run(session, clear_globs=False)
        assert outcome.attempted
        assert not outcome.failed
        names.update(session.globs)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_code_of_a_page_runs_in_order_and_prints_what_it_shows(page, tmp_path, monkeypatch):
    """The digits of the survey's seeded Markov chain are the same on other processors.

    Chains with the same random numbers draw together, so rounding errors die out and do not grow.
    """
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    is_tutorial = page.parent.name == "tutorials"
    monkeypatch.chdir(tmp_path / "examples/tutorials" if is_tutorial else tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for language, block in blocks(page):
        run_block(language, block, names)
    if is_tutorial:
        plot = Path(page.stem + ".png")
        assert plot.read_bytes().startswith(b"\x89PNG")
        if os.environ.get("ITEMPRICING_REDRAW"):
            shutil.copy(plot, page.parent)


def test_the_tutorials_files_are_what_their_script_writes(tmp_path):
    folder = ROOT / "examples/tutorials"
    runpy.run_path(shutil.copy(folder / "make_data.py", tmp_path), run_name="__main__")
    written, kept = ({x.name: x.read_text() for x in at.glob("*.csv")} for at in (tmp_path, folder))
    assert written == kept


def test_the_sample_algorithm_works_as_a_method(monkeypatch):
    names = {}
    exec(dict(blocks(ROOT / "docs/how-to/extend.md"))["python"], names)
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


@pytest.mark.parametrize("page", OUTER_PAGES, ids=lambda page: page.name)
def test_links_from_outside_the_manual_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs, target


def test_the_files_that_the_manual_and_the_code_name_exist():
    sources = [*ROOT.glob("cpp/**/*.?pp"), *ROOT.glob("src/**/*.py")]
    pattern = r"(?<![\w/.])(?:docs|cpp|benchmarks|examples|online|_[a-z]+)/[\w/-]+\.\w+"
    named = {x for path in PAGES + sources for x in re.findall(pattern, path.read_text("utf-8"))}
    homes = ROOT, ROOT / "src/itempricing", ROOT / "cpp"
    missing = {name for name in named if not any((home / name).exists() for home in homes)}
    assert len(named) > 30
    assert not missing


def test_the_flags_that_the_users_pages_name_exist():
    commands = typer.main.get_command(app).commands.values()
    flags = {flag for command in commands for x in command.params for flag in x.opts}
    races = (ROOT / "benchmarks/compare.py").read_text("utf-8")
    flags |= {"--help", "--version", *re.findall(r'"(--[a-z-]+)"', races)}
    for page in [*PAGES, ROOT / "CHANGELOG.md"]:
        for code in re.findall(
            r"(?<!`)`(?:itempricing [^`]*?)?(--[a-z][^`]*)`", page.read_text("utf-8")
        ):
            assert set(re.findall(r"--[a-z-]+", code)) <= flags, page


def test_the_reference_has_every_public_name():
    text = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/reference/*.md"))
    public = {*ip.__all__, *(f"online.{name}" for name in ip.online.__all__)} - {"online"}
    assert set(re.findall(r"^::: itempricing\.(\S+)", text, re.M)) == public


def test_the_navigation_lists_every_page_of_the_manual():
    listed = re.findall(r"\S+\.md$", (ROOT / "mkdocs.yml").read_text("utf-8"), re.M)
    pages = [page.relative_to(ROOT / "docs").as_posix() for page in ROOT.glob("docs/**/*.md")]
    assert sorted(listed) == sorted(pages)
