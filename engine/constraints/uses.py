"""A task, or a composite's chosen member, overlaps no other task on its resource."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mypy_extensions import i64

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.rules.channel import link
from arcwatch.engine.rules.gate import Condition, gate_for
from arcwatch.engine.rules.resource import Resource, User
from arcwatch.engine.store.retraction import Retraction
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref, Variable

if TYPE_CHECKING:
    from arcwatch.engine.search.finite.problem import FiniteProblem
    from arcwatch.engine.search.incumbent import Incumbent
    from arcwatch.engine.search.learning.model import Model


class Uses(Constraint):
    def __init__(self, task: Variable, resource: str, when: list[Condition] | None) -> None:
        super().__init__(when)
        self.task = task
        self.resource = resource
        self.users: list[User] = []

    def refs(self) -> list[Ref]:
        return self.task.ends

    def tasks(self) -> list[Variable]:
        return self.task.members or [self.task]

    def is_settled(self) -> bool:
        return False

    def post(self, store: Store) -> None:
        resource = store.resources.get(self.resource)
        if resource is None:
            resource = store.resources[self.resource] = Resource()
        for task in self.tasks():
            link(store, task.start().point)
            user = User(self, gate_for([task], self.when), task, resource)
            self.users.append(user)
            resource.users.append(user)
            store.install(user)

    def withdraw(self, retraction: Retraction) -> None:
        Constraint.withdraw(self, retraction)
        for user in self.users:
            retraction.drop_token(user.token)
            user.leave()
            if not user.resource.users:
                del retraction.store.resources[self.resource]
        self.users = []

    def _in_use(self) -> User | None:
        for user in self.users:
            if user.in_use():
                return user
        return None

    def urgency(self) -> i64:
        return self.task.start().point.latest()

    def moment(self) -> i64:
        return self.task.start().kept()

    def is_met(self) -> bool:
        """Suspects are left out, since each is checked against this one when its own turn comes."""
        user = self._in_use()
        if user is not None:
            for other in user.resource.users:
                if user.overlaps(other) and _blocks(other, user):
                    return False
        return True

    def mend(self, incumbent: Incumbent) -> bool:
        """Moves the task to the first gap that fits, or, if it cannot go there, unseats the others."""
        user = self._in_use()
        if user is None:
            return False
        resource = user.resource
        resource.sort()
        incumbent.budget.spend(len(resource.users))
        start = user.start.kept
        length = user.end.kept + user.length - start
        for other in resource.users:
            if other.start.kept >= start + length:
                break
            if other.end.kept + other.length > start and _blocks(other, user):
                start = other.end.kept + other.length
        if incumbent.delay(user.task.start(), start):
            return True
        for other in resource.users:
            if user.overlaps(other) and _blocks(other, user):
                incumbent.doubt(other.constraint)
        return True

    def encode(self, model: Model) -> None:
        for task in self.tasks():
            model.use(self.resource, task, self.when)

    def reduce(self, problem: FiniteProblem) -> bool:
        whole = True
        for task in self.tasks():
            whole = task.is_finite() and problem.use(self.resource, task, self.when) and whole
        return whole

    def collisions(self) -> list[tuple[Variable, Variable]]:
        """Its task with each that is exempt from it, though the two are known to overlap."""
        pairs: list[tuple[Variable, Variable]] = []
        for user in self.users:
            for other in user.resource.users if user.started else []:
                if other.started and other.task is not user.task and user.surely_overlaps(other):
                    pairs.append((other.task, user.task))
        return pairs


def _blocks(other: User, user: User) -> bool:
    return not other.constraint.suspect and not user.is_exempt(other) and other.in_use()
