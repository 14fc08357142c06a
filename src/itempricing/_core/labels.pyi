from array import array
from collections.abc import Hashable, Iterable

def index_customers(
    customers: Iterable[object], index: dict[Hashable, int], closed: bool
) -> tuple[array[int], array[int], array[int], array[float], array[int]]: ...
