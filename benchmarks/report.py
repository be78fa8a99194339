"""What a measure is given, and what it hands back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Event = dict[str, Any]
Cell = str | int | float
T = TypeVar("T")


class Unavailable(Exception):
    """The measure needs something that is not here."""


class Disagreement(Exception):
    """An answer is wrong, so the time that it took means nothing."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Disagreement(complaint)


class Options(NamedTuple):
    data: Path | None = None
    quick: bool = False
    streams: Sequence[Path] = ()

    def size(self, full: T, quick: T) -> T:
        return quick if self.quick else full

    def folder(self, name: str) -> Path:
        if self.data is None or not (self.data / name).is_dir():
            raise Unavailable(f"it needs --data with a folder {name}")
        return self.data / name


@dataclass
class Table:
    columns: Sequence[str]
    rows: list[Sequence[Cell]] = field(default_factory=list)

    def add(self, *cells: Cell) -> None:
        self.rows.append(cells)

    def column(self, name: str) -> list[Any]:
        return [row[self.columns.index(name)] for row in self.rows]


class Target(NamedTuple):
    claim: str
    measured: Cell
    met: bool


class Plot(NamedTuple):
    """Some columns of a table, on a logarithmic scale, over its first column."""

    table: Table
    lines: Sequence[str]
    unit: str


class Report(NamedTuple):
    tables: Sequence[Table]
    targets: Sequence[Target] = ()
    plot: Plot | None = None


def at_least(claim: str, measured: float, bound: float) -> Target:
    return Target(f"{claim}: at least {bound:g}", measured, measured >= bound)


def at_most(claim: str, measured: float, bound: float) -> Target:
    return Target(f"{claim}: at most {bound:g}", measured, measured <= bound)
