"""The public `Market`: who wants what, at what value.

It is a thin, immutable shell around a `MarketData`. Its constructors turn what callers have into
checked arrays, and its properties show those arrays by label.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Self

import numpy as np

from itempricing import _core
from itempricing._core.labels import index_customers
from itempricing._market.arrays import (
    Floats,
    Ints,
    float_column,
    frozen,
    refuse_rows,
    whole_numbers,
)
from itempricing._market.data import MarketData, scaled_counts
from itempricing._market.equality import are_equal, hash_of
from itempricing._market.errors import InputError
from itempricing._market.items import MAX_ITEMS, ByItem, Items, check_item_count
from itempricing._market.network_rows import network_from_rows
from itempricing._market.pickling import from_state, to_state
from itempricing._market.subsets import with_rows
from itempricing._market.value_of_time import ValueOfTime

if TYPE_CHECKING:
    from os import PathLike

    from numpy.typing import ArrayLike


class Market:
    """Customers who each want one bundle, or choose among several. Immutable and picklable.

    Two markets are equal if they have the same rows, links, costs, allowed prices and usual prices.
    The order of the rows counts, and that of the items does not.

    Parameters
    ----------
    customers : iterable of (bundle, value) or (bundle, value, count)
        A bundle is a collection of hashable item labels, or a mapping from label to quantity. A
        repeated label counts as a quantity. `count` stands for that many identical customers.
    items : iterable of labels, optional
        All items, in the order of price vectors. By default, in order of first appearance.

    Raises
    ------
    InputError
        For a NaN, infinite or negative value, an empty bundle, an unknown item or an overflow.
    """

    _data: MarketData
    _frame_reader: ClassVar[Callable[..., "Market"]]  # `set_frame_reader` supplies it.

    def __init__(
        self, customers: Iterable[Sequence[Any]], *, items: Iterable[Hashable] | None = None
    ) -> None:
        known = None if items is None else Items(items)
        index = {} if known is None else known.positions
        starts, columns, quantities, values, counts = map(
            np.asarray, index_customers(customers, index, known is not None)
        )
        bundles = _core.Bundles.from_lists(len(index), starts, columns, quantities)
        labels = Items(index) if known is None else known
        vars(self)["_data"] = MarketData.checked(bundles, values, counts, labels)

    @classmethod
    def from_csr(
        cls,
        bundles: Any,
        values: "ArrayLike",
        counts: "ArrayLike | None" = None,
        *,
        quantities: "ArrayLike | None" = None,
        items: Iterable[Hashable] | None = None,
        choice_sets: "ArrayLike | None" = None,
        weights: "ArrayLike | None" = None,
    ) -> Self:
        """Build a market from compressed sparse rows.

        Parameters
        ----------
        bundles : SciPy sparse matrix, or (indptr, indices)
            One row for each bundle and one column for each item. A matrix holds quantities.
        values, counts : array_like
            One for each row. Counts default to 1.
        quantities : array_like, optional
            One for each entry of `indices`.
        items : iterable of labels, optional
            The label of each column; by default its number.
        choice_sets : array_like, optional
            A label for each row. Rows with the same one are one customer's options, as in
            `from_choices`, and have the same count.
        weights : array_like, optional
            In place of `counts`, a survey weight for each row, as in `from_choices`.
        """
        n_items = None
        if hasattr(bundles, "tocsr"):
            if quantities is not None:
                raise InputError("a sparse matrix holds its own quantities")
            matrix = _csr_without_zeros(bundles)
            n_items = matrix.shape[1]
            bundles = (matrix.indptr, matrix.indices)
            quantities = matrix.data
        if not isinstance(bundles, tuple | list) or len(bundles) != 2:
            raise InputError("bundles must be a SciPy sparse matrix or a pair (indptr, indices)")
        starts = whole_numbers(bundles[0], "indptr")

        def row_of(entry: int) -> int:
            return int(np.searchsorted(starts, entry, side="right")) - 1

        columns = whole_numbers(bundles[1], "item index", row_of)
        amounts = whole_numbers([] if quantities is None else quantities, "quantity", row_of)
        if quantities is not None and len(amounts) != len(columns):
            raise InputError(f"got {len(amounts)} quantities for {len(columns)} indices")
        if not len(starts) or starts[0] != 0 or starts[-1] != len(columns):
            raise InputError(f"indptr must run from 0 to the number of indices, {len(columns)}")
        if items is None and n_items is None:
            n_items = int(columns.max(initial=-1)) + 1
            check_item_count(n_items, row_of(int(columns.argmax())) if n_items else None)
        labels = Items(range(n_items or 0) if items is None else items)
        if n_items not in (None, len(labels)):
            raise InputError(f"got {len(labels)} items for {n_items} columns")
        lists = _core.Bundles.from_lists(len(labels), starts, columns, amounts)
        if choice_sets is None and weights is None:
            return cls._wrap(MarketData.checked(lists, values, counts, labels))
        sets = np.arange(lists.n_rows) if choice_sets is None else choice_sets
        data = _with_choices(lists, values, _counts_or_weights(counts, weights), labels, sets)
        return cls._wrap(data.with_respondents(None, are_weights=weights is not None))

    @classmethod
    def from_choices(
        cls,
        customers: Iterable[Mapping[Hashable, float] | Iterable[tuple[Any, float]]],
        counts: "ArrayLike | None" = None,
        *,
        items: Iterable[Hashable] | None = None,
        weights: "ArrayLike | None" = None,
    ) -> Self:
        """Build a market of customers who each choose among several options.

        A customer takes the option with the largest value less price, if that is not negative, and
        among equals the one that earns the most. The market has a row for each option.

        Parameters
        ----------
        customers : iterable
            Each is a mapping from item to value, or else pairs of a bundle and its value.
        counts : array_like, optional
            For each customer, how many separate people gave these values. Decimals are weights.
        items : iterable of labels, optional
        weights : array_like, optional
            In place of `counts`, how many people each respondent stands for. A respondent is one
            unit of evidence, whatever their weight.
        """
        rows: list[Any] = []
        sizes = []
        for options in customers:
            before = len(rows)
            if isinstance(options, Mapping):
                rows += [([item], value) for item, value in options.items()]
            else:
                rows += options
            sizes.append(len(rows) - before)
        if 0 in sizes:
            raise InputError(f"customer {sizes.index(0)} has no option")
        plain = cls(rows, items=items)._data
        refuse_rows(plain.counts != 1, lambda _: "an option is (bundle, value); give counts apart")
        counts = _counts_or_weights(counts, weights)
        by_row = (
            None if counts is None else np.repeat(float_column(counts, "count", len(sizes)), sizes)
        )
        sets = np.repeat(np.arange(len(sizes)), sizes)
        data = _with_choices(plain.bundles, plain.values, by_row, plain.items, sets)
        return cls._wrap(data.with_respondents(None, are_weights=weights is not None))

    @classmethod
    def from_intervals(
        cls,
        first: "ArrayLike",
        last: "ArrayLike",
        values: "ArrayLike",
        counts: "ArrayLike | None" = None,
        *,
        items: Iterable[Hashable] | None = None,
    ) -> Self:
        """Build a market whose bundles are runs of segments. They are never expanded.

        Parameters
        ----------
        first, last : array_like of int
            The ends of each row's run, both included.
        values, counts : array_like
            One for each row. Counts default to 1.
        items : iterable of labels, optional
            The segments in order; `first` and `last` are then positions in it. By default the
            items are the numbers from the lowest `first` to the highest `last`.
        """
        starts = whole_numbers(first, "first")
        ends = whole_numbers(last, "last")
        if len(starts) != len(ends):
            raise InputError(f"first has {len(starts)} entries and last has {len(ends)}")
        refuse_rows(
            ends < starts,
            lambda row: f"the bundle is empty: last {ends[row]} is before first {starts[row]}",
        )
        if items is None and len(starts):
            lowest = int(starts.min())
            highest = int(ends.max())
            if highest - lowest >= MAX_ITEMS:
                outlier = ends.argmax() if abs(highest) >= abs(lowest) else starts.argmin()
                check_item_count(highest - lowest + 1, int(outlier))
            items = range(lowest, highest + 1)
            starts = starts - lowest
            ends = ends - lowest
        labels = Items(range(0) if items is None else items)
        intervals = _core.Bundles.from_intervals(len(labels), starts, ends)
        return cls._wrap(MarketData.checked(intervals, values, counts, labels))

    @classmethod
    def from_network(
        cls,
        trips: Iterable[Sequence[Any]],
        links: Iterable[Sequence[Any]],
        *,
        coordinates: Mapping[Hashable, tuple[float, float]] | None = None,
        value_of_time: float | None = None,
        value_of_time_sd: float | None = None,
    ) -> Self:
        """Build a market of travellers who choose their routes. There is no congestion.

        A traveller takes the route with the least cost plus tolls, and among equals the one that
        earns the most. They stay home if that is above the trip's value. The rows are the trips.

        Parameters
        ----------
        trips : iterable of (origin, destination, count[, value[, value of time]])
            A count may be a decimal. A trip with no value, or with None, is made at any cost.
        links : iterable of (from, to, cost[, item[, time[, capacity]]])
            One-way links. The price of the item, unless it is None, is the link's toll.
        coordinates : mapping, optional
            From a place to its x and y, for the report.
        value_of_time : float, optional
            Money for each unit of time, for the trips without a value of time of their own. A link
            then costs its cost plus that value times its time.
        value_of_time_sd : float, optional
            The standard deviation of that value. Each such trip becomes five rows, which are
            classes of equal size from a lognormal distribution.

        Raises
        ------
        InputError
            For an unknown place, an unreachable destination, or a negative cost.
        """
        of_time = ValueOfTime(value_of_time, value_of_time_sd)
        return cls._wrap(network_from_rows(trips, links, coordinates, of_time))

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        columns: Mapping[str, str] | None = None,
        stations: "str | PathLike[str] | Iterable[str | int] | None" = None,
        counts: Any = None,
        network: Any = None,
        two_way: bool = False,
        tolled: Any = None,
        places: Any = None,
        fare_type: str | None = None,
        dates: str | None = None,
        layout: str | None = None,
        currency: str | None = None,
        statuses: Mapping[str, str] | None = None,
        takes: str | None = None,
    ) -> "Market":
        """Build a market from a pandas, Polars or Arrow table in any layout that `read` takes.

        `counts` is a second frame: the matrix of counts that goes with a matrix of values.
        `network`, `tolled` and `places` may be frames too. The other arguments are as in `read`.
        """
        return Market._frame_reader(
            frame,
            stations,
            counts,
            (network, two_way, tolled, places, fare_type),
            columns=columns or {},
            dates=dates,
            layout=layout,
            currency=currency,
            statuses=statuses or {},
            takes=takes,
        )

    def with_rules(
        self,
        *,
        cost: ByItem | float | None = None,
        min: ByItem | float | None = None,
        max: ByItem | float | None = None,
        current: ByItem | float | None = None,
        within: ByItem | float | None = None,
        rival: ByItem | None = None,
    ) -> Self:
        """Return this market with costs or limits on prices.

        Each argument is one number for all items, a mapping by label, or a vector, and replaces
        the earlier rule of its name. Items that it leaves out, or gives as NaN, keep theirs.

        Parameters
        ----------
        cost
            What a unit costs the seller; 0 by default.
        min, max
            The allowed prices; from the cost up by default. Equal ones fix the price, and a `min`
            below the cost allows a loss leader.
        current
            Today's price. An item that nobody wants keeps it.
        within
            The largest change from the current price, as a share: 0.15 for 15%. In a market of
            order lines, an item with no current price has the median of those that were paid.
        rival
            The price of an item that someone else sells. It is fixed, and earns nothing.

        Raises
        ------
        InputError
            If an item is unknown or its rules contradict each other.
        """
        data = self._data
        given = {"cost": cost, "min": min, "max": max, "current": current, "within": within}
        rules = data.rules.updated(data.items, lambda: data.usual, **given)
        if rival is not None:
            fixed = dict.fromkeys(("cost", "min", "max"), rival)
            rules = rules.updated(data.items, lambda: data.usual, **fixed)
        return self._wrap(data.with_rules(rules))

    def subset(self, rows: "ArrayLike | slice") -> Self:
        """Return some of the rows, with all items and rules.

        Parameters
        ----------
        rows : slice, or array_like of int or bool
            As NumPy takes them. A choice set keeps those of its options that are among them.
        """
        if not isinstance(rows, slice):
            rows = np.asarray(rows) if np.size(rows) else np.zeros(0, dtype=np.int64)
            if rows.ndim != 1:
                raise IndexError("rows must be a slice, or a sequence of positions or of flags")
        return self._wrap(with_rows(self._data, np.arange(self.n_rows)[rows]))

    @property
    def rules(self) -> dict[str, dict[Any, float]]:
        """The arguments of `with_rules` that were given, each by item.

        A rival shows as an equal cost, min and max.
        """
        rules = self._data.rules
        labels = self.items
        given = {name: getattr(rules, name) for name in ("cost", "min", "max", "current", "within")}
        return {
            name: {labels[at]: float(amounts[at]) for at in stated}
            for name, amounts in given.items()
            if (stated := np.flatnonzero(~np.isnan(amounts)).tolist())
        }

    @property
    def source(self) -> str:
        """The layout and columns that the market was read from; empty if it was built in Python."""
        return self._data.source

    @property
    def items(self) -> Sequence[Any]:
        """The item labels, in the order of price vectors."""
        return self._data.items.labels

    @property
    def values(self) -> Floats:
        """Each row's value, read-only."""
        return self._data.values.view()

    @property
    def counts(self) -> Ints | Floats:
        """Each row's number of customers, read-only. They are floats if some are not whole."""
        data = self._data
        return data.counts.view() if data.has_whole_counts else frozen(data.weights)

    @property
    def choice_sets(self) -> Ints:
        """Each row's customer, numbered from 0. Rows with the same number are their options."""
        return self._data.choice_sets

    @property
    def links(self) -> list[tuple[Any, Any, float, Any]]:
        """A network's one-way links, as (from, to, cost, item or None). Other markets have none."""
        return self._data.response.link_rows(self.items)

    @property
    def usual_prices(self) -> Floats:
        """Each item's current price, or else the median that orders paid, or else NaN."""
        return self._data.usual.view()

    @property
    def n_items(self) -> int:
        """The number of items."""
        return len(self._data.items)

    @property
    def n_rows(self) -> int:
        """The number of rows."""
        return len(self._data.values)

    @property
    def n_customers(self) -> Any:
        """The sum of the counts, with a choice set's taken once. It is an int if they are whole."""
        data = self._data
        return data.head_count(data.response.of_customers(data.counts))

    def bundle(self, row: int) -> dict[Any, Any]:
        """Return a row's bundle, as a mapping from label to quantity. Whole ones are ints."""
        row = range(self.n_rows)[row]  # This checks the index, and resolves a negative one.
        bundles = self._data.bundles
        if bundles.is_intervals:
            return dict.fromkeys(self.items[bundles.first[row] : bundles.last[row] + 1], 1)
        entries = slice(bundles.starts[row], bundles.starts[row + 1])
        labels = [self.items[item] for item in bundles.items[entries].tolist()]
        quantities = bundles.quantities[entries].tolist() or [1] * len(labels)
        scale = self._data.quantity_scale
        quantities = [x / scale if x % scale else x // scale for x in quantities]
        return dict(zip(labels, quantities, strict=True))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Market):
            return NotImplemented
        return self is other or are_equal(self._data, other._data)

    def __hash__(self) -> int:
        return hash_of(self._data)

    def __repr__(self) -> str:
        customers = f"{self.n_customers:,} customers in {self.n_rows:,} rows"
        return f"<Market: {customers}, {self.n_items:,} items>"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Market is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Market is immutable")

    def __getstate__(self) -> tuple[Any, ...]:
        return to_state(self._data)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        vars(self)["_data"] = from_state(state)

    @classmethod
    def _wrap(cls, data: MarketData) -> Self:
        market = cls.__new__(cls)
        vars(market)["_data"] = data
        return market


