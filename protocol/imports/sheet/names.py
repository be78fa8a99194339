"""The names of tasks and resources in cells."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.problems import CellError, Warn
from arcwatch.protocol.imports.sheet.headers import folded
from arcwatch.protocol.imports.sheet.rows import Sheet
from arcwatch.protocol.limits import MAX_NAME_LENGTH

_UNPRINTABLE = re.compile(r"[\0-\x1f\x7f-\x9f\ud800-\udfff]")


def one_line(cell: str) -> str:
    return " ".join(cell.split())


def split(cell: str, separator: str) -> list[str]:
    return [part for part in map(one_line, re.split(separator, cell)) if part]


def checked_name(cell: str) -> str:
    name = one_line(cell)
    if not name:
        raise CellError("is empty")
    if len(name) > MAX_NAME_LENGTH or _UNPRINTABLE.search(name):
        raise CellError(f"{quote(name)} must have at most {MAX_NAME_LENGTH} characters, all printable")
    return name


def task_name(cell: str) -> str:
    name = checked_name(cell)
    if name.endswith((".start", ".end")):
        raise CellError(f"{quote(name)} cannot be a name, since it ends in .start or .end")
    return name


def natural(name: str) -> tuple[str, str]:
    """Sorts 9 before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name


def likeness(name: str) -> str:
    """What is left of a name without case, width, accents, punctuation, leading zeros and a share."""
    text = folded(unicodedata.normalize("NFKC", re.sub(r"\[[\d.,]+ ?%\]$", "", name)))
    text = "".join(c for c in unicodedata.normalize("NFD", text) if not "\u0300" <= c <= "\u036f")
    text = re.sub(r"(?<!\d)0+(?=\d)", "", text)
    return re.sub(r"(?<!\d)[\W_]+|[\W_]+(?![\W_]*\d)", "", text) or name


def warn_of_alike(names: Iterable[str], what: str, warn: Warn) -> None:
    spellings = defaultdict(list)
    for name in sorted(set(names)):
        spellings[likeness(name)].append(name)
    for alike in spellings.values():
        if len(alike) > 1:
            warn(f"{' and '.join(map(quote, alike))} are different {what}; if not, spell them alike")


class ResourceLists:
    """A comma separates resources only if the sheet also has one of them alone: "Lee, Ann" is one."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._alone = {name for cell in sheet.cells("resource") for name in split(cell, r"\n")}

    def read(self, number: int) -> list[str]:
        return self._sheet.read(number, "resource", lambda cell: self._names(number, cell)) or []

    def _names(self, number: int, cell: str) -> list[str]:
        names = set()
        for name in split(cell, r"[;|\n]"):
            parts = split(name, ",")
            if len(parts) > 1 and self._alone.isdisjoint(parts):
                self._sheet.doubt(number, f"{quote(name)} is one resource; separate several with ; or |")
                parts = [name]
            names.update(parts)
        return sorted(map(checked_name, names))
