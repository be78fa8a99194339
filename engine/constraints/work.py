"""A task holds at least so much working time and, unless it was seen to start, starts in working time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mypy_extensions import i64

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.ranges import INF
from arcwatch.engine.resources.calendar import Hours
from arcwatch.engine.resources.working_time import Opening, Working
from arcwatch.engine.rules.disjunction import Difference, post_disjunction
from arcwatch.engine.store.cells import OFF, Edge
from arcwatch.engine.store.curves import NEVER
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref, Variable

if TYPE_CHECKING:
    from arcwatch.engine.search.incumbent import Incumbent
    from arcwatch.engine.search.learning.model import Model


class Work(Constraint):
    """The amount counts from `since`, the time of a progress report, or else from the start."""

    def __init__(self, task: Variable, amount: int, since: int | None) -> None:
        super().__init__(None)
        self.task = task
        self.amount: i64 = amount
        self.since = since

    def refs(self) -> list[Ref]:
        return self.task.ends

    def variables(self) -> list[Variable]:
        return [self.task]

    def is_settled(self) -> bool:
        return False

    def hours(self) -> Hours:
        return self.task.hours or Hours([])

    def earliest_end(self, start: i64) -> i64:
        since = self.since
        return min(self.hours().finish(start if since is None else since, self.amount), NEVER)

    def post(self, store: Store) -> None:
        task = self.task
        if task.done:
            return
        start, end = task.start().point.low, task.end().point.low
        if self.amount > 0 and self.since is not None:
            self.rise = Edge(store.origin.point.low, end, self, None)
            store.connect(self.rise, self.earliest_end(0), OFF)
        elif self.amount > 0:
            self.rise = Edge(start, end, self, None)
            store.connect_curve(self.rise, Working(self.hours(), self.amount))
            if task.composite is not None and task.length is not None:
                length = Difference(store.origin, Ref("", task.length, 0), [self.amount, INF], True)
                post_disjunction(store, self, None, [length])
        if not task.started:
            self.fall = Edge(start, start, self, None)
            store.connect_curve(self.fall, Opening(self.hours()))

    def _earliest_start(self) -> i64:
        start = self.task.start().kept()
        return start if self.task.started else self.hours().next_open(start)

    def is_met(self) -> bool:
        start, end = self.task.start().kept(), self.task.end().kept()
        if self.task.done:
            return True
        return self._earliest_start() == start and (self.amount <= 0 or end >= self.earliest_end(start))

    def mend(self, incumbent: Incumbent) -> bool:
        start = self.task.start()
        if self._earliest_start() > start.kept() and not incumbent.delay(start, self._earliest_start()):
            return False
        return self.is_met() or incumbent.delay(self.task.end(), self.earliest_end(start.kept()))

    def encode(self, model: Model) -> None:
        task = self.task
        if task.done:
            return
        binding = model.binding(self)
        if self.amount > 0 and self.since is not None:
            model.within(binding, None, task.end(), [self.earliest_end(0), INF])
        elif self.amount > 0:
            model.lasts(task, self.amount)
            model.works[task] = (self.amount, model.statements.origin)
            model.along(binding, task.start(), task.end(), Working(self.hours(), self.amount))
        if not task.started:
            model.along(binding, task.start(), task.start(), Opening(self.hours()))
