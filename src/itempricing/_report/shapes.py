"""What a chart shows, apart from how it is drawn: `svg` and `plot` can each draw any of these."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from itempricing._market.arrays import Floats

BLUE = "#1f63b0"
ORANGE = "#c75b12"
GREY = "#7b8490"
# The characters of the charts' 12-pixel font are on average at most this many pixels wide.
LETTER_WIDTH = 7


@dataclass(frozen=True, eq=False)
class Series:
    """One line or set of dots. The legend lists it if it has a name.

    Dots mark a price, and the smaller points are observations. A band is given by its outline.
    """

    name: str
    x: Floats
    y: Floats
    color: str = BLUE
    style: Literal["solid", "dashed", "dots", "points", "band"] = "solid"


@dataclass(frozen=True, eq=False)
class Lines:
    """A chart of series on common axes."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    y_from_zero: bool = False
    x_from_zero: bool = False
    x_names: Mapping[float, str] = field(default_factory=dict)
    """Names at positions on the x axis. If there are any, they replace its numbers."""


@dataclass(frozen=True, eq=False)
class Bars:
    """Horizontal bars from the top down, each with a name and a note."""

    title: str
    x_label: str
    names: Sequence[str]
    lengths: Floats
    notes: Sequence[str]
    greyed: Collection[int] = ()
    """The positions of the bars that are there only for comparison."""

    @property
    def colors(self) -> list[str]:
        return [
            GREY if at in self.greyed else ORANGE if length < 0 else BLUE
            for at, length in enumerate(self.lengths)
        ]


@dataclass(frozen=True, eq=False)
class Roads:
    """Lines of one kind, which the legend names. Each has three points, and its own width."""

    name: str
    lines: Floats
    widths: Floats
    color: str
    is_dashed: bool


class Label(NamedTuple):
    """A text whose middle is at `x` and `y`."""

    text: str
    x: float
    y: float
    color: str


@dataclass(frozen=True, eq=False)
class Map:
    """A drawing of a network. All positions are in pixels from the top left."""

    title: str
    note: str
    width: int
    height: int
    roads: Sequence[Roads]
    dots: Floats
    labels: Sequence[Label]
