"""The frame of every report: one HTML file that works offline. All text passes through `escape`."""

import base64
import json
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

Figure = dict[str, Any]

BLUE, ORANGE, GREY, GREEN, RED, PURPLE = "#1f5fbf", "#e08a00", "#8a929c", "#2e8b6a", "#c8372d", "#7a52b3"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, RED, "#2aa5b8", "#8c6d31", GREY)
_AXIS = {"gridcolor": "#e8eaed", "zerolinecolor": "#c4c9d0", "automargin": True}


def axis_name(prefix: str, number: int) -> str:
    """Plotly numbers its axes from the second on."""
    return prefix if number == 1 else f"{prefix}{number}"


def panels(
    titles: Sequence[str], shares: Sequence[float], height: int, x_axis: dict[str, Any]
) -> dict[str, Any]:
    """A layout of stacked panels on one x axis. Panel k, from the top, is y axis `y{k}`."""
    layout: dict[str, Any] = {
        "height": height,
        "margin": {"l": 60, "r": 20, "t": 80, "b": 40},
        "font": {"family": "system-ui, sans-serif", "size": 12},
        "plot_bgcolor": "white",
        "hovermode": "x unified",
        "legend": {"orientation": "h", "y": 1.0, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": {**_AXIS, "anchor": axis_name("y", len(titles)), **x_axis},
    }
    edges = 1 - np.cumsum([0, *shares]) / sum(shares)
    for k, title in enumerate(titles):
        domain = [max(float(edges[k + 1]), 0.0) + 0.03 * (k < len(titles) - 1), float(edges[k])]
        layout[axis_name("yaxis", k + 1)] = {
            **_AXIS,
            "title": {"text": title},
            "domain": domain,
            "hoverformat": ".3f",
        }
    return layout


def chart_text(text: object) -> str:
    """A user's text for use inside a figure, where plotly would read tags."""
    return escape(str(text), quote=False)


def _encoded(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value.item()
    dtype = "f4" if value.dtype == np.float32 else "f8"
    return {"dtype": dtype, "bdata": base64.b64encode(value.astype(f"<{dtype}").tobytes()).decode()}


def chart(name: str, figure: Figure, **extras: Any) -> str:
    content = json.dumps({**figure, **extras}, default=_encoded).replace("<", "\\u003c")
    return (
        f'<div class="chart" id="{name}"></div><script type="application/json" '
        f'id="{name}-figure">{content}</script>'
    )


def table(head: Sequence[str], rows: Iterable[Sequence[object]], text_columns: Iterable[int] = (0,)) -> str:
    left = set(text_columns)

    def cells(tag: str, row: Sequence[object]) -> str:
        return "".join(
            f"<{tag}{' class=text' * (k in left)}>{escape(str(cell))}</{tag}>" for k, cell in enumerate(row)
        )

    body = "".join(f"<tr>{cells('td', row)}</tr>" for row in rows)
    return (
        "<div "
        f'class="wide"><table><thead><tr>{cells("th", head)}</tr></thead><tbody>{body}</tbody></table></div>'
    )


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str, style: str = "note") -> str:
    return f'<p class="{style}">{escape(text)}</p>'


def page(title: str, parts: Iterable[str]) -> str:
    from plotly.offline import get_plotlyjs

    style, script = (
        files("planner.results.report").joinpath(name).read_text("utf-8") for name in ("page.css", "page.js")
    )
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{escape(title)}</title><style>{style}</style></head>\n<body><main><h1>{escape(title)}</h1>\n"
        + "\n".join(parts)
        + f"\n</main><script>{get_plotlyjs()}</script>\n<script>{script}</script></body></html>\n"
    )


def as_plotly(figure: Figure) -> Any:
    import plotly.graph_objects as go

    return go.Figure(figure)
