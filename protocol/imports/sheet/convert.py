"""From a plain plan to the events that create it, or bring it up to date."""

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.builder import Event, PlanBuilder, link_prunes
from arcwatch.protocol.imports.resources.plant import Plant
from arcwatch.protocol.imports.settings import clock_events, configure, refuse_what_needs_dates
from arcwatch.protocol.imports.sheet.names import natural, warn_of_alike
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.rows import Sheet
from arcwatch.protocol.imports.sheet.tasks import Task, TaskReader
from arcwatch.protocol.imports.sheet.timing import Timing
from arcwatch.protocol.times import UNIT_MS


def plan_events(sheet: Sheet, plant: Plant, options: Options) -> list[Event]:
    """Raises PlanFileError with everything that is wrong."""
    reader = TaskReader(sheet, options)
    tasks, timing = reader.read(), reader.timing
    timing.warn_of_doubts()
    sheet.findings.finish()
    _release_first_tasks(sheet, tasks, timing, options)
    if not timing.dated:
        refuse_what_needs_dates(options, plant)
    resources = plant.match({name for task in tasks for name in task.resources})
    warn_of_alike(resources.values(), "resources", sheet.findings.warn)
    for task in tasks:
        task.resources = sorted({resources[name] for name in task.resources})
    is_work = "work" in sheet.columns
    if plant.has_calendars() and not is_work:
        sheet.findings.warn(
            "a task with a duration must fit into one stretch of working time; to let it pause, give --work"
        )
    if plant.has_changeovers():
        sheet.findings.warn("changeovers have no effect on a plain plan, whose tasks have no family")
    # Order is rank among constraints, and sorting a sheet must not change which deadline gives way.
    tasks.sort(key=lambda task: natural(task.name))
    unit = timing.network_unit()
    events = configure({"unit": unit, "clock": "wall" if options.wall_clock else None}, options)
    events += plant.events(resources.values(), UNIT_MS[unit or "ms"])
    if options.replace:
        events.append({"op": "prune", "name_prefixes": [""], "keep": [task.name for task in tasks]})
    events += link_prunes([(task.name, task.links, task.resources) for task in tasks])
    events += _plan(tasks, timing, is_work, plant.calendar_for_all())
    return events + clock_events(timing, options)


def _is_held_back(task: Task) -> bool:
    """Whether it or a summary above it has a release, or a predecessor that bounds its start."""
    while task.release is None:
        above = task.summary
        if any(link.kind[1] == "S" and not (above and link.predecessor == above.name) for link in task.links):
            break
        if above is None:
            return False
        task = above
    return True


def _release_first_tasks(sheet: Sheet, tasks: list[Task], timing: Timing, options: Options) -> None:
    """In a plan with dates, time 0 is in 1970, and work that nothing holds back is forecast for then."""
    unbounded = [task for task in tasks if not _is_held_back(task)]
    work = [task for task in unbounded if task.length is not None]
    if timing.start_ms is not None:
        for task in work:
            task.release = timing.start_ms
    elif work:
        if timing.dated and not (options.wall_clock or options.now):
            sheet.findings.warn(
                f"{sheet.table.place(work[0].row)}: {quote(work[0].name)} has no release and no predecessor, "
                "so it may start as early as 1970; give --start DATE or --wall-clock"
            )
        return
    earliest = min((task.release for task in tasks if task.release is not None), default=None)
    for task in unbounded:
        if task.length is None and task.summary is None:
            task.release = earliest


def _plan(tasks: list[Task], timing: Timing, is_work: bool, calendar: str | None) -> list[Event]:
    plan = PlanBuilder()
    for task in tasks:
        # An empty cell is spelled as null, which removes the bound that an earlier version had.
        fields: Event = {"window": [timing.spell_instant(task.release), timing.spell_instant(task.deadline)]}
        if task.order:
            fields["group"] = task.order
        if task.length is None:
            plan.summary(task.name, **fields)
        elif is_work and task.length:
            own = None if task.resources or task.is_elapsed else calendar
            plan.estimate(task.name, timing.spell_length(task.length), calendar=own, **fields)
        else:
            plan.work(task.name, timing.spell_length(task.length), **fields)
    for task in tasks:
        for link in task.links:
            plan.link(task.name, link, timing.spell_length(link.lag))
    for task in tasks:
        for resource in task.resources:
            plan.uses(task.name, resource)
    return plan.events
