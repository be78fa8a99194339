"""From the tables of a spreadsheet to the events that create its plan, or bring it up to date."""

import re
from collections import defaultdict
from collections.abc import Iterable

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.builder import Event, PlanBuilder, link_id
from arcwatch.protocol.imports.problems import PlanFileError, Problems, Warn
from arcwatch.protocol.imports.sheet.columns import find_layout, read_columns
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.table import Table, check_quotes
from arcwatch.protocol.imports.sheet.tasks import Task, TaskReader, is_blank, task_rows
from arcwatch.protocol.imports.sheet.timing import TIMED_COLUMNS, Timing

_TASKS_PER_PRUNE = 2000  # keeps the event well below a broker's usual limit on payloads


def sheet_events(tables: Iterable[Table], options: Options, warn: Warn) -> list[Event]:
    """Raises PlanFileError with everything that is wrong."""
    layout = find_layout(tables, options.columns)
    columns = read_columns(layout, options.columns, warn)
    check_quotes(layout.table)
    problems = Problems()
    rows = task_rows(layout, columns, problems, warn)
    if not rows:
        raise PlanFileError(f"row {layout.header}: there is no task below this header")
    cells = {
        name: [row[name] for row in rows.values() if not is_blank(row.get(name, ""))]
        for name in TIMED_COLUMNS
    }
    timing = Timing(cells, columns, options)
    tasks = TaskReader(layout, columns, problems, warn).read(rows, timing)
    if timing.may_be_serial:
        warn("the releases and deadlines may be a spreadsheet's day numbers; if so, give --dates serial")
    problems.stop_if_any()
    _release_first_tasks(tasks, timing, options, warn)
    _warn_of_doubts(tasks, timing, warn)
    # Order is rank among constraints, and sorting a sheet must not change which deadline gives way.
    tasks.sort(key=lambda task: (_natural(task.name), task.name))
    return [*_settings(timing, options), *_prunes(tasks, options.replace), *_plan(tasks, timing)]


def _natural(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())


def _release_first_tasks(tasks: list[Task], timing: Timing, options: Options, warn: Warn) -> None:
    """In a plan with dates, time 0 is in 1970, and work that nothing holds back is forecast for then."""
    unbounded = [task for task in tasks if not task.after and "release" not in task.times]
    if timing.start_ms is not None:
        for task in unbounded:
            task.times["release"] = timing.start_ms
    elif unbounded and timing.dated and not options.wall_clock:
        first = unbounded[0]
        warn(
            f"row {first.row}: {quote(first.name)} has no release and no predecessor, so it may start as "
            "early as 1970; give --start DATE or --wall-clock"
        )


def _warn_of_doubts(tasks: list[Task], timing: Timing, warn: Warn) -> None:
    if timing.midnight_deadlines:
        warn("a deadline with no time of day is the start of that day; for its end, give --end-of-day")
    spellings = defaultdict(set)
    for task in tasks:
        for resource in task.resources:
            spellings[resource.casefold()].add(resource)
        if task.resources and not task.times["duration"]:
            warn(f"row {task.row}: {quote(task.name)} takes no time, so it occupies no resource")
    for alike in spellings.values():
        if len(alike) > 1:
            warn(
                f"{' and '.join(map(quote, sorted(alike)))} are different resources, since letter case counts"
            )


def _settings(timing: Timing, options: Options) -> list[Event]:
    clock = "wall" if options.wall_clock else None
    if clock and not timing.dated:
        raise PlanFileError("--wall-clock: the plan has no dates; give --start DATE")
    settings = {"unit": timing.network_unit(), "timezone": options.timezone, "clock": clock}
    given = {name: value for name, value in settings.items() if value}
    return [{"op": "configure", **given}] if given else []


def _prunes(tasks: list[Task], replace: bool) -> list[Event]:
    """Drops the links that an earlier version of the file had, before new ones can clash with them."""
    events: list[Event] = []
    if replace:
        events.append({"op": "prune", "name_prefixes": [""], "keep": [task.name for task in tasks]})
    for first in range(0, len(tasks), _TASKS_PER_PRUNE):
        some = tasks[first : first + _TASKS_PER_PRUNE]
        prefixes = [link_id(kind, task.name) for task in some for kind in ("after", "uses")]
        keep = [link_id("after", task.name, other) for task in some for other in task.after]
        keep += [link_id("uses", task.name, resource) for task in some for resource in task.resources]
        events.append({"op": "prune", "id_prefixes": prefixes, "keep": keep})
    return events


def _plan(tasks: list[Task], timing: Timing) -> list[Event]:
    plan = PlanBuilder()
    for task in tasks:
        # An empty cell is spelled as null, which removes the bound that an earlier version had.
        duration, *window = (timing.spell(column, task.times.get(column)) for column in TIMED_COLUMNS)
        plan.work(task.name, duration, window=window)
    for task in tasks:
        for predecessor in task.after:
            plan.after(task.name, predecessor)
    for task in tasks:
        for resource in task.resources:
            plan.uses(task.name, resource)
    return plan.events
