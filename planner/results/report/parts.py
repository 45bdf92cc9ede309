"""The parts of a report. Each is made once, for both a page and the terminal, and escapes its text."""

from collections.abc import Collection, Iterable, Sequence
from html import escape
from typing import NamedTuple

from planner.results.output.csv_text import on_one_line


class Part(NamedTuple):
    html: str = ""
    text: str = ""


def heading(text: str) -> Part:
    return Part(html=f"<h2>{escape(text)}</h2>")


def paragraph(text: str, style: str = "note") -> Part:
    return Part(f'<p class="{style}">{escape(text)}</p>', text.replace("\n", " ")) if text else Part()


def headline(text: str, is_fine: bool) -> Part:
    return paragraph(text, "good" if is_fine else "bad")


def lines(texts: Iterable[str]) -> Part:
    return _joined([paragraph(text) for text in texts])


def table(
    head: Sequence[str],
    rows: Sequence[Sequence[object]],
    text_columns: Collection[int] = (0,),
    *,
    title: str = "",
    remark: str = "",
) -> Part:
    """A table, or an empty part if there are no rows. The title is left out on the terminal."""
    if not rows:
        return Part()
    cells = [[on_one_line(str(cell)) for cell in row] for row in (head, *rows)]
    body = Part(_as_html(cells, text_columns), _aligned(cells, text_columns))
    return _joined([heading(title) if title else Part(), body, paragraph(remark and f"  {remark}")])


def first_of(count: int, most: int, file: str) -> str:
    """The remark under a table that has room for only `most` rows."""
    return f"These are the first {most:,} of {count:,}; {file} has them all." if count > most else ""


def _joined(parts: list[Part]) -> Part:
    return Part("".join(part.html for part in parts), "\n".join(part.text for part in parts if part.text))


def _as_html(cells: list[list[str]], text_columns: Collection[int]) -> str:
    def row(tag: str, texts: list[str]) -> str:
        shown = (
            f"<{tag}{' class=text' * (k in text_columns)}>{escape(text)}</{tag}>"
            for k, text in enumerate(texts)
        )
        return f"<tr>{''.join(shown)}</tr>"

    body = "".join(row("td", texts) for texts in cells[1:])
    return f'<div class="wide"><table><thead>{row("th", cells[0])}</thead><tbody>{body}</tbody></table></div>'


def _aligned(cells: list[list[str]], text_columns: Collection[int]) -> str:
    """Plain columns: never wrapped or cut, so they survive a pipe and a narrow window."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    styles = [f"{'<' if k in text_columns else '>'}{width}" for k, width in enumerate(widths)]
    return "\n".join(("  " + "  ".join(map(format, row, styles))).rstrip() for row in cells)
