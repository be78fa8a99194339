"""What one item of a message says of a task, an order or one of its steps. Reading raises Rejection."""

import math
from dataclasses import dataclass
from functools import partial

from arcwatch.protocol.bridge.translator import Event
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import MAX_TIME
from arcwatch.protocol.mapping.rules import Rule, Scope, checked
from arcwatch.protocol.mapping.tasks import Progress, Tasks
from arcwatch.protocol.mapping.values import read_count, read_length, read_name


@dataclass
class Report:
    """A start or an end that is True happened when the message was sent, unless it is known already."""

    name: str
    start: int | None
    end: int | None
    progress: Progress
    work_ms: int | None
    resource: str | None

    def observe(self, tasks: Tasks, at_ms: int, now_ms: int) -> list[Event]:
        events = []
        if self.start is not None and not (self.start is True and tasks.get(self.name).start_ms):
            events += tasks.start(self.name, at_ms if self.start is True else self.start)
        if self.end is None:
            events += tasks.advance(self.name, self.progress, at_ms, now_ms)
        elif not (self.end is True and tasks.get(self.name).end_ms):
            events += tasks.end(self.name, at_ms if self.end is True else self.end)
        return events


def name_of(rule: Rule, scope: Scope) -> str:
    return checked("name", read_name, rule.values["name"].pick(*scope))


def read_report(rule: Rule, scope: Scope) -> Report:
    start, end = (rule.read(key, partial(_moment, rule), scope) for key in ("start", "end"))
    done, of, quantity = (rule.read(key, read_count, scope) for key in ("done", "of", "quantity"))
    work_ms = rule.read("work", read_length, scope)
    if "quantity" in rule.values:
        work_ms = (
            None if work_ms is None or quantity is None else min(MAX_TIME, math.ceil(work_ms * quantity))
        )
    progress = Progress(done, of, rule.read("remaining", read_length, scope))
    resource = rule.read("resource", lambda value: None if value == "" else read_name(value), scope)
    return Report(name_of(rule, scope), start, end, progress, work_ms, resource)


def read_steps(rule: Rule, scope: Scope, order: str) -> list[Report]:
    try:
        steps = [read_report(rule, inner) for inner in rule.scopes(*scope)]
    except Rejection as rejection:
        raise rejection.inside("steps") from None
    if len({order, *(step.name for step in steps)}) <= len(steps):
        raise Rejection("invalid_value", f"{quote(order)} and its steps need a name each", "steps.name")
    return steps


def _moment(rule: Rule, value: object) -> int | None:
    return (value or None) if isinstance(value, bool) else rule.times.read(value)
