from collections.abc import Callable
from typing import Never, overload, type_check_only

from itempricing._market.arrays import Bools, Floats, Indexes, Ints

@type_check_only
class _Pybind11Type(type): ...

# cpp/bindings/runtime.cpp

class Stopped(Exception): ...

class Control(metaclass=_Pybind11Type):
    def __init__(self, seconds: float, on_poll: Callable[[], bool] | None = None) -> None: ...
    def stopped(self) -> bool: ...
    def cancel(self) -> None: ...
    def seconds_left(self) -> float: ...
    def raise_pending(self) -> None: ...

class Budget(metaclass=_Pybind11Type):
    def __init__(self, work: float, seconds: float) -> None: ...
    @property
    def work(self) -> float: ...
    @property
    def seconds(self) -> float: ...
    def __mul__(self, share: float, /) -> Budget: ...

def vector_paths() -> list[str]: ...
def force_vector_path(name: str) -> None: ...

# cpp/bindings/bundles.cpp

class Bundles(metaclass=_Pybind11Type):
    def __init__(self, *args: Never, **kwargs: Never) -> None: ...  # It always raises.
    @staticmethod
    def from_lists(
        n_items: int,
        starts: Ints,
        items: Ints | Indexes,
        quantities: Ints | Indexes,
        may_be_empty: bool = False,
    ) -> Bundles: ...
    @staticmethod
    def from_intervals(n_items: int, first: Ints | Indexes, last: Ints | Indexes) -> Bundles: ...
    @property
    def n_items(self) -> int: ...
    @property
    def n_rows(self) -> int: ...
    @property
    def is_intervals(self) -> bool: ...
    @property
    def has_quantities(self) -> bool: ...
    @property
    def max_units(self) -> int: ...
    @property
    def first(self) -> Indexes: ...
    @property
    def last(self) -> Indexes: ...
    @property
    def starts(self) -> Ints: ...
    @property
    def items(self) -> Indexes: ...
    @property
    def quantities(self) -> Indexes: ...
    def expanded(self) -> Bundles: ...
    def project(self, rows: Indexes, renamed: Indexes) -> Bundles: ...
    def components(self) -> Indexes: ...
    def distinct(self) -> Indexes: ...
    def identical_columns(self) -> Indexes: ...
    @overload
    def row_sums(self, by_item: Ints) -> Ints: ...
    @overload
    def row_sums(self, by_item: Floats) -> Floats: ...
    @overload
    def item_sums(self, by_row: Ints) -> Ints: ...
    @overload
    def item_sums(self, by_row: Floats) -> Floats: ...

# cpp/bindings/evaluator.cpp

def to_units(amounts: Floats, decimals: int) -> tuple[Ints, Bools]: ...

class Evaluator(metaclass=_Pybind11Type):
    def __init__(
        self, bundles: Bundles, values: Ints, counts: Ints, costs: Ints, decimals: int
    ) -> None: ...
    def profits(self, prices: Floats, threads: int) -> list[int]: ...
    def sell(self, prices: Floats) -> tuple[int, Bools]: ...

class ChoiceEvaluator(metaclass=_Pybind11Type):
    def __init__(
        self,
        bundles: Bundles,
        starts: Ints,
        rows: Indexes,
        options: Indexes,
        values: Ints,
        counts: Ints,
        costs: Ints,
        decimals: int,
    ) -> None: ...
    def profits(self, prices: Floats, threads: int) -> list[int]: ...
    def sell(self, prices: Floats) -> tuple[int, Bools]: ...

# cpp/bindings/curves.cpp

MAX_VALUE: int

def merge_rows(
    rows: Bundles, values: Ints, counts: Ints, offsets: Floats, caps: Ints
) -> Curves: ...

class Curves(metaclass=_Pybind11Type):
    def __init__(
        self,
        bundles: Bundles,
        starts: Ints,
        values: Ints,
        counts: Floats,
        offsets: Floats,
        caps: Ints,
    ) -> None: ...
    @property
    def bundles(self) -> Bundles: ...
    @property
    def starts(self) -> Ints: ...
    @property
    def values(self) -> Ints: ...
    @property
    def counts(self) -> Floats: ...
    @property
    def demands(self) -> Floats: ...
    @property
    def offsets(self) -> Floats: ...
    @property
    def caps(self) -> Ints: ...
    def revenues(self, markups: Ints) -> Floats: ...
    def best_revenues(self) -> Floats: ...

# cpp/bindings/choice.cpp

