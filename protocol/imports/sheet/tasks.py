"""Reads the rows of a plain plan as tasks, and checks that they fit together."""

from collections import Counter
from dataclasses import dataclass, field
from functools import partial

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.builder import Link
from arcwatch.protocol.imports.problems import CellError, PlanFileError
from arcwatch.protocol.imports.sheet.durations import is_elapsed
from arcwatch.protocol.imports.sheet.links import LinkReader, Written, cycles
from arcwatch.protocol.imports.sheet.names import ResourceLists, one_line, task_name
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.outline import summary_rows
from arcwatch.protocol.imports.sheet.rows import Sheet, is_total
from arcwatch.protocol.imports.sheet.table import is_blank
from arcwatch.protocol.imports.sheet.timing import Timing
from arcwatch.protocol.times import UNIT_MS


@dataclass
class Task:
    name: str
    row: int
    order: str = ""  # if it is part of the name
    length: int | None = None  # None for a summary
    is_elapsed: bool = False
    release: int | None = None
    deadline: int | None = None
    links: list[Link] = field(default_factory=list)
    resources: list[str] = field(default_factory=list)
    summary: "Task | None" = None


class TaskReader:
    """Reads every row, however many are wrong, and notes what is wrong in the sheet's findings."""

    def __init__(self, sheet: Sheet, options: Options) -> None:
        self._sheet = sheet
        self._options = options
        self._length_column = "work" if "work" in sheet.columns else "duration"
        self._drop_total()
        if not sheet.rows:
            raise PlanFileError(
                f"{sheet.table.place(sheet.layout.header)}: there is no task below this header"
            )
        self._summaries = summary_rows(sheet)
        self._tasks = self._named_tasks()
        self._written = self._written_links()
        lags = [link.lag for links in self._written.values() for link in links if link.lag]
        self.timing = Timing(sheet, options, lags)

    def read(self) -> list[Task]:
        sheet, resources = self._sheet, ResourceLists(self._sheet)
        summaries = set(self._summaries.values())
        tasks: dict[str, Task] = {}
        for number, task in self._tasks.items():
            self._read_times(task, number in summaries)
            task.resources = resources.read(number)
            if task.resources and number in summaries:
                sheet.doubt(number, f"{quote(task.name)} only spans its tasks, so it occupies no resource")
                task.resources = []
            elif task.resources and task.length == 0:
                sheet.doubt(number, f"{quote(task.name)} takes no time, so it occupies no resource")
            if task.name and tasks.setdefault(task.name, task) is not task:
                sheet.refuse(number, "task", f"{quote(task.name)} is already in row {tasks[task.name].row}")
        for task in tasks.values():
            self._read_links(task, tasks)
        for number, above in self._summaries.items():
            task, summary = self._tasks[number], self._tasks[above]
            task.summary = summary
            task.links.append(Link(summary.name, "SS"))
            summary.links.append(Link(task.name, "FF"))
        for name, cause in cycles({name: task.links for name, task in tasks.items()}):
            sheet.refuse(tasks[name].row, "after", cause)
        unused = ("order",) if not any(task.order for task in tasks.values()) else ()
        sheet.warn_of_unread_columns(unused)
        return list(tasks.values())

    def _drop_total(self) -> None:
        rows = self._sheet.rows
        last = rows.get(max(rows, default=0), {})
        if is_total(last.get("task") or last.get("id", "")) and not last.keys() & {"after", "resource"}:
            self._sheet.findings.warn(
                f"row {rows.popitem()[0]} is left out: it looks like a total, not a task"
            )

    def _named_tasks(self) -> dict[int, Task]:
        """Names that repeat are told apart by their order, or else by their summary."""
        sheet = self._sheet
        names = {number: sheet.read_even_if_blank(number, "task", task_name) or "" for number in sheet.rows}
        counts = Counter(filter(None, names.values()))
        by_order = "order" in sheet.columns and max(counts.values(), default=0) > 1
        if by_order:
            sheet.findings.warn(
                f"names repeat, so each begins with its {quote(sheet.title('order'))}; to run an order's "
                f"rows one after another, give --column operation={quote(sheet.title('task'))}"
            )
        tasks = {}
        for number, name in names.items():
            order = one_line(sheet.rows[number].get("order", "")) if by_order else ""
            above = names[self._summaries[number]] if counts[name] > 1 and number in self._summaries else ""
            if name and (order or above):
                whole = f"{order or above}/{name}"
                name = sheet.read_even_if_blank(number, "task", partial(_checked_instead, whole)) or ""
            tasks[number] = Task(name, number, order)
        return tasks

    def _written_links(self) -> dict[int, list[Written]]:
        sheet, names = self._sheet, self._aliases()
        reader, written = LinkReader(names), {}
        for number, task in self._tasks.items():
            cell = sheet.rows[number].get("after", "")
            if cell in names or not is_blank(cell):
                scope = task.order or (
                    self._tasks[self._summaries[number]].name if number in self._summaries else ""
                )
                links = sheet.read_even_if_blank(number, "after", partial(reader.read, order=scope))
                written[number] = links or []
        return written

    def _aliases(self) -> dict[str, str]:
        """Predecessors may be given by name, or by an id column whose ids are distinct and are no names."""
        named = [(self._sheet.rows[number], task) for number, task in self._tasks.items() if task.name]
        typed = Counter(one_line(row["task"]) for row, _ in named)
        names = {one_line(row["task"]): task.name for row, task in named if typed[one_line(row["task"])] == 1}
        names |= {task.name: task.name for _, task in named}
        for column, is_within_order in (("outline", False), ("id", True), ("id", False)):
            pairs = [
                (f"{task.order}/{row[column]}" if is_within_order else row[column], task.name)
                for row, task in named
                if column in row and (task.order or not is_within_order)
            ]
            ids = dict(pairs)
            is_usable = len(ids) == len(pairs) and all(names.get(key, name) == name for key, name in pairs)
            if is_usable and (column == "id" or "id" not in self._sheet.columns):
                names |= ids
        return names

    def _read_times(self, task: Task, is_summary: bool) -> None:
        sheet, number, column = self._sheet, task.row, self._length_column
        if not is_summary:
            task.length = sheet.read_even_if_blank(number, column, self._length)
            task.is_elapsed = is_elapsed(sheet.rows[number].get(column, ""))
        release, second, task.deadline = (
            sheet.read(number, name, partial(self.timing.read, name))
            for name in ("release", "second release", "deadline")
        )
        task.release = release if second is None else max(release or 0, second)
        if task.deadline is not None and task.deadline < (task.release or 0):
            sheet.refuse(number, "deadline", f"{quote(sheet.rows[number]['deadline'])} is before the release")

    def _length(self, cell: str) -> int:
        if is_blank(cell):
            raise CellError("has no value; a milestone has the duration 0")
        return self.timing.read(self._length_column, cell)

    def _read_links(self, task: Task, tasks: dict[str, Task]) -> None:
        strictest: dict[tuple[str, str], Link] = {}
        for written in self._written.get(task.row, []):
            try:
                link = written.link(partial(self.timing.read, "lag"), tasks[written.predecessor].length or 0)
            except CellError as error:
                self._sheet.refuse(task.row, "after", f"its lag {error}")
                continue
            if written.lag.endswith("%") and self.timing.durations.scaled:
                step = UNIT_MS[self.timing.network_unit() or "ms"]
                link = link._replace(lag=link.lag // step * step)
            strictest[link[:2]] = max(link, strictest.get(link[:2], link))
        task.links = list(strictest.values())


def _checked_instead(name: str, _cell: str) -> str:
    return task_name(name)
