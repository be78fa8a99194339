"""A task, or a composite's chosen member, takes part of a resource's capacity while it runs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mypy_extensions import i64

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.pairings import Gaps
from arcwatch.engine.ranges import INF, merged
from arcwatch.engine.resources.placement import fits_as_kept
from arcwatch.engine.resources.resource import Claim, Resource, are_exempt
from arcwatch.engine.resources.sharing import Usage
from arcwatch.engine.resources.working_time import Unbroken, between
from arcwatch.engine.rules.arcs import Never
from arcwatch.engine.rules.channel import link
from arcwatch.engine.rules.gate import Condition, gate_for
from arcwatch.engine.store.cells import Edge
from arcwatch.engine.store.retraction import Retraction
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref, Variable

if TYPE_CHECKING:
    from arcwatch.engine.search.finite.problem import FiniteProblem
    from arcwatch.engine.search.learning.model import Model


class Uses(Constraint):
    """`family` is empty for none."""

    def __init__(
        self, task: Variable, resource: str, when: list[Condition] | None, demand: int = 1, family: str = ""
    ) -> None:
        super().__init__(when)
        self.task = task
        self.resource = resource
        self.demand: i64 = demand
        self.family = family
        self.found: Resource | None = None  # by its name, once it is committed
        self.posted: list[Claim] = []

    def refs(self) -> list[Ref]:
        return self.task.ends

    def shared(self) -> Resource | None:
        return self.found

    def claims(self) -> list[Claim]:
        return self.posted

    def is_settled(self) -> bool:
        return False

    def _resource(self) -> Resource:
        assert self.found is not None
        return self.found

    def _tasks(self) -> list[Variable]:
        return [task for task in self.task.members or [self.task] if not task.done]

    def _is_too_large(self, task: Variable) -> bool:
        return self.demand > self._resource().capacity and not task.started

    def post(self, store: Store) -> None:
        for task in self._tasks():
            link(store, task.start().point)
            claim = Claim(self, gate_for([task], self.when), task, self._resource(), self.demand, self.family)
            self.posted.append(claim)
            claim.join(store)
            if self._is_too_large(task):
                store.install(Never(self, claim.gate))
            edge = self.confine_to_hours(store, claim)
            if edge is not None:
                store.revise(edge)

    def confine_to_hours(self, store: Store, claim: Claim) -> Edge | None:
        """Attaches the claim's edge if it needs one. With conditions, only search knows of the calendar."""
        if claim.unbroken is None and self.when is None and claim.needs_working_time():
            claim.unbroken = Edge(claim.end.low, claim.start.low, self, None)
            store.attach_curve(claim.unbroken, between(Unbroken(claim.resource.hours), claim.offset, 0))
        return claim.unbroken

    def withdraw(self, retraction: Retraction) -> None:
        Constraint.withdraw(self, retraction)
        for claim in self.posted:
            retraction.drop_token(claim.token)
            if claim.unbroken is not None:
                retraction.drop_edge(claim.unbroken)
            claim.leave()
        self.posted = []

    def is_met(self) -> bool:
        """Against the bookings of the others, so it says nothing of those that have none."""
        for claim in self.posted:
            if claim.in_use() and not fits_as_kept(claim):
                return False
        return True

    def encode(self, model: Model) -> None:
        resource = self._resource()
        for task in self._tasks():
            used = model.all_of([task], self.when)
            if self._is_too_large(task):
                model.clause([used.negation])
                continue
            usage = Usage(
                task, model.term(task.start()), model.term(task.end()), used, model.statements.origin
            )
            usage.demand, usage.family = self.demand, self.family
            usage.tested = [condition.ref.variable() for condition in self.when or []]
            model.use(resource, usage)
            if not (task.started or task.has_work):
                model.along(used, task.end(), task.start(), Unbroken(resource.hours))

    def reduce(self, problem: FiniteProblem) -> bool:
        whole = self._resource().is_plain() and self.demand == 1
        users = problem.users.setdefault(self.resource, [])
        for task in self._tasks() if whole else []:
            if not task.is_finite():
                whole = False
                continue
            for other, when in users:
                if not are_exempt(task, other):
                    apart = Gaps(merged([(-INF, int(-task.end().offset)), (int(other.end().offset), INF)]))
                    conditions = (self.when or []) + (when or [])
                    whole = problem.relate(conditions, task.points[0], apart, other.points[0]) and whole
            users.append((task, self.when))
        return whole
