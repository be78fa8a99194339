"""Which rows of a project plan stand under which summary row."""

import re

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.problems import CellError
from arcwatch.protocol.imports.sheet.rows import Sheet


def summary_rows(sheet: Sheet) -> dict[int, int]:
    """The summary row of each row that has one, by outline level, by outline number, or by ids like 1.2."""
    if "level" in sheet.columns:
        return _by_level(sheet)
    if "outline" in sheet.columns:
        return _by_number(sheet, "outline")
    return _by_number(sheet, "id")


def _by_level(sheet: Sheet) -> dict[int, int]:
    summaries = {}
    above: list[tuple[int, int]] = []  # the level and the row of each summary that is still open
    for number in sheet.rows:
        level = sheet.read(number, "level", _level)
        while above and (level is None or above[-1][0] >= level):
            above.pop()
        if above:
            summaries[number] = above[-1][1]
        if level is not None:
            above.append((level, number))
    return summaries


def _level(cell: str) -> int:
    if not (digits := re.fullmatch(r"(\d{1,3})(?:[.,]0+)?", cell)):
        raise CellError(f"expected an outline level such as 1 or 2, got {quote(cell)}")
    return int(digits[1])


def _by_number(sheet: Sheet, column: str) -> dict[int, int]:
    codes = {
        number: re.sub(r"(?:\.0)*\.?$", "", row[column][:100], count=1)
        for number, row in sheet.rows.items()
        if column in row
    }
    rows: dict[str, list[int]] = {}
    for number, code in codes.items():
        rows.setdefault(code, []).append(number)
    summaries = {}
    for number, code in codes.items():
        while "." in code:
            code = code.rpartition(".")[0]
            # Tasks that share a code are filed under it, and step 1.5 was only squeezed in after step 1.
            if len(rows.get(code, ())) == 1 and (column != "id" or f"{code}.1" in rows):
                summaries[number] = rows[code][0]
                break
    return summaries
