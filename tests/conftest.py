import signal
from collections.abc import Iterator

import pytest

from itempricing import _core


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard() -> None:
    """A background job starts with SIGINT ignored, and would pass that on to its children."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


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
