"""Draws charts as inline SVG, so that a report needs no plotting library and no script.

The numbers here are pixels, with y growing downward. Text cannot be measured without a browser,
so its width is estimated from its length. The style sheet in `html` defines the classes.
"""

import math
from dataclasses import dataclass
from html import escape

import numpy as np

from itempricing._report.shapes import LETTER_WIDTH, Bars, Lines, Map, Roads, Series

_RADII = {"dots": 5, "points": 3}


@dataclass(frozen=True)
class _Axis:
    """Maps the amounts from `low` to `high` to the pixels from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, amount: float) -> float:
        share = (amount - self.low) / (self.high - self.low)
        return round(float(self.start + share * (self.end - self.start)), 1)

    def ticks(self) -> dict[float, str]:
        """Return the ticks, of which a short axis has fewer."""
        return _ticks(self.low, self.high, 6 if abs(self.end - self.start) > 120 else 4)


def _ticks(low: float, high: float, intervals: int = 6) -> dict[float, str]:
    """Return round amounts between `low` and `high`, with labels that tell them apart.

    Their spacing is the least of 1, 2 or 5 times a power of ten that gives at most `intervals`.
    """
    power = 10.0 ** math.floor(math.log10((high - low) / intervals))
    spacings = (k * power for k in (1, 2, 5, 10))
    spacing = next(x for x in spacings if (high - low) / x <= intervals + 0.001)
    amounts = [k * spacing for k in range(math.ceil(low / spacing), math.floor(high / spacing) + 1)]
    units = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))
    unit, suffix = next(((u, s) for u, s in units if spacing >= u), (1, ""))
    decimals = max(0, -math.floor(math.log10(spacing) + 1e-9))
    return {x: f"{x / unit:,.{decimals}f}{suffix}" if x else "0" for x in amounts}


def draw_lines(chart: Lines, width: int, height: int = 270, min_left: int = 0) -> str:
    """Draw a chart. Those with the same `min_left` line up, unless their labels need more room."""
    xs = np.concatenate([*(series.x for series in chart.series), [0] * chart.x_from_zero])
    ys = np.concatenate([*(series.y for series in chart.series), [0] * chart.y_from_zero])
    top = 28 if chart.x_label or any(series.name for series in chart.series) else 10
    y = _Axis(*_span(ys.tolist(), 0.06), height - (44 if chart.x_label else 26), top)
    left = max(28 + LETTER_WIDTH * max(map(len, y.ticks().values())), min_left)
    x = _Axis(*_span(xs.tolist(), 0.01), left, width - 16)
    parts = _axes(chart, x, y, width, height)
    for series in chart.series:
        parts.append(_mark(series, list(zip(map(x, series.x), map(y, series.y), strict=True))))
    parts += _legend(chart, float(left))
    return _picture(chart.title, width, height, parts)


def _axes(chart: Lines, x: _Axis, y: _Axis, width: int, height: int) -> list[str]:
    """Draw the grid lines, the ticks and the labels of both axes."""
    parts = []
    for amount, label in y.ticks().items():
        parts.append(_rule(x.start, y(amount), x.end, y(amount), "grid" if amount else "axis"))
        parts.append(_text(x.start - 6, y(amount) + 4, label, "end"))
    for amount, label in (chart.x_names or x.ticks()).items():
        half = LETTER_WIDTH * len(label) / 2
        parts.append(_rule(x(amount), y.start, x(amount), y.start + 4, "axis"))
        parts.append(_text(min(max(x(amount), half), width - half), y.start + 18, label, "middle"))
    parts.append(_rule(x.start, y.start, x.end, y.start, "grid"))
    parts.append(_text((x.start + x.end) / 2, height - 6, chart.x_label, "middle"))
    upright = _text(-(y.start + y.end) / 2, 12, chart.y_label, "middle")
    parts.append(f'<g transform="rotate(-90)">{upright}</g>')
    return parts


def _legend(chart: Lines, left: float) -> list[str]:
    """Draw a sample and the name of each named series, in a row that starts at `left`."""
    parts = []
    for series in chart.series:
        if not series.name:
            continue
        is_dots = series.style in _RADII
        sample = [(left + 10, 10.0)] if is_dots else [(left, 10.0), (left + 16, 10.0)]
        parts += [_mark(series, sample), _text(left + 20, 14, series.name, "start")]
        left += 28 + LETTER_WIDTH * len(series.name)
    return parts


def draw_bars(chart: Bars, width: int, pitch: int = 24) -> str:
    """Draw the bars `pitch` pixels apart, with their names on the left and notes on the right."""
    # The names get wider letters, since they may be all capitals.
    left = 12 + (LETTER_WIDTH + 2) * max(map(len, chart.names), default=0)
    right = width - 16 - LETTER_WIDTH * max(map(len, chart.notes), default=0)
    x = _Axis(*_span([0, *chart.lengths], 0.01), left, max(right, left + 100))
    bottom = pitch * len(chart.names) + 4
    parts = []
    for amount, label in _ticks(x.low, x.high).items():
        parts.append(_rule(x(amount), 0, x(amount), bottom, "grid" if amount else "axis"))
        parts.append(_text(x(amount), bottom + 16, label, "middle"))
    bars = zip(chart.names, chart.lengths, chart.notes, chart.colors, strict=True)
    for row, (name, length, note, color) in enumerate(bars):
        top = pitch * row + 6
        start, end = sorted((x(0), x(length)))
        parts += [
            _text(left - 8, top + 12, name, "end"),
            f'<rect x="{start}" y="{top}" width="{end - start:.1f}" height="16" fill="{color}"/>',
            _text(x.end + 12, top + 12, note, "start"),
        ]
    parts.append(_text((x.start + x.end) / 2, bottom + 36, chart.x_label, "middle"))
    return _picture(chart.title, width, bottom + 42, parts)


def draw_map(chart: Map) -> str:
    def stroke(roads: Roads, width: float, path: str) -> str:
        kind = "road closed" if roads.is_dashed else "road"
        return f'<path class="{kind}" stroke="{roads.color}" stroke-width="{width:g}" d="{path}"/>'

    parts = []
    legend_x = 4
    for roads in chart.roads:
        for width in np.unique(roads.widths):  # One element for each width keeps the page small.
            lines = roads.lines[roads.widths == width].reshape(-1, 6).tolist()
            path = "".join("M" + " ".join(f"{x:.0f}" for x in line) for line in lines)
            parts.append(stroke(roads, width, path))
        sample = f"M{legend_x} {chart.height + 10}h18"
        parts.append(stroke(roads, 1.5 if roads.is_dashed else 4, sample))
        parts.append(_text(legend_x + 24, chart.height + 14, roads.name, "start"))
        legend_x += 32 + LETTER_WIDTH * len(roads.name)
    parts += [f'<circle class="place" cx="{x:.0f}" cy="{y:.0f}" r="3.5"/>' for x, y in chart.dots]
    for text, x, y, color in chart.labels:
        parts.append(f'<g class="label" color="{color}">{_text(x, y + 4, text, "middle")}</g>')
    return _picture(chart.title, max(chart.width, legend_x), chart.height + 22, parts)


def _span(amounts: list[float], margin: float) -> tuple[float, float]:
    """Return a range around the amounts, which is not empty even if they are all the same."""
    low = min(amounts, default=0)
    high = max(amounts, default=0)
    size = max(abs(low), abs(high))
    extra = margin * (high - low) if high - low > 1e-9 * size else 0.1 * size or 1
    return low - extra, high + extra


def _mark(series: Series, points: list[tuple[float, float]]) -> str:
    if radius := _RADII.get(series.style):
        return "".join(
            f'<circle cx="{x}" cy="{y}" r="{radius}" fill="{series.color}"/>' for x, y in points
        )
    path = " ".join(f"{x:g},{y:g}" for x, y in points)
    if series.style == "band":
        return f'<polygon class="band" fill="{series.color}" points="{path}"/>'
    return f'<polyline class="{series.style}" stroke="{series.color}" points="{path}"/>'


def _rule(x1: float, y1: float, x2: float, y2: float, kind: str) -> str:
    return f'<path class="{kind}" d="M{x1:g} {y1:g}L{x2:g} {y2:g}"/>'


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(text)}</text>'


def _picture(title: str, width: int, height: int, parts: list[str]) -> str:
    return (
        f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{escape(title)}">'
        f"{''.join(parts)}</svg>"
    )
