import importlib.util
import signal
import sys
from collections import defaultdict
from collections.abc import Iterator

import pytest

from itempricing import _core
from itempricing._problem import budget

FEW_SEEDS = 3  # Tests pick among up to three kinds of market by the seed's remainder.


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption(
        "--few-seeds", action="store_true", help=f"run only the first {FEW_SEEDS} seeds of a test"
    )


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    """With --few-seeds every test still runs, with every choice of its other parameters."""
    if not config.getoption("few_seeds"):
        return
    seen, kept, dropped = defaultdict(dict), [], []
    for item in items:
        seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
        ranks = seen[item.nodeid.partition("[")[0]]
        (kept if ranks.setdefault(seed, len(ranks)) < FEW_SEEDS else dropped).append(item)
    config.hook.pytest_deselected(items=dropped)
    items[:] = kept


class SkipWithoutExcel:
    """Where the excel extra is not installed, a test is skipped once it reads a workbook."""

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name == "python_calamine":
            pytest.skip("needs the excel extra")


if not importlib.util.find_spec("python_calamine"):
    sys.meta_path.append(SkipWithoutExcel)


@pytest.fixture(params=["pandas.DataFrame", "polars.DataFrame", "pyarrow.table"])
def frame(request: pytest.FixtureRequest) -> object:
    """Makes a table from a dict of columns, with each library that is installed."""
    library, name = request.param.split(".")
    return getattr(pytest.importorskip(library), name)


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard() -> None:
    """A background job starts with SIGINT ignored, and would pass that on to its children."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def brief_solves(monkeypatch: pytest.MonkeyPatch) -> None:
    """For tests of what is built on `solve`, which otherwise spends seconds on a small market."""
    monkeypatch.setattr(budget, "PARAMS", budget.BudgetParams(small_max_work=1e8))


@pytest.fixture(params=_core.vector_paths())
def vector_path(request: pytest.FixtureRequest) -> Iterator[str]:
    """Run a test once with each instruction set that this processor has."""
    _core.force_vector_path(request.param)
    yield request.param
    _core.force_vector_path(_core.vector_paths()[-1])


@pytest.fixture
def each_vector_path() -> Iterator[Iterator[None]]:
    """Each turn of a loop over this has another instruction set, for a test that compares them."""
    yield map(_core.force_vector_path, _core.vector_paths())
    _core.force_vector_path(_core.vector_paths()[-1])
