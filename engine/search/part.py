"""A connected part of the network. Finished work connects nothing, so it costs nothing."""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine.constraints.base import ADDED, Constraint
from arcwatch.engine.ranges import INF
from arcwatch.engine.resources.resource import Claim, Resource
from arcwatch.engine.variables import Variable


class Part:
    """With a `horizon`, a resource does not connect it to tasks that cannot start by then."""

    def __init__(self, seeds: list[Variable], horizon: i64 = INF) -> None:
        self.horizon = horizon
        self.variables: list[Variable] = []
        self.resources: dict[Resource, None] = {}
        self.work: i64 = 0  # that it took to find them
        self.reached: set[Variable] = set()
        for variable in seeds:
            self._reach(variable)
        for variable in self.variables:
            self.work += 24 + 4 * len(variable.mentions)
            for constraint in variable.mentions:
                if constraint.role == ADDED and constraint.applied:
                    self._follow(constraint)

    def _follow(self, constraint: Constraint) -> None:
        resource = constraint.shared()
        if resource is not None and resource not in self.resources:
            self.resources[resource] = None
            for claim in resource.open:
                if claim.start.low.value <= self.horizon or claim.started:
                    self._reach(claim.task)
        if resource is None or constraint.when is not None:
            for variable in constraint.variables():
                self._reach(variable)

    def _reach(self, variable: Variable) -> None:
        head = variable.composite or variable
        if head not in self.reached and not head.is_finished():
            self.reached.add(head)
            self.variables.append(head)
            for member in head.members:
                self.reached.add(member)
                self.variables.append(member)

    def beyond(self) -> list[Claim]:
        """The claims on its resources that the horizon has left out."""
        if self.horizon == INF:
            return []
        later = [claim for resource in self.resources for claim in resource.open]
        return [
            claim
            for claim in later
            if claim.start.low.value > self.horizon and claim.task not in self.reached
        ]

    def has(self, constraint: Constraint) -> bool:
        return any(variable in self.reached for variable in constraint.variables())
