"""What a chart shows, apart from how it is drawn: `svg` and `plot` can each draw any of these."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from itempricing._market.arrays import Floats

BLUE, ORANGE, GREY = "#1f63b0", "#c75b12", "#7b8490"


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    x: Floats
    y: Floats
    color: str = BLUE
    style: Literal["solid", "dashed", "dots"] = "solid"


@dataclass(frozen=True, eq=False)
class Lines:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    y_from_zero: bool = False
    x_from_zero: bool = False
    x_names: Mapping[float, str] = field(default_factory=dict)  # In place of numbers.


@dataclass(frozen=True, eq=False)
class Bars:
    """Horizontal bars from the top down, each with a name and a note."""

    title: str
    x_label: str
    names: Sequence[str]
    lengths: Floats
    notes: Sequence[str]

    @property
    def colors(self) -> list[str]:
        return [ORANGE if length < 0 else BLUE for length in self.lengths]
