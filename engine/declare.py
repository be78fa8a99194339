"""Builds each kind of variable, with the constraint that its very declaration stands for."""

from arcwatch.engine.constraints.base import STRUCTURE
from arcwatch.engine.constraints.composite import Composite
from arcwatch.engine.constraints.distance import Distance
from arcwatch.engine.ranges import INF
from arcwatch.engine.values import Values
from arcwatch.engine.variables import Point, Ref, Variable


def point(name: str, optional: bool) -> Variable:
    variable = Variable(name, optional, True)
    variable.refs = [variable.add_point(name, None)]
    return variable


def task(name: str, start: str, end: str, optional: bool) -> Variable:
    variable = Variable(name, optional, True)
    variable.refs = variable.ends = [variable.add_point(start, None), variable.add_point(end, None)]
    if optional:
        variable.length = Point(variable, None)
    variable.structure = Distance(variable.start(), variable.end(), [1, INF], None)
    variable.structure.set_role(STRUCTURE)
    return variable


def stepped_task(name: str, start: str, end: str, starts: Values, duration: int, optional: bool) -> Variable:
    variable = Variable(name, optional, True)
    first = variable.add_point(start, starts)
    variable.refs = variable.ends = [first, Ref(end, first.point, duration)]
    return variable


def choice(name: str, values: Values, optional: bool) -> Variable:
    variable = Variable(name, optional, False)
    variable.refs = [variable.add_point(name, values)]
    return variable


def composite(
    name: str, start: str, end: str, codes: Values, members: list[Variable], optional: bool
) -> Variable:
    """A choice among the members, whose i-th value stands for the i-th of them."""
    variable = choice(name, codes, optional)
    variable.ends = [variable.add_point(start, None), variable.add_point(end, None)]
    variable.members = members
    variable.structure = Composite(variable)
    variable.structure.set_role(STRUCTURE)
    return variable
