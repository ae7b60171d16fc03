"""Tables in HTML, for notebooks. Every cell is plain text."""

import html
from collections.abc import Iterable, Sequence


def text(value: object) -> str:
    """Escape a value. Dollars and backslashes stand apart, or a notebook would set them as TeX."""
    escaped = html.escape("" if value is None else str(value))
    return escaped.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    head = "".join(f"<th>{text(x)}</th>" for x in header)
    body = "".join(f"<tr>{''.join(f'<td>{text(x)}</td>' for x in row)}</tr>" for row in rows)
    classes = "tex2jax_ignore mathjax_ignore"
    return f'<table class="{classes}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