class ChoiceSets(metaclass=_Pybind11Type):
    def __init__(
        self,
        bundles: Bundles,
        starts: Ints,
        options: Indexes,
        values: Ints,
        counts: Floats,
        scales: Floats,
        offsets: Floats,
        caps: Ints,
        increment: int,
        is_whole: bool,
    ) -> None: ...
    @property
    def bundles(self) -> Bundles: ...
    @property
    def starts(self) -> Ints: ...
    @property
    def options(self) -> Indexes: ...
    @property
    def values(self) -> Ints: ...
    @property
    def counts(self) -> Floats: ...
    @property
    def scales(self) -> Floats: ...
    @property
    def offsets(self) -> Floats: ...
    @property
    def caps(self) -> Ints: ...
    @property
    def increment(self) -> int: ...
    @property
    def is_whole(self) -> bool: ...
    def revenues(self, markups: Ints) -> Floats: ...
    def best_revenues(self) -> Floats: ...
    def components(self) -> Indexes: ...
    def recombine(self, first: Ints, second: Ints) -> Ints: ...
    def best_common_markup(self, rising: Bools, low: int, high: int) -> int: ...
    def lagrangian_bound(self, budget: Budget, control: Control) -> tuple[Floats, Ints]: ...
    def narrow(
        self, revenues: Floats, bins: float, budget: Budget, control: Control
    ) -> tuple[Floats, Ints, Ints, Ints, Bools, float]: ...

class ChoiceModel(metaclass=_Pybind11Type):
    def __init__(
        self,
        n_items: int,
        option_starts: Indexes,
        values: Floats,
        entry_starts: Indexes,
        entry_payments: Indexes,
        payment_starts: Indexes,
        payment_goods: Indexes,
        good_items: Indexes,
        good_quantities: Floats,
    ) -> None: ...
    def payment_limits(self, budget: Budget, control: Control) -> Floats: ...
    def separate(
        self, point: Floats, min_violation: float, cuts_per_set: int, control: Control
    ) -> tuple[Floats, Indexes, Ints, Floats]: ...

# cpp/bindings/network.cpp

UNREACHABLE: int

class Network(metaclass=_Pybind11Type):
    def __init__(
        self,
        n_nodes: int,
        tails: Indexes,
        heads: Indexes,
        link_costs: Ints,
        link_items: Indexes,
        origins: Indexes,
        destinations: Indexes,
        limits: Ints,
        counts: Ints,
        item_costs: Ints,
        decimals: int,
        classes: Indexes | None = None,
    ) -> None: ...
    def profits(self, prices: Floats, threads: int) -> list[int]: ...
    def sell(self, prices: Floats) -> tuple[int, Bools]: ...
    def best_routes(self, tolls: Ints, threads: int) -> tuple[Ints, Ints, Indexes]: ...
    def extended(
        self, sets: ChoiceSets, markups: Ints, threads: int
    ) -> tuple[ChoiceSets, Floats]: ...
    def united(self, sets: ChoiceSets, others: ChoiceSets) -> ChoiceSets: ...
    def listed(
        self, sets: ChoiceSets, max_routes: int, work: float, threads: int, control: Control
    ) -> tuple[ChoiceSets, Ints]: ...

# cpp/bindings/structure.cpp

def highway_order(
    bundles: Bundles, item_component: Indexes
) -> tuple[Bools, Indexes, Indexes, Indexes]: ...

# cpp/bindings/partition.cpp

class PartitionPricer(metaclass=_Pybind11Type):
    def __init__(self, curves: Curves) -> None: ...
    def price(self, chosen: Bools, threads: int, control: Control) -> tuple[Ints, Floats]: ...
    def gains_alone(self, with_offsets: bool, threads: int, control: Control) -> Floats: ...
    def colours(self, control: Control) -> Indexes: ...

# cpp/bindings/proof.cpp

def branch_and_bound(
    curves: Curves | ChoiceSets,
    start: Ints,
    gap: float,
    budget: Budget,
    threads: int,
    control: Control,
) -> tuple[Ints, Floats]: ...

# cpp/bindings/search.cpp

def smoothing_step_work(curves: Curves | ChoiceSets) -> float: ...
def smooth(
    curves: Curves | ChoiceSets,
    start: Ints,
    *,
    bases: Floats,
    sigmas: tuple[float, float],
    rates: tuple[float, float],
    heat: float,
    budget: Budget,
    seed: int,
    threads: int,
    control: Control,
    value_share: float = 1.0,
    shrinkage: tuple[Floats, Floats, Floats] | None = None,
) -> Ints: ...
def anneal(
    curves: Curves | ChoiceSets,
    start: Ints,
    *,
    moves: str,
    hot: float,
    cold: float,
    sweeps: float,
    growth: float,
    breadth: int,
    replicas: int,
    budget: Budget,
    seed: int,
    threads: int,
    control: Control,
) -> Ints: ...

