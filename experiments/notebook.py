"""The short tables that a notebook shows."""

from collections.abc import Iterable, Sequence
from html import escape

_MOST_ROWS = 20


def short_table(caption: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A table in HTML. Its classes keep a notebook from reading dollar signs as a formula."""

    def line(tag: str, cells: Iterable[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    if len(rows) > _MOST_ROWS:
        caption += f" The first {_MOST_ROWS} of {len(rows)} rows."
    body = "".join(line("td", row) for row in rows[:_MOST_ROWS])
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(caption)}</caption>'
        f"{line('th', header)}{body}</table>"
    )
