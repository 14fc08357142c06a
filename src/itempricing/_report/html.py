"""The parts of a report: one HTML page with no script and no link to anything else."""

from collections.abc import Iterable, Sequence
from html import escape

from itempricing._io.paths import FilePath
from itempricing._io.write.atomic import replacing
from itempricing._report import svg
from itempricing._report.params import REPORT
from itempricing._report.shapes import Bars, Lines, Map
from itempricing._report.wording import Fact, printable

_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { max-width: 920px; margin: 2rem auto; padding: 0 1rem; background: #fff; color: #1c2430;
  font: 15px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums }
h1 { margin: 0; font-size: 1.7rem }
h3 { margin: 1.8rem 0 0; font-size: 1.05rem; break-after: avoid; overflow-wrap: anywhere }
h2 { margin: 2.2rem 0 .3rem; font-size: 1.2rem; break-after: avoid }
p, li, dt, small, th { color: #525c6a }
p { margin: .2rem 0 .8rem }
ul, ol { margin: .2rem 0; padding-left: 1.2rem }
li { margin-bottom: .4rem }
dl, dd, figure { margin: 0 }
figure, .cards div, tr { break-inside: avoid }
.cards, .pairs { display: grid; gap: 12px 20px }
.cards { grid-template-columns: repeat(auto-fill, minmax(210px, 1fr)) }
.pairs { grid-template-columns: repeat(auto-fill, minmax(min(380px, 100%), 1fr)) }
.cards div { padding: .7rem 1rem; border-radius: 6px; background: #f1f4f8 }
.cards strong { display: block; font-size: 1.15rem }
.notes { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1.5rem }
figcaption { font-weight: 600 }
p, li, dd, figcaption, td:first-child { overflow-wrap: anywhere }
.scroll { overflow-x: auto }
.scroll + p { margin-top: .6rem }
.scroll svg { min-width: 700px }
table { width: 100%; border-collapse: collapse }
th, td { padding: .25rem .5rem; border-bottom: 1px solid #e2e6ec; text-align: right }
th:first-child, td:first-child { min-width: 7rem; padding-left: 0; text-align: left }
svg { display: block; width: 100%; font-size: 12px }
text { fill: #39424f }
polyline { fill: none; stroke-width: 1.8; stroke-linejoin: round }
.dashed { stroke-dasharray: 5 3; stroke-width: 1.3 }
code { white-space: nowrap }
.band { opacity: .16 }
.road { fill: none; stroke-linecap: round; stroke-linejoin: round }
.closed { stroke-dasharray: 4 4 }
.place { fill: #fff; stroke: #39424f }
.label text { fill: currentColor; stroke: #fff; stroke-width: 3; paint-order: stroke }
.worded :is(th, td):last-child { padding-left: 2rem; text-align: left }
.grid { stroke: #e2e6ec }
.axis { stroke: #9aa3af }
.lead { font-size: 1.15rem; font-weight: 600; color: #1c2430 }
.caution { padding: .7rem 1rem; border-left: 4px solid #c75b12; background: #fdf3ea }
@media (max-width: 480px) {
  table { font-size: 13px }
  th, td { padding: .25rem .3rem }
}
</style>
"""


def write(title: str, parts: Iterable[str], path: FilePath) -> None:
    """Write a page whole or not at all. The title and the parts are HTML, and are not escaped."""
    body = "\n".join(parts)
    with replacing(path) as file:
        file.write(f"{_HEAD}<title>{title}</title>\n</head>\n<body>\n<h1>{title}</h1>\n")
        file.write(f"{body}\n</body>\n</html>\n")


def table(rows: Sequence[Sequence[str]], ends_in_words: bool = False) -> str:
    """Return a table whose first row is the header. The cells are text, and are escaped."""
    lines = [_row("td" if at else "th", cells) for at, cells in enumerate(rows)]
    kind = "scroll worded" if ends_in_words else "scroll"
    return f'<div class="{kind}"><table>\n' + "\n".join(lines) + "\n</table></div>"


def notes(facts: Iterable[Fact]) -> str:
    pairs = (f"<dt>{name}</dt><dd>{escape(printable(text))}</dd>" for name, text, _ in facts)
    return '<dl class="notes">\n' + "\n".join(pairs) + "\n</dl>"


def cards(facts: Iterable[Fact]) -> str:
    parts = (
        f"<div><dt>{escape(name)}</dt><dd><strong>{escape(figure)}</strong>"
        f"<small>{escape(remark)}</small></dd></div>"
        for name, figure, remark in facts
    )
    return '<dl class="cards">\n' + "\n".join(parts) + "\n</dl>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def bullets(sentences: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(printable(x))}</li>" for x in sentences) + "</ul>"


def wide_figure(chart: Bars | Lines | Map) -> str:
    """Draw a chart across the page. It scrolls on a narrow screen."""
    match chart:
        case Bars():
            picture = svg.draw_bars(chart, REPORT.wide_figure)
        case Lines():
            picture = svg.draw_lines(chart, REPORT.wide_figure)
        case Map():
            picture = svg.draw_map(chart)
    return f'<figure class="scroll">{picture}</figure>'


def narrow_figure(chart: Lines) -> str:
    """Draw a chart across half the page, under its title."""
    picture = svg.draw_lines(chart, REPORT.narrow_figure)
    return f"<figure><figcaption>{escape(chart.title)}</figcaption>{picture}</figure>"


def narrow_bars(chart: Bars) -> str:
    """Draw bars with short names across half the page, which is all of a phone's screen."""
    return f"<figure>{svg.draw_bars(chart, REPORT.stack_width)}</figure>"


def stacked_figure(charts: Sequence[Lines]) -> str:
    """Draw charts with one x axis above each other, in half the page, under the first title."""
    height = REPORT.stack_height // len(charts)
    pictures = "".join(svg.draw_lines(x, REPORT.stack_width, height, min_left=56) for x in charts)
    return f"<figure><figcaption>{escape(charts[0].title)}</figcaption>{pictures}</figure>"


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
