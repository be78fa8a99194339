"""Recognises a matrix of changeovers: the same families head its rows and its columns."""

from itertools import islice

from arcwatch.protocol.imports.sheet.columns import Layout
from arcwatch.protocol.imports.sheet.table import Table

_ROWS_OF_A_TITLE = 5


def matrix_families(layout: Layout) -> dict[int, str]:
    """The family of each column. Empty unless most of them also name a row."""
    rows = set(layout.table.sample(layout.header, layout.candidates["from-family"][0]))
    known = {number for numbers in layout.candidates.values() for number in numbers}
    others = {number: header for number, header in layout.headers.items() if number not in known}
    return others if 2 * len(rows.intersection(others.values())) > min(len(others), len(rows)) else {}


def with_corner(table: Table) -> Table:
    """Gives a matrix whose first cell is empty a header there."""
    for number, cells in islice(table.rows.items(), _ROWS_OF_A_TITLE):
        corner, below = min(cells) - 1, table.rows.get(number + 1, {})
        if len(cells) > 1 and below.get(corner) == cells[corner + 1]:
            return table._replace(rows=table.rows | {number: {corner: "From", **cells}})
    return table
