"""A table as lines of text."""

from collections.abc import Iterator, Sequence

from arcwatch.monitor.terminal.style import paint


def columns(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Padded by hand: rich takes a minute to lay out the state of a large network."""
    if not rows:
        return
    widths = [min(60, max(map(len, column))) for column in zip(header, *rows, strict=True)]
    yield ""
    for index, row in enumerate((header, *rows)):
        line = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        yield paint(line, "" if index else "faint")
