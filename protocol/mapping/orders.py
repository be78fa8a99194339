"""Declares orders and their steps from messages, and keeps the declarations in line with later ones."""

import msgspec

from arcwatch.protocol.bridge.table import Table
from arcwatch.protocol.bridge.translator import Event
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import MAX_NAME_LENGTH, REMEMBERED_BY_A_MAP
from arcwatch.protocol.mapping.reports import Report, name_of, read_report, read_steps
from arcwatch.protocol.mapping.rules import Map, Rule, Scope
from arcwatch.protocol.mapping.tasks import Tasks, span, stamp
from arcwatch.protocol.mapping.values import is_true

_LONGEST_NAME = MAX_NAME_LENGTH - len("after:")


class Declared(msgspec.Struct, frozen=True, omit_defaults=True, gc=False):
    work_ms: int | None = None
    resource: str | None = None
    after: str | None = None
    release_ms: int | None = None
    due_ms: int | None = None


class Order(msgspec.Struct, omit_defaults=True):
    seen_ms: int  # a due time that is a duration counts from the release, or else from here
    release_ms: int | None = None
    due_ms: int | None = None
    tasks: dict[str, Declared] = {}  # its steps in sequence, and then any task of its own
    dropped: list[str] = []  # steps that it had not begun when it ended


class Orders:
    def __init__(self, settings: Map, tasks: Tasks) -> None:
        self.table = Table(Order, REMEMBERED_BY_A_MAP)
        self._unit_ms = settings.unit_ms
        self._tasks = tasks

    def take(self, rule: Rule, scope: Scope, at_ms: int, now_ms: int, since_ms: int) -> list[Event]:
        """One batch, or nothing. One that ended unseen before `since_ms` is history. Raises Rejection."""
        if rule.read("cancelled", is_true, scope):
            return self._cancel(name_of(rule, scope))
        own = read_report(rule, scope)
        old = self.table.records.get(own.name)
        if old is None and own.end is not None and (own.end is True or own.end < since_ms):
            return []
        steps = read_steps(rule.steps, scope, own.name) if rule.steps else []
        order = msgspec.structs.replace(old) if old else Order(at_ms)
        order.release_ms = rule.read("release", rule.times.read, scope) or order.release_ms
        base_ms = order.release_ms or order.seen_ms
        order.due_ms = (
            rule.read("due", lambda value: rule.times.read_due(value, base_ms), scope) or order.due_ms
        )
        # With steps, the order is a task only if it is reported on: else nothing would ever end that task.
        is_task = rule.steps is None or "end" in rule.values or own.name in order.tasks
        before = order.tasks
        self._plan(order, own, is_task, steps)
        events = self._differences(own.name, before, order.tasks)
        for report in [*steps, own]:
            if report.name in order.tasks:
                events += report.observe(self._tasks, at_ms, now_ms)
        if (end_ms := self._tasks.get(own.name).end_ms) is not None:
            events += self._close(order, own, end_ms)
        if order != old:
            self.table.put(own.name, order)
        return [{"op": "batch", "events": events}] if events else []

    def _plan(self, order: Order, own: Report, is_task: bool, steps: list[Report]) -> None:
        """Sets its tasks. What a message leaves out stays as it was."""
        reports = {report.name: report for report in [*steps, own]}
        names = [step.name for step in steps] or [name for name in order.tasks if name != own.name]
        names = [name for name in names if name not in order.dropped] + [own.name] * is_task
        tasks = {}
        for name, after in zip(names, [None, *names], strict=False):
            if len(name) > _LONGEST_NAME or name.endswith((".start", ".end")):
                raise Rejection(
                    "invalid_value", f"{quote(name)} is too long, or ends in .start or .end", "name"
                )
            old, report = order.tasks.get(name, Declared()), reports.get(name)
            work_ms = report.work_ms if report and report.work_ms is not None else old.work_ms
            resource = (report and report.resource) or old.resource
            due_ms = order.due_ms if name == names[-1] else None
            # An order may come in overdue, and an empty window would be rejected.
            is_first = after is None and (due_ms is None or (order.release_ms or 0) <= due_ms)
            tasks[name] = Declared(work_ms, resource, after, order.release_ms if is_first else None, due_ms)
        order.tasks = tasks

    def _differences(self, group: str, before: dict[str, Declared], now: dict[str, Declared]) -> list[Event]:
        events: list[Event] = []
        for name, task in now.items():
            old = before.get(name)
            if task == old:
                continue
            times = [
                None if ms is None else stamp(ms, self._unit_ms) for ms in (task.release_ms, task.due_ms)
            ]
            event = {
                "op": "declare",
                "name": name,
                "kind": "task",
                "tracked": True,
                "group": group,
                "window": times,
            }
            events.append(
                event | ({} if task.work_ms is None else {"work": span(task.work_ms, self._unit_ms)})
            )
            old = old or Declared()
            if task.resource != old.resource:
                uses = {"type": "uses", "task": name, "resource": task.resource}
                events.append({"op": "add", "id": f"uses:{name}", **uses})
            if task.after is None and old.after is not None:
                events.append({"op": "relax", "id": f"after:{name}"})
            elif task.after != old.after:
                ends = {
                    "from": f"{task.after}.end",
                    "to": f"{name}.end" if name == group else f"{name}.start",
                }
                events.append(
                    {"op": "add", "id": f"after:{name}", "type": "distance", **ends, "within": [0, None]}
                )
        for name in (name for name in before if name not in now):
            events.append({"op": "remove", "name": name})
            self._tasks.table.drop(name)
        return events

    def _close(self, order: Order, own: Report, end_ms: int) -> list[Event]:
        """Steps end with their order. Those that never began leave, or the clock would push them on."""
        events, before = [], order.tasks
        for name in before:
            task = self._tasks.get(name)
            if task.end_ms is None and task.start_ms is None:
                order.dropped = [*order.dropped, name]
            elif task.end_ms is None:
                events += self._tasks.end(name, max(end_ms, task.start_ms or 0))
        self._plan(order, own, True, [])
        return events + self._differences(own.name, before, order.tasks)

    def _cancel(self, name: str) -> list[Event]:
        order = self.table.records.get(name)
        self.table.drop(name)
        for task in order.tasks if order else ():
            self._tasks.table.drop(task)
        return [{"op": "remove", "group": name}] if order and order.tasks else []
