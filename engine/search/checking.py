"""Checks a whole kept solution. Asking each task on a resource about all the others would be quadratic."""

from __future__ import annotations

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.constraints.uses import Uses
from arcwatch.engine.rules.resource import Resource, User


def broken_among(constraints: list[Constraint]) -> list[Constraint]:
    resources: dict[Resource, None] = {}
    for constraint in constraints:
        if isinstance(constraint, Uses):
            resources[constraint.users[0].resource] = None
    crowded = {user.constraint for resource in resources for user in _overlapping(resource)}
    return [c for c in constraints if (c in crowded or not isinstance(c, Uses)) and not c.holds()]


def _overlapping(resource: Resource) -> list[User]:
    found: list[User] = []
    longest: User | None = None  # of those so far, the one that ends last
    for user in sorted([user for user in resource.users if user.in_use()], key=_start):
        if longest is not None and user.start.kept < _end(longest):
            found += [longest, user]
        if longest is None or _end(user) > _end(longest):
            longest = user
    return found


def _start(user: User) -> int:
    return user.start.kept


def _end(user: User) -> int:
    return user.end.kept + user.length
