"""How much a report shows. These limits bound its size and its time, whatever the market."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReportParams:
    """Raising any of these shows more, on a page that is longer and slower to write."""

    table_rows: int = 20
    """The items in a table of prices. The price file has them all."""
    response_charts: int = 6
    """The items that get a chart of profit against their price."""
    bars: int = 15
    """The items in a chart of price changes. The docstring of `plot.price_changes` quotes it."""
    curve_points: int = 300
    """The points of a curve, which is about one for every pixel or two of a narrow chart."""
    named_segments: int = 6
    """The segments that are named under the chart of a road. More names would overlap."""
    fare_places: int = 12
    """The most places for which the fare table is shown. A larger table is wider than the page."""
    change_edges: tuple[float, ...] = (
        *(-0.5, -0.25, -0.2, -0.15, -0.1, -0.05, -0.01),
        *(0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.5),
    )
    """The edges of the bins in the histogram of relative price changes."""
    wide_figure: int = 920
    """The pixels across a figure that fills the page, whose style sheet has the same width."""
    narrow_figure: int = 450
    """The pixels across a figure of which two stand side by side."""
    stack_width: int = 390
    """The pixels across a figure of an item's evidence. A wider one has small print on a phone."""
    stack_height: int = 270
    """The pixels down such a figure, which its charts share."""
    evidence_bins: int = 10
    """The most ranges of price that an item's sales are averaged in. More give noisier points."""
    share_points: int = 21
    """The prices in a chart of a product's share. Each takes a pass over the respondents' draws."""
    min_bin_sales: float = 5
    """A range of price in which fewer sales were expected is too noisy to draw."""


REPORT = ReportParams()
