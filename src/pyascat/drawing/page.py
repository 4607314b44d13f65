"""A report as one HTML file that needs no other."""

import base64
import io
import warnings
from collections.abc import Sequence
from html import escape

from .. import __version__
from ..model.errors import import_extra
from .figure import new_figure
from .report import Chart, Report, ReportTable

_WIDTH_INCHES = 11
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 66rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem }
.findings { background: #eef3f8; border-left: 4px solid #2563a8; padding: .1rem 1rem }
.scroll { overflow: auto; max-height: 36rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .8rem; text-align: right; border-bottom: 1px solid #d9dee5 }
th { position: sticky; top: 0; background: #fff }
.text { text-align: left } td:first-child { white-space: nowrap }
figure { margin: 2rem 0 } img { width: 100% } figcaption, footer { color: #55606e }
"""
# Station and product names are drawn as they are spelled, dollar signs included.
_CHART_STYLE = {"text.parse_math": False, "text.usetex": False, "font.size": 9}


def _table(table: ReportTable) -> str:
    kinds = [' class="text"' if table.is_text(key) else "" for key in table.headings]

    def row(tag: str, cells: Sequence[str]) -> str:
        parts = (f"<{tag}{kind}>{escape(c)}</{tag}>" for kind, c in zip(kinds, cells, strict=True))
        return f"<tr>{''.join(parts)}</tr>\n"

    rows = row("th", list(table.headings.values())) + "".join(row("td", r) for r in table.cells())
    return f'<h2>{escape(table.title)}</h2>\n<div class="scroll"><table>\n{rows}</table></div>'


def _chart(chart: Chart) -> str:
    image = io.BytesIO()
    with import_extra("matplotlib", "validate").rc_context(_CHART_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables show such names
        figure = new_figure(_WIDTH_INCHES, chart.height_inches, "validate")
        chart.draw(figure)
        figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
    data, caption = base64.b64encode(image.getvalue()).decode(), escape(chart.caption)
    return (
        f'<figure><img alt="{caption}" src="data:image/png;base64,{data}">'
        f"<figcaption>{caption}</figcaption></figure>"
    )


def _items(texts: Sequence[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(text)}</li>\n" for text in texts) + "</ul>"


def to_html(report: Report, inputs: Sequence[str]) -> bytes:
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(report.title)}</title><style>{_STYLE}</style></head><body>",
        f'<h1>{escape(report.title)}</h1><div class="findings">',
        *(f"<p>{escape(text)}</p>" for text in report.findings),
        "</div>",
        *(_table(table) for table in report.tables if table.brief),
        *map(_chart, report.charts),
        *(_table(table) for table in report.tables if not table.brief),
        f"<h2>Method</h2>{_items(report.method)}",
        f"<details><summary>Input files: {len(inputs)}</summary>{_items(inputs)}</details>",
        f"<footer><p>Made by pyascat {__version__}</p></footer></body></html>\n",
    ]
    return "\n".join(parts).encode(errors="replace")  # a file's name need not be valid UTF-8
