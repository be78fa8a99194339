"""Reads the rows below the header as tasks, and checks that they fit together."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from arcwatch.protocol.errors import nearest, quote
from arcwatch.protocol.imports.problems import Problems, Warn
from arcwatch.protocol.imports.sheet.columns import Column, Layout
from arcwatch.protocol.imports.sheet.spellings import CellError
from arcwatch.protocol.imports.sheet.timing import TIMED_COLUMNS, Timing
from arcwatch.protocol.limits import MAX_NAME_LENGTH

Row = dict[str, str]  # the cells that are not empty, by the name of their column

_NOTHING = {"-", "--", "\u2013", "\u2014", "n/a", "na", "none", "null", "nan", "nat"}
_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt"}
_FORMULA_ERROR = re.compile(r"#(?:N/A|NAME\?|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|UNCALCULATED)!)")
# Names can hold any of these, so the first way to split that gives only known names is taken.
_SEPARATORS = (r"\Z", r"\n", ";", r"\|", r"[,;|\n]", r"[,;|\n+&/]| and ", r"[,;|\s]")
_MOST_HINTS = 50  # each takes a pass over all names


@dataclass
class Task:
    name: str
    row: int
    times: dict[str, int] = field(default_factory=dict)
    after: list[str] = field(default_factory=list)
    resources: list[str] = field(default_factory=list)


def task_rows(layout: Layout, columns: dict[str, Column], problems: Problems, warn: Warn) -> dict[int, Row]:
    """The rows that describe a task, by number. Comments, repeated headers and a total are not among them."""
    table, rows = layout.table, {}
    headers = table.rows[layout.header]
    first = layout.header + (2 if layout.units() else 1)
    for number, cells in table.rows.items():
        is_comment = len(cells) == 1 and cells.get(1, "").startswith("# ")
        if number < first or cells == headers or is_comment:
            continue
        if table.sheet is None and max(cells) > max(headers):
            cause = "lies beyond the last header; put a value that holds the delimiter in quotation marks"
            problems.add(table.place(number, max(cells)), cause)
        row = {name: cells[column.number] for name, column in columns.items() if column.number in cells}
        if not all(is_blank(cell) for name, cell in row.items() if name != "id"):
            rows[number] = row
    last = rows.get(max(rows, default=0), {})
    if last.get("task", "").casefold().rstrip(":") in _TOTALS and not last.keys() & {"after", "resource"}:
        warn(f"row {rows.popitem()[0]} is left out: it looks like a total, not a task")
    return rows


def is_blank(cell: str) -> bool:
    return not cell or cell.casefold() in _NOTHING


class TaskReader:
    """Reads every row, however many are wrong, and adds what is wrong to `problems`."""

    def __init__(self, layout: Layout, columns: dict[str, Column], problems: Problems, warn: Warn) -> None:
        self._table = layout.table
        self._columns = columns
        self._problems = problems
        self._warn = warn

    def read(self, rows: dict[int, Row], timing: Timing) -> list[Task]:
        names = {name: name for name in (_one_line(row.get("task", "")) for row in rows.values()) if name}
        aliases = self._aliases(rows, names)
        resources = {_one_line(row["resource"]) for row in rows.values() if "resource" in row}
        tasks: dict[str, Task] = {}
        for number, row in rows.items():
            task = Task(_one_line(row.get("task", "")), number)
            for column in ("task", *TIMED_COLUMNS, "after", "resource"):
                try:
                    self._read_cell(task, column, row.get(column, ""), timing, aliases, resources)
                except CellError as error:
                    self._refuse(task, column, str(error))
            if task.times.get("release", 0) > task.times.get("deadline", task.times.get("release", 0)):
                self._refuse(task, "deadline", f"{quote(row['deadline'])} is before the release")
            if task.name and tasks.setdefault(task.name, task) is not task:
                self._refuse(task, "task", f"{quote(task.name)} is already in row {tasks[task.name].row}")
        self._check_cycles(tasks)
        return list(tasks.values())

    def _refuse(self, task: Task, column: str, cause: str) -> None:
        self._problems.add(f"{self._table.place(task.row, self._columns[column].number)} ({column})", cause)

    def _read_cell(
        self,
        task: Task,
        column: str,
        cell: str,
        timing: Timing,
        names: Mapping[str, str],
        resources: set[str],
    ) -> None:
        if _FORMULA_ERROR.fullmatch(cell):
            raise CellError(f"its formula has no value ({cell}); recalculate the workbook and save it")
        if column == "task":
            _check_name(task.name)
            if task.name.endswith((".start", ".end")):
                raise CellError(f"{quote(task.name)} cannot be a name, since it ends in .start or .end")
        elif is_blank(cell) and not (column == "after" and cell in names):
            if column == "duration":
                raise CellError("has no value; a milestone has the duration 0")
        elif column == "after":
            task.after = self._predecessors(cell, names)
        elif column == "resource":
            task.resources = [_check_name(name) for name in self._resources(task, cell, resources)]
        else:
            task.times[column] = timing.read(column, cell)

    def _aliases(self, rows: dict[int, Row], names: dict[str, str]) -> dict[str, str]:
        """Predecessors may be given by name, or by an id column whose ids are distinct and are no names."""
        pairs = [(row["id"], _one_line(row["task"])) for row in rows.values() if {"id", "task"} <= row.keys()]
        ids = dict(pairs)
        usable = len(ids) == len(pairs) and all(names.get(key, name) == name for key, name in pairs)
        return names | ids if usable else names

    def _predecessors(self, cell: str, names: Mapping[str, str]) -> list[str]:
        for separator in _SEPARATORS:
            parts = _split(cell, separator)
            if parts and all(part in names for part in parts):
                return sorted({names[part] for part in parts})
        unknown = [part for part in _split(cell, r"[,;|\n]") if part not in names]
        if not unknown:
            return []
        hint = nearest(unknown[0], names) if len(self._problems) < _MOST_HINTS else ""
        raise CellError(f"there is no task {' or '.join(map(quote, unknown))}{hint}")

    def _resources(self, task: Task, cell: str, known: set[str]) -> list[str]:
        """A comma separates resources only if the file also has one of them alone: "Lee, Ann" is one."""
        names = set()
        for name in _split(cell, r"[;|\n]"):
            parts = _split(name, ",")
            if len(parts) > 1 and known.isdisjoint(parts):
                self._warn(f"row {task.row}: {quote(name)} is one resource; separate several with ; or |")
                parts = [name]
            names.update(parts)
        return sorted(names)

    def _check_cycles(self, tasks: dict[str, Task]) -> None:
        graph = {name: task.after for name, task in tasks.items()}
        for _ in range(_MOST_HINTS):
            try:
                TopologicalSorter(graph).prepare()
                return
            except CycleError as error:
                cycle = error.args[1][::-1]
            shown = " after ".join(map(quote, cycle[:10])) + (" ..." if len(cycle) > 10 else "")
            self._refuse(tasks[cycle[0]], "after", f"the task would have to follow itself: {shown}")
            graph.update({name: [] for name in cycle})


def _one_line(cell: str) -> str:
    return " ".join(cell.split())


def _split(cell: str, separator: str) -> list[str]:
    return [part for part in map(_one_line, re.split(separator, cell)) if part]


def _check_name(name: str) -> str:
    if not name:
        raise CellError("is empty")
    if len(name) > MAX_NAME_LENGTH or re.search(r"[\0-\x1f\x7f-\x9f\ud800-\udfff]", name):
        raise CellError(f"{quote(name)} must have at most {MAX_NAME_LENGTH} characters, all printable")
    return name