# cpp/bindings/paths.cpp

def common_endpoint(
    n_positions: int,
    positions: Indexes,
    values: Ints,
    weights: Floats,
    offsets: Floats,
    control: Control,
    algorithm: str = "faster",
) -> tuple[Ints, float]: ...
def price_chains(
    curves: Curves, offsets: Floats, starts: Ints, bundles: Ints, positions: Ints, control: Control
) -> tuple[Ints, Floats]: ...
def rooted_path_ends(bundles: Bundles) -> Indexes: ...
def price_rooted_forest(curves: Curves, control: Control) -> tuple[Ints, float]: ...
def short_path_costs(curves: Curves, strides: Ints) -> tuple[Floats, Floats]: ...
def price_short_paths(curves: Curves, strides: Ints, control: Control) -> Ints: ...

# cpp/bindings/hierarchy.cpp

class Containment(metaclass=_Pybind11Type):
    def __init__(self, bundles: Bundles) -> None: ...
    @property
    def parents(self) -> Indexes: ...
    @property
    def owners(self) -> Indexes: ...
    @property
    def violations(self) -> Indexes: ...

def price_hierarchy(
    curves: Curves,
    forest: Containment,
    capped: Bools,
    stride: int,
    max_work: float,
    max_bytes: float,
    threads: int,
    control: Control,
) -> tuple[Ints, float, float] | None: ...
def max_plus(a: Floats, b: Floats, threads: int, control: Control) -> Floats: ...

# cpp/bindings/bounds.cpp

def lagrangian_bound(
    curves: Curves,
    markups: Ints,
    *,
    budget: Budget,
    threads: int,
    control: Control,
    report: Callable[[Floats], bool],
) -> None: ...
def related_share(curves: Curves) -> float: ...

# cpp/bindings/online.cpp

class OnlineLearner(metaclass=_Pybind11Type):
    def __init__(
        self,
        method: str,
        posted: bool,
        n_items: int,
        seed: int,
        epsilon: float,
        max_value: int,
        tick: int,
        max_bundle: int,
        memory: float,
        saved: tuple[bytes, int] | None,
    ) -> None: ...
    def prices(self) -> Floats: ...
    def quote(self, items: list[int], quantities: list[int], /) -> float: ...
    def observe_value(self, items: list[int], quantities: list[int], value: float, /) -> None: ...
    def observe_purchase(self, items: list[int], quantities: list[int], /) -> None: ...
    def state(self) -> bytes: ...

def online_methods(posted: bool, /) -> dict[str, list[str]]: ...

class Replay(metaclass=_Pybind11Type):
    def __init__(
        self, bundles: Bundles, values: Floats, counts: Ints, drawn: int | None, seed: int, /
    ) -> None: ...
    def tally(self, control: Control, /) -> Ints: ...
    def run(self, learner: OnlineLearner, marks: Ints, control: Control, /) -> Floats: ...
    def collect(self, paid_by_row: Floats, marks: Ints, control: Control, /) -> Floats: ...

# cpp/bindings/demand.cpp

def regular_prices(
    starts: Ints,
    log_prices: Floats,
    costs_below: Floats,
    costs_above: Floats,
    rise: float,
    cut: float,
    tolerance: float,
) -> Floats: ...
def expected_offer_counts(
    lines: object, model: object, series: Indexes
) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]: ...
def posted_cells(
    lines: object, model: object, resolution: float, threads: int, control: Control
) -> Floats: ...
def level_deviance(
    slots: object, walk: float, shock: float, values: Floats, noises: Floats
) -> float: ...
def refit_level(level: object, weights: Floats, residuals: Floats) -> None: ...
def level_penalties(level: object, n_columns: int) -> Floats: ...
def weighted_products(
    groups: Indexes, n_groups: int, weights: Floats, columns: Floats
) -> Floats: ...

# cpp/bindings/logit.cpp

class LogitSampler(metaclass=_Pybind11Type):
    def __init__(
        self,
        respondent_starts: Ints,
        task_starts: Ints,
        differences: Floats,
        mean_deviation: float,
        extra_freedom: float,
        scales: Floats,
        seed: int,
    ) -> None: ...
    def run(self, sweeps: int, adapts: bool, threads: int, control: Control) -> int: ...
    def parameters(self) -> Floats: ...
    def population(self) -> Floats: ...
