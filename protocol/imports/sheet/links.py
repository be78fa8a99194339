"""Predecessors as planning programs write them: `weld`, `3`, `3SS`, `3FS+2d`, `3 + 50%`."""

import re
from collections.abc import Callable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from arcwatch.protocol.errors import nearest, quote
from arcwatch.protocol.imports.builder import Link
from arcwatch.protocol.imports.problems import CellError
from arcwatch.protocol.imports.sheet import spellings
from arcwatch.protocol.imports.sheet.durations import AMOUNT_WORDS, LONGEST_CELL
from arcwatch.protocol.imports.sheet.names import split
from arcwatch.protocol.limits import MAX_NAME_LENGTH

# Names can hold any of these, so the first way to split that gives only known names is taken.
_SEPARATORS = (r"\Z", r"\n", ";", r"\|", r"[,;|\n]", r"[,;|\n+&/]| and ", r"[,;|\s]")
_KINDS = {"FS": "FS", "SS": "SS", "FF": "FF", "SF": "SF", "EA": "FS", "AA": "SS", "EE": "FF", "AE": "SF"}
_TYPED = re.compile(rf"(.+?)[ :(-]*({'|'.join(_KINDS)})\)? ?(?:=?([-+=]) ?(.+?))?\)?", re.IGNORECASE)
_UNTYPED = re.compile(r"(.+?) ?()([-+]) ?(\d[^-+]*)")
_MOST_HINTS = 50  # each takes a pass over all names


class Written(NamedTuple):
    """A link whose lag is still text, since the sheet's scale depends on all its amounts."""

    predecessor: str
    kind: str = "FS"
    sign: int = 1
    lag: str = ""

    def link(self, read_length: Callable[[str], int], whole: int) -> Link:
        """`whole` is the predecessor's length, of which a lag may be a share."""
        if self.lag.endswith("%"):
            lag = int(whole * spellings.read_number(self.lag[:-1].strip(), None) / 100)
        else:
            lag = read_length(self.lag) if self.lag else 0
        return Link(self.predecessor, self.kind, self.sign * lag)


class LinkReader:
    def __init__(self, names: Mapping[str, str]) -> None:
        """`names` has the task for each way to refer to one. Within an order, `<order>/` may be left out."""
        self._names = names
        self._hints = 0

    def read(self, cell: str, order: str = "") -> list[Written]:
        """Raises CellError."""
        for reader in (self._plain, self._link):
            for separator in _SEPARATORS:
                links = [reader(part, order) for part in split(cell, separator)]
                if links and all(links):
                    return sorted({link for link in links if link})
        unknown = [part for part in split(cell, r"[,;|\n]") if not self._link(part, order)]
        if not unknown:
            return []
        self._hints += 1
        hint = nearest(unknown[0], self._names) if self._hints <= _MOST_HINTS else ""
        raise CellError(f"there is no task {' or '.join(map(quote, unknown[:5]))}{hint}")

    def _plain(self, text: str, order: str) -> Written | None:
        # A column of numbers with empty cells leaves a data frame as 3.0.
        keys = (text, text.removesuffix(".0"), f"{text}.0") if text[:1].isdigit() else (text,)
        for key in keys:
            if name := (order and self._names.get(f"{order}/{key}")) or self._names.get(key):
                return Written(name)
        return None

    def _link(self, text: str, order: str) -> Written | None:
        if (plain := self._plain(text, order)) or len(text) > MAX_NAME_LENGTH + LONGEST_CELL:
            return plain
        for pattern in (_TYPED, _UNTYPED):
            if (parts := pattern.fullmatch(text)) and (plain := self._plain(parts[1], order)):
                lag = parts[4] or ""
                # Without a type, "SO-12" is more likely a misspelt name than a lead of 12.
                if not lag or _has_unit(lag) or (parts[2] and re.fullmatch(r"\d+(?:\.\d+)?", lag)):
                    kind = _KINDS.get(parts[2].upper(), "FS")
                    return Written(plain.predecessor, kind, -1 if parts[3] == "-" else 1, lag)
        return None


def _has_unit(lag: str) -> bool:
    parts = spellings.split_amounts(lag.rstrip("?"))
    is_other = re.fullmatch(r"\d+(?:[.,]\d+)? ?%|P[\dDTHMSW]+|\d+:\d\d", lag, re.ASCII)
    return bool(is_other or (parts and all(word in AMOUNT_WORDS for _, word in parts)))


def cycles(links: Mapping[str, list[Link]]) -> Iterator[tuple[str, str]]:
    """Each task that would have to follow itself, with the cause."""
    graph: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for name, own in links.items():
        graph[name, "S"], graph[name, "F"] = [], [(name, "S")]
        for link in own:
            graph[name, link.kind[1]].append((link.predecessor, link.kind[0]))
    for _ in range(_MOST_HINTS):
        try:
            TopologicalSorter(graph).prepare()
            return
        except CycleError as error:
            ends = error.args[1][::-1]
        names = list(dict.fromkeys(name for name, _ in ends))
        shown = " after ".join(map(quote, [*names, names[0]][:10])) + (" ..." if len(names) > 9 else "")
        yield names[0], f"the task would have to follow itself: {shown}"
        graph.update({end: [] for end in ends})
