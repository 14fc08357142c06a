"""A mixed-integer program, apart from any file format."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Column:
    name: str
    low: float
    high: float
    profit: float = 0
    is_whole: bool = False


@dataclass(frozen=True)
class Row:
    name: str
    terms: dict[str, float]
    sense: Literal["<=", ">=", "="]
    limit: float


@dataclass(frozen=True)
class Model:
    """Maximize the columns' profit. The first columns are the items' prices."""

    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