def _csr_without_zeros(sparse: Any) -> Any:
    """A SciPy matrix in compressed rows, with no stored zero. The caller's is not changed."""
    if len(sparse.shape) != 2:
        raise InputError(f"bundles must be a matrix, got shape {sparse.shape}")
    check_item_count(sparse.shape[1])
    matrix = sparse.tocsr()
    if not matrix.data.all():
        matrix = matrix.copy()
        matrix.eliminate_zeros()
    return matrix


def _counts_or_weights(
    counts: "ArrayLike | None", weights: "ArrayLike | None"
) -> "ArrayLike | None":
    if counts is not None and weights is not None:
        raise InputError("give counts of separate customers or weights of respondents, not both")
    return counts if weights is None else weights


def _with_choices(
    bundles: _core.Bundles, values: object, counts: object, items: Items, choice_sets: object
) -> MarketData:
    """The market in which rows with the same label in `choice_sets` are one customer's options."""
    codes = np.asarray(choice_sets)
    if codes.shape != (bundles.n_rows,):
        raise InputError(f"expected one choice set for each of {bundles.n_rows} rows")
    # Small integers serve as codes as they are. Any other labels are numbered first.
    are_codes = (
        codes.dtype.kind == "i" and codes.min(initial=0) >= 0 and codes.max(initial=0) <= len(codes)
    )
    if not are_codes:
        labels = codes.tolist()
        refuse_rows(
            np.array([x is None or x == "" or x != x for x in labels], dtype=bool),
            lambda _: "the choice set has no name",
        )
        numbers: dict[object, int] = {}
        codes = np.array([numbers.setdefault(x, len(numbers)) for x in labels], dtype=np.int64)
    whole, scale = scaled_counts(counts, bundles.n_rows)
    data = MarketData.checked(bundles, values, whole, items, count_scale=scale)
    return data.with_choice_sets(codes)


def set_frame_reader(reader: Callable[..., Market]) -> None:
    """Give `Market.from_frame` the function that does its work.

    The readers of tables build markets, so this layer cannot import them. The package hands one in
    when it is imported.
    """
    Market._frame_reader = reader


def data_of(market: Market) -> MarketData:
    """The parts of a market. Raises a TypeError for anything else that a caller may have given."""
    if not isinstance(market, Market):
        raise TypeError(f"expected a Market, got {type(market).__name__}")
    return market._data


def market_from(data: MarketData) -> Market:
    return Market._wrap(data)


def with_source(market: Market, source: str) -> Market:
    """The same market, with a line that says what it was read from."""
    return market_from(replace(market._data, source=source))
