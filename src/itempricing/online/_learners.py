"""The two kinds of learner, which price for one customer at a time and learn from each.

`Learner` has full information: it hears each customer's bundle and value. `PostedPriceLearner` has
bandit feedback: it hears only what was bought. The algorithms are in the C++ core. This module
checks the input, turns labels into positions, and saves and restores the state.
"""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any, ClassVar, TypeAlias

from itempricing._io.paths import FilePath
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing.online._file import VERSION, Record, check_version, read_record, write_record
from itempricing.online._settings import MAX_AMOUNT, MAX_UNITS, Settings

Bundle: TypeAlias = Iterable[Hashable] | Mapping[Any, int]

_PLAIN_COLLECTIONS = frozenset([list, tuple, set, frozenset, range])


class _Base:
    """What both kinds of learner share.

    Every method reaches the state in one call of the core, which makes it atomic among threads.
    """

    _FEEDBACK: ClassVar[str]

    def __init__(
        self,
        items: Iterable[Hashable],
        method: str = "auto",
        *,
        seed: int = 0,
        epsilon: float | None = None,
        max_value: float | None = None,
        tick: float | None = None,
        max_bundle: int | None = None,
        memory: float | None = None,
    ) -> None:
        self._start(items, Settings(method, seed, epsilon, max_value, tick, max_bundle, memory))

    @property
    def items(self) -> Sequence[Any]:
        """The item labels."""
        return self._items.labels

    @property
    def method(self) -> str:
        """The name of the algorithm."""
        return self._settings.method

    def prices(self) -> dict[Any, float]:
        """Return every item's price for the next customer. Only `observe` changes them."""
        return dict(zip(self.items, self._core.prices().tolist(), strict=True))

    def quote(self, bundle: Bundle) -> float:
        """Return the exact price of a bundle for the next customer; infinity if above 1e12.

        A bundle is a collection of labels, or a mapping from label to quantity.

        Raises
        ------
        InputError
            For an empty bundle, an unknown item or a bad quantity.
        """
        return self._core.quote(*self._indexed(bundle))

    def save(self, path: FilePath) -> None:
        """Write a file for `load`. It replaces `path` whole or not at all.

        Raises
        ------
        InputError
            If a label is neither a str nor an int.
        """
        write_record(path, self._record())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.method}, {len(self.items):,} items>"

    def __getstate__(self) -> tuple[int, Record]:
        return VERSION, self._record()

    def __setstate__(self, state: tuple[int, Record]) -> None:
        version, record = state
        check_version(version)
        self._start(record["items"], Settings(**record["settings"]), (record["state"], version))

    def _record(self) -> Record:
        """Return all that is needed to continue, for a pickle or a file."""
        return {
            "feedback": self._FEEDBACK,
            "settings": asdict(self._settings),
            "items": self.items,
            "state": self._core.state(),
        }

    def _start(
        self, items: Iterable[Hashable], settings: Settings, saved: tuple[bytes, int] | None = None
    ) -> None:
        self._items = Items(items)
        self._settings = settings
        self._core = settings.build(self._FEEDBACK == "posted", len(self._items), saved)

    def _indexed(self, bundle: Any) -> tuple[list[int], list[int]]:
        """The positions of a bundle's items, and their quantities if it states any."""
        quantities = []
        # The common types skip the checks against abstract classes, which are slow.
        if type(bundle) not in _PLAIN_COLLECTIONS:
            if isinstance(bundle, str | bytes) or not isinstance(bundle, Iterable):
                raise InputError(f"a bundle must be a collection of items, got {bundle!r}")
            if isinstance(bundle, Mapping):
                bundle = dict(bundle)
                quantities = [_quantity(label, units) for label, units in bundle.items()]
        try:
            positions = list(map(self._items.positions.__getitem__, bundle))
        except KeyError as error:
            raise InputError(f"item {error.args[0]!r} is not one of the learner's") from None
        except TypeError as error:
            raise InputError(f"the bundle is not a collection of labels: {error}") from None
        if not positions:
            raise InputError("the bundle is empty")
        return positions, quantities


class Learner(_Base):
    """Sets prices, and hears each customer's bundle and value afterwards.

    It pickles, and several threads may share it.

    Parameters
    ----------
    items : iterable of labels
        All items; for a highway, its segments in order.
    method : str
        ``"auto"`` earns the most in practice. The others keep a bound on any sequence.
    seed : int
        Seeds every random choice.
    epsilon : float, optional
        The share of the profit that may be lost in the long run. Smaller learns more slowly.
    max_value : float, optional
        A bound on the values, for the methods that need one.
    tick : float, optional
        Make every price a multiple of this. By default 0.000001.
    max_bundle : int, optional
        The most items that a customer wants, for ``"partition"``.
    memory : float, optional
        About how many recent customers count, for ``"auto"`` in a market that drifts.

    Raises
    ------
    ValueError
        If the method lacks a setting that it needs, or cannot honour one.
    """

    _FEEDBACK = "full"

    def observe(self, bundle: Bundle, value: float) -> None:
        """Learn what a customer wanted and would have paid, whether they bought or not.

        Raises
        ------
        InputError
            For a bad bundle or value. The learner stays as it was.
        """
        items, quantities = self._indexed(bundle)
        amount = _value(value)
        try:
            self._core.observe_value(items, quantities, amount)
        except ValueError as error:
            raise InputError(str(error)) from None


class PostedPriceLearner(_Base):
    """Sets prices, and hears only what each customer bought. The parameters are `Learner`'s."""

    _FEEDBACK = "posted"

    def observe(self, bought: Bundle | None) -> None:
        """Learn the bundle that a customer bought at the current prices, or None for no sale.

        Raises
        ------
        InputError
            For a bad bundle. The learner stays as it was.
        """
        items, quantities = ([], []) if bought is None else self._indexed(bought)
        try:
            self._core.observe_purchase(items, quantities)
        except ValueError as error:
            raise InputError(str(error)) from None


KINDS: dict[str, type[Learner | PostedPriceLearner]] = {
    "full": Learner,
    "posted": PostedPriceLearner,
}


def load(path: FilePath) -> Learner | PostedPriceLearner:
    """Read a saved learner, which continues exactly as the original would have. Runs no code.

    Raises
    ------
    InputError
        If the file is damaged, is not a learner, or is from a later version.
    """
    try:
        version, record = read_record(path)
        learner = object.__new__(KINDS[record["feedback"]])
        learner.__setstate__((version, record))
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise InputError(f"{os.fspath(path)}: the file is damaged: {error}") from None
    return learner


def _value(value: Any) -> float:
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise InputError(f"the value must be a number, got {value!r}")
    try:
        amount = float(value)
    except (OverflowError, TypeError, ValueError) as error:
        raise InputError(f"the value is not a usable number: {error}") from None
    if not 0 <= amount <= MAX_AMOUNT:
        raise InputError(f"the value must be from 0 to 1e12, got {amount}")
    return amount


def _quantity(label: Hashable, units: Any) -> int:
    try:
        if 1 <= units <= MAX_UNITS and units == int(units):
            return int(units)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"item {label!r} needs a whole quantity from 1 to {MAX_UNITS:,}, got {units!r}"
    )
