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


@pytest.mark.parametrize(
    ("name", "expected"),
    [("shop", "(optimal)"), ("toll_road", "(optimal)"), ("live_learner", "day 6:")],
)
def test_examples_run(name, expected, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert expected in capsys.readouterr().out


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
    assert [
        name for name in ip.__all__ + ip.online.__all__ + ip.plot.__all__ if name not in api
    ] == []
    assert [name for name in METHODS if f"`{name}`" not in methods] == []
