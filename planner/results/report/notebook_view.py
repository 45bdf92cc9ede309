"""How a result shows itself in a notebook: plain HTML that needs no script and takes the notebook's style."""

from collections.abc import Iterable, Sequence
from html import escape

from planner.results import wording
from planner.results.result import Result

_MOST_ROWS = 60
_MOST_NOTES = 12


def result_view(result: Result) -> str:
    breaches = [breach["message"] for breach in result.summary["breaches"]]
    headline = f"{wording.span(result)}. {wording.verdict(result)}"
    return view(headline, *wording.figure_rows(result), (0,), [*wording.notes(result), *breaches])


def view(
    headline: str,
    head: Sequence[str],
    rows: Sequence[Sequence[str]],
    text_columns: Iterable[int],
    notes: Sequence[str],
) -> str:
    left = set(text_columns)

    def line(tag: str, row: Sequence[str]) -> str:
        sides = ("left" if k in left else "right" for k in range(len(row)))
        cells = (
            f'<{tag} style="text-align:{side};white-space:pre">{escape(cell)}</{tag}>'
            for side, cell in zip(sides, row, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    below = list(notes[:_MOST_NOTES])
    if len(notes) > _MOST_NOTES:
        below.append(f"The summary has {len(notes) - _MOST_NOTES:,} more.")
    if len(rows) > _MOST_ROWS:
        below.insert(0, f"These are the first {_MOST_ROWS} of {len(rows):,} rows.")
    body = "".join(line("td", row) for row in rows[:_MOST_ROWS])
    return (
        f"<div><p><b>{escape(headline)}</b></p>"
        f"<table><thead>{line('th', head)}</thead><tbody>{body}</tbody></table>"
        f"<p>{'<br>'.join(map(escape, below))}</p></div>"
    )
